"""What the methods for each kind of gradient share: the layout of their columns, and their intervals."""

from functools import cached_property

import numpy as np

from sanray.arrays import Bools, Floats, Ints
from sanray.estimators.support.estimator import Estimator, Outcome
from sanray.estimators.support.rates import STEEPEST
from sanray.statistics.intervals import Estimates, exactly, probability, unbounded
from sanray.statistics.quantiles import PILOT


class Gradient(Estimator):
    def hit_sizes(self, values: Floats) -> Floats | float:
        """By point and parameter, what the method itself makes of one change of outcome, if that is known."""
        return 0.0


class MeanGradient(Gradient):
    """A column for each of `targets`, which are its rows."""

    @property
    def _sliding(self) -> Bools:
        """The rows that are a criticality times a number, as this method estimates them."""
        targets = self.targets
        deforming = targets.motion.deforms | targets.shared | self.model.held[targets.position]
        return ~targets.any(deforming) & (np.diff(targets.start) > 0)

    def finish(self, outcome: Outcome) -> Estimates:
        return unbounded(outcome.sample, lambda: 2 * self.targets.sizes(outcome.values))

    def finish_pathwise(self, outcome: Outcome, counted: bool) -> Estimates:
        result, sliding = MeanGradient.finish(self, outcome), self._sliding
        if not sliding.any():
            return result
        unit = np.where(sliding, self.targets.sizes(outcome.values), 1.0)
        certain = self.targets.any(self.model.graph.on_every_path[self.model.graph.carrier[self.targets.position]])
        return result.replaced(sliding, probability(outcome.sample, unit, counted).replaced(certain, exactly(unit)))


class TailGradient(Gradient):
    """A column for each time and parameter, time by time."""

    pilot_size = PILOT

    @cached_property
    def _distinct_times(self) -> tuple[Floats, Ints]:
        return np.unique(self.rows.time, return_inverse=True)

    @property
    def times(self) -> Floats:
        return self._distinct_times[0]

    @property
    def columns_at_a_time(self) -> int:
        return self.targets.count

    @property
    def columns(self) -> int:
        return len(self.times) * self.columns_at_a_time

    def finish(self, outcome: Outcome) -> Estimates:
        def reach() -> Floats:
            natural = STEEPEST * self.targets.sizes(outcome.values) / outcome.arrays["spread"]
            return np.maximum(natural, self.hit_sizes(outcome.values))[:, self.target_of_row]

        return unbounded(
            outcome.sample.columns(self._distinct_times[1] * self.columns_at_a_time + self.target_of_row), reach
        )


class CriticalityGradient(Gradient):
    """A column for each parameter and activity, parameter by parameter."""

    @cached_property
    def _distinct_positions(self) -> tuple[Ints, Ints]:
        return np.unique(self.positions, return_inverse=True)

    @property
    def reported(self) -> Ints:
        return self._distinct_positions[0]

    @property
    def columns(self) -> int:
        return len(self.reported) * self.targets.count

    @property
    def cost(self) -> float:
        return 2.0 * self.model.graph.arcs * (1 + self.targets.count) + self.columns

    def finish(self, outcome: Outcome) -> Estimates:
        def reach() -> Floats:
            space, targets, values = self.model.space, self.targets, outcome.values
            own = space.tables(lambda d, _: d.sd, self.positions, values)
            moved = targets.total(space.tables(lambda d, _: d.sd, targets.position, values))[:, self.target_of_row]
            spread = np.maximum(own, moved)
            spread = np.where(spread > 0, spread, space.reference.sd.max() or 1.0)
            sizes = targets.sizes(values)
            hits = np.broadcast_to(self.hit_sizes(values), sizes.shape)
            return np.maximum(STEEPEST * sizes[:, self.target_of_row] / spread, hits[:, self.target_of_row])

        sample = outcome.sample.columns(self.target_of_row * len(self.reported) + self._distinct_positions[1])
        return unbounded(sample, reach).replaced(self.model.on_every_path[self.positions], exactly(np.zeros(1)))
