"""Where atoms matter: paths that can tie, and values that the completion time takes with positive probability."""

import math

import numpy as np

from sanray.arrays import Bools, Floats
from sanray.network.graph import Graph

_EFFORT = 2_000_000  # steps, after which every arc with atoms is taken to be in a tie
_MOST_SUMS = 1024
_CLOSE = 1e-11


def tying_arcs(graph: Graph, atomic: Bools, lengths: Floats) -> Bools:
    """Arcs that may lie where two longest paths differ. It errs only towards True.

    Paths tie with positive probability only if they differ in arcs with atoms alone. `lengths` is NaN where an arc has
    no single value.
    """
    arcs = atomic.nonzero()[0]
    ends = list(zip(graph.tail[arcs].tolist(), graph.head[arcs].tolist(), strict=True))
    best: dict[int, dict[int, float]] = {}  # to a node, from each node that reaches it by such arcs
    meetings, effort = set(), 0
    for (tail, head), length in zip(ends, lengths[arcs].tolist(), strict=True):
        known = best.setdefault(head, {})
        for origin, before in [(tail, 0.0), *best.get(tail, {}).items()]:
            total, rival = before + length, known.get(origin)
            if rival is not None:
                if not abs(total - rival) > _CLOSE * (abs(before) + abs(length) + abs(rival)):
                    meetings.add(head)
                total = math.nan if math.isnan(total + rival) else max(total, rival)
            known[origin] = total
            effort += 1
        if effort > _EFFORT:
            return atomic
    tying = np.zeros(graph.arcs, bool)
    for arc, (tail, head) in zip(arcs[::-1].tolist(), reversed(ends), strict=True):
        if head in meetings:
            tying[arc] = True
            meetings.add(tail)
    return tying


def path_sums(graph: Graph, values: dict[int, list[float]]) -> Floats | None:
    """The lengths that paths of these arcs can have, given each arc's values; None if there are too many."""
    sums: dict[int, set[float]] = {0: {0.0}}
    for arc in sorted(values):
        arriving = sums.setdefault(int(graph.head[arc]), set())
        arriving.update(before + value for before in sums[int(graph.tail[arc])] for value in values[arc])
        if len(arriving) > _MOST_SUMS:
            return None
    return np.array(sorted(sums[graph.nodes - 1]))
