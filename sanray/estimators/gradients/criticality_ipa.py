"""The gradient of P(X_i ≥ M_i): f_i(M_i) (dX_i/dθ at M_i − dM_i/dθ) (Wan and Fu; their equation 10 has the sign wrong).

One parameter's whole column of the Jacobian takes one more round of the passes.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sanray.arrays import Bools, Ints
from sanray.estimators.support.estimator import Refusal
from sanray.estimators.support.formulas import densities, slopes
from sanray.estimators.support.gradients import CriticalityGradient
from sanray.estimators.support.model import Model
from sanray.estimators.support.rates import SPIKED
from sanray.estimators.support.workspace import Workspace, indices
from sanray.kernels.compiler import kernel
from sanray.kernels.curves import Sums, curve, standardised, summed
from sanray.kernels.detours import Cells, Detours, threshold
from sanray.kernels.lanes import from_bits, to_bits, where
from sanray.kernels.passes import Slack, drawn, sink
from sanray.kernels.program import new_rows
from sanray.kernels.spans import Indices, Rows, Table
from sanray.kernels.tally import Tallies, tally
from sanray.kernels.tangents import (
    Tangents,
    Terms,
    around_tangent,
    both_tangents,
    clear_tangents,
    detour_tangents,
    seed_tangents,
)


class _Reported(NamedTuple):
    arc: Indices
    density: Table
    rates: Rows  # f(M)


class _Scratch(NamedTuple):
    tangents: Tangents
    cells: Rows
    gaps: Rows
    term_of_arc: Indices  # -1 but while a parameter is in hand


@kernel
def _tally_jacobian(
    detours: Detours,
    cells: Cells,
    slack: Slack,
    reported: _Reported,
    terms: Terms,
    slope: Sums,
    scratch: _Scratch,
    tallies: Tallies,
) -> None:
    arcs, tangents, count = detours.schedule.arcs, scratch.tangents, len(reported.arc)
    for k in range(count):
        reported.rates[k] = curve(reported.density, k, threshold(detours, reported.arc[k]))
    for target in range(len(terms.start) - 1):
        seed_tangents(arcs, terms, slope, target, tangents)
        both_tangents(detours.schedule, slack, tangents)
        detour_tangents(detours, cells, slack, tangents, scratch.cells, scratch.gaps)
        for term in range(terms.start[target], terms.start[target + 1]):
            scratch.term_of_arc[terms.arc[term]] = term
        for k in range(count):
            arc, crosses = reported.arc[k], reported.rates[k] != 0.0
            if not to_bits(crosses):
                continue
            other = where(
                from_bits(detours.picked[arc]), scratch.gaps[2 * arcs.tail[arc] + 1], tangents.early[sink(arcs)]
            )
            gain = around_tangent(arcs, tangents, arc) - other
            if scratch.term_of_arc[arc] >= 0:
                z = standardised(reported.density, k, threshold(detours, arc))
                gain += summed(slope, scratch.term_of_arc[arc], where(crosses, z, drawn(arcs, arc)))
            tally(tallies, target * count + k, where(crosses, reported.rates[k] * gain, 0.0))
        for term in range(terms.start[target], terms.start[target + 1]):
            scratch.term_of_arc[terms.arc[term]] = -1
        clear_tangents(terms, target, tangents)


def threshold_refusals(model: Model, positions: Ints) -> Iterator[tuple[Bools, str]]:
    """An activity on every path is exempt: its criticality is 1 whatever happens."""
    varies = ~model.on_every_path[positions]
    yield varies & ~model.continuous[positions], "the activity's duration is not continuous, so its criticality jumps"
    yield varies & ~model.plain[positions], "a link leaves the activity's start or enters its finish"
    yield varies & model.spiked[positions], SPIKED


class CriticalityIpa(CriticalityGradient):
    name = "criticality_gradient/ipa"

    def refusals(self) -> Iterator[Refusal]:
        yield from self.by_row(self.targets.not_pathwise())
        yield from threshold_refusals(self.model, self.positions)

    def build(self, work: Workspace, tallies: Tallies) -> None:
        model, graph = self.model, self.model.graph
        targets, arcs, signs = self.targets.on_arcs()
        reported = _Reported(
            indices(graph.carrier[self.reported]), densities(work, self.reported), new_rows(len(self.reported))
        )
        pairs = new_rows(2 * len(work.cells.gap)), new_rows(2 * graph.nodes)
        scratch = _Scratch(work.tangents, *pairs, indices(np.full(graph.arcs, -1)))
        terms, slope = Terms(indices(targets.start), indices(arcs)), slopes(work, targets, model.sign * signs)
        work.add(_tally_jacobian, work.detours, work.cells, model.slack, reported, terms, slope, scratch, tallies)
