"""Weak derivatives: c (g(X⁺) − g(X⁻)), with a contrast for each of location, scale and shapes that a parameter moves
(Fu 2006; Manterola 2011)."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from sanray.arrays import Bools, Floats, Ints
from sanray.estimators.gradients.contrasts import Contrasting, CriticalityContrast, MeanContrast, TailContrast
from sanray.kernels.laws import law_named
from sanray.kernels.laws.curves import formula
from sanray.kernels.passes.cpm import Arcs, Slack, drawn
from sanray.kernels.simd.compiler import call_formula, kernel
from sanray.kernels.simd.lanes import Lanes, fma, spread, where
from sanray.kernels.simd.program import new_rows
from sanray.kernels.simd.spans import Indices, Rows, Table
from sanray.kernels.uniforms.philox import fill_uniforms
from sanray.model.targets import Targets, edge_slopes
from sanray.network.durations import Durations
from sanray.sampling.keys import for_purpose
from sanray.simulation.laws import per_scale
from sanray.simulation.records import addresses, of_shape, shape_moves
from sanray.simulation.rows import CHUNK, chunks, indices
from sanray.simulation.workspace import Workspace

_PARTS: tuple[Callable, ...] = (
    lambda law: law.weak_location,
    lambda law: law.weak_scale,
    of_shape("weak_shapes", 0),
    of_shape("weak_shapes", 1),
)
_PURPOSES = ("phantom", "second phantom", "phantom's base")
_PLUS, _MINUS, _QUANTILE, _TABLE, _RECORD = range(5)


@kernel
def _phantom(records: Table, change: int, which: int, z: Lanes, u: Lanes) -> Lanes:
    return call_formula(int(records[_RECORD * change + which]), int(records[_RECORD * change + _TABLE]), (z, u))


@kernel
def _draw_phantoms(arcs: Arcs, changed: Indices, records: Table, uniforms: Rows, each: int, lengths: Rows) -> None:
    """Coupled phantoms take one uniform for each change, and independent ones three."""
    for change in range(len(changed)):
        arc = changed[change]
        location, scale = arcs.affine[2 * arc], arcs.affine[2 * arc + 1]
        z, u = drawn(arcs, arc), uniforms[each * change]
        lengths[2 * change + 1] = fma(_phantom(records, change, _MINUS, z, u), scale, location)
        if each > 1:
            u, z = uniforms[3 * change + 1], formula(records, _RECORD * change + _QUANTILE, uniforms[3 * change + 2])
        lengths[2 * change] = fma(_phantom(records, change, _PLUS, z, u), scale, location)


@kernel
def leave_edges(arcs: Arcs, completion: Rows, slack: Slack, changed: Indices, edges: Table, lengths: Rows) -> None:
    """A phantom at an edge stands for the durations just past it, on the side that it moves to, and so never ties.

    `edges` holds the two values of Z for each change, and then the way that each one's length moves.
    """
    for row in range(2 * len(changed)):
        arc, at, phantom = changed[row >> 1], 4 * (row >> 1), lengths[row]
        room = 4.0 * fma(abs(completion[0]) + abs(phantom), slack.relative + 1e-15, slack.absolute)
        for end in range(at, at + 2):
            edge = fma(spread(edges[end]), arcs.affine[2 * arc + 1], arcs.affine[2 * arc])
            lengths[row] = where(phantom == edge, fma(room, edges[end + 2], phantom), lengths[row])


class WeakDerivative(Contrasting):
    independent = False
    jumping = True  # the outcome jumps where lengths tie

    @property
    def _moved(self) -> Bools:
        """By term and part."""
        motion = self.targets.motion
        return np.stack([motion.location, motion.scale, *motion.shapes], axis=1)

    def target_refusals(self) -> Iterator[tuple[Bools, str]]:
        model, targets = self.model, self.targets
        yield from targets.underivable()
        yield targets.any(model.correlated[targets.position]), "the activity is correlated, which its phantoms are not"
        fixed = model.ever(lambda durations: durations.standard.scale == 0)[targets.position]
        yield targets.any(targets.motion.moves & fixed), "a duration without spread has no weak derivative"
        unknown = np.stack([model.lacks(part)[targets.position] for part in _PARTS], axis=1)
        yield targets.any((self._moved & unknown).sum(axis=1) > 0), "no weak derivative is known for this parameter"

    @cached_property
    def _terms_and_parts(self) -> tuple[Ints, ...]:
        return self._moved.nonzero()

    @cached_property
    def changes(self) -> Targets:
        return self.targets.separately(self._terms_and_parts[0])

    @property
    def target_of_contrast(self) -> Ints:
        return self.targets.owner[self._terms_and_parts[0]]

    def weights(self, durations: Durations, contrasts: Ints) -> Floats:
        (location, scale, shapes), inverse = durations.derivative(self.changes.cells[contrasts]), per_scale(durations)
        parts = self._terms_and_parts[1][contrasts]
        weights = np.choose(
            parts, [location * inverse, scale * inverse, shape_moves(shapes, 0), shape_moves(shapes, 1)]
        )
        for family, members in durations.groups:
            for part in np.unique(parts[members]):
                rows = members[parts[members] == part]
                weights[rows] *= _PARTS[part](law_named(family.law)).weight(durations.shapes(family, rows))
        return weights

    def add_lengths(self, work: Workspace, terms: Ints, arcs: Ints, signs: Ints, lengths: Floats) -> None:
        positions, parts = self.changes.position[terms], self._terms_and_parts[1][terms]
        durations, records = self.model.space.reference.take(positions), np.zeros((len(terms), _RECORD))
        for part, pick in enumerate(_PARTS):
            chosen = parts == part
            records[chosen, _PLUS] = addresses(durations, lambda law, pick=pick: pick(law).plus, chosen)[chosen]  # type: ignore[misc]
            records[chosen, _MINUS] = addresses(durations, lambda law, pick=pick: pick(law).minus, chosen)[chosen]  # type: ignore[misc]
        records[:, _QUANTILE], records[:, _TABLE] = (
            addresses(durations, lambda law: law.quantile),
            work.draws.law_tables[positions],
        )
        purposes = _PURPOSES if self.independent else _PURPOSES[:1]
        keys = np.stack([for_purpose(work.sampler.keys[positions], purpose) for purpose in purposes], axis=1)
        changed, uniforms = indices(arcs), new_rows(len(purposes) * CHUNK)
        for chunk in chunks(len(arcs)):
            work.add(fill_uniforms, work.sampler.seed, keys[chunk], work.cursor, uniforms)
            work.add(
                _draw_phantoms,
                work.schedule.bare_arcs,
                changed[chunk],
                records[chunk],
                uniforms,
                len(purposes),
                lengths[2 * chunk.start :],
            )
        if self._edged:
            cells, factor = self.changes.cells[terms], self.model.sign * signs

            def edges(d: Durations, rows: Ints) -> Floats:
                ways = np.where(edge_slopes(d, cells[rows]) < 0, -1.0, 1.0) * factor[rows, None]
                return np.hstack([d.of_family(lambda f: (np.nan, np.nan) if f.atoms else f.support), ways])

            table, completion = work.table(edges, positions), work.outputs.completion
            work.add(leave_edges, work.schedule.bare_arcs, completion, self.model.slack, changed, table, lengths)

    @property
    def _edged(self) -> bool:
        """Whether a phantom can lie at an edge that moves."""
        motion = self.targets.motion
        return self.jumping and bool((motion.lower_edge | motion.upper_edge).any())

    @property
    def revision(self) -> int:  # type: ignore[override]
        return int(super().revision or self._edged)


class MeanWd(WeakDerivative, MeanContrast):
    name, jumping = "mean_gradient/wd", False


class TailWd(WeakDerivative, TailContrast):
    name = "tail_gradient/wd"


class TailWdFromLeft(TailWd):
    """By a shift, this is minus the tail's derivative by the time from the right: the density just past an edge."""

    jumping = False


class CriticalityWd(WeakDerivative, CriticalityContrast):
    name = "criticality_gradient/wd"


class MeanWdIndependent(MeanWd):
    name, independent = "mean_gradient/wd_independent", True


class TailWdIndependent(TailWd):
    name, independent = "tail_gradient/wd_independent", True


class CriticalityWdIndependent(CriticalityWd):
    name, independent = "criticality_gradient/wd_independent", True
