"""Second and third derivatives of an activity's criticality by its own parameter: −∂ᵏF(M)/∂θᵏ (Wan and Fu).

Where θ moves only location and scale, by a and b, put g = (a + b z)/scale and β = b/scale. Then

    ∂²F = f′g² + 2βgf,      ∂³F = −(f″g³ + 6βg²f′ + 6β²gf).

Where it moves a shape, the smooth F is differentiated numerically on nine points, to the sixth order or better.
"""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from sanray.arrays import Bools, Floats, Ints
from sanray.estimators.gradients.criticality_ipa import threshold_refusals
from sanray.estimators.support.estimator import Estimator, Outcome, Refusal
from sanray.estimators.support.formulas import curve_records, curves, per_scale, side
from sanray.estimators.support.nudges import natural_scale, nudged
from sanray.estimators.support.rates import STEEPEST
from sanray.estimators.support.workspace import Workspace, indices
from sanray.kernels.compiler import kernel
from sanray.kernels.curves import curve, standardised
from sanray.kernels.detours import Detours, threshold
from sanray.kernels.lanes import fma, spread, where
from sanray.kernels.spans import Indices, Table
from sanray.kernels.tally import Tallies, tally
from sanray.network.durations import STRETCH, Durations
from sanray.statistics.intervals import Estimates, exactly, unbounded

_OFFSETS = np.array([-4, -3, -2, -1, 1, 2, 3, 4, 0])
_STENCILS = {
    2: np.array([-9, 128, -1008, 8064, 8064, -1008, 128, -9, -14350]) / 5040,
    3: np.array([-7, 72, -338, 488, -488, 338, -72, 7, 0]) / 240,
}
_SHARE = 0.04  # of the parameter's natural scale: the stencil's error and the law's own rounding are both about 1e-6


@kernel
def _tally_by_formula(
    detours: Detours,
    arcs: Indices,
    density: Table,
    slope: Table,
    curvature: Table,
    rates: Table,
    order: int,
    sign: float,
    columns: Indices,
    tallies: Tallies,
) -> None:
    for k in range(len(arcs)):
        length, beta = threshold(detours, arcs[k]), rates[2 * k + 1]
        z = standardised(density, k, length)
        g = fma(where(abs(z) < 1e60, z, 0.0), beta, rates[2 * k])
        f, f1 = curve(density, k, length), curve(slope, k, length)
        if order == 2:
            tally(tallies, columns[k], -sign * g * (f1 * g + 2 * beta * f))
        else:
            tally(
                tallies, columns[k], sign * g * (curve(curvature, k, length) * g * g + 6 * beta * (g * f1 + beta * f))
            )


@kernel
def _tally_by_stencil(
    detours: Detours, arcs: Indices, above: Table, weights: Table, columns: Indices, tallies: Tallies
) -> None:
    """Differences from the centre, which comes last, so that a flat stretch gives exactly 0."""
    for k in range(len(arcs)):
        length, total = threshold(detours, arcs[k]), spread(0.0)
        centre = curve(above, 9 * k + 8, length)
        for at in range(9 * k, 9 * k + 8):
            total = fma(curve(above, at, length) - centre, weights[at], total)
        tally(tallies, columns[k], total)


