"""A, the longest path that avoids an arc, for all arcs in one near-linear pass.

Off one chosen critical path, A is T. Every path crosses each gap between consecutive nodes exactly once, so for an arc
on it, A is the best through-length among the other arcs over the gap after its tail. Each arc spans a range of gaps.
The range is split where its ends' binary numbers first differ (a disjoint sparse table), and the arc writes to the cell
at each end. Running maxima, from the outside in towards each split, then cover every gap of every range.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from sanray.kernels.compiler import kernel
from sanray.kernels.lanes import Lanes, fma, from_bits, maximum, minimum, spread, where
from sanray.kernels.passes import Schedule, Slack, around, length, sink
from sanray.kernels.spans import Indices, Masks, Rows


class Cells(NamedTuple):
    of_arc: Indices  # two for each arc
    gap: Indices  # of each cell; its complement where a running maximum starts afresh


class Detours(NamedTuple):
    schedule: Schedule
    picked: Masks
    over_gap: Rows


def lay_out_cells(tail: np.ndarray, head: np.ndarray) -> Cells:
    """Only the cells between a split and the farthest end that uses it exist."""
    ends = np.stack([tail, head - 1], axis=1)
    level = np.maximum(np.frexp(ends[:, 0] ^ ends[:, 1])[1].astype(np.int64) - 1, 0)[:, None]
    half = ends >> level  # even: left of the split
    inner = np.where(half & 1, half << level, ((half + 1) << level) - 1)
    reach = np.abs(ends - inner).ravel()
    _, first, run = np.unique((inner << 7 | level << 1 | half & 1).ravel(), return_index=True, return_inverse=True)
    sizes = np.zeros(len(first), np.int64)
    np.maximum.at(sizes, run, reach + 1)
    last = np.cumsum(sizes) - 1
    outward = np.repeat(np.where(half.ravel()[first] & 1, 1, -1), sizes)
    gap = np.repeat(inner.ravel()[first], sizes) + outward * (np.repeat(last, sizes) - np.arange(last[-1] + 1))
    gap[last - sizes + 1] ^= -1
    return Cells((last[run] - reach).astype(np.int32), gap.astype(np.int32))


@kernel
def backward_with_detours(detours: Detours, cells: Cells, best: Rows) -> None:
    """The backward pass, and the best other path over each gap. `best` holds −∞ before and after."""
    arcs, early, late = detours.schedule
    for node in range(sink(arcs)):
        late[node] = -inf
        detours.over_gap[node] = -inf
    for arc in range(len(arcs.tail) - 1, -1, -1):
        tail, left, right = arcs.tail[arc], cells.of_arc[2 * arc], cells.of_arc[2 * arc + 1]
        onward = length(arcs, arc) + late[arcs.head[arc]]
        late[tail] = maximum(onward, late[tail])
        through = where(from_bits(detours.picked[arc]), -inf, early[tail] + onward)
        best[left] = maximum(through, best[left])
        best[right] = maximum(through, best[right])
    running = spread(-inf)
    for cell in range(len(cells.gap)):
        gap = cells.gap[cell]
        running = maximum(best[cell], where(from_bits(gap >> 32), -inf, running))
        best[cell] = -inf
        gap ^= gap >> 32
        detours.over_gap[gap] = maximum(running, detours.over_gap[gap])


@kernel
def avoiding(detours: Detours, arc: int) -> Lanes:
    """A: −∞ if every path takes the arc."""
    arcs, early, _ = detours.schedule
    return where(from_bits(detours.picked[arc]), detours.over_gap[arcs.tail[arc]], early[sink(arcs)])


@kernel
def threshold(detours: Detours, arc: int) -> Lanes:
    """M = A − L: the arc is critical when it is at least this long. It is not clamped at 0."""
    return avoiding(detours, arc) - around(detours.schedule, arc)


@kernel
def slackened_threshold(detours: Detours, slack: Slack, arc: int) -> Lanes:
    """Just below M (above, for a negative slack), so that an atom which ties falls on the right side."""
    other, own = avoiding(detours, arc), around(detours.schedule, arc)
    return other - own - fma(minimum(abs(other) + abs(own), 1e300), slack.relative, slack.absolute)
