"""Components of a mixture, and the arrays in which kernels get them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.kernels.importance import mixture as at
from sanray.kernels.importance.aiming import exp
from sanray.kernels.importance.mixture import Mixture
from sanray.kernels.simd.program import new_rows
from sanray.network.paths import on_paths_within
from sanray.simulation.importance.binned import Binned
from sanray.simulation.importance.tilts import Tilts
from sanray.simulation.rows import indices

# Draws on a path that ignore the tilt. Beside atoms, one θ cannot favour every way of being late: once a large risk has
# struck, any small one may decide. A stray draw finds those ways, so that they show in the estimate and in its error.
_STRAYS = 0.3


class Component(NamedTuple):
    """As in `Mixture`, with entries and tables counted from its own first."""

    links: Ints
    numbers: Floats
    chances_before: Floats
    cumulative: Floats
    into_sink: int


Part = tuple[float, Component]  # with its share of the replications


def make_component(tilts: Tilts, flow: Floats, theta: Floats) -> Component:
    """The walk follows `flow` back from the sink, and tilts each arc by its `theta`. Any of either is unbiased."""
    binned, graph = tilts.binned, tilts.binned.structure.graph
    arcs = on_paths_within(graph, flow > 0).nonzero()[0]
    tail, head = graph.tail[arcs], graph.head[arcs]
    chance = flow[arcs] / np.bincount(head, flow[arcs])[head]
    before, first_in = np.cumsum(chance) - chance, np.searchsorted(head, head)
    links, numbers = np.zeros((len(arcs), at.LINKS), np.int64), np.zeros((len(arcs), at.NUMBERS))
    links[:, at.FIRST], links[:, at.STOP] = np.searchsorted(head, tail), np.searchsorted(head, tail, "right")
    links[:, at.JOINS] = first_in < np.arange(len(arcs))
    numbers[:, at.CHANCE], numbers[:, at.THETA] = chance, theta[arcs]

    _, tilted, random = np.intersect1d(arcs, binned.random, assume_unique=True, return_indices=True)
    ratios = exp(theta[arcs[tilted], None] * np.minimum(tilts.from_top[random], 0.0))
    sums, bins = np.cumsum(ratios * binned.structure.bins.width, axis=1), ratios.shape[1]
    on_a_path = flow[arcs[tilted]].sum() / flow[arcs[first_in[-1] :]].sum()
    stray = _STRAYS * binned.has_atoms / max(on_a_path, 1.0)
    reached = (1 - stray) * (sums / sums[:, -1:]) + stray * np.arange(1, bins + 1) / bins
    cumulative = np.column_stack([np.zeros(len(sums)), reached / reached[:, -1:], binned.table[random]])
    links[tilted, at.ROW], links[tilted, at.TABLE] = binned.structure.row[arcs[tilted]], np.arange(len(tilted))
    numbers[tilted, at.GAIN] = chance[tilted] * (1 - stray) / sums[:, -1]
    numbers[tilted, at.STRAY] = chance[tilted] * stray / bins
    numbers[tilted, at.FACTOR], numbers[tilted, at.BASE] = binned.factor[random], tilts.base[random]
    return Component(links, numbers, before - before[first_in], cumulative, int(first_in[-1]))


def make_mixture(binned: Binned, parts: Sequence[Part]) -> Mixture:
    """What the parts' shares leave of 1 goes to draws without a tilt."""
    structure, components, bins = binned.structure, [part[1] for part in parts], binned.structure.bins
    starts = np.cumsum([1, *(len(component.links) for component in components)])
    tables = np.cumsum([0, *(len(component.cumulative) for component in components)])

    def joined(field: str, *first: int) -> np.ndarray:
        return np.concatenate([np.zeros(first), *(getattr(component, field) for component in components)])

    links, cumulative = joined("links", 1, at.LINKS), joined("cumulative", 0, len(bins.width) + 2)
    links[1:, at.TABLE] += np.repeat(tables[:-1], np.diff(starts))
    links[1:, at.FIRST : at.STOP + 1] += np.where(links[1:, at.STOP] > 0, np.repeat(starts[:-1], np.diff(starts)), 1)[
        :, None
    ]
    bounds = np.column_stack([starts[:-1], starts[1:], starts[:-1] + [component.into_sink for component in components]])
    rows, example = np.unique(links[links[:, at.ROW] > 0, at.ROW], return_index=True)
    shares = np.array([*(share for share, _ in parts), 0.0])
    shares_before = np.append(0.0, np.cumsum(shares[:-1]))
    shares[-1] = max(1 - shares_before[-1], 0.0)
    return Mixture(
        np.array([len(parts), structure.lower_bins, len(bins.width), len(rows), binned.has_atoms], np.int64),
        shares,
        shares_before,
        indices(bounds),
        indices(links),
        joined("numbers", 1, at.NUMBERS),
        joined("chances_before", 1),
        cumulative,
        bins.least,
        bins.width,
        binned.middles,
        indices(np.column_stack([rows, cumulative[example, -1]])),
        new_rows(len(links)),
        new_rows(len(links), 1.0),
        new_rows(len(links)),
    )
