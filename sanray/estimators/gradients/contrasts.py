"""Gradients that are weighted differences of two versions of a replication: weak derivatives and finite differences.

A contrast gives some arcs other lengths, one set for each version. With one activity, T follows from its `lines`
and nothing is simulated again; otherwise, and for criticality, the passes are run anew.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sanray.arrays import Bools, Floats, Ints
from sanray.estimators.base import Refusal
from sanray.estimators.gradients.base import CriticalityGradient, Gradient, MeanGradient, TailGradient
from sanray.kernels.passes.cpm import Arcs, Slack, forward, is_late, mark_critical, sink
from sanray.kernels.passes.detours import Detours
from sanray.kernels.passes.lines import Joints, joints_of, lines
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import Lanes, fma, from_bits, maximum, spread, to_bits, where
from sanray.kernels.simd.program import new_rows
from sanray.kernels.simd.spans import Indices, Masks, Rows, Table
from sanray.kernels.tallies.tally import Tallies, tally
from sanray.model.features import ANY_OUTCOME
from sanray.model.targets import Targets, starts_of
from sanray.network.durations import Durations
from sanray.simulation.rows import indices, new_masks
from sanray.simulation.workspace import Workspace


class Contrasts(NamedTuple):
    of_target: Indices  # where each parameter's contrasts start
    start: Indices  # where each contrast's changes start
    arc: Indices  # for each change
    lengths: Rows  # two for each change: in the version that is added, and in the one that is taken away
    weight: Table


@kernel
def _swap(contrasts: Contrasts, contrast: int, version: int, editable: Arcs) -> None:
    for change in range(contrasts.start[contrast], contrasts.start[contrast + 1]):
        arc, row = contrasts.arc[change], 2 * change + version
        editable.draws[arc], contrasts.lengths[row] = contrasts.lengths[row], editable.draws[arc]


@kernel
def _complete_by_lines(detours: Detours, contrasts: Contrasts, chosen: Indices, joints: Joints, ends: Rows) -> None:
    for k in range(len(chosen)):
        flat, rising, falling = lines(detours, joints, k)
        for version in range(2):
            own = contrasts.lengths[2 * contrasts.start[chosen[k]] + version]
            ends[2 * chosen[k] + version] = maximum(maximum(rising + own, falling - own), flat)


@kernel
def _complete_anew(editable: Arcs, early: Rows, contrasts: Contrasts, chosen: Indices, ends: Rows) -> None:
    for k in range(2 * len(chosen)):
        contrast, version = chosen[k >> 1], k & 1
        _swap(contrasts, contrast, version, editable)
        forward(editable, early)
        _swap(contrasts, contrast, version, editable)
        ends[2 * contrast + version] = early[sink(editable)]


@kernel
def _tally_means(contrasts: Contrasts, ends: Rows, sign: float, tallies: Tallies) -> None:
    for column in range(len(contrasts.of_target) - 1):
        total = spread(0.0)
        for k in range(contrasts.of_target[column], contrasts.of_target[column + 1]):
            total = fma(ends[2 * k] - ends[2 * k + 1], sign * contrasts.weight[k], total)
        if to_bits(total != 0.0):
            tally(tallies, column, total)


@kernel
def tail_contrast(contrasts: Contrasts, ends: Rows, sign: float, time: float, target: int) -> Lanes:
    total = spread(0.0)
    for k in range(contrasts.of_target[target], contrasts.of_target[target + 1]):
        total += where(is_late(ends[2 * k], sign, time), contrasts.weight[k], 0.0) - where(
            is_late(ends[2 * k + 1], sign, time), contrasts.weight[k], 0.0
        )
    return total


@kernel
def _tally_tails(contrasts: Contrasts, ends: Rows, sign: float, times: Table, tallies: Tallies) -> None:
    count = len(contrasts.of_target) - 1
    for column in range(len(times) * count):
        total = tail_contrast(contrasts, ends, sign, times[column // count], column % count)
        if to_bits(total != 0.0):
            tally(tallies, column, total)


class Scratch(NamedTuple):
    early: Rows
    reached: Masks
    added: Masks
    taken: Masks
    present: Masks
    totals: Rows  # by reported activity; zeros between parameters


@kernel
def tally_criticality_contrasts(
    editable: Arcs, slack: Slack, contrasts: Contrasts, arcs: Indices, scratch: Scratch, target: int, tallies: Tallies
) -> None:
    """Of one parameter, on top of what `scratch.totals` holds."""
    for k in range(contrasts.of_target[target], contrasts.of_target[target + 1]):
        for version in range(2):
            _swap(contrasts, k, version, editable)
            forward(editable, scratch.early)
            mark_critical(editable, scratch.early, slack, scratch.reached, scratch.taken if version else scratch.added)
            _swap(contrasts, k, version, editable)
        for at in range(len(arcs)):
            added, taken = scratch.added[arcs[at]], scratch.taken[arcs[at]]
            weight = contrasts.weight[k]
            scratch.totals[at] += where(
                from_bits((added ^ taken) & scratch.present[arcs[at]]), where(from_bits(added), weight, -weight), 0.0
            )
    for at in range(len(arcs)):
        if to_bits(scratch.totals[at] != 0.0):
            tally(tallies, target * len(arcs) + at, scratch.totals[at])
            scratch.totals[at] = 0.0


@kernel
def _tally_criticalities(
    editable: Arcs, slack: Slack, contrasts: Contrasts, arcs: Indices, scratch: Scratch, tallies: Tallies
) -> None:
    for target in range(len(contrasts.of_target) - 1):
        tally_criticality_contrasts(editable, slack, contrasts, arcs, scratch, target, tallies)


class Contrasting(Gradient):
    """The part of an estimator that makes the contrasts. The part that uses them is one of the three classes below."""

    handles = ANY_OUTCOME

    def target_refusals(self) -> Iterator[tuple[Bools, str]]:
        raise NotImplementedError

    @property
    def changes(self) -> Targets:
        """Its "parameters" are the contrasts, and their terms the activities that each one changes."""
        raise NotImplementedError

    @property
    def target_of_contrast(self) -> Ints:
        raise NotImplementedError

    def weights(self, durations: Durations, contrasts: Ints) -> Floats:
        """From the duration of each contrast's first term."""
        raise NotImplementedError

    def add_lengths(self, work: Workspace, terms: Ints, arcs: Ints, signs: Ints, lengths: Floats) -> None:
        """Add the stages that fill `Contrasts.lengths`, for these terms of `changes` on these arcs."""
        raise NotImplementedError

    def refusals(self) -> Iterator[Refusal]:
        yield from self.by_row(self.target_refusals())

    @cached_property
    def _leaders(self) -> Ints:
        return self.changes.position[self.changes.start[:-1]]

    @cached_property
    def _alone(self) -> Bools:
        """The contrasts that change one activity, and need no pass. Across calendars all need one."""
        return ~self.changes.any(self.changes.shared | self.model.dates.several)

    @property
    def revision(self) -> int:  # type: ignore[override]
        """A held activity no longer costs a pass, so its blocks end elsewhere."""
        return int(self.model.held[self.targets.position].any())

    @property
    def cost(self) -> float:
        return self.model.graph.arcs * (1.0 + (~self._alone).sum()) + 5.0 * len(self.changes.position) + self.columns

    def hit_sizes(self, values: Floats) -> Floats:
        sizes = np.zeros((len(values), self.targets.count))
        weights = self.model.space.tables(self.weights, self._leaders, values)
        np.maximum.at(sizes.T, self.target_of_contrast, np.abs(weights).T)
        return sizes

    def contrasts(self, work: Workspace) -> Contrasts:
        on_arcs, arcs, signs = self.changes.on_arcs()
        lengths = new_rows(2 * len(arcs))
        self.add_lengths(work, np.cumsum(signs > 0) - 1, arcs, signs, lengths)
        work.risks.strike_lengths(np.repeat(on_arcs.position, 2), int(self.model.sign) * np.repeat(signs, 2), lengths)
        of_target = indices(starts_of(self.target_of_contrast, self.targets.count))
        return Contrasts(
            of_target, indices(on_arcs.start), indices(arcs), lengths, work.table(self.weights, self._leaders)
        )

    def completions(self, work: Workspace) -> tuple[Contrasts, Floats]:
        contrasts, ends, alone = self.contrasts(work), new_rows(2 * self.changes.count), self._alone
        if alone.any():
            joints = joints_of(self.model.graph, self._leaders[alone])
            work.add(_complete_by_lines, work.schedule.detours, contrasts, indices(alone.nonzero()[0]), joints, ends)
        if not alone.all():
            work.add(
                _complete_anew,
                work.schedule.editable,
                work.schedule.node_rows(),
                contrasts,
                indices((~alone).nonzero()[0]),
                ends,
            )
        return contrasts, ends


class MeanContrast(Contrasting, MeanGradient):
    def build(self, work: Workspace, tallies: Tallies) -> None:
        work.add(_tally_means, *self.completions(work), self.model.sign, tallies)


class TailContrast(Contrasting, TailGradient):
    def build(self, work: Workspace, tallies: Tallies) -> None:
        work.add(_tally_tails, *self.completions(work), self.model.sign, self.model.oriented(self.times), tallies)


class CriticalityContrast(Contrasting, CriticalityGradient):
    @property
    def cost(self) -> float:
        return 2.0 * (self.model.graph.arcs + len(self.reported)) * self.changes.count

    def stage_arguments(self, work: Workspace) -> tuple[Arcs, Slack, Contrasts, Ints, Scratch]:
        graph = self.model.graph
        masks = new_masks(graph.arcs), new_masks(graph.arcs), work.schedule.present
        scratch = Scratch(work.schedule.node_rows(), work.schedule.node_masks, *masks, new_rows(len(self.reported)))
        arcs = indices(graph.gate[self.reported])
        return work.schedule.editable, self.model.slack, self.contrasts(work), arcs, scratch

    def build(self, work: Workspace, tallies: Tallies) -> None:
        work.add(_tally_criticalities, *self.stage_arguments(work), tallies)
