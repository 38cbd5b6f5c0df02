"""The schedule sensitivity index: criticality × the sd of the duration / the sd of T. It is 0 where either sd is."""

import numpy as np

from sanray.estimators.completion.mean import tally_completion
from sanray.estimators.criticality.indicator import count_critical
from sanray.estimators.support.estimator import Estimator, Outcome
from sanray.estimators.support.workspace import Workspace
from sanray.kernels.tally import Tallies
from sanray.statistics.intervals import Estimates, probability, symmetric
from sanray.statistics.sample import jackknife


class ScheduleSensitivity(Estimator):
    name = "schedule_sensitivity/sample"
    sectioned = True

    @property
    def columns(self) -> int:
        return 1 + self.rows.size

    def build(self, work: Workspace, tallies: Tallies) -> None:
        work.add(tally_completion, work.completion, self.model.sign, tallies)
        count_critical(work, self.positions, np.arange(1, self.columns), tallies)

    def finish(self, outcome: Outcome) -> Estimates:
        sample = outcome.sample
        mean, variance = sample.without_each
        own = self.model.space.tables(lambda durations, _: durations.sd, self.positions, outcome.values)
        spread = np.sqrt(variance[..., :1])
        ratio = own[:, None] * np.divide(1.0, spread, out=np.zeros_like(spread), where=spread > 0)
        result = symmetric(*jackknife(sample.counts, mean[..., 1:] * ratio), sample.section_student)
        criticality = probability(sample.columns(slice(1, None)), counted=True)
        rare = ~criticality.reliable & (criticality.estimate < 0.5) & (own > 0)
        result = result.replaced(rare, criticality.scaled(ratio[:, -1])._replace(stderr=result.stderr))
        return result.widened((spread[:, -1] == 0) & (own > 0), np.inf).at_least_zero()
