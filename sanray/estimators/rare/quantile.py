"""Quantiles, by inverting the weighted tail."""

from typing import ClassVar

from sanray.estimators.base import Outcome
from sanray.estimators.completion.quantile_sample import QuantileSample
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import count_bits, lane
from sanray.kernels.simd.program import LIVE
from sanray.kernels.simd.spans import Rows, Table
from sanray.kernels.tallies.histogram import BINS, bin_of
from sanray.kernels.tallies.tally import Tallies
from sanray.kernels.tallies.totals import add_to_column
from sanray.simulation.workspace import Workspace
from sanray.statistics.intervals import Estimates
from sanray.statistics.weighted import weighted_quantiles


@kernel
def _weigh_bins(completion: Rows, weight: Rows, knots: Table, tallies: Tallies) -> None:
    found = bin_of(completion[0], knots)
    for index in range(count_bits(tallies.cursor[LIVE])):
        add_to_column(tallies, int(lane(found, index)), lane(weight[0], index))


class WeightedQuantile(QuantileSample):
    """The usual histogram, whose pilot is tilted too, has each bin's least and greatest value. Columns add weights."""

    handles: ClassVar[frozenset[str]] = frozenset()
    columns = BINS

    def build(self, work: Workspace, tallies: Tallies) -> None:
        super().build(work, tallies)
        work.add(_weigh_bins, work.outputs.completion, work.outputs.weight, work.settled("knots"), tallies)

    def finish(self, outcome: Outcome) -> Estimates:
        lows, highs = outcome.arrays["bin_lows"], outcome.arrays["bin_highs"]
        return weighted_quantiles(outcome.sample, lows, highs, self.rows.level, self.model.has_atoms)