class SecondDerivative(Estimator):
    name = "criticality_gradient2/ipa"
    order: ClassVar[int] = 2

    def _stencil(self, durations: Durations, cells: Ints, offsets: Ints) -> tuple[Durations, Floats]:
        step = _SHARE * natural_scale(durations, cells, 1.0)
        return nudged(durations, cells, offsets * step), step

    def _too_sharp(self, durations: Durations, terms: Ints) -> Bools:
        """The variance is finite when the cdf leaves a moving edge faster than the power k − 1/2."""
        motion, (lower, upper) = self.targets.motion, durations.edge_powers
        return (motion.lower_edge[terms] & (lower <= self.order - 0.5)) | (
            motion.upper_edge[terms] & (upper <= self.order - 0.5)
        )

    def _cramped(self, durations: Durations, terms: Ints) -> Bools:
        ends = (self._stencil(durations, self.targets.cells[terms], np.full(len(terms), end))[0] for end in (-4, 4))
        return ~np.logical_and(*(end.possible() for end in ends))

    def refusals(self) -> Iterator[Refusal]:
        targets, space, rows = self.targets, self.model.space, self.target_of_row
        first = np.append(targets.position, -1)[targets.start[:-1]]
        own = (np.diff(targets.start) == 1)[rows] & (first[rows] == self.rows.activity)
        yield ~own, "it is known only by a parameter of the activity alone"
        varies = ~self.model.on_every_path[self.positions]
        yield from self.by_row(targets.underivable())
        yield from threshold_refusals(self.model, self.positions)
        kinked = space.reference.of_family(lambda family: family.name == "triangular")[targets.position] & (
            self.order > 2
        )
        sharp = targets.any(space.greatest_rows(self._too_sharp, targets.position) | kinked)
        yield varies & sharp[rows], "the cdf is not smooth enough where this parameter moves an edge or a peak"
        cramped = targets.any(self._reshapes & space.greatest_rows(self._cramped, targets.position))
        yield varies & cramped[rows], "the parameter is too near a bound of its own"

    @property
    def _reshapes(self) -> Bools:
        """Or it is the stretch and something else at once, and the scale is not linear in it."""
        cells = self.targets.cells
        return self.targets.motion.shape | ((cells >> STRETCH & 1 == 1) & (cells != 1 << STRETCH))

    def build(self, work: Workspace, tallies: Tallies) -> None:
        varies = ~self.model.on_every_path[self.targets.position]
        for chosen, add in ((~self._reshapes, self._add_formula), (self._reshapes, self._add_stencil)):
            if (chosen & varies).any():
                terms = (chosen & varies).nonzero()[0]
                add(work, self.targets.position[terms], self.targets.cells[terms], indices(terms), tallies)

    def _add_formula(self, work: Workspace, positions: Ints, cells: Ints, columns: Ints, tallies: Tallies) -> None:
        def fill(durations: Durations, rows: Ints) -> Floats:
            return np.stack(durations.derivative(cells[rows])[:2], axis=1) * per_scale(durations)[:, None]

        density, slope = (
            curves(work, positions, lambda law: law.density),
            curves(work, positions, lambda law: law.density_slope),
        )
        curvature = curves(work, positions, lambda law: law.density_curvature) if self.order > 2 else slope
        arcs, rates = indices(self.model.graph.carrier[positions]), work.table(fill, positions)
        work.add(
            _tally_by_formula,
            work.detours,
            arcs,
            density,
            slope,
            curvature,
            rates,
            self.order,
            self.model.sign,
            columns,
            tallies,
        )

    def _add_stencil(self, work: Workspace, positions: Ints, cells: Ints, columns: Ints, tallies: Tallies) -> None:
        points, count = np.repeat(positions, len(_OFFSETS)), len(_OFFSETS)

        def stencil(durations: Durations, rows: Ints) -> tuple[Durations, Floats]:
            return self._stencil(durations, cells[rows // count], _OFFSETS[rows % count])

        def weights(durations: Durations, rows: Ints) -> Floats:
            step = stencil(durations, rows)[1]
            return _STENCILS[self.order][rows % count] / (step * step * (step if self.order > 2 else 1.0))

        tables = work.tables_of_laws(points, lambda d, rows: stencil(d, rows)[0])
        above = work.table(
            lambda d, rows: curve_records(work, stencil(d, rows)[0], side(work, True), np.ones(len(d)), tables[rows]),
            points,
        )
        arcs = indices(self.model.graph.carrier[positions])
        work.add(_tally_by_stencil, work.detours, arcs, above, work.table(weights, points), columns, tallies)

    def finish(self, outcome: Outcome) -> Estimates:
        def reach() -> Floats:
            cells = self.targets.cells
            scale = self.model.space.tables(
                lambda d, rows: natural_scale(d, cells[rows], 1.0), self.targets.position, outcome.values
            )
            return STEEPEST / (scale * scale * (scale if self.order > 2 else 1.0))

        result = unbounded(outcome.sample, reach).take(self.target_of_row)
        return result.replaced(self.model.on_every_path[self.positions], exactly(np.zeros(1)))


class ThirdDerivative(SecondDerivative):
    name = "criticality_gradient3/ipa"
    order = 3
