"""dP(T > t)/dθ from weighted replications. Each term of `tail_slopes` has the weight of the draws that it looks at."""

from typing import ClassVar

import numpy as np

from sanray.arrays import Floats
from sanray.estimators.base import Outcome
from sanray.estimators.gradients.tail_spa import TailSpa
from sanray.estimators.rare.shortfall import EXCESS_COLUMNS, tally_excesses
from sanray.estimators.rare.tail import never_late, out_of_reach
from sanray.kernels.tallies.tally import Tallies
from sanray.simulation.rows import later_columns
from sanray.simulation.workspace import Workspace
from sanray.statistics.intervals import Estimates, exactly
from sanray.statistics.sample import Sample
from sanray.statistics.weighted import weighted_mean


class WeightedTailSpa(TailSpa):
    """After the usual columns come those of the shortfall, which say how large a hit is."""

    handles: ClassVar[frozenset[str]] = frozenset()
    pilot_size = 0

    @property
    def columns(self) -> int:
        return len(self.times) * (self.columns_at_a_time + EXCESS_COLUMNS)

    def build(self, work: Workspace, tallies: Tallies) -> None:
        super().build(work, tallies)
        later = later_columns(tallies, len(self.times) * self.columns_at_a_time)
        weight, times = work.tilted.weights_without_each, self.model.oriented(self.times)
        work.add(tally_excesses, work.outputs.completion, weight, 1.0, times, later)

    def _steepness(self, values: Floats, late: Sample, excess: Sample) -> Floats:
        """By point and row, roughly the most by which the log of the tail can change for a unit of the parameter."""
        targets, rows = self.targets, self.target_of_row
        by_time = targets.sizes(values)[:, rows] * late.mean / np.maximum(excess.mean, 1e-300)
        variances = self.model.space.tables(lambda d, _: np.square(d.z_moments[1]), targets.position, values)
        by_chance = targets.total(targets.motion.jumps / np.maximum(variances, 1e-100))[:, rows]
        return np.where(targets.by_chance[rows], by_chance, by_time)

    def finish(self, outcome: Outcome) -> Estimates:
        time_of_row = np.searchsorted(self.times, self.rows.time)
        first = len(self.times) * self.columns_at_a_time + EXCESS_COLUMNS * time_of_row
        late, excess = outcome.sample.columns(first), outcome.sample.columns(first + 1)
        own = outcome.sample.columns(time_of_row * self.columns_at_a_time + self.target_of_row)
        result = weighted_mean(own, late, self._steepness(outcome.values, late, excess), out_of_reach(self.model))
        # At the ceiling itself the tail may rise from 0.
        earlier = self.rows.time - 1e-9 * np.abs(self.rows.time) - 1e-90
        return result.replaced(never_late(self.model, outcome, earlier) & (own.size == 0), exactly(np.zeros(1)))
