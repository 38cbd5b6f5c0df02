"""The mean, every criticality and every IPA gradient of exponential arcs, from NumPy in batches of replications."""

import time
import timeit
from collections.abc import Callable
from typing import Any

import numpy as np
from protocol import Arc, Job, from_tallies, numbered_arcs, serve

BATCH = 8192  # shorter batches pay for each call, and longer ones leave the cache
MAX_VALUES = 1 << 26  # in one array

Draw = Callable[[np.random.Generator, np.ndarray], None]


def _by_logarithm(rng: np.random.Generator, out: np.ndarray) -> None:
    np.log(rng.random(out=out), out=out)


def _by_ziggurat(rng: np.random.Generator, out: np.ndarray) -> None:
    rng.standard_exponential(out=out)


def fastest_draw(rng: np.random.Generator) -> tuple[Draw, float]:
    """A way to draw exponentials, and their sign. The logarithm is the faster only where NumPy's is SIMD."""
    out = np.empty(3 * BATCH)
    ways = (_by_logarithm, -1.0), (_by_ziggurat, 1.0)
    return min(ways, key=lambda way: min(timeit.repeat(lambda: way[0](rng, out), number=1, repeat=100)))


class Batch:
    """Work arrays with a row for each arc or node, used again for every batch. Arcs are sorted by their heads."""

    def __init__(self, arcs: list[Arc], nodes: int, size: int, rng: np.random.Generator) -> None:
        self.arcs, self.rng = arcs, rng
        self.draw, self.sign = fastest_draw(rng)
        self.bounds = np.searchsorted([arc.head for arc in arcs], np.arange(nodes + 1)).tolist()
        self.draws = np.empty((len(arcs), size))  # the durations over their means, times `sign`
        self.times = np.zeros((nodes, size))
        self.finishes = np.empty((np.diff(self.bounds).max(), size))
        self.critical = np.empty((len(arcs), size), bool)
        self.on_path = np.empty((nodes, size), bool)

    def forward(self) -> np.ndarray:
        """Draw durations just before their use, mark the arc that sets each node's time, and return the end's time."""
        for node in range(1, len(self.times)):
            start, stop = self.bounds[node : node + 2]
            draws, finishes = self.draws[start:stop], self.finishes[: stop - start]
            self.draw(self.rng, draws)
            for arc, draw, finish in zip(self.arcs[start:stop], draws, finishes, strict=True):
                np.multiply(draw, self.sign * arc.mean, out=finish)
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
        return hits // self.critical.shape[1], self.sign * self.draws.ravel()[hits]


def simulate(job: Job) -> dict[str, Any]:
    arcs, nodes = numbered_arcs(job)
    order = np.argsort([arc.head for arc in arcs], kind="stable")
    batches = -(-job["n"] // min(BATCH, MAX_VALUES // len(arcs)))
    size = -(-job["n"] // batches)
    batch = Batch([arcs[place] for place in order], nodes, size, np.random.Generator(np.random.SFC64(job["seed"])))
    batch.forward(), batch.backward()  # touch the memory before the clock starts
    completions, sums = np.empty((batches, size)), np.zeros((3, len(arcs)))

    began = time.perf_counter()
    for completion in completions:
        completion[:] = batch.forward()
        rows, gradients = batch.backward()
        for total, weights in zip(sums, (None, gradients, gradients**2), strict=True):
            total += np.bincount(rows, weights, len(arcs))
    return from_tallies(time.perf_counter() - began, completions, sums[:, np.argsort(order)])


if __name__ == "__main__":
    serve(simulate)
