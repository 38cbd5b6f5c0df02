"""P(T > t) from weighted replications."""

from typing import ClassVar

import numpy as np

from sanray.arrays import Bools, Floats
from sanray.estimators.base import Estimator, Outcome
from sanray.estimators.completion.tail_cutset import TailCutset, later
from sanray.kernels.importance.bins import UNRESOLVED
from sanray.kernels.laws.curves import curve
from sanray.kernels.passes.cpm import Schedule, around, sink
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import where
from sanray.kernels.simd.spans import Indices, Rows, Table
from sanray.kernels.tallies.tally import Tallies, tally_lanes
from sanray.model.model import Model
from sanray.simulation.laws import chances
from sanray.simulation.rows import indices
from sanray.simulation.workspace import Workspace
from sanray.statistics.intervals import Estimates, exactly
from sanray.statistics.partial import CEILING, HORIZON
from sanray.statistics.weighted import weighted_probability


@kernel
def _tally_sides(cut: Schedule, arcs: Indices, longer: Table, weight: Rows, times: Table, tallies: Tallies) -> None:
    """At each time, the weight of being late and that of not being late. Without `arcs` this counts."""
    for at in range(len(times)):
        late = where(cut.early[sink(cut.arcs)] > times[at], 1.0, 0.0)
        for k in range(len(arcs)):
            late = later(late, curve(longer, k, times[at] - around(cut, arcs[k])), 1.0)
        tally_lanes(tallies, 2 * at, weight[0] * late, -1, False)
        tally_lanes(tallies, 2 * at + 1, weight[0] * (1.0 - late), -1, False)


def out_of_reach(model: Model) -> float:
    """The chance of the draws that lie beyond what a tilt resolves."""
    return 2 * UNRESOLVED * len(model.network)


def never_late(model: Model, outcome: Outcome, times: Floats) -> Bools:
    """By point and time."""
    return model.oriented(times) >= outcome.arrays[CEILING]


class WeightedTailIndicator(Estimator):
    name = "tail/indicator"

    @property
    def columns(self) -> int:
        return 2 * self.rows.size

    def build(self, work: Workspace, tallies: Tallies) -> None:
        schedule = Schedule(work.schedule.arcs, work.schedule.early, work.schedule.early)
        no_cutset = np.zeros(0, np.int32), np.zeros(0)
        work.add(_tally_sides, schedule, *no_cutset, work.outputs.weight, self.model.oriented(self.rows.time), tallies)

    def finish(self, outcome: Outcome) -> Estimates:
        late, early = (outcome.sample.columns(slice(side, None, 2)) for side in range(2))
        result = weighted_probability(late, early, unresolved := out_of_reach(self.model))
        # Nothing was aimed past the horizon, so a lack of hits says little there. The aim's own bound says far more.
        most = np.where(self.model.oriented(self.rows.time) >= outcome.arrays[HORIZON], unresolved, np.inf)
        result = result._replace(high=np.minimum(result.high, result.estimate + most))
        return result.replaced(never_late(self.model, outcome, self.rows.time), exactly(np.zeros(1)))


class WeightedTailCutset(WeightedTailIndicator, TailCutset):
    """The mean of the weighted indicator given the draws outside the cutset, so its variance is never greater."""

    name = "tail/cutset"
    handles: ClassVar[frozenset[str]] = frozenset()

    def build(self, work: Workspace, tallies: Tallies) -> None:
        cutset, weight = self.model.cutset, work.tilted.weight_without(self.integrated_out)
        longer, times = chances(work, self.integrated_out, above=True), self.model.oriented(self.rows.time)
        work.add(_tally_sides, work.schedule.without(cutset), indices(cutset), longer, weight, times, tallies)
