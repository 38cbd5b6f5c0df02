"""The stages of a line of points, which share two passes: see `sanray.engine.lines`."""

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.kernels.laws.curves import Sums
from sanray.kernels.passes.cpm import forward
from sanray.kernels.passes.two_paths import Reach, Split, TwoPaths, choose_between, mark_both, measure_both
from sanray.kernels.simd.lanes import WIDTH
from sanray.kernels.simd.program import Program, Slot, aligned, call, new_rows
from sanray.kernels.tallies.by_point import (
    OF_HITS,
    OF_SLOPES,
    ArcSums,
    Takers,
    fold_by_point,
    list_takers,
    tally_by_point,
)
from sanray.model.model import Model
from sanray.simulation.rows import ROW_BYTES, indices, new_masks
from sanray.simulation.workspace import Workspace


def _reach(model: Model, activity: int, arc: int) -> Reach:
    lag, sign = model.sign * model.graph.lag[arc], model.sign * model.graph.sign[arc]
    if not sign:  # it has been pruned
        return Reach(lag, 0.0, lag, 0.0)
    if model.reshaped[activity] or model.struck[activity]:  # its draw differs between points too
        least, most = sorted(lag + sign * bound[activity] for bound in (model.lowest, model.highest))
        return Reach(least, 0.0, most, 0.0)

    def bound(side: float) -> tuple[float, float]:
        location, scale = model.space.greatest(lambda d: side * sign * np.stack(d.standard[:2], axis=1))[activity]
        return lag + side * location, side * scale

    return Reach(*bound(-1.0), *bound(1.0))


class LineStages:
    """Over a slab of draws, `before` runs once, then the workspace's own program at each point, then `after` once.

    What passes between them lies in the slab too. The workspace must hold only its draws so far.
    """

    def __init__(self, work: Workspace, activity: int, most_points: int, sections: int, columns: int) -> None:
        self._work, graph, arcs = work, work.model.graph, work.schedule.arcs
        self.before, self.after = Program(moving=work.draws.slot), Program(moving=work.draws.slot)
        self.drawing, self.arc = len(work.program), int(graph.carrier[activity])

        early, onward, ends = new_rows(graph.nodes), new_rows(graph.nodes, -np.inf), self._in_slab(2 * ROW_BYTES)
        onward[graph.head[self.arc]] = 0.0
        self._split = Split(arcs._replace(affine=work.draws.affine(np.array([self.arc]))), self.arc, early, onward)
        self._bounds = ends, _reach(work.model, activity, self.arc)
        self.before.add(forward, self._split.cut, early)
        self.before.add(measure_both, self._split, ends)

        self.taken, work.outputs.completion = self._in_slab(2 * most_points), new_rows(1)
        work.add(choose_between, arcs, self.arc, ends, work.settled("place"), work.outputs.completion, self.taken)

        bands = -(-most_points // WIDTH)
        self._takers = Takers(np.zeros(1, np.int64), bands, new_masks(WIDTH * bands))
        self._paths: TwoPaths | None = None
        self._sums: list[ArcSums] = []
        self._moments, self._counts = aligned((sections, columns, 3, bands * WIDTH)), [0] * sections

    def _in_slab(self, size: int) -> Slot:
        draws = self._work.draws
        place = draws.slot.after(draws.row_count * ROW_BYTES)
        draws.row_count += -(-size // ROW_BYTES)
        return place

    def tally(self, arcs: Ints, columns: Ints, slopes: Sums | None = None) -> None:
        """Each column gets 1, or its slope, where its arc is critical."""
        model = self._work.model
        if self._paths is None:
            self._paths = TwoPaths(self._in_slab(2 * model.graph.arcs), self._in_slab(2 * model.graph.arcs))
            self.before.add(
                mark_both, self._split, *self._bounds, model.slack, new_masks(model.graph.nodes), self._paths
            )
            self.after.add(list_takers, self.taken, self._takers)
        depth = OF_HITS if slopes is None else OF_SLOPES
        rows = new_rows(len(arcs) * (self._takers.bands + 1) * depth)
        self._sums.append(sums := ArcSums(indices(arcs), indices(columns), depth, np.full(len(arcs), np.nan), rows))
        slopes = slopes or Sums(np.zeros(0), 0)
        self.after.add(tally_by_point, self._split.cut, self._paths, self._takers, sums, slopes, self.after.cursor)

    def start(self, points: int) -> None:
        self._takers.points[0], self._counts = points, [0] * len(self._counts)
        self._moments[..., : points + -points % WIDTH] = 0.0

    def close(self, section: int, n: int) -> None:
        """Merge the last n replications with the section's earlier ones."""
        for sums in self._sums:
            call(fold_by_point, self._takers, sums, self._counts[section], n, self._moments[section])
        self._counts[section] += n

    def moments(self) -> list[Floats]:
        """As a `Partial` holds them."""
        return [moment.copy() for moment in self._moments[..., : self._takers.points[0]].transpose(2, 3, 0, 1)]
