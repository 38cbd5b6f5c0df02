"""The sums that aim a mixture. Here the lanes hold values of θ, or the replications of a pilot."""

from typing import NamedTuple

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
def add_along(routes: Routes, place: Indices, width: int, onto_arcs: int, of_arcs: Rows, of_paths: Rows) -> None:
    """Add the rows of each path's arcs to its own, or its own `onto_arcs`. An arc whose `place` is -1 has none."""
    for path in range(len(routes.arc)):
        arc, back = routes.arc[path], True
        while arc >= 0:
            for k in range(width if place[arc] >= 0 else 0):
                if onto_arcs:
                    of_arcs[place[arc] * width + k] += of_paths[path * width + k]
                else:
                    of_paths[path * width + k] += of_arcs[place[arc] * width + k]
            if back:
                arc = int(routes.into[routes.tail[arc] * WIDTH + routes.lane[path]])
                if arc < 0:
                    arc, back = routes.arc[path], False
            if not back:
                arc = int(routes.out_of[routes.head[arc] * WIDTH + routes.lane[path]])
