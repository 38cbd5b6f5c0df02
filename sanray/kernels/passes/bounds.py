"""Arcs that lie on no longest path, whatever lengths the arcs take between their bounds.

A stretch of a longest path is a longest way between its own ends. So an arc is idle if every path through it has a
stretch that, at its highs, loses to another way at the lows. The other way may use idle arcs.
"""

from math import inf
from typing import NamedTuple

from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import WIDTH, from_bits, lane, maximum, minimum, spread, where
from sanray.kernels.simd.spans import Indices, Masks, Rows, Table

_ROUNDS = 6


class Bounded(NamedTuple):
    """A graph, or its mirror image, with its arcs sorted by head. The bounds are finite."""

    first_in: Indices
    tail: Indices
    head: Indices
    arc: Indices  # each one's place in `live`
    low: Table
    high: Table


class Ways(NamedTuple):
    """Scratch, by node."""

    earliest: Table  # the longest way from the source at the lows
    earliest_rows: Rows  # the same memory
    latest: Table  # the same at the highs, by live arcs
    onward: Table  # from the node to the sink at the highs, by live arcs
    ahead: Rows  # to each of WIDTH target nodes, at the lows
    lead: Rows  # the most by which the node's time can pass that of each target


@kernel
def _test_whole_paths(graph: Bounded, ways: Ways, margin: float, live: Masks) -> None:
    """This also finds the arcs that lead nowhere any more."""
    sink = len(graph.first_in) - 2
    for node in range(sink + 1):
        ways.earliest[node] = ways.latest[node] = ways.onward[node] = -inf
    ways.earliest[0] = ways.latest[0] = ways.onward[sink] = 0.0
    for at in range(len(graph.tail)):
        tail, head = graph.tail[at], graph.head[at]
        ways.earliest[head] = max(ways.earliest[head], ways.earliest[tail] + graph.low[at])
        if live[graph.arc[at]]:
            ways.latest[head] = max(ways.latest[head], ways.latest[tail] + graph.high[at])
    for at in range(len(graph.tail) - 1, -1, -1):
        tail, onward = graph.tail[at], graph.high[at] + ways.onward[graph.head[at]]
        if ways.latest[tail] + onward < ways.earliest[sink] - margin:
            live[graph.arc[at]] = 0
        if live[graph.arc[at]]:
            ways.onward[tail] = max(ways.onward[tail], onward)


@kernel
def _test_arcs_into(graph: Bounded, ways: Ways, first: int, window: int, margin: float, live: Masks) -> None:
    """For WIDTH targets from node `first` on, the stretches that start at the source or at most `window` arcs back."""
    stop, floor = min(first + WIDTH, len(graph.first_in) - 1), ways.earliest_rows[first // WIDTH]
    start = min(graph.head[max(graph.first_in[first] - window, 0)], first)
    for node in range(start, stop):
        ways.ahead[node] = where(from_bits(1 << (node - first) if node >= first else 0), 0.0, -inf)
    for at in range(graph.first_in[stop] - 1, graph.first_in[start] - 1, -1):
        tail = graph.tail[at]
        if tail >= start:
            ways.ahead[tail] = maximum(ways.ahead[graph.head[at]] + graph.low[at], ways.ahead[tail])
    for node in range(start, stop):
        most = spread(-inf if node else inf)
        for at in range(graph.first_in[node], graph.first_in[node + 1]):
            if live[graph.arc[at]]:
                tail = graph.tail[at]
                lead = (ways.lead[tail] if tail >= start else ways.latest[tail] - floor) + graph.high[at]
                if node >= first and lane(lead, node - first) < -margin:
                    live[graph.arc[at]] = 0
                most = maximum(lead, most)
        ways.lead[node] = minimum(most, -ways.ahead[node])


@kernel
def strike_idle(forwards: Bounded, backwards: Bounded, ways: Ways, window: int, margin: float, live: Masks) -> None:
    """In rounds, since what one strikes out may let the next find more. A stretch must lose by `margin`."""
    before = 2 * len(live)
    for turn in range(2 * _ROUNDS + 1):
        graph, left = backwards if turn % 2 else forwards, 0
        _test_whole_paths(graph, ways, margin, live)
        if turn % 2 == 0:
            for arc in range(len(live)):
                left += live[arc]
            if left > 0.99 * before or turn == 2 * _ROUNDS:
                return
            before = left
        for first in range(0, len(graph.first_in) - 1, WIDTH):
            _test_arcs_into(graph, ways, first, window, margin, live)
