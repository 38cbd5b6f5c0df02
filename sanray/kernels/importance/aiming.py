"""The sums that aim a mixture. Here the lanes hold values of θ, or the replications of a pilot."""

from typing import Any, NamedTuple

import numpy as np

from sanray.arrays import Floats
from sanray.kernels.maths import special
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import WIDTH, Lanes, fma, lane, maximum, minimum, spread, where
from sanray.kernels.simd.program import evaluate
from sanray.kernels.simd.spans import Indices, Rows, Table

_NEGLIGIBLE = -80.0  # a power of e that is far below even the last bin's chance


@kernel
def _exp(table: Table, x: Lanes) -> Lanes:
    return special.exp(x)


def exp(x: Floats) -> Floats:
    """With the same bits on every CPU, which NumPy's has not."""
    return evaluate(_exp, np.zeros(0), x.ravel()).reshape(x.shape)


@kernel
def tabulate_tilts(lengths: Table, chances: Table, thetas: Rows, tilts: Rows) -> None:
    """For each arc's lengths x by bin: ln M of the tilt exp(θ min(x, 0)), and the mean and variance of x under it.

    `thetas` rise.
    """
    bins, count = len(chances), len(thetas)
    for arc in range(len(lengths) // bins):
        for k in range(count):
            total, first, second = spread(0.0), spread(0.0), spread(0.0)
            for at in range(bins):
                x = lengths[arc * bins + at]
                if lane(thetas[k], 0) * x > _NEGLIGIBLE:
                    mass = chances[at] * special.exp(thetas[k] * x) if x < 0.0 else spread(chances[at])
                    total, first, second = total + mass, fma(mass, x, first), fma(mass, x * x, second)
            mean = first / total
            tilts[3 * arc * count + k] = special.log_positive(total)
            tilts[(3 * arc + 1) * count + k] = mean
            tilts[(3 * arc + 2) * count + k] = maximum(second / total - mean * mean, 0.0)


@kernel
def sweep_paths(
    order: Indices, starts: Indices, ends: Indices, lengths: Rows, thetas: Rows, width: int, found: Rows, last: Rows
) -> None:
    """The longest way to each node, and its `last` arc. With `thetas`: ln Σ exp(θ × length) / θ over all the ways.

    Each arc and each node has `width` rows.
    """
    for step in range(len(order)):
        arc = order[step]
        for k in range(width):
            end = ends[arc] * width + k
            known, reach = found[end], found[starts[arc] * width + k] + lengths[arc * width + k]
            found[end] = maximum(reach, known)
            if len(thetas):
                lesser = special.exp(thetas[k] * (minimum(reach, known) - found[end]))
                found[end] += special.log_positive(1.0 + lesser) / thetas[k]
            else:
                last[end] = where(reach > known, float(arc), last[end])


class Routes(NamedTuple):
    """Paths that are each the best through one arc, in one lane."""

    arc: Indices
    lane: Indices
    into: Table  # by node and lane, the best arc from the source; -1 at the source
    out_of: Table  # and towards the sink
    tail: Indices
    head: Indices


@kernel
def _sum_along_tree(
    best: Table, own: int, far_end: Indices, nodes: Any, place: Indices, width: int, of_arcs: Rows, sums: Rows
) -> None:
    for node in nodes:
        arc = int(best[node * WIDTH + own])
        for k in range(width if arc >= 0 else 0):
            sums[node * width + k] = sums[far_end[arc] * width + k]
            if place[arc] >= 0:
                sums[node * width + k] += of_arcs[place[arc] * width + k]


@kernel
def sum_routes(
    routes: Routes, place: Indices, width: int, of_arcs: Rows, before: Rows, behind: Rows, out: Rows
) -> None:
    """Add up the `width` rows of each path's arcs. An arc whose `place` is -1 has none.

    The paths of one lane share their sums to and from each node, and should stand together. These start as zeros.
    """
    nodes, own = len(routes.into) // WIDTH, -1
    for path in range(len(routes.arc)):
        if routes.lane[path] != own:
            own = routes.lane[path]
            _sum_along_tree(routes.into, own, routes.tail, range(nodes), place, width, of_arcs, before)
            _sum_along_tree(routes.out_of, own, routes.head, range(nodes - 1, -1, -1), place, width, of_arcs, behind)
        arc = routes.arc[path]
        for k in range(width):
            out[path * width + k] = before[routes.tail[arc] * width + k] + behind[routes.head[arc] * width + k]
            if place[arc] >= 0:
                out[path * width + k] += of_arcs[place[arc] * width + k]


@kernel
def add_to_arcs(routes: Routes, of_paths: Rows, of_arcs: Rows) -> None:
    """Add each path's row to that of every arc on it."""
    for path in range(len(routes.arc)):
        arc = routes.arc[path]
        while arc >= 0:
            of_arcs[arc] += of_paths[path]
            arc = int(routes.into[routes.tail[arc] * WIDTH + routes.lane[path]])
        arc = int(routes.out_of[routes.head[routes.arc[path]] * WIDTH + routes.lane[path]])
        while arc >= 0:
            of_arcs[arc] += of_paths[path]
            arc = int(routes.out_of[routes.head[arc] * WIDTH + routes.lane[path]])
