"""T = max(A, L + X) for one arc's length X: the longest paths that avoid the arc, and the longest that take it."""

from math import inf
from typing import NamedTuple

from sanray.kernels.passes.cpm import ALL_LANES, Arcs, Slack, arrival, least_tied, length, sink
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import maximum, spread, to_bits
from sanray.kernels.simd.spans import Counts, Masks, Rows


class Split(NamedTuple):
    cut: Arcs  # without the arc
    arc: int
    early: Rows  # of `cut`
    onward: Rows  # the longest way from the arc's head to each node: 0 there, and −∞ before it


class TwoPaths(NamedTuple):
    """By arc, the lanes in which it lies on such a path, tied ones included."""

    avoiding: Masks
    through: Masks


@kernel
def measure_both(split: Split, ends: Rows) -> None:
    """A and L, after the forward pass of `cut`."""
    cut, arc, early, onward = split
    for node in range(cut.head[arc] + 1, sink(cut) + 1):
        best = spread(-inf)
        for other in range(cut.first_in[node], cut.first_in[node + 1]):
            best = maximum(arrival(cut, onward, other), best)
        onward[node] = best
    ends[0], ends[1] = early[sink(cut)], early[cut.tail[arc]] + onward[sink(cut)]


@kernel
def _mark_between(arcs: Arcs, times: Rows, slack: Slack, first: int, last: int, reached: Masks, marks: Masks) -> None:
    reached[last] = to_bits(times[last] > -inf)
    for node in range(last, first, -1):
        lanes = reached[node]
        if lanes:
            reached[node], floor = 0, least_tied(slack, times[node])
            for arc in range(arcs.first_in[node], arcs.first_in[node + 1]):
                marks[arc] = lanes & to_bits(arrival(arcs, times, arc) >= floor)
                reached[arcs.tail[arc]] |= marks[arc]
    reached[first] = 0


@kernel
def mark_both(split: Split, slack: Slack, reached: Masks, paths: TwoPaths) -> None:
    cut, arc, early, onward = split
    for other in range(len(cut.tail)):
        paths.avoiding[other] = paths.through[other] = 0
    _mark_between(cut, early, slack, 0, sink(cut), reached, paths.avoiding)
    _mark_between(cut, onward, slack, cut.head[arc], sink(cut), reached, paths.through)
    _mark_between(cut, early, slack, 0, cut.tail[arc], reached, paths.through)
    paths.through[arc] = ALL_LANES


@kernel
def choose_between(arcs: Arcs, arc: int, ends: Rows, place: Counts, completion: Rows, taken: Masks) -> None:
    """T at one point, and at its `place` in `taken` the lanes in which the arc is critical."""
    through = ends[1] + length(arcs, arc)
    completion[0] = maximum(through, ends[0])
    taken[place[0]] = to_bits(through >= ends[0])
