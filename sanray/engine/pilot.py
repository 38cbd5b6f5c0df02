"""A short run on draws of its own, which places bins and windows and finds the leading paths."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.engine.runner import Runner
from sanray.estimators.base import Estimator, Pilot
from sanray.kernels.simd.lanes import WIDTH
from sanray.kernels.tallies.records import record_masks, record_rows
from sanray.simulation.workspace import Workspace
from sanray.statistics.quantiles import PILOT

PILOT_SCRAMBLING = 2**31 - 1  # no run has it, and every sampler's draws are independent between scramblings


class PilotRun:
    """It borrows the first stages of a program, and adds `recording` ones that the run proper leaves out."""

    def __init__(self, work: Workspace, size: int, with_critical: bool) -> None:
        completion, critical = work.outputs.completion, work.schedule.critical if with_critical else None
        first = len(work.program)
        work.add(record_rows, completion, work.cursor, work.settled("completions"))
        if with_critical:
            work.add(record_masks, critical, work.cursor, work.settled("critical"))
        self.recording, self._size = range(first, len(work.program)), size
        self._arcs = work.model.graph.arcs if with_critical else 0

    def run(self, runner: Runner, values: Floats) -> Pilot:
        """For the points that the runner is at."""
        shape = len(values), self._size // WIDTH
        completions, critical = np.empty((*shape, WIDTH)), np.empty((*shape, self._arcs), np.uint16)
        runner.aim({"completions": completions, "critical": critical})
        runner.run(0, self._size, PILOT_SCRAMBLING, range(self.recording.stop, len(runner.work.program)))
        completions = runner.work.model.sign * completions.reshape(len(values), -1)
        return Pilot(values, completions, critical, partial(self._longer, runner, values))

    def _longer(self, runner: Runner, values: Floats, chosen: Ints, size: int) -> Iterator[Floats]:
        """The first `size` completions of each chosen point. They take much memory, so the points run one by one."""
        points, completions = runner.points, np.empty((1, size))
        try:
            for at in chosen.tolist():
                runner.at(points[at : at + 1], values[at : at + 1])
                runner.aim({"completions": completions})
                runner.run(0, size, PILOT_SCRAMBLING, range(self.recording.start + 1, len(runner.work.program)))
                yield runner.work.model.sign * completions[0]
        finally:
            runner.at(points, values)


def settle(estimators: Sequence[Estimator], pilot: Pilot) -> dict[str, np.ndarray]:
    settled = {}
    if pilot.completions.size:
        first = pilot.completions[:, :PILOT]
        centre = first[:, :1] + (first - first[:, :1]).mean(axis=1, keepdims=True)
        spread = np.sqrt(np.square(first - centre).mean(axis=1, keepdims=True))
        usual = float(estimators[0].model.space.reference.sd.max()) or 1.0
        settled = {"centre": centre, "spread": np.where(spread > 0, spread, usual)}
    for estimator in estimators:
        settled |= estimator.settle(pilot)
    return {name: np.ascontiguousarray(array) for name, array in settled.items()}
