"""What the peers' scripts share: reading a job, numbering its network and writing the answer. See environments.py."""

import json
import sys
from collections.abc import Callable
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

import numpy as np

Job = dict[str, Any]


class Arc(NamedTuple):
    tail: int
    head: int
    mean: float


def numbered_arcs(job: Job) -> tuple[list[Arc], int]:
    """The arcs in the job's order, and the count of nodes: in topological order, with one start and one end."""
    rows = job["activities"]
    tails, heads = {row["from"] for row in rows}, {row["to"] for row in rows}
    sorter: TopologicalSorter = TopologicalSorter()
    for row in rows:
        sorter.add(row["to"], row["from"])
    inner = [node for node in sorter.static_order() if node in tails and node in heads]
    number = {node: place for place, node in enumerate(inner, 1)}
    end = len(inner) + 1
    return [Arc(number.get(row["from"], 0), number.get(row["to"], end), row["mean"]) for row in rows], end + 1


def without_parallels(arcs: list[Arc], nodes: int) -> tuple[list[Arc], int]:
    """For peers that know an arc by its ends: a parallel arc gets a node of its own, and a negligible arc onwards.

    The given arcs keep their places, and the end stays the last node.
    """
    end = nodes - 1
    spare = len(arcs) - len({arc[:2] for arc in arcs})
    seen, kept, added = set(), [], []
    for tail, head, mean in arcs:
        head = end + spare if head == end else head
        if (tail, head) in seen:
            added.append(Arc(end + len(added), head, mean * 1e-12))
            head = added[-1].tail
        seen.add((tail, head))
        kept.append(Arc(tail, head, mean))
    return kept + added, nodes + spare


def estimate(value: Any, variance: Any, n: int) -> dict[str, Any]:
    """An estimate, or a list of them, from the variance of one replication."""
    return {"estimate": np.asarray(value).tolist(), "stderr": np.sqrt(np.asarray(variance) / n).tolist()}


def from_sample(values: np.ndarray) -> dict[str, Any]:
    return estimate(values.mean(), values.var(ddof=1), len(values))


def from_sums(total: np.ndarray, squares: np.ndarray, n: int) -> dict[str, Any]:
    return estimate(total / n, (squares - total**2 / n) / (n - 1), n)


def from_tallies(seconds: float, completions: np.ndarray, sums: np.ndarray) -> dict[str, Any]:
    """The answer of a NumPy version. `sums` holds each arc's hits, gradients and squared gradients."""
    n, (hits, total, squares) = completions.size, sums
    return {
        "seconds": seconds,
        "n": n,
        "mean": from_sample(completions.ravel()),
        "criticality": from_sums(hits, hits, n),
        "mean_gradient": from_sums(total, squares, n),
    }


def serve(simulate: Callable[[Job], dict[str, Any]]) -> None:
    json.dump(simulate(json.load(sys.stdin)), sys.stdout)
