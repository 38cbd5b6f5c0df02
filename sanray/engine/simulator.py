"""A plan's compiled program, and the memory that it runs in. One thread uses it at a time."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.engine.blocks import Blocks, Section
from sanray.engine.pilot import PilotRun, settle
from sanray.engine.rehearsal import Rehearsal
from sanray.engine.runner import Runner
from sanray.estimators.base import Estimator, Pilot
from sanray.kernels.simd.program import Program, Slot, aligned
from sanray.kernels.tallies.histogram import BINS
from sanray.kernels.tallies.tally import COLUMN, Tallies, close_columns
from sanray.model.model import Model
from sanray.sampling import Sampler
from sanray.simulation.rows import later_columns
from sanray.simulation.workspace import Workspace
from sanray.statistics.partial import OF_MILESTONES, Partial

if TYPE_CHECKING:
    from sanray.engine.aiming import Aimer


def new_aimer(model: Model, estimators: Sequence[Estimator], sampler: Sampler) -> "Aimer":
    from sanray.engine.aiming import Aimer

    return Aimer(model, estimators, sampler)


class Simulator:
    def __init__(
        self,
        model: Model,
        estimators: Sequence[Estimator],
        sampler: Sampler,
        blocks: Blocks,
        work: Workspace | None = None,
        runner: Callable[[Workspace], Runner] = Runner,
    ) -> None:
        """`work` is for a program that has been begun already, and `runner` for one that runs in its own way."""
        self._estimators, self._blocks = estimators, blocks
        work = work or Workspace(model, sampler)
        self._aimer = new_aimer(model, estimators, sampler) if model.request.weighted else None
        size = max((estimator.pilot_size for estimator in estimators), default=0)
        with_critical = any(estimator.pilot_paths and estimator.pilot_size for estimator in estimators)
        self._pilot = PilotRun(work, size, with_critical) if size else None
        tallies, self._columns = Tallies(work.settled("sums"), work.cursor), 0
        self._rehearsals: list[tuple[Rehearsal, slice]] = []
        for estimator in estimators:
            if estimator.rehearses:
                columns = slice(self._columns, self._columns + estimator.columns)
                self._rehearsals.append((Rehearsal(estimator, sampler), columns))
            estimator.build(work, later_columns(tallies, self._columns))
            self._columns += estimator.columns
        self._runner = runner(work)
        self._histograms = {  # how many there are, by the start of their arrays' names
            "": int(any(estimator.histogram for estimator in estimators)),
            OF_MILESTONES: sum(estimator.milestone_histograms for estimator in estimators),
        }
        self._closing, self._sums, self._moments, self._sizes = Program(), Slot(), Slot(), np.zeros(2, np.int64)
        self._closing.add(close_columns, self._sums, self._sizes, self._moments)
        self._closing.run(0, 0)  # compiles the driver
        self._last: tuple[bytes, dict[str, np.ndarray]] | None = None

    def turn_to(self, points: Ints, values: Floats) -> dict[str, np.ndarray]:
        """Get ready for some points, and say what their pilots settled. A long point comes back block after block."""
        key = points.tobytes() + values.tobytes()
        if self._last is None or self._last[0] != key:
            self._runner.at(points, values)
            aimed = self._aimer.load(self._runner.work, points, values) if self._aimer else {}
            nothing = np.zeros((len(points), 0))
            pilot = self._pilot.run(self._runner, values) if self._pilot else Pilot(values, nothing, nothing)
            settled = settle(self._estimators, pilot) | aimed
            for rehearsal, _ in self._rehearsals:
                settled |= rehearsal.settle(points, values)
            self._last = key, settled
        return self._last[1]

    def _run_block(self, sections: list[Section], points: int, bins: dict[str, Floats]) -> dict[str, np.ndarray]:
        moments, recording = np.zeros((len(sections), 3, points, self._columns)), self._pilot and self._pilot.recording
        for (first, size, scrambling), closed in zip(sections, moments, strict=True):
            if size:
                self._runner.aim({f"{owner}bins": own[scrambling] for owner, own in bins.items()})
                self._runner.run(first, size, scrambling, recording or range(0))
                self._sizes[:] = points * self._columns, size
                self._closing.aim(self._moments, closed)
                self._closing.run(0, 1)
        return dict(zip(("mean", "m2", "magnitude"), moments.transpose(1, 2, 0, 3), strict=True))

    def simulate(self, points: Ints, values: Floats, start: int, stop: int) -> Partial:
        fixed = {"points": points, "values": values, **self.turn_to(points, values)}
        blocks, sums = self._blocks, aligned((len(points), self._columns, COLUMN))
        self._runner.aim({**fixed, "sums": sums})
        self._closing.aim(self._sums, sums)
        # Counts, least and greatest values merge exactly in any order, so one histogram serves all the blocks.
        shape = blocks.sections if blocks.quasi else 1, len(points)
        counted = {owner: count for owner, count in self._histograms.items() if count}
        bins = {owner: np.tile([0.0, np.inf, -np.inf], (*shape, BINS * count, 1)) for owner, count in counted.items()}
        total = None
        for block in blocks.within(start, stop):
            sections = blocks.divide(*block)
            counts = np.array([section.size for section in sections])
            moments = self._run_block(sections, len(points), bins)
            for rehearsal, columns in self._rehearsals:
                if rehearsal.estimator.batched:  # the last section is never empty
                    moments["mean"][:, -1, columns] = rehearsal.totals(points, values, blocks, *block) / counts[-1]
            partial = Partial(counts, {**fixed, **moments})
            total = total.merge(partial) if total else partial
        assert total is not None, "there is no replication between start and stop"
        arrays = dict(total.arrays)
        for owner, own in bins.items():
            arrays[f"{owner}bin_counts"] = np.ascontiguousarray(own[..., 0].transpose(1, 0, 2), np.int64)
            arrays[f"{owner}bin_lows"], arrays[f"{owner}bin_highs"] = own[..., 1].min(axis=0), own[..., 2].max(axis=0)
        return Partial(total.counts, arrays)
