"""What the benchmarks share: their networks, and timing through the public API."""

import contextlib
import os
import random
import time
from pathlib import Path
from typing import NamedTuple

import sanray

ONE_CORE = {"name": "inline", "workers": 1}
HEADLINE = {"measures": ["mean", "criticality/indicator", "mean_gradient/ipa"], "wrt": ["*.mean"]}
EXAMPLE = Path(__file__).parents[1] / "examples" / "plan.csv"


class Settings(NamedTuple):
    scale: float
    data: Path | None
    release: Path | None = None  # a checkout of an earlier version

    def size(self, n):
        return max(int(n * self.scale), 256)

    def find(self, name):
        return next(self.data.rglob(name), None) if self.data else None


def exponential_arcs(count, seed=0):
    """Rows of a random network with about three arcs into each node, each from up to 30 nodes back."""
    generator, nodes = random.Random(seed), count // 3 + 1
    ends = [(max(head - generator.randint(1, 30), 0), head) for head in range(1, nodes)]
    tails = {tail for tail, _ in ends}
    ends += [(tail, min(tail + generator.randint(1, 30), nodes - 1)) for tail in range(nodes - 1) if tail not in tails]
    while len(ends) < count:
        tail = generator.randrange(nodes - 1)
        ends.append((tail, min(tail + generator.randint(1, 30), nodes - 1)))
    return [
        {
            "id": f"a{k}",
            "from": str(tail),
            "to": str(head),
            "distribution": "exponential",
            "mean": generator.uniform(0.5, 2),
        }
        for k, (tail, head) in enumerate(ends)
    ]


def pert_plan(count, back=200, links=2):
    """Rows of a random plan in which each activity has a PERT shape of its own."""
    generator, rows = random.Random(1), []
    for k in range(count):
        low = generator.uniform(1, 5)
        mode = low + generator.uniform(0, 3)
        before = {generator.randrange(max(k - back, 0), k) for _ in range(links)} if k > 20 else ()
        high = mode + generator.uniform(0, 6)
        rows.append({"id": f"t{k}", "predecessors": [f"t{j}" for j in before], "low": low, "mode": mode, "high": high})
    return rows


def timed(action):
    began = time.perf_counter()
    result = action()
    return time.perf_counter() - began, result


def estimate(network, **keywords):
    """Seconds for each replication, and the table."""
    seconds, table = timed(lambda: sanray.estimate(network, cluster=ONE_CORE, **keywords))
    return seconds / table["n"][0].as_py(), table


@contextlib.contextmanager
def on_one_cpu():
    """Virtual CPUs differ in speed, so both sides of a comparison get the same one. Child processes inherit it."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(allowed)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


@on_one_cpu()
def side_by_side(actions, rounds=7):
    """The best (seconds, result) of each action. They take turns, so that a slow spell of the machine hits them all."""
    results = [[action() for action in actions] for _ in range(rounds)]
    return [min(turns, key=lambda turn: turn[0]) for turns in zip(*results, strict=True)]


def column(table, measure, name):
    pairs = zip(table["measure"].to_pylist(), table[name].to_pylist(), strict=True)
    return [value for kind, value in pairs if kind == measure]
