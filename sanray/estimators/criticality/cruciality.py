"""Cruciality: the correlation of a duration with T (Williams 1992). It is 0 where either has no spread."""

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.estimators.support.estimator import Estimator, Outcome
from sanray.estimators.support.formulas import sums
from sanray.estimators.support.workspace import Workspace, indices
from sanray.kernels.compiler import kernel
from sanray.kernels.curves import Sums, summed
from sanray.kernels.passes import Arcs, drawn
from sanray.kernels.spans import Indices, Rows, Table
from sanray.kernels.tally import Tallies, tally
from sanray.network.durations import Durations
from sanray.statistics.intervals import FEW_HITS, Estimates, exactly, symmetric
from sanray.statistics.quantiles import PILOT
from sanray.statistics.sample import jackknife


@kernel
def _tally_products(
    arcs: Arcs, completion: Rows, sign: float, centre: Table, chosen: Indices, centred: Sums, tallies: Tallies
) -> None:
    deviation = sign * completion[0] - centre[0]
    tally(tallies, 0, deviation)
    for k in range(len(chosen)):
        own = summed(centred, k, drawn(arcs, chosen[k]))
        tally(tallies, 2 * k + 1, own)
        tally(tallies, 2 * k + 2, own * deviation)


def _centred(durations: Durations, _: Ints) -> tuple[Floats, Floats, list]:
    spreads = 1.0 * (durations.sd > 0)
    return -durations.z_moments[0] * spreads, spreads, []


class Cruciality(Estimator):
    name = "cruciality/sample"
    sectioned = True
    pilot_size = PILOT

    @property
    def columns(self) -> int:
        return 1 + 2 * self.rows.size

    def build(self, work: Workspace, tallies: Tallies) -> None:
        arcs, centred = indices(self.model.graph.carrier[self.positions]), sums(work, self.positions, _centred)
        work.add(
            _tally_products, work.arcs, work.completion, self.model.sign, work.settled("centre"), arcs, centred, tallies
        )

    def finish(self, outcome: Outcome) -> Estimates:
        sample = outcome.sample
        mean, variance = sample.without_each
        covariance = mean[..., 2::2] - mean[..., 1::2] * mean[..., :1]
        spreads = np.sqrt(variance[..., 1::2]) * np.sqrt(variance[..., :1])
        correlation = np.clip(np.divide(covariance, spreads, out=np.zeros_like(spreads), where=spreads > 0), -1.0, 1.0)
        result = symmetric(*jackknife(sample.counts, correlation), sample.section_student)
        # A rare value of either variable decides the product, and its squares then rest on few replications.
        few = (sample.hits()[:, 2::2] < FEW_HITS) | (spreads[:, -1] == 0)
        result = result.widened(few, 2.0)
        result = result._replace(low=np.maximum(result.low, -1.0), high=np.minimum(result.high, 1.0))
        fixed = self.model.space.tables(lambda durations, _: durations.sd == 0, self.positions, outcome.values)
        return result.replaced(fixed, exactly(np.zeros(1)))
