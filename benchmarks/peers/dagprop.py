"""The mean completion time of exponential arcs, from mc-dagprop, which gives no criticalities or gradients."""

import math
import time
from typing import Any

import numpy as np
from mc_dagprop import Activity, DagContext, Event, EventTimestamp, GenericDelayGenerator, MonteCarloPropagator
from protocol import Job, from_sample, numbered_arcs, serve, without_parallels

BATCH = 64  # a result holds every duration, so long batches leave the cache
# A duration there is base × (1 + delay). A tiny base and a vast delay make it exponential.
BASE = 1e-12


def propagator(job: Job) -> MonteCarloPropagator:
    arcs, nodes = without_parallels(*numbered_arcs(job))
    events = [Event(str(node), EventTimestamp(0.0, math.inf, 0.0)) for node in range(nodes)]
    activities = {arc[:2]: Activity(place, arc.mean * BASE, 1) for place, arc in enumerate(arcs)}
    incoming: dict[int, list[tuple[int, int]]] = {}
    for place, arc in enumerate(arcs):
        incoming.setdefault(arc.head, []).append((arc.tail, place))
    delays = GenericDelayGenerator()
    delays.add_exponential(1, lambda_=1 / BASE, max_scale=math.inf)  # its lambda_ is the mean
    return MonteCarloPropagator(DagContext(events, activities, list(incoming.items()), math.inf), delays)


def simulate(job: Job) -> dict[str, Any]:
    n, simulator = job["n"], propagator(job)
    seeds = np.random.default_rng(job["seed"]).choice(2**31 - 1, n, replace=False).tolist()
    completions, seconds = [], 0.0
    for start in range(0, n, BATCH):
        began = time.perf_counter()
        results = simulator.run_many(seeds[start : start + BATCH])
        seconds += time.perf_counter() - began
        completions += [result.realized[-1] for result in results]
    return {"seconds": seconds, "n": n, "mean": from_sample(np.array(completions))}


if __name__ == "__main__":
    serve(simulate)
