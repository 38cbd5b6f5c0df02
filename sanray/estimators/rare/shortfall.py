"""E[T | T > t], as t plus the mean excess of the late replications."""

import numpy as np

from sanray.estimators.base import Outcome
from sanray.estimators.shared.tailed import Tailed
from sanray.kernels.passes.cpm import is_late
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import maximum, sqrt, to_bits
from sanray.kernels.simd.spans import Rows, Table
from sanray.kernels.tallies.tally import Tallies, tally_lanes
from sanray.model.features import ANY_OUTCOME
from sanray.simulation.workspace import Workspace
from sanray.statistics.intervals import Estimates
from sanray.statistics.ratios import mean_excess

EXCESS_COLUMNS = 3


@kernel
def tally_excesses(completion: Rows, weight: Rows, sign: float, times: Table, tallies: Tallies) -> None:
    """At each time: y, y (T − t), and y √(T − t), whose square is the product of the two."""
    for at in range(len(times)):
        late = to_bits(is_late(completion[0], sign, times[at]))
        if late:
            excess = maximum(sign * (completion[0] - times[at]), 0.0)
            tally_lanes(tallies, EXCESS_COLUMNS * at, weight[0], late, False)
            tally_lanes(tallies, EXCESS_COLUMNS * at + 1, weight[0] * excess, late, False)
            tally_lanes(tallies, EXCESS_COLUMNS * at + 2, weight[0] * sqrt(excess), late, False)


class Shortfall(Tailed):
    name = "shortfall/sample"
    handles = ANY_OUTCOME

    @property
    def columns(self) -> int:
        return EXCESS_COLUMNS * self.rows.size

    @property
    def cost(self) -> float:
        return 0.5 * self.columns

    def build(self, work: Workspace, tallies: Tallies) -> None:
        times = self.model.oriented(self.rows.time)
        work.add(tally_excesses, work.outputs.completion, work.outputs.weight, self.model.sign, times, tallies)

    def finish(self, outcome: Outcome) -> Estimates:
        late, excess, root = (outcome.sample.columns(slice(at, None, EXCESS_COLUMNS)) for at in range(EXCESS_COLUMNS))
        weighted = self.model.request.weighted
        jump = np.zeros(1) if weighted else self.tails(outcome.values).jump  # an aim seeks such values out
        result = mean_excess(excess, late, root.square, jump, weighted)
        start = self.model.sign * self.model.oriented(self.rows.time)
        low = np.where(result.low > 0, start + result.low, self.rows.time)
        return result._replace(estimate=start + result.estimate, low=low, high=start + result.high)
