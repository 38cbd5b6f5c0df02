"""Criticality as P(X ≥ M), given all the other durations (Wan and Fu's TAC, without their clamp at 0)."""

from collections.abc import Iterator

import numpy as np

from sanray.arrays import Bools
from sanray.estimators.criticality.indicator import Criticality, count_critical
from sanray.estimators.support.estimator import Refusal
from sanray.estimators.support.formulas import chances
from sanray.estimators.support.workspace import Workspace, indices
from sanray.kernels.compiler import kernel
from sanray.kernels.curves import curve
from sanray.kernels.detours import Detours, slackened_threshold
from sanray.kernels.lanes import to_bits
from sanray.kernels.passes import Slack
from sanray.kernels.spans import Indices, Table
from sanray.kernels.tally import Tallies, tally

HELD = "a link into the activity's finish holds its start back, so its duration is on two arcs"


@kernel
def _tally_chances(
    detours: Detours, slack: Slack, arcs: Indices, above: Table, columns: Indices, tallies: Tallies
) -> None:
    for k in range(len(arcs)):
        chance = curve(above, k, slackened_threshold(detours, slack, arcs[k]))
        if to_bits(chance != 0.0):
            tally(tallies, columns[k], chance)


class CriticalityThreshold(Criticality):
    name = "criticality/threshold"

    def refusals(self) -> Iterator[Refusal]:
        yield (self.model.held & ~self.model.constant)[self.positions], HELD

    @property
    def counted(self) -> Bools:
        """A constant has nothing to integrate out, and a start that a link leaves from can be critical regardless."""
        return (self.model.constant | ~self.model.plain)[self.positions]

    def build(self, work: Workspace, tallies: Tallies) -> None:
        model, positions, counted = self.model, self.positions, self.counted
        count_critical(work, positions[counted], counted.nonzero()[0], tallies)
        continuous = model.continuous[positions]
        for chosen, slack in ((~counted & continuous, Slack(0.0, 0.0)), (~counted & ~continuous, model.slack)):
            rows = (chosen & ~model.on_every_path[positions]).nonzero()[0]
            if len(rows):
                rows = rows[
                    np.argsort(model.graph.carrier[positions[rows]])
                ]  # in the order of the passes, for the cache
                arcs, above = indices(model.graph.carrier[positions[rows]]), chances(work, positions[rows], above=True)
                work.add(_tally_chances, work.detours, slack, arcs, above, indices(rows), tallies)
