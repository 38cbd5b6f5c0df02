"""P(an activity is critical | T > t), by counting among the late replications."""

from functools import cached_property

import numpy as np

from sanray.arrays import Ints
from sanray.estimators.base import Outcome
from sanray.estimators.shared.thresholds import AtThresholds
from sanray.kernels.passes.cpm import is_late, list_critical
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import to_bits
from sanray.kernels.simd.spans import Indices, Masks, Rows, Table
from sanray.kernels.tallies.tally import Tallies, tally_lanes
from sanray.model.features import ANY_OUTCOME
from sanray.simulation.rows import indices
from sanray.simulation.workspace import Workspace
from sanray.statistics.intervals import Estimates, exactly
from sanray.statistics.ratios import share_of_late


@kernel
def _tally_blame(
    completion: Rows,
    weight: Rows,
    sign: float,
    times: Table,
    critical: Masks,
    arcs: Indices,
    found: Indices,
    tallies: Tallies,
) -> None:
    """At each time: a column for each arc, and then one for all the late replications."""
    count = list_critical(critical, arcs, found)
    for at in range(len(times)):
        late, first = to_bits(is_late(completion[0], sign, times[at])), at * (len(arcs) + 1)
        if late:
            tally_lanes(tallies, first + len(arcs), weight[0], late, False)
            for k in range(count):
                if late & critical[arcs[found[k]]]:
                    tally_lanes(tallies, first + found[k], weight[0], late & critical[arcs[found[k]]], False)


class Blame(AtThresholds):
    name = "blame/indicator"
    handles = ANY_OUTCOME

    @cached_property
    def _distinct_positions(self) -> tuple[Ints, Ints]:
        return np.unique(self.positions, return_inverse=True)

    @property
    def columns(self) -> int:
        return len(self.thresholds) * (len(self._distinct_positions[0]) + 1)

    @property
    def cost(self) -> float:
        return 0.3 * self.model.graph.arcs + 0.3 * self.columns

    def build(self, work: Workspace, tallies: Tallies) -> None:
        arcs, sign = indices(self.model.graph.gate[self._distinct_positions[0]]), self.model.sign
        outputs, critical = work.outputs, work.schedule.critical_and_present
        late = outputs.completion, outputs.weight, sign, sign * self.thresholds
        work.add(_tally_blame, *late, critical, arcs, np.zeros(len(arcs), np.int32), tallies)

    def finish(self, outcome: Outcome) -> Estimates:
        reported, place = self._distinct_positions
        first = self.threshold_of_row * (len(reported) + 1)
        part, late = outcome.sample.columns(first + place), outcome.sample.columns(first + len(reported))
        result = share_of_late(part, late, self.model.request.weighted)
        always, never = self.model.on_every_path, self.model.idle_arcs[self.model.graph.gate]
        is_known = (always | never)[self.positions] & (late.mean > 0)
        return result.replaced(is_known, exactly(always[self.positions].astype(float)))
