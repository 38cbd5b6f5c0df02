"""The CPU time and the disk space of one point, measured on batches of neighbouring points such as a run makes."""

import copy
import time
import zlib
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from sanray.arrays import Ints
from sanray.execution.batches import Sizes, batch_size
from sanray.execution.forecast.trials import Trial, first_size, growing_trials, spread, trial
from sanray.execution.grid import Grid
from sanray.execution.scheduler import LONGEST_UNIT_SECONDS, UNIT_SECONDS
from sanray.execution.workload import Task
from sanray.results import arrow, columns
from sanray.results.parts import encode

_SHARING_POINTS = 32  # fewer would overstate each one's part of the draws that they share


class Stored(NamedTuple):
    """For each point, but for `file_bytes`."""

    rows: float
    row_bytes: float
    file_bytes: float  # what a Parquet file takes besides
    row_seconds: float
    state_bytes: float  # if its state is kept for a larger n
    state_seconds: float


class Costs:
    def __init__(self, grid: Grid, variant: int, task: Task, budget: float, places: int) -> None:
        """Batches are tried at so many `places` of the sweep, since a parameter may change what a draw costs."""
        self._plan = plan = task.plan
        untolerant = task._replace(goal=task.goal._replace(tolerance=None))
        size = min(batch_size(untolerant, Sizes(UNIT_SECONDS, LONGEST_UNIT_SECONDS)), task.points)
        count = min(size, max(_SHARING_POINTS, plan.company))
        while count < size:  # quick points need company, or what a batch costs besides them would count too much
            points = grid.points_of(variant, np.arange(count))
            if count * trial(grid, task, points, first_size(task)).seconds >= budget / places / 8:
                break
            count = min(4 * count, size)
        firsts = count * spread(task.points // count, places)
        self._timings, stored = [], []
        for first in firsts:
            points = grid.points_of(variant, first + np.arange(count))
            trials = growing_trials(grid, task, points, budget / len(firsts))
            self._timings.append(([each.n for each in trials], [each.seconds for each in trials]))
            stored.append(_stored(grid, points, trials[-1]))
        self.stored = Stored(*np.mean(stored, axis=0).tolist())
        started = time.process_time()
        copy.copy(plan).compile()
        self.setup_seconds = time.process_time() - started

    def seconds(self, n: Ints) -> float:
        """The mean for points that run so many replications."""
        return float(np.mean([self._seconds(n, sizes, seconds) for sizes, seconds in self._timings]))

    def _seconds(self, n: Ints, sizes: list[int], seconds: list[float]) -> float:
        plan = self._plan
        if len(sizes) > 1:
            slope = max(seconds[-1] - seconds[-2], seconds[-1] / 4) / (sizes[-1] - sizes[-2])
        else:
            slope = seconds[0] * plan.cost / (plan.cost * sizes[0] + plan.point_cost)
        shorter = np.minimum((plan.cost * n + plan.point_cost) / (plan.cost * sizes[0] + plan.point_cost), 1)
        return float(np.mean(shorter * np.interp(n, sizes, seconds) + slope * np.maximum(n - sizes[-1], 0)))


def _stored(grid: Grid, points: Ints, longest: Trial) -> Stored:
    places = np.unique(columns.points_of(longest.rows), return_inverse=True)[1]
    rows = longest.rows.set_column(0, longest.rows.field(0), arrow.numbers(points[places]))
    rows = columns.with_axes(rows, grid.axis_columns(points[places]))
    # Names are stored once in a file, so it is the later points that show what one more point takes.
    early = len(points) // 2
    early_bytes, early_seconds = _encoded(rows.slice(0, max(int(places.searchsorted(early)), 1)))
    all_bytes, all_seconds = _encoded(rows)
    row_bytes = (all_bytes - early_bytes) / (len(points) - early)
    row_seconds = max(all_seconds - early_seconds, 0) / (len(points) - early)

    started = time.process_time()
    arrays = longest.state.to_arrays().values() if longest.state else ()
    state_bytes = sum(len(zlib.compress(array.tobytes(), 1)) for array in arrays)
    state_seconds = time.process_time() - started
    return Stored(
        rows.num_rows / len(points),
        row_bytes,
        max(all_bytes - row_bytes * len(points), 0),
        row_seconds,
        state_bytes / len(points),
        state_seconds / len(points),
    )


def _encoded(rows: pa.Table) -> tuple[int, float]:
    started = time.process_time()
    return len(encode(rows)), time.process_time() - started
