"""The mean completion time."""

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.estimators.support.estimator import Estimator, Outcome
from sanray.estimators.support.model import Model
from sanray.estimators.support.workspace import Workspace
from sanray.kernels.compiler import kernel
from sanray.kernels.spans import Rows
from sanray.kernels.tally import Tallies, tally
from sanray.network.durations import FAMILY_CODES, Durations
from sanray.statistics.intervals import FEW_HITS, UNSEEN, Estimates, unbounded


@kernel
def tally_completion(completion: Rows, sign: float, tallies: Tallies) -> None:
    tally(tallies, 0, sign * completion[0])


def unseen_risks(model: Model, outcome: Outcome) -> Floats:
    """By point, the summed sizes of the two-point risks that the run has met too seldom for its variance to show them."""
    risks = (model.space.reference.family == FAMILY_CODES["two_point"]).nonzero()[0]
    if not len(risks):
        return np.zeros((len(outcome.values), 1))

    def fill(durations: Durations, _: Ints) -> Floats:
        variance = durations.z_moments[1] ** 2
        return np.where((variance > 0) & (variance * outcome.sample.n < FEW_HITS / 2), durations.standard.scale, 0.0)

    return model.space.tables(fill, risks, outcome.values).sum(axis=1, keepdims=True)


class Mean(Estimator):
    name = "mean/sample"

    @property
    def cost(self) -> float:
        return 1.0

    def build(self, work: Workspace, tallies: Tallies) -> None:
        work.add(tally_completion, work.completion, self.model.sign, tallies)

    def finish(self, outcome: Outcome) -> Estimates:
        risks = unseen_risks(self.model, outcome)
        result = unbounded(outcome.sample, lambda: float(self.model.space.reference.sd.max()))
        return result.widened(risks > 0, UNSEEN * risks / outcome.sample.n)
