"""What estimators share that find quantiles on ladders: see `sanray.statistics.ladders`."""

from functools import cached_property

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.estimators.base import Estimator, Outcome, Record
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import to_bits
from sanray.kernels.simd.spans import Rows, Table
from sanray.kernels.tallies.tally import Tallies, tally_hits
from sanray.statistics import ladders
from sanray.statistics.intervals import FEW_HITS, UNSEEN, Estimates
from sanray.statistics.ladders import RUNGS
from sanray.statistics.sample import Sample


@kernel
def count_above(rows: Rows, rungs: Table, tallies: Tallies) -> None:
    """Each row has a ladder of its own."""
    for column in range(RUNGS * len(rows)):
        tally_hits(tallies, column, to_bits(rows[column // RUNGS] > rungs[column]))


def rungs_for(pilot: Floats, level: float) -> Floats:
    """A ladder for each row of a pilot."""
    return ladders.place_rungs(np.sort(pilot[:, : ladders.pilot_size(np.array([level]))], axis=1), level)


class OnLadders(Estimator):
    """The settled array `placed` holds the rungs, by level and ladder. All the request's levels have ladders."""

    sectioned = rehearses = True

    @cached_property
    def levels(self) -> Floats:
        return np.unique(self.model.request.levels)

    @property
    def level_of_row(self) -> Ints:
        return np.searchsorted(self.levels, self.rows.level)

    def settle_point(self, record: Record) -> dict[str, np.ndarray]:
        pilot = record(ladders.pilot_size(self.levels), {})
        return {self.placed: np.stack([rungs_for(pilot, level) for level in self.levels])}

    def differences(self, outcome: Outcome, rungs: Floats, plus: Ints, minus: Ints, hit: Floats | float) -> Estimates:
        """One quantile less another for each row. The columns are the tails at `rungs`, by point, level and ladder.

        `plus` and `minus` count ladders within a level, by point and row. One replication can part the tails by `hit`.
        """
        sample, points, each = outcome.sample, len(rungs), rungs.shape[2]
        rungs, tails = rungs.reshape(points, -1, RUNGS), tails_by_ladder(sample)
        quantiles, errors = ladders.quantiles_on(rungs, tails, np.repeat(self.levels, each), sample.n)
        point = np.arange(points)[:, None]
        first, second = ((point, self.level_of_row * each + ladder) for ladder in (plus, minus))
        halves = np.moveaxis(quantiles, 1, 2)
        result = ladders.by_halves(sample, np.moveaxis(halves[first] - halves[second], 2, 1))

        place = ladders.locate(tails[:, 0], 1 - np.repeat(self.levels, each))
        width, mass = (ladders.at_bin(np.diff(part), place.bin)[first] for part in (rungs, -tails[:, 0]))
        bias, apart = errors[first] + errors[second], np.abs(result.estimate)
        # On the same rungs, two quantiles that lie close together err alike.
        alike = (rungs[first] == rungs[second]).all(axis=2) & np.isfinite(bias)
        bias = np.where(alike, bias * np.minimum(4 * apart / np.maximum(width, 1e-300), 1.0), bias)
        atom = ladders.at_bin(ladders.slivers(rungs), place.bin)[first]
        one_hit = np.where(atom, 0.0, hit * width / np.maximum(mass * sample.n, 1.0))
        rounding = 2.0**-50 * np.abs(halves[first][..., 0])
        result = result._replace(stderr=np.maximum(result.stderr, np.where(apart > 0, rounding, 0.0)))
        return ladders.with_bias(result, bias).widened(apart < FEW_HITS * one_hit, UNSEEN * one_hit)


def tails_by_ladder(sample: Sample) -> Floats:
    """By point, half-sample, ladder and rung."""
    halves = ladders.half_samples(sample)
    return np.minimum.accumulate(halves.reshape(*halves.shape[:2], -1, RUNGS), axis=3)
