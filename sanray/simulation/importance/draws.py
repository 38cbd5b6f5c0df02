"""Draws from a mixture of tilted paths, and their weights."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.kernels.importance.draws import CHOICES, FAR_RECORD, FarDraws, find_middles, refine_far, tilt_paths
from sanray.kernels.importance.mixture import Mixture
from sanray.kernels.importance.weights import weigh, weigh_without_each
from sanray.kernels.laws import Law, law_named
from sanray.kernels.simd.compiler import Mapped, formula_address
from sanray.kernels.simd.program import Slot, new_rows
from sanray.kernels.uniforms.philox import fill_uniforms
from sanray.network.durations import Durations
from sanray.sampling.keys import for_purpose
from sanray.simulation.draws import Draws
from sanray.simulation.rows import CHUNK, ROW_BYTES, chunks, new_masks


def far_records(durations: Durations, tables: Floats) -> Floats:
    """What `refine_far` needs of each duration's law. `tables` are addresses."""
    records = np.zeros((len(durations), FAR_RECORD))
    records[:, 1] = records[:, 3] = tables
    for family, rows in durations.groups:
        if family.has_density:
            law = law_named(family.law)
            formulae = formula_address(law.survival), formula_address(law.density)
            records[rows, 0::2] = *formulae, family.support[1] == 1
        elif family.support == (0, 1):
            records[rows, 0] = formula_address(law_named(family.law).survival)
    return records


def apply_quantiles(run: Callable[..., None], law: Law, tables: Ints, rows: Any, scratch: Floats) -> None:
    """`run` calls a stage, or adds it to a program. `scratch` has two rows for each table."""
    if law.quantiles:
        run(law.quantiles, tables, rows, scratch, scratch[len(tables) :])
    else:
        run(Mapped(law.quantile), tables, rows)


class TiltedDraws(Draws):
    """They depend on the point's aim, so points share none. `load` a mixture before the program runs."""

    def _draw(self) -> None:
        work, reference = self._work, self.model.space.reference
        drawn = reference.of_family(lambda family: family.drawn).nonzero()[0]
        drawn = drawn[self.by_law(drawn)]
        self.row = np.zeros(len(self.model.network), np.int64)
        self.row[drawn], self.row_count, self.shared_stages = 1 + np.arange(len(drawn)), 1 + len(drawn), 0
        self._mixture, self._middles = Mixture._make(Slot() for _ in Mixture._fields), new_rows(2 * self.row_count)
        if not len(drawn):
            return
        choices, far = new_rows(CHOICES), FarDraws(new_masks(self.row_count), new_rows(self.row_count, 1.0))
        keys = for_purpose(np.arange(CHOICES, dtype=np.uint64), "path")
        work.add(fill_uniforms, work.sampler.seed, keys, work.cursor, choices)
        work.sampler.add_stages(work.program, drawn, self.slot.after(ROW_BYTES))
        work.add(find_middles, self._mixture, self.slot, self._middles)
        work.add(tilt_paths, self._mixture, choices, self.slot, self._middles, far)
        scratch = new_rows(2 * CHUNK)
        for chunk in chunks(len(drawn)):
            for law, tables, rows in self._by_family(drawn[chunk], self.slot.after((1 + chunk.start) * ROW_BYTES)):
                apply_quantiles(work.add, law, tables, rows, scratch)
        records = far_records(reference.take(drawn), self.law_tables[drawn])
        work.add(refine_far, records, far.lanes[1:], far.v[1:], self.slot.after(ROW_BYTES))

    def load(self, mixture: Mixture) -> None:
        for slot, array in zip(self._mixture, mixture, strict=True):
            self._work.program.aim(slot, array)

    def weight_without(self, positions: Ints) -> Floats:
        """The weight of the other draws, for an estimator that integrates these activities out."""
        left_out, weight = np.zeros(self.row_count, np.int32), new_rows(1)
        left_out[self.row[positions]] = 1
        self._work.add(weigh, self._mixture, self._middles, left_out, weight)
        return weight

    @cached_property
    def weights_without_each(self) -> Floats:
        """By `row`. Row 0 leaves nothing out."""
        weights = new_rows(self.row_count)
        self._work.add(weigh_without_each, self._mixture, self._middles, np.zeros(self.row_count, np.int32), weights)
        return weights
