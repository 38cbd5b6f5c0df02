"""T = max(A, L + X) for one arc's length X: the longest paths that avoid the arc, and the longest that take it."""

from math import inf
from typing import NamedTuple

from sanray.kernels.passes.cpm import ALL_LANES, Arcs, Slack, arrival, drawn, least_tied, length, sink
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import fma, maximum, minimum, spread, to_bits
from sanray.kernels.simd.spans import Counts, Masks, Rows


class Split(NamedTuple):
    cut: Arcs  # without the arc
    arc: int
    early: Rows  # of `cut`
    onward: Rows  # the longest way from the arc's head to each node: 0 there, and −∞ before it


class Reach(NamedTuple):
    """Bounds, over the whole sweep, on the offset and the factor that turn the arc's draw into its length."""

    least_offset: float
    least_factor: float
    most_offset: float
    most_factor: float


class TwoPaths(NamedTuple):
    """By arc, the lanes in which it lies on such a path, tied ones included.

    Where one of the two is the longer at every point of the sweep, it stands for both.
    """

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
def _mark_back(arcs: Arcs, times: Rows, slack: Slack, first: int, last: int, reached: Masks, marks: Masks) -> None:
    """In the lanes that have `reached` the last node."""
    for node in range(last, first, -1):
        lanes = reached[node]
        if lanes:
            reached[node], floor = 0, least_tied(slack, times[node])
            for arc in range(arcs.first_in[node], arcs.first_in[node + 1]):
                marks[arc] = lanes & to_bits(arrival(arcs, times, arc) >= floor)
                reached[arcs.tail[arc]] |= marks[arc]
    reached[first] = 0


@kernel
def mark_both(split: Split, ends: Rows, reach: Reach, slack: Slack, reached: Masks, paths: TwoPaths) -> None:
    cut, arc, early, onward = split
    z, (avoiding, through) = drawn(cut, arc), paths
    least = minimum(fma(z, reach.least_factor, reach.least_offset), fma(z, reach.most_factor, reach.least_offset))
    most = maximum(fma(z, reach.least_factor, reach.most_offset), fma(z, reach.most_factor, reach.most_offset))
    always, ever = to_bits(ends[1] + least >= ends[0]), to_bits(ends[1] + most >= ends[0])
    for other in range(len(cut.tail)):
        avoiding[other] = through[other] = 0
    reached[sink(cut)] = ALL_LANES ^ always
    _mark_back(cut, early, slack, 0, sink(cut), reached, avoiding)
    reached[sink(cut)] = through[arc] = ever
    _mark_back(cut, onward, slack, cut.head[arc], sink(cut), reached, through)
    reached[cut.tail[arc]] = ever
    _mark_back(cut, early, slack, 0, cut.tail[arc], reached, through)
    for other in range(len(cut.tail)):
        avoiding[other], through[other] = (
            avoiding[other] | (through[other] & always),
            through[other] | (avoiding[other] & ~ever),
        )


@kernel
def choose_between(arcs: Arcs, arc: int, ends: Rows, place: Counts, completion: Rows, taken: Masks) -> None:
    """T at one point, and at its `place` in `taken` the lanes in which the arc is critical."""
    through = ends[1] + length(arcs, arc)
    completion[0] = maximum(through, ends[0])
    taken[place[0]] = to_bits(through >= ends[0])
