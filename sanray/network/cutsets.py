"""Sets of arcs of which no two share a path."""

import numpy as np

from sanray.arrays import Bools, Floats, Ints
from sanray.network.graph import Graph
from sanray.network.paths import reached

_ENDLESS = 2**30  # SciPy's capacities are 32-bit
_GRADES = 8


def _heaviest_cut(graph: Graph, weight: Ints, barred: Bools) -> Bools | None:
    """The heaviest uniformly directed cut without a barred arc, if there is one.

    Such a cut leaves a set of nodes that holds all its own predecessors. Its weight is the sum over those nodes of
    weight out less weight in, so this is a maximum closure, and one minimum cut finds it (Picard 1976).
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    nodes = graph.nodes
    gain = (np.bincount(graph.tail, weight, nodes) - np.bincount(graph.head, weight, nodes)).astype(np.int64)
    gain[0], gain[-1] = _ENDLESS, -_ENDLESS
    supply, demand = nodes, nodes + 1
    gaining, losing = (gain > 0).nonzero()[0], (gain < 0).nonzero()[0]
    starts = np.concatenate([graph.head, graph.tail[barred], np.full(len(gaining), supply), losing])
    ends = np.concatenate([graph.tail, graph.head[barred], gaining, np.full(len(losing), demand)])
    capacity = np.concatenate([np.full(graph.arcs + barred.sum(), _ENDLESS), gain[gaining], -gain[losing]])
    capacities = csr_array((capacity, (starts.astype(np.int32), ends.astype(np.int32))), shape=(nodes + 2, nodes + 2))
    capacities.data = np.minimum(capacities.data, _ENDLESS - 1).astype(np.int32)
    flow = maximum_flow(capacities, supply, demand)
    if flow.flow_value >= _ENDLESS - 1:
        return None
    inside = np.zeros(nodes + 2, bool)
    inside[breadth_first_order((capacities - flow.flow) > 0, supply, return_predecessors=False)] = True
    return inside[graph.tail] & ~inside[graph.head]


def _weights(eligible: Bools, spread: Floats | None) -> Ints:
    """One for each eligible arc; among cuts of one size, graded to favour the widest spreads, while that fits."""
    count = int(eligible.sum())
    unit = _GRADES * count + 1
    if spread is None or not count or count * (unit + _GRADES) >= _ENDLESS // 4:
        return eligible.astype(np.int64)
    grade = np.rint(_GRADES * spread / max(spread[eligible].max(), 1e-300))
    return np.where(eligible, unit + grade, 0).astype(np.int64)


def largest_cutset(graph: Graph, eligible: Bools, spread: Floats | None = None) -> Ints:
    """A maximum antichain among the eligible arcs."""
    cut = _heaviest_cut(graph, _weights(eligible, spread), np.zeros(graph.arcs, bool))
    assert cut is not None
    return (cut & eligible).nonzero()[0]


def largest_exact_cutset(graph: Graph, eligible: Bools, spread: Floats | None = None) -> Ints | None:
    """The most eligible arcs such that every path meets exactly one, or None if there are no such arcs."""
    cut = _heaviest_cut(graph, _weights(eligible, spread), ~eligible)
    return None if cut is None else cut.nonzero()[0]


def sharing_a_path(graph: Graph, arcs: Ints) -> tuple[int, int] | None:
    """Two of the arcs that lie on one path, if any do."""
    chosen = set(arcs.tolist())
    behind = [-1] * graph.nodes
    for arc, (tail, head) in enumerate(zip(graph.tail.tolist(), graph.head.tolist(), strict=True)):
        if arc in chosen and behind[tail] >= 0:
            return behind[tail], arc
        behind[head] = max(behind[head], arc if arc in chosen else behind[tail])
    return None


def is_exact(graph: Graph, arcs: Ints) -> bool:
    """Whether every path meets one of the arcs."""
    others = np.ones(graph.arcs, bool)
    others[arcs] = False
    return not reached(graph, others)[-1]
