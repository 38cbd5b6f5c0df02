"""Runs the points of a sweep line by line: see `sanray.engine.lines`."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.engine.blocks import Blocks
from sanray.engine.lines import OF_COMPLETION, OF_HITS, Line
from sanray.engine.pilot import PILOT_SCRAMBLING
from sanray.engine.runner import Runner
from sanray.engine.simulator import Simulator
from sanray.estimators.base import Estimator
from sanray.kernels.laws.curves import Sums, summed
from sanray.kernels.passes.cpm import Arcs, drawn
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import WIDTH
from sanray.kernels.simd.program import SCRAMBLING
from sanray.kernels.simd.spans import Counts, Masks
from sanray.kernels.tallies.tally import Tallies, tally_lanes
from sanray.model.model import Model
from sanray.model.targets import Targets
from sanray.sampling import Sampler
from sanray.simulation.laws import slopes
from sanray.simulation.lines import LineStages
from sanray.simulation.workspace import Workspace
from sanray.statistics.partial import Partial


@kernel
def _tally_own_slopes(
    arcs: Arcs, arc: int, place: Counts, taken: Masks, slope: Sums, columns: int, tallies: Tallies
) -> None:
    for column in range(columns):
        tally_lanes(tallies, column, summed(slope, column, drawn(arcs, arc)), taken[place[0]], True)


class _OwnSlopes(Estimator):
    """The gradients by the swept activity's parameters, whose slopes may differ between points."""

    def __init__(self, targets: Targets, stages: LineStages) -> None:
        self.model, self.targets, self._stages = targets.model, targets, stages

    @property
    def columns(self) -> int:
        return self.targets.count

    def build(self, work: Workspace, tallies: Tallies) -> None:
        taken = self._stages.arc, work.settled("place"), self._stages.taken
        work.add(_tally_own_slopes, work.schedule.arcs, *taken, slopes(work, self.targets), self.columns, tallies)


class _LineRunner(Runner):
    def __init__(self, stages: LineStages, redrawn: bool, work: Workspace) -> None:
        self._stages, self._first_own = stages, work.draws.shared_stages if redrawn else stages.drawing
        super().__init__(work)

    def _make_room(self, groups: int) -> None:
        super()._make_room(groups)
        for program in (self._stages.before, self._stages.after):
            program.aim(self.work.draws.slot, self._slab)

    def at(self, points: Ints, values: Floats) -> None:
        super().at(points, values)
        self.aim({"place": np.arange(len(points))})

    def run(self, first: int, count: int, scrambling: int = 0, left_out: range = range(0)) -> None:
        stages, program, stride = self._stages, self.work.program, self._stride
        self.work.cursor[SCRAMBLING], counted = scrambling, scrambling != PILOT_SCRAMBLING
        pause, resume = (left_out.start, left_out.stop) if left_out else (len(program), len(program))
        own = range(self._first_own, pause), range(resume, len(program))
        for done, size in self._slabs(count):
            program.run(first + done, size, stride, (range(stages.drawing), range(0)))
            stages.before.run(first + done, size, stride)
            program.run(first + done, size, stride, own, len(self.points), done // WIDTH)
            if counted:
                stages.after.run(first + done, size, stride)
        if counted:  # no method here has sections of its own, so they are the scramblings
            stages.close(scrambling, count)


class LineSimulator:
    """A plain simulator runs the estimators of T, and the swept activity's own slopes, at each point.

    The columns of the other arcs are tallied for all the points at once, and the two sets are then put together.
    """

    def __init__(
        self, model: Model, estimators: Sequence[Estimator], sampler: Sampler, blocks: Blocks, line: Line
    ) -> None:
        work, self._line = Workspace(model, sampler), line
        starts = np.cumsum([0] + [estimator.columns for estimator in estimators])
        self._stages = stages = LineStages(work, line.activity, line.most_points, blocks.sections, starts[-1])
        at_each_point, own_columns = [], [np.zeros(0, np.int64)]
        for estimator, columns in zip(estimators, np.split(np.arange(starts[-1]), starts[1:-1]), strict=True):
            if type(estimator).__name__ in OF_COMPLETION:
                at_each_point.append(estimator)
                own_columns.append(columns)
            elif type(estimator).__name__ == OF_HITS:
                stages.tally(model.graph.gate[estimator.positions], columns)
            else:
                own = estimator.targets.position == line.activity
                if len((others := estimator.targets.only(~own)).position):
                    stages.tally(model.graph.carrier[others.position], columns[others.owner], slopes(work, others))
                if own.any():
                    at_each_point.append(_OwnSlopes(estimator.targets.separately(own.nonzero()[0]), stages))
                    own_columns.append(columns[estimator.targets.owner[own]])
        self._own_columns = np.concatenate(own_columns)
        runner = partial(_LineRunner, stages, line.redrawn)
        self._plain = Simulator(model, at_each_point, sampler, blocks, work, runner)

    def simulate(self, points: Ints, values: Floats, start: int, stop: int) -> Partial:
        """Some points of one line."""
        self._stages.start(len(points))
        own = self._plain.simulate(points, values, start, stop)
        arrays = dict(own.arrays)
        for name, moment in zip(("mean", "m2", "magnitude"), self._stages.moments(), strict=True):
            moment[..., self._own_columns] = own.arrays[name]
            arrays[name] = moment
        return Partial(own.counts, arrays)
