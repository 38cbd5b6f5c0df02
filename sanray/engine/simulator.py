"""A plan's compiled program, and the memory that it runs in. One thread uses it at a time."""

from collections.abc import Sequence

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.engine.blocks import Blocks
from sanray.engine.pilot import PilotRun, settle
from sanray.engine.runner import Runner
from sanray.estimators.support.estimator import Estimator, Pilot
from sanray.estimators.support.model import Model
from sanray.estimators.support.workspace import Workspace, later_columns
from sanray.kernels.histogram import BINS
from sanray.kernels.program import aligned, call
from sanray.kernels.tally import COLUMN, Tallies, close_columns
from sanray.sampling import Sampler
from sanray.statistics.partial import Partial


class Simulator:
    def __init__(self, model: Model, estimators: Sequence[Estimator], sampler: Sampler, blocks: Blocks) -> None:
        self._estimators, self._blocks = estimators, blocks
        work = Workspace(model, sampler)
        tallies, self._columns = Tallies(work.settled("sums"), work.cursor), 0
        for estimator in estimators:
            estimator.build(work, later_columns(tallies, self._columns))
            self._columns += estimator.columns
        self._runner, self._histogram = Runner(work), any(estimator.histogram for estimator in estimators)
        size = max(estimator.pilot_size for estimator in estimators)
        with_critical = any(estimator.pilot_paths and estimator.pilot_size for estimator in estimators)
        self._pilot = PilotRun(model, sampler.keys, size, with_critical) if size else None
        self._last: tuple[bytes, dict[str, np.ndarray]] | None = None

    def warm_up(self) -> None:
        """Compile what building the programs has not."""
        self._runner.work.program.run(0, 0)
        call(close_columns, np.zeros(0), 1, np.zeros(0))

    def settled(self, points: Ints, values: Floats) -> dict[str, np.ndarray]:
        """Kept for the last points, since a long point comes back block after block."""
        key = points.tobytes() + values.tobytes()
        if self._last is None or self._last[0] != key:
            nothing = np.zeros((len(points), 0))
            pilot = self._pilot.run(points, values) if self._pilot else Pilot(values, nothing, nothing)
            self._last = key, settle(self._estimators, pilot)
        return self._last[1]

    def simulate(self, points: Ints, values: Floats, start: int, stop: int) -> Partial:
        fixed = {"points": points, "values": values, **self.settled(points, values)}
        self._runner.at(points, values)
        blocks, count = self._blocks, len(points)
        memory = {**fixed, "sums": aligned((count, self._columns, COLUMN))}
        if self._histogram:
            # Counts, least and greatest values merge exactly in any order, so one histogram serves all the blocks.
            bins = np.empty((blocks.sections if blocks.quasi else 1, count, BINS, 3))
            bins[:] = 0.0, np.inf, -np.inf
        total = None
        for block in blocks.within(start, stop):
            sections = blocks.divide(*block)
            moments = np.zeros((len(sections), 3, count, self._columns))
            for (first, size, scrambling), closed in zip(sections, moments, strict=True):
                if self._histogram:
                    memory["bins"] = bins[scrambling]
                if size:
                    self._runner.run(first, size, memory, scrambling)
                    call(close_columns, memory["sums"], size, closed)
            arrays = dict(zip(("mean", "m2", "magnitude"), moments.transpose(1, 2, 0, 3), strict=True))
            partial = Partial(np.array([section.size for section in sections]), {**fixed, **arrays})
            total = total.merge(partial) if total else partial
        assert total is not None, "there is no replication between start and stop"
        if not self._histogram:
            return total
        counts = np.ascontiguousarray(bins[..., 0].transpose(1, 0, 2), np.int64)
        histogram = {"bin_counts": counts, "bin_lows": bins[..., 1].min(axis=0), "bin_highs": bins[..., 2].max(axis=0)}
        return Partial(total.counts, {**total.arrays, **histogram})
