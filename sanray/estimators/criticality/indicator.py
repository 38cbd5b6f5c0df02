"""Criticality by counting (Wan and Fu's IAC)."""

import numpy as np

from sanray.arrays import Bools, Ints
from sanray.estimators.base import Estimator, Outcome
from sanray.kernels.passes.cpm import list_critical
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.spans import Indices, Masks
from sanray.kernels.tallies.tally import Tallies, tally_hits
from sanray.model.features import ANY_OUTCOME, DEPENDENCE
from sanray.model.model import Model
from sanray.simulation.rows import indices
from sanray.simulation.workspace import Workspace
from sanray.statistics.intervals import Estimates, exactly, probability


@kernel
def _count_critical(critical: Masks, arcs: Indices, columns: Indices, found: Indices, tallies: Tallies) -> None:
    for at in range(list_critical(critical, arcs, found)):
        tally_hits(tallies, columns[found[at]], critical[arcs[found[at]]])


def count_critical(work: Workspace, positions: Ints, columns: Ints, tallies: Tallies) -> None:
    if len(positions):
        arcs, found = indices(work.model.graph.gate[positions]), np.zeros(len(positions), np.int32)
        work.add(_count_critical, work.schedule.critical_and_present, arcs, indices(columns), found, tallies)


def counts_risks(model: Model) -> bool:
    """Whether even a smoothed estimate is partly a count, which quasi-random scramblings can all get wrong alike."""
    return model.request.quasi and bool((~model.constant & ~model.has_density).any())


class Criticality(Estimator):
    """What the methods for criticality share."""

    handles = DEPENDENCE

    @property
    def counted(self) -> Bools | bool:
        """The rows whose replications are only ever 0 or 1."""
        return False

    def finish(self, outcome: Outcome) -> Estimates:
        result = probability(outcome.sample, counted=self.counted | counts_risks(self.model))
        return result.replaced(self.model.on_every_path[self.positions], exactly(np.ones(1)))


class CriticalityIndicator(Criticality):
    name = "criticality/indicator"
    handles = ANY_OUTCOME
    counted = True

    @property
    def cost(self) -> float:
        return 0.3 * self.model.graph.arcs

    def build(self, work: Workspace, tallies: Tallies) -> None:
        count_critical(work, self.positions, np.arange(self.columns), tallies)
