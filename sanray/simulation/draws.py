"""The draws of a replication, and the lengths that they give the arcs."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.distributions import Family
from sanray.kernels.laws import Law, law_named
from sanray.kernels.simd.compiler import Mapped
from sanray.kernels.simd.program import Slot, new_rows
from sanray.model.activities import Pick
from sanray.network.durations import KNOWN_FAMILIES, Durations
from sanray.sampling import FastSampler
from sanray.simulation.rows import CHUNK, ROW_BYTES, chunks, row_addresses

if TYPE_CHECKING:
    from sanray.simulation.workspace import Workspace

Alter = Callable[[Durations, Ints], Durations]


def _law_table(family: Family, alter: Alter, members: Ints, durations: Durations, rows: Ints) -> Floats:
    return law_named(family.law).tables(alter(durations, members[rows]).shapes(family, np.arange(len(rows))))


class Draws:
    """A row of Z for each random activity: first those that all points share, then those whose shapes are swept.

    Then comes a row for the whole duration of each activity that a risk can strike. `row` is the one that its arcs use.
    """

    def __init__(self, work: "Workspace", slot: Slot) -> None:
        self._work, self.model, self.slot, self.space = work, work.model, slot, work.model.space
        self.law_tables = self.tables_of_laws(np.arange(len(self.model.network)))
        self._draw()
        self.bare_row = self.row.copy()
        if self.model.struck.any():
            work.risks.strike(self.bare_row, slot, self.row_count)
            self.row[work.risks.struck] = self.row_count + np.arange(len(work.risks.struck))
            self.row_count += len(work.risks.struck)

    def tables_of_laws(self, positions: Ints, alter: Alter | None = None) -> Floats:
        """The address of each activity's table, for its duration as it is or as altered."""
        found, durations = np.zeros(len(positions)), self.model.space.reference.take(positions)
        varies = (self.model.space.swept if alter else self.model.reshaped)[positions]
        alter = alter or (lambda durations, rows: durations)
        for family, members in durations.groups:
            own, fixed = members[varies[members]], members[~varies[members]]
            if len(own):
                found[own] = row_addresses(self._work.table(partial(_law_table, family, alter, own), positions[own]))
            shapes = alter(durations.take(fixed), fixed).shapes(family, np.arange(len(fixed)))
            if shapes.size:
                found[fixed] = self._shared_tables(family, shapes, positions[fixed])
        return found

    def _shared_tables(self, family: Family, shapes: Floats, positions: Ints) -> Floats:
        """Like shapes share a table. The tables lie in the order of the passes, for the cache."""
        axis = 0 if shapes.shape[1] > 1 else None  # one column is the usual case, and sorts many times faster flat
        _, first, kind = np.unique(shapes, return_index=True, return_inverse=True, axis=axis)
        order = np.argsort(self.model.graph.carrier[positions[first]])
        table = self._work.keep(np.ascontiguousarray(law_named(family.law).tables(shapes[first[order]])))
        return row_addresses(table)[np.argsort(order)[kind.ravel()]]

    def by_law(self, positions: Ints) -> Ints:
        """The order that puts activities of one family together, and otherwise follows the passes."""
        return np.lexsort((self.model.graph.carrier[positions], self.model.space.reference.family[positions]))

    def _by_family(self, positions: Ints, rows: Slot | Floats) -> Iterator[tuple[Law, Ints, Slot | Floats]]:
        """Each run of one family: its law, the addresses of its tables, and its rows."""
        family, tables = self.model.space.reference.family[positions], self.law_tables[positions].astype(np.int64)
        for first, stop in pairwise([0, *(np.diff(family).nonzero()[0] + 1).tolist(), len(positions)]):
            part = rows.after(first * ROW_BYTES) if isinstance(rows, Slot) else rows[first:]
            yield law_named(KNOWN_FAMILIES[family[first]].law), tables[first:stop], part

    def add_formula(self, pick: Pick, positions: Ints, rows: Floats) -> None:
        """Apply a function of each activity's law to its row, in place."""
        for law, tables, part in self._by_family(positions, rows):
            self._work.add(Mapped(pick(law)), tables, part)

    def _draw(self) -> None:
        drawn = (self.model.space.reference.of_family(lambda family: family.drawn) & ~self.model.undrawn).nonzero()[0]
        drawn = drawn[self.by_law(drawn)]
        self.row = np.zeros(len(self.model.network), np.int64)  # row 0 holds zeros
        self.row_count, scratch = 1, (new_rows(CHUNK), new_rows(CHUNK))
        copula = self.model.copula
        varies = (self.model.reshaped | (self.model.correlated & (copula is not None and copula.swept)))[drawn]
        for positions in (drawn[~varies], drawn[varies]):
            self.shared_stages = len(self._work.program)
            positions = self._draw_singles(positions)
            factors = self._work.factors.draw() if self.model.correlated[positions].any() else None
            self.row[positions] = self.row_count + np.arange(len(positions))
            for chunk in chunks(len(positions)):
                out = self.slot.after((self.row_count + chunk.start) * ROW_BYTES)
                self._work.sampler.add_stages(self._work.program, positions[chunk], out)
                if factors:
                    self._work.factors.warp(factors, positions[chunk], out)
                for law, tables, part in self._by_family(positions[chunk], out):
                    if law.quantiles:
                        self._work.add(law.quantiles, tables, part, *scratch)
                    else:
                        self._work.add(Mapped(law.quantile), tables, part)
            self.row_count += len(positions)

    def _draw_singles(self, positions: Ints) -> Ints:
        """Draw the activities that the sampler takes in single precision, and return the others.

        Correlated ones are among the others: the nearer a correlation is to 1, the more often they would tie.
        """
        sampler = self._work.sampler
        if not isinstance(sampler, FastSampler):
            return positions
        double = (self.model.lacks(lambda law: law.single_quantiles) | self.model.correlated)[positions]
        single = positions[~double]
        self.row[single] = self.row_count + np.arange(len(single))
        for chunk in chunks(len(single)):
            out = self.slot.after((self.row_count + chunk.start) * ROW_BYTES)
            sampler.add_fractions(self._work.program, single[chunk], out)
            for law, tables, part in self._by_family(single[chunk], out):
                self._work.add(law.single_quantiles, tables, part)
        self.row_count += len(single)
        return positions[double]

    def add_uniforms(self, positions: Ints, out: Floats) -> None:
        """Draw again the uniforms to which these activities' laws were applied."""
        self._work.sampler.add_stages(self._work.program, positions, out)
        if self.model.correlated[positions].any():
            self._work.factors.warp(self._work.factors.drawn, positions, out)

    def frame(self, durations: Durations, positions: Ints) -> tuple[Floats, Floats]:
        """The location and the scale that turn the `row` of each of these activities into its duration."""
        (location, scale, _), struck = durations.standard, self.model.struck[positions]
        return np.where(struck, 0.0, location), np.where(struck, 1.0, scale)

    def affine(self, removed: Ints, bare: bool = False) -> Floats:
        """For each arc, the offset and the factor that turn its row into its length. A `removed` arc has −∞.

        With `bare`, they turn its `bare_row` into the length that it would have without risks.
        """
        graph, sign = self.model.graph, self.model.sign
        factor, offset = sign * graph.sign, sign * graph.lag
        factor[removed], offset[removed] = 0.0, -np.inf

        def fill(durations: Durations, arcs: Ints) -> Floats:
            location, scale = durations.standard[:2] if bare else self.frame(durations, graph.activity[arcs])
            return np.stack([offset[arcs] + factor[arcs] * location, factor[arcs] * scale], axis=1)

        unswept = self.model.space.swept.argmin()  # any activity will do for a dummy, and this one costs least
        return self._work.table(fill, np.where(graph.sign != 0, graph.activity, unswept))
