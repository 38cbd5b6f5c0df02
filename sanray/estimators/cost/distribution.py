"""The cost's mean, spread, tail and quantiles, and the chance of meeting a time and a cost together."""

import numpy as np

from sanray.estimators.base import Estimator, Outcome, Record
from sanray.estimators.completion.mean import Mean
from sanray.estimators.completion.sd import StandardDeviation
from sanray.estimators.shared.ladders import OnLadders, count_above, tails_by_ladder
from sanray.estimators.shared.thresholds import just_past
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import to_bits
from sanray.kernels.simd.spans import Rows, Table
from sanray.kernels.tallies.tally import Tallies, tally_hits
from sanray.model.features import ANY_OUTCOME
from sanray.simulation.rows import later_columns
from sanray.simulation.workspace import Workspace
from sanray.statistics import ladders
from sanray.statistics.intervals import Estimates, probability
from sanray.statistics.ladders import RUNGS
from sanray.statistics.partial import PLACED
from sanray.statistics.quantiles import PILOT

_FEW_BEYOND = 10


@kernel
def _count_outcomes(time: Rows, cost: Rows, times: Table, costs: Table, tallies: Tallies) -> None:
    """Within both limits; or, where the time is NaN, above the cost."""
    for column in range(len(costs)):
        over = cost[0] > costs[column]
        within = ~over & (time[0] <= times[column])
        tally_hits(tallies, column, to_bits(within) if times[column] == times[column] else to_bits(over))


class CostMean(Mean):
    name, output = "cost_mean/sample", "cost"


class CostSd(StandardDeviation):
    name, output = "cost_sd/sample", "cost"
    pilot_size, rehearses = 0, True
    centre, spread = PLACED + "the centre of cost", PLACED + "the spread of cost"

    def settle_point(self, record: Record) -> dict[str, np.ndarray]:
        costs = record(PILOT, {})
        return {self.centre: costs.mean(axis=1), self.spread: np.array([costs.std() or 1.0])}


class CostTail(Estimator):
    name, output = "cost_tail/indicator", "cost"
    handles = ANY_OUTCOME

    def build(self, work: Workspace, tallies: Tallies) -> None:
        times, costs = just_past(self.model, "time", self.rows.time), just_past(self.model, "cost", self.rows.cost)
        work.add(_count_outcomes, work.outputs.time, work.outputs.cost, times, costs, tallies)

    def finish(self, outcome: Outcome) -> Estimates:
        return probability(outcome.sample, counted=True)


class JointConfidence(CostTail):
    name = "joint_confidence/indicator"


class CostQuantile(OnLadders):
    name, output = "cost_quantile/sample", "cost"
    handles = ANY_OUTCOME

    @property
    def columns(self) -> int:
        return len(self.levels) * RUNGS

    def build(self, work: Workspace, tallies: Tallies) -> None:
        for first in range(0, self.columns, RUNGS):
            rungs = work.settled(self.placed).after(8 * first)
            work.add(count_above, work.outputs.cost, rungs, later_columns(tallies, first))

    def finish(self, outcome: Outcome) -> Estimates:
        sample, rungs = outcome.sample, outcome.arrays[self.placed][:, :, 0]
        quantiles, errors = ladders.quantiles_on(rungs, tails_by_ladder(sample), self.levels, sample.n)
        result = ladders.with_bias(ladders.by_halves(sample, quantiles), errors)
        few = sample.n * np.minimum(self.levels, 1 - self.levels) < _FEW_BEYOND
        result = result._replace(stderr=np.maximum(result.stderr, 2.0**-52 * np.abs(result.estimate)))
        upper = self.levels > 0.5
        return result.hull(few, np.where(upper, np.nan, -np.inf), np.where(upper, np.inf, np.nan)).take(
            self.level_of_row
        )
