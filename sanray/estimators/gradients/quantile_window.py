"""A quantile's gradient is the mean slope of the replications that end there (Hong 2009).

This method differentiates the mean of the quantiles over a narrow window of levels, so it needs no duration to smooth
with. The window shrinks as n grows. What halving it changes, beyond noise, is added to the error.
"""

from collections.abc import Iterator

import numpy as np

from sanray.arrays import Floats
from sanray.estimators.base import Outcome, Refusal
from sanray.estimators.gradients.tail_window import ONLY_WITH_DEPENDENCE
from sanray.estimators.risks.effects import contrast_cost, risks_of_probabilities
from sanray.estimators.shared.ladders import OnLadders, count_above
from sanray.estimators.shared.output_slopes import output_refusals, output_slopes, slope_sizes
from sanray.kernels.dependence.versions import CONTRAST, OFF, ON
from sanray.kernels.maths.special import clamp
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import WIDTH, lane, spread, to_bits, where
from sanray.kernels.simd.program import LIVE
from sanray.kernels.simd.spans import Indices, Rows, Table
from sanray.kernels.tallies.tally import Tallies, tally
from sanray.kernels.tallies.totals import add_to_column
from sanray.model.features import DEPENDENCE
from sanray.model.number_targets import PATHWISE, NumberTargets
from sanray.model.targets import starts_of
from sanray.simulation.rows import indices, later_columns
from sanray.simulation.workspace import Workspace
from sanray.statistics import ladders
from sanray.statistics.intervals import FEW_HITS, UNSEEN, Estimates
from sanray.statistics.ladders import GUARDS, RUNGS

_FIRST, _LAST = GUARDS, RUNGS - GUARDS - 1  # the rungs that lie close together


@kernel
def _bin_slopes(output: Rows, slopes: Rows, rungs: Table, tallies: Tallies) -> None:
    """For each parameter, a column for the bin above each rung."""
    inside = to_bits((output[0] > rungs[_FIRST]) & (output[0] <= rungs[_LAST])) & tallies.cursor[LIVE]
    bins = spread(float(_FIRST))
    for rung in range(_FIRST + 1, _LAST if inside else 0):
        bins = where(output[0] > rungs[rung], float(rung), bins)
    for index in range(WIDTH):
        if inside >> index & 1:
            for k in range(len(slopes)):
                if lane(slopes[k], index) != 0.0:
                    add_to_column(tallies, k * RUNGS + int(lane(bins, index)), lane(slopes[k], index))


@kernel
def _bin_contrasts(contrasts: Rows, start: Indices, place: Indices, rungs: Table, tallies: Tallies) -> None:
    """The same by a probability: how much more of each bin lies below the output with the risk than without."""
    for k in range(len(start) - 1):
        for rung in range(_FIRST, _LAST):
            low, high, total = rungs[rung], rungs[rung + 1], spread(0.0)
            for at in range(start[k], start[k + 1]):
                on, off = contrasts[CONTRAST * place[at] + ON], contrasts[CONTRAST * place[at] + OFF]
                total += clamp(on, low, high) - clamp(off, low, high)
            if to_bits(total != 0.0):
                tally(tallies, k * RUNGS + rung, total)


