"""The mean of the cost's slope: Σ (K rate + overhead × 1{critical}) dD/dθ, and that of the costs themselves."""

from collections.abc import Iterator

from sanray.estimators.base import Estimator, Outcome, Refusal
from sanray.estimators.gradients.tail_slopes import tally_totals
from sanray.estimators.shared.output_slopes import output_refusals, output_slopes, slope_sizes
from sanray.kernels.tallies.tally import Tallies
from sanray.model.features import DEPENDENCE
from sanray.model.number_targets import PATHWISE, NumberTargets
from sanray.simulation.workspace import Workspace
from sanray.statistics.intervals import Estimates, unbounded


class CostMeanIpa(Estimator):
    name, output = "cost_mean_gradient/ipa", "cost"
    handles = DEPENDENCE
    differentiates_by = PATHWISE
    targets: NumberTargets

    def refusals(self) -> Iterator[Refusal]:
        yield from self.by_row(output_refusals(self.targets, self.output))

    @property
    def columns(self) -> int:
        return self.targets.count

    def build(self, work: Workspace, tallies: Tallies) -> None:
        work.add(tally_totals, output_slopes(work, self.targets, self.output), tallies)

    def finish(self, outcome: Outcome) -> Estimates:
        targets = self.targets
        steady = ~targets.any(~self.model.on_every_path[targets.position])
        result = unbounded(outcome.sample, lambda: slope_sizes(targets, self.output, outcome.values), steady)
        return result.take(self.target_of_row)
