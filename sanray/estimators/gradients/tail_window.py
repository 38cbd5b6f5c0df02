"""A tail's gradient is the density times the mean slope of the replications that end there (Hong and Liu 2010).

This method takes both from those that end in a narrow window, so it needs no duration to smooth with. The window
shrinks as n grows, which makes it consistent. What halving the window changes, beyond noise, is added to the error.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from sanray.arrays import Floats
from sanray.estimators.base import Estimator, Outcome, Record, Refusal
from sanray.estimators.shared.output_slopes import output_refusals, output_slopes, slope_sizes
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import to_bits
from sanray.kernels.simd.program import new_rows
from sanray.kernels.simd.spans import Rows, Table
from sanray.kernels.tallies.tally import Tallies, tally_lanes
from sanray.model.features import DEPENDENCE
from sanray.model.number_targets import PATHWISE, NumberTargets
from sanray.simulation.workspace import Workspace
from sanray.statistics.intervals import Estimates, unbounded
from sanray.statistics.ladders import with_bias

ONLY_WITH_DEPENDENCE = "it is kept for networks with risks or correlation"

_PILOT = 4096
_WIDEST_SHARE = 0.1  # of the replications
_WINDOWS = 6  # each half as wide as the one before
_TIE = 1e-11


@kernel
def _tally_within(output: Rows, slopes: Rows, thresholds: Table, widest: Table, tallies: Tallies) -> None:
    for at in range(len(thresholds)):
        distance, reach = abs(output[0] - thresholds[at]), widest[at]
        for window in range(at * _WINDOWS, (at + 1) * _WINDOWS):
            inside = to_bits(distance < reach)
            if not inside:
                break
            for k in range(len(slopes)):
                if inside & to_bits(slopes[k] != 0.0):
                    tally_lanes(tallies, window * len(slopes) + k, slopes[k] * (0.5 / reach), inside, True)
            reach *= 0.5


class DensityWindow(Estimator):
    """The settled array `placed` holds each threshold's widest half-width, which is 0 at an atom."""

    name = "density/window"
    handles = DEPENDENCE
    rehearses = True

    @cached_property
    def thresholds(self) -> Floats:
        return np.unique(self.model.request.costs if self.output == "cost" else self.model.request.times)

    @property
    def slope_count(self) -> int:
        return 1

    @property
    def columns(self) -> int:
        return len(self.thresholds) * _WINDOWS * self.slope_count

    def refusals(self) -> Iterator[Refusal]:
        yield self.output == "time" and not self.model.dependent, ONLY_WITH_DEPENDENCE

    def settle_point(self, record: Record) -> dict[str, np.ndarray]:
        pilot = np.sort(record(_PILOT, {})[0])
        distances, size = np.abs(pilot - self.thresholds[:, None]), np.abs(pilot).max()
        widest = np.sort(distances, axis=1)[:, int(_PILOT * _WIDEST_SHARE)]
        if pilot[-1] - pilot[0] > _TIE * size:
            widest = np.minimum(widest, 0.25 * pilot.std())
        atoms = np.append(pilot[2:] - pilot[:-2] <= _TIE * np.abs(pilot[2:]), [False, False])
        widest = np.minimum(widest, 0.99 * distances[:, atoms].min(axis=1, initial=np.inf))
        return {self.placed: np.where(widest > _TIE * np.abs(self.thresholds), widest, 0.0)}

    def slopes(self, work: Workspace) -> Floats:
        return new_rows(1, 1.0)

    def build(self, work: Workspace, tallies: Tallies) -> None:
        output, widest = work.outputs.named(self.output), work.settled(self.placed)
        work.add(_tally_within, output, self.slopes(work), self.thresholds, widest, tallies)

    def windowed(self, outcome: Outcome, slope_of_row: np.ndarray | int, sizes: Floats | float) -> Estimates:
        sample, n = outcome.sample, outcome.sample.n
        at = np.searchsorted(self.thresholds, self.rows.cost if self.output == "cost" else self.rows.time)
        # The window holds about 2 n^(2/3) replications.
        window = sum(n * (_WIDEST_SHARE / 2.8 / 2**halvings) ** 3 > 1 for halvings in range(_WINDOWS - 2))
        wide, narrow = (sample.columns((at * _WINDOWS + window + k) * self.slope_count + slope_of_row) for k in (0, 1))
        width = 2 * outcome.arrays[self.placed][:, at] / 2**window
        result = unbounded(wide, lambda: sizes / np.maximum(width, 1e-300))
        # The difference between the two windows is as noisy as the wider one.
        result = with_bias(result, 2 * np.maximum(np.abs(narrow.mean - wide.mean) - 2.5 * wide.stderr, 0.0))
        return result.voided(width == 0)

    def finish(self, outcome: Outcome) -> Estimates:
        return self.windowed(outcome, 0, 1.0).at_least_zero()


class TailWindow(DensityWindow):
    name = "tail_gradient/window"
    differentiates_by = PATHWISE
    targets: NumberTargets

    @property
    def slope_count(self) -> int:
        return self.targets.count

    def refusals(self) -> Iterator[Refusal]:
        yield from super().refusals()
        if self.output == "cost" or self.model.dependent:
            yield from self.by_row(output_refusals(self.targets, self.output))

    def slopes(self, work: Workspace) -> Floats:
        return output_slopes(work, self.targets, self.output)

    def finish(self, outcome: Outcome) -> Estimates:
        sizes = slope_sizes(self.targets, self.output, outcome.values)
        return self.windowed(outcome, self.target_of_row, sizes[:, self.target_of_row])


class CostTailWindow(TailWindow):
    name, output = "cost_tail_gradient/window", "cost"
