"""The standard deviation of the completion time. Its error needs the third and fourth moments."""

import numpy as np

from sanray.estimators.completion.mean import unseen_risks
from sanray.estimators.support.estimator import Estimator, Outcome
from sanray.estimators.support.workspace import Workspace
from sanray.kernels.compiler import kernel
from sanray.kernels.spans import Rows, Table
from sanray.kernels.tally import Tallies, tally
from sanray.statistics.intervals import FEW_HITS, UNSEEN, Estimates
from sanray.statistics.quantiles import PILOT
from sanray.statistics.sample import jackknife


@kernel
def _tally_powers(completion: Rows, sign: float, centre: Table, unit: Table, tallies: Tallies) -> None:
    deviation = (sign * completion[0] - centre[0]) / unit[0]
    tally(tallies, 0, deviation)
    tally(tallies, 1, deviation * deviation)
    tally(tallies, 2, deviation * deviation * deviation)


class StandardDeviation(Estimator):
    """Tallies d, d² and d³ for d = (T − the pilot's mean)/the pilot's spread."""

    name = "sd/sample"
    columns, pilot_size, cost = 3, PILOT, 2.0

    def build(self, work: Workspace, tallies: Tallies) -> None:
        work.add(
            _tally_powers, work.completion, self.model.sign, work.settled("centre"), work.settled("spread"), tallies
        )

    def finish(self, outcome: Outcome) -> Estimates:
        sample, n, unit = outcome.sample, outcome.sample.n, outcome.arrays["spread"]
        mean, square, cube = np.hsplit(sample.mean, 3)
        variance, of_square = sample.variance[:, :1], sample.variance[:, 1:2]
        of_deviation = np.maximum(of_square - 4 * mean * (cube - mean * square) + 4 * mean * mean * variance, 0.0)
        if sample.quasi:
            estimate, error = jackknife(sample.counts, sample.without_each.variance[:, :, :1])
        else:
            estimate, error = variance * n / (n - 1), np.sqrt((of_deviation + 2 * variance * variance / (n - 1)) / n)
        sd = np.sqrt(estimate)
        # A sample variance and its error rise together, so the interval is symmetric in its logarithm, nearly.
        half = sample.student * error / np.maximum(estimate, 1e-300)
        factor = np.sqrt(1 + half + half * half / 2)
        result = Estimates(sd, error / np.maximum(2 * sd, 1e-300), sd / factor, sd * factor, np.ones(sd.shape, bool))
        risks = unseen_risks(self.model, outcome) / unit
        fourth = of_deviation + variance * variance
        few = (n * variance * variance <= FEW_HITS * fourth) | (risks > 0)
        largest = np.maximum(fourth / np.maximum(variance, 1e-300), np.maximum(risks * risks, 1.0))
        high = np.where(few, np.sqrt(result.high * result.high + UNSEEN * largest / n), result.high)
        return result._replace(high=high, reliable=~few).scaled(unit)
