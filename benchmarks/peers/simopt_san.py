"""The mean, every criticality and every IPA gradient of exponential arcs, from SimOpt's SAN model."""

import time
from typing import Any

import numpy as np
from mrg32k3a.rust import MRG32k3a  # the faster of its two generators
from protocol import Job, from_sample, from_sums, numbered_arcs, serve, without_parallels
from simopt.models.san import SAN


def simulate(job: Job) -> dict[str, Any]:
    n, count = job["n"], len(job["activities"])
    arcs, nodes = without_parallels(*numbered_arcs(job))
    ends = [(arc.tail + 1, arc.head + 1) for arc in arcs]
    model = SAN({"num_nodes": nodes, "arcs": ends, "arc_means": tuple(arc.mean for arc in arcs)})
    model.before_replicate([MRG32k3a(s_ss_sss_index=[job["seed"], 0, 0])])
    completions, (hits, total, squares), seconds = np.empty(n), np.zeros((3, count)), 0.0
    for replication in range(n):
        began = time.perf_counter()
        responses, gradients = model.replicate()
        seconds += time.perf_counter() - began
        completions[replication] = responses["longest_path_length"]
        gradient = gradients["longest_path_length"]["arc_means"][:count]
        hits += gradient > 0
        total += gradient
        squares += gradient**2
    return {
        "seconds": seconds,
        "n": n,
        "mean": from_sample(completions),
        "criticality": from_sums(hits, hits, n),
        "mean_gradient": from_sums(total, squares, n),
    }


if __name__ == "__main__":
    serve(simulate)