class QuantileWindow(OnLadders):
    """For each level, a ladder of counts, and then one of slopes for each parameter."""

    name = "quantile_gradient/window"
    handles = DEPENDENCE
    differentiates_by = PATHWISE
    targets: NumberTargets

    def refusals(self) -> Iterator[Refusal]:
        if self.output == "time" and not self.model.dependent:
            yield True, ONLY_WITH_DEPENDENCE
        else:
            yield from self.by_row(output_refusals(self.targets, self.output))

    @property
    def columns(self) -> int:
        return len(self.levels) * (1 + self.targets.count) * RUNGS

    @property
    def cost(self) -> float:
        return (
            2.0 * self.model.graph.arcs
            + 10.0 * len(self.targets.position)
            + len(self.levels) * (10 + self.targets.count)
        )

    def binning(self, work: Workspace) -> tuple:
        """The stage for one level, less its rungs and its tallies."""
        return _bin_slopes, work.outputs.named(self.output), output_slopes(work, self.targets, self.output)

    def sizes(self, values: Floats) -> Floats:
        return slope_sizes(self.targets, self.output, values)

    def build(self, work: Workspace, tallies: Tallies) -> None:
        stage = self.binning(work)
        for level in range(len(self.levels)):
            rungs, first = work.settled(self.placed).after(8 * level * RUNGS), level * (1 + self.targets.count) * RUNGS
            work.add(count_above, work.outputs.named(self.output), rungs, later_columns(tallies, first))
            work.add(*stage, rungs, later_columns(tallies, first + RUNGS))

    def finish(self, outcome: Outcome) -> Estimates:
        sample, level, target = outcome.sample, self.level_of_row, self.target_of_row
        halves = ladders.half_samples(sample)
        halves = halves.reshape(*halves.shape[:2], len(self.levels), -1, RUNGS)
        tails, beyond = halves[:, :, :, 0], 1 - self.levels
        below = np.cumsum(halves[:, :, level, 1 + target], axis=3) - halves[:, :, level, 1 + target]
        room = 0.9 * np.minimum(tails[:, :1, :, _FIRST] - beyond, beyond - tails[:, :1, :, _LAST])
        wanted = 2.5 * np.sqrt(self.levels * beyond) / sample.n ** (1 / 3)
        reach = np.maximum(np.minimum(np.minimum(wanted, 0.3 * np.minimum(self.levels, beyond)), room), 1e-12)

        def mean_slope(reach: Floats) -> Floats:
            low, high = (ladders.locate(tails, beyond + way * reach) for way in (1, -1))
            low, high = (ladders.Place._make(part[:, :, level] for part in place) for place in (low, high))
            return (high.of(below) - low.of(below)) / (2 * reach[:, :, level])

        wide = mean_slope(reach)
        result, change = ladders.by_halves(sample, wide), ladders.by_halves(sample, mean_slope(reach / 2) - wide)
        result = ladders.with_bias(result, 2 * np.maximum(np.abs(change.estimate) - 2.5 * change.stderr, 0.0))
        inside = 2 * sample.n * reach[:, 0, level]
        sizes = np.maximum(self.sizes(outcome.values)[:, target], np.abs(result.estimate))
        few = (inside < FEW_HITS) | (inside * result.stderr < 3 * sizes)
        result = result.widened(few, np.where(inside < 1, np.inf, UNSEEN * sizes / np.maximum(inside, 1.0)))
        rungs, place = outcome.arrays[self.placed][:, :, 0], ladders.locate(tails[:, 0], beyond)
        return result.voided(ladders.at_bin(ladders.slivers(rungs), place.bin)[:, level])


class QuantileByProbability(QuantileWindow):
    differentiates_by = frozenset({"probability"})
    needs_kind = True

    @property
    def cost(self) -> float:
        return contrast_cost(self.model, self.output, risks_of_probabilities(self)[1]) + 0.5 * self.columns

    def binning(self, work: Workspace) -> tuple:
        owner, risk = risks_of_probabilities(self)
        risks, place = np.unique(risk, return_inverse=True)
        start = indices(starts_of(owner, self.targets.count))
        return _bin_contrasts, work.versions.contrasts(self.output, risks), start, indices(place)

    def sizes(self, values: Floats) -> Floats:
        """One replication adds no more than the window's width, which is a small part of a risk's size."""
        (owner, risk), sizes = risks_of_probabilities(self), np.zeros((len(values), self.targets.count))
        np.add.at(sizes.T, owner, self.model_sizes.of_risks(self.output, values)[:, risk].T)
        return 0.1 * sizes


class CostQuantileWindow(QuantileWindow):
    name, output = "cost_quantile_gradient/window", "cost"


class CostQuantileByProbability(QuantileByProbability):
    name, output = "cost_quantile_gradient/window", "cost"
