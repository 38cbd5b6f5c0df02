"""The same work as batched_numpy.py, as NumPy is usually written: whole arrays, and one arc at a time."""

import time
from typing import Any

import numpy as np
from protocol import Job, from_tallies, numbered_arcs, serve

BATCH = 4096


def simulate(job: Job) -> dict[str, Any]:
    arcs, nodes = numbered_arcs(job)
    order = sorted(range(len(arcs)), key=lambda place: arcs[place].head)
    means, rng = np.array([[arc.mean] for arc in arcs]), np.random.default_rng(job["seed"])
    completions, sums = np.empty((-(-job["n"] // BATCH), BATCH)), np.zeros((3, len(arcs)))

    began = time.perf_counter()
    for completion in completions:
        draws = rng.standard_exponential((len(arcs), BATCH))
        finishes, times = draws * means, np.zeros((nodes, BATCH))
        for place in order:
            tail, head, _ = arcs[place]
            finishes[place] += times[tail]
            np.maximum(times[head], finishes[place], out=times[head])
        critical, on_path = np.empty(draws.shape, bool), np.zeros(times.shape, bool)
        on_path[-1] = True
        for place in reversed(order):
            tail, head, _ = arcs[place]
            critical[place] = on_path[head] & (finishes[place] == times[head])
            on_path[tail] |= critical[place]
        draws *= critical
        completion[:] = times[-1]
        sums += np.count_nonzero(critical, axis=1), draws.sum(axis=1), np.einsum("ij,ij->i", draws, draws)
    return from_tallies(time.perf_counter() - began, completions, sums)


if __name__ == "__main__":
    serve(simulate)
