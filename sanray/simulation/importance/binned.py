"""A network as the aim sees it: each duration takes only the middles of its bins.

Its graph is that of `network.unheld`, on whose paths no duration occurs twice.
"""

from functools import cached_property

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.kernels.importance.aiming import sweep_paths
from sanray.kernels.importance.bins import DEEP, SHALLOW, Bins, lay_out_bins
from sanray.kernels.importance.draws import FAR, GREATEST_UNIFORM, refine_far
from sanray.kernels.laws import law_named
from sanray.kernels.simd.lanes import WIDTH
from sanray.kernels.simd.program import call, new_rows
from sanray.model.model import Model
from sanray.network import paths
from sanray.network.durations import Durations
from sanray.network.unheld import unheld
from sanray.sampling.keys import activity_keys, mix
from sanray.simulation.importance.draws import apply_quantiles, far_records
from sanray.simulation.rows import indices, row_addresses

NO_WAY = -1e300  # the length of a path that does not exist. Unlike −∞, it can be taken from itself

_PILOT = 256


class Structure:
    """What holds at every point. `row` has each activity's row of draws."""

    def __init__(self, model: Model, row: Ints) -> None:
        self.model, self.graph = model, unheld(model.graph).graph
        self.row = self.graph.by_arc(row, 0)
        self.tail, self.head = indices(self.graph.tail), indices(self.graph.head)
        self.lower_bins = DEEP if (self.row[self.graph.sign < 0] > 0).any() else SHALLOW
        self.bins = lay_out_bins(self.lower_bins)

    @cached_property
    def pilot_bins(self) -> np.ndarray:
        """By activity and replication: the same plain draws at every point, so that the aim moves smoothly."""
        words = mix(activity_keys(self.model.network.ids)[:, None] + mix(np.arange(_PILOT, dtype=np.uint64)))
        u = (words >> np.uint64(11)).astype(np.float64) * 2.0**-53
        return np.searchsorted(np.cumsum(self.bins.width)[:-1], u, "right").astype(np.int16)

    def sweep(self, lengths: Floats, backwards: bool, thetas: Floats | None = None) -> tuple[Floats, Floats]:
        """`sweep_paths` for each column of `lengths`, from the source or from the sink."""
        found = np.full((self.graph.nodes, lengths.shape[1]), NO_WAY)
        found[-1 if backwards else 0] = 0.0
        last, order = np.full(found.shape if thetas is None else 0, -1.0), np.arange(self.graph.arcs)
        arcs = (indices(order[::-1]), self.head, self.tail) if backwards else (indices(order), self.tail, self.head)
        softly = np.zeros(0) if thetas is None else thetas
        call(sweep_paths, *arcs, np.ascontiguousarray(lengths), softly, lengths.shape[1] // WIDTH, found, last)
        return found, last


def _tabulate_middles(durations: Durations, bins: Bins) -> tuple[Floats, Ints]:
    """Z by bin, in a table for each law and shape; and each duration's table.

    A law with atoms takes each bin's long end, so that a bin counts as long if any of it is.
    """
    tables: list[Floats] = []
    table_of, rows_each = np.zeros(len(durations), np.int64), len(bins.width) // WIDTH
    for family, members in durations.groups:
        shapes = durations.shapes(family, members)
        shapes, kind = np.unique(shapes, axis=0, return_inverse=True) if shapes.size else (shapes[:1], 0 * members)
        table_of[members] = sum(map(len, tables)) + kind.ravel()
        within = np.where(bins.upper, 0.0, 1.0) if family.atoms else 0.5
        distance, law = bins.least + within * bins.width, law_named(family.law)
        z = np.tile(np.where(bins.upper, np.minimum(1 - distance, GREATEST_UNIFORM), distance), (len(shapes), 1))
        law_tables = np.ascontiguousarray(law.tables(shapes))
        addresses = np.repeat(row_addresses(law_tables), rows_each)
        apply_quantiles(call, law, addresses.astype(np.int64), z, new_rows(2 * len(addresses)))
        far = np.packbits(bins.upper & (distance < FAR), bitorder="little").view("<u2")
        records = far_records(durations.take(np.full(len(addresses), members[0])), addresses)
        call(refine_far, records, np.tile(far, len(shapes)), np.tile(distance, len(shapes)), z)
        tables.append(z)
    return np.concatenate([np.zeros((0, len(bins.width))), *tables]), table_of


class Binned:
    """At one point. Arcs have the length offset + factor × Z; the `random` ones can be tilted."""

    def __init__(self, structure: Structure, values: Floats) -> None:
        self.structure, graph, space = structure, structure.graph, structure.model.space
        durations = space.at(np.arange(len(space.swept)), values[None]) if space.swept.any() else space.reference
        self.offset = graph.lag + graph.sign * graph.by_arc(durations.standard.location, 0.0)
        self.random = (graph.by_arc(durations.standard.scale > 0, False) & (structure.row > 0)).nonzero()[0]
        self.activity, self.sign = graph.activity[self.random], graph.sign[self.random]
        own = durations.take(self.activity)
        self.factor, self.sd = self.sign * own.standard.scale, own.sd
        self.has_atoms = any(family.atoms for family, _ in own.groups)
        self.middles, self.table = _tabulate_middles(own, structure.bins)
        longest = self.offset.copy()
        longest[self.random] = graph.lag[self.random] + np.where(self.sign > 0, own.high, -own.low)
        self.ceiling = paths.longest(graph, longest)  # the greatest that T can be

        lengths = np.repeat(self.offset[:, None], _PILOT, axis=1)
        drawn = self.middles[self.table[:, None], structure.pilot_bins[self.activity]]
        lengths[self.random] += self.factor[:, None] * drawn
        early, late = structure.sweep(lengths, False)[0], structure.sweep(lengths, True)[0]
        self.completions = np.sort(early[-1])  # of a plain pilot
        around = early[graph.tail[self.random]] + late[graph.head[self.random]]
        self.usual_rest = np.partition(around, _PILOT // 2, axis=1)[:, _PILOT // 2]  # the median of L
