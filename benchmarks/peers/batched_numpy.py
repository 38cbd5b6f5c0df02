"""The mean, every criticality and every IPA gradient of exponential arcs, from NumPy in batches of replications."""

import time
from typing import Any

import numpy as np
from protocol import Arc, Job, from_sample, from_sums, numbered_arcs, serve

BATCH = 8192  # shorter batches pay for each call, and longer ones leave the cache
MAX_VALUES = 1 << 26  # in one array


class Batch:
    """Work arrays with a row for each arc or node, used again for every batch. Arcs are sorted by their heads."""

    def __init__(self, arcs: list[Arc], nodes: int, size: int) -> None:
        self.arcs = arcs
        self.bounds = np.searchsorted([arc.head for arc in arcs], np.arange(nodes + 1)).tolist()
        self.logs = np.empty((len(arcs), size))  # minus the durations over their means
        self.times = np.zeros((nodes, size))
        self.finishes = np.empty((np.diff(self.bounds).max(), size))
        self.critical = np.empty((len(arcs), size), bool)
        self.on_path = np.empty((nodes, size), bool)

    def forward(self, rng: np.random.Generator) -> np.ndarray:
        """Draw durations just before their use, mark the arc that sets each node's time, and return the end's time."""
        for node in range(1, len(self.times)):
            start, stop = self.bounds[node : node + 2]
            logs, finishes = self.logs[start:stop], self.finishes[: stop - start]
            np.log(rng.random(out=logs), out=logs)  # faster than standard_exponential, since log is SIMD
            for arc, log, finish in zip(self.arcs[start:stop], logs, finishes, strict=True):
                np.multiply(log, -arc.mean, out=finish)
                finish += self.times[arc.tail]
            np.maximum.reduce(finishes, out=self.times[node])
            np.equal(finishes, self.times[node], out=self.critical[start:stop])
        return self.times[-1]

    def backward(self) -> tuple[np.ndarray, np.ndarray]:
        """The arc and the gradient by its mean, for each time that an arc is critical. The others add nothing."""
        self.on_path[:-1], self.on_path[-1] = False, True
        for arc, critical in zip(reversed(self.arcs), self.critical[::-1], strict=True):
            critical &= self.on_path[arc.head]
            self.on_path[arc.tail] |= critical
        hits = np.flatnonzero(self.critical)
        return hits // self.critical.shape[1], -self.logs.ravel()[hits]


def simulate(job: Job) -> dict[str, Any]:
    arcs, nodes = numbered_arcs(job)
    order = np.argsort([arc.head for arc in arcs], kind="stable")
    batches = -(-job["n"] // min(BATCH, MAX_VALUES // len(arcs)))
    size = -(-job["n"] // batches)
    batch = Batch([arcs[place] for place in order], nodes, size)
    rng = np.random.Generator(np.random.SFC64(job["seed"]))
    batch.forward(rng), batch.backward()  # touch the memory before the clock starts
    completions, sums = np.empty((batches, size)), np.zeros((3, len(arcs)))

    began = time.perf_counter()
    for completion in completions:
        completion[:] = batch.forward(rng)
        rows, gradients = batch.backward()
        for total, weights in zip(sums, (None, gradients, gradients**2), strict=True):
            total += np.bincount(rows, weights, len(arcs))
    seconds = time.perf_counter() - began

    n = completions.size
    hits, total, squares = sums[:, np.argsort(order)]
    return {
        "seconds": seconds,
        "n": n,
        "mean": from_sample(completions.ravel()),
        "criticality": from_sums(hits, hits, n),
        "mean_gradient": from_sums(total, squares, n),
    }


if __name__ == "__main__":
    serve(simulate)
