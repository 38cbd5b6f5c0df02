"""The points that no batch has taken up yet."""

import heapq
from collections import deque
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from sanray.arrays import Ints
from sanray.execution.batches import Batch, Sizes, batch_size
from sanray.execution.delivery import Delivery
from sanray.execution.memory import Memory
from sanray.execution.stores import Store
from sanray.execution.whole_files import whole_files
from sanray.execution.workload import Task, Workload

if TYPE_CHECKING:
    from sanray.results.checkpoints import Saved

_WINDOW = 2**16  # points that are sorted into variants at a time


class Backlog:
    """Gives out points that have a checkpoint first, and then the others, lowest first."""

    def __init__(self, workload: Workload, store: Store) -> None:
        self._grid, self._tasks, self._store = workload.grid, workload.tasks, store
        self._saved = deque(store.resumable)
        self.memory = Memory()
        self._taken = store.statuses != 0
        self.points, self.seconds = self._grid.size, workload.seconds
        if self._taken.any():
            each = np.array([task.seconds for task in self._tasks])
            self.points -= int(self._taken.sum())
            self.seconds = sum(float(each[self._grid.variants_of(points)].sum()) for points in self._windows())
        for saved in self._saved:
            self._taken[saved.points] = True
            self.seconds -= self._seconds_done(saved)
        self._fresh = self._windows()
        self._groups: list[tuple[int, int, Ints]] = []  # a heap of (first point, variant, points)

    def _task_of(self, saved: "Saved") -> Task:
        return self._tasks[self._grid.variants_of(saved.points[:1])[0]]

    def _seconds_done(self, saved: "Saved") -> float:
        return len(saved.points) * saved.n * self._task_of(saved).plan.cost

    def _windows(self) -> Iterator[Ints]:
        outlet = self._store.outlet
        window = _WINDOW if outlet is None else _WINDOW + -_WINDOW % outlet.points_per_file  # it cuts no file
        for start in range(0, self._grid.size, window):
            if len(points := start + np.flatnonzero(~self._taken[start : start + window])):
                yield points

    def _sort_window(self, points: Ints) -> None:
        if self._grid.variant_count == 1:
            self._groups.append((int(points[0]), 0, points))
            return
        variants = self._grid.variants_of(points)
        order = np.argsort(variants, kind="stable")
        for group in np.split(order, np.flatnonzero(np.diff(variants[order])) + 1):
            heapq.heappush(self._groups, (int(points[group[0]]), int(variants[group[0]]), points[group]))

    def take(self, sizes: Sizes, workers: int) -> Batch:
        state, outlet, whole = None, self._store.outlet, None
        if self._saved:
            saved = self._saved.popleft()
            task, points, state = self._task_of(saved), saved.points, self._store.load(saved)
            self.seconds += self._seconds_done(saved)
        else:
            if not self._groups:
                self._sort_window(next(self._fresh))
            _, variant, points = heapq.heappop(self._groups)
            task = self._tasks[variant]
            count = batch_size(task, sizes)
            if task.goal.tolerance is not None and workers > 1:
                count = min(count, max(-(-self.points // (2 * workers)), task.plan.company))
            if outlet is not None:
                size = outlet.points_per_file
                whole = whole_files(task, points, size, self._grid.size, self.points, sizes, workers)
            if whole is not None:
                count = min(count, whole.after) if whole.after else whole.points
            points, rest = points[:count], points[count:]
            if len(rest):
                heapq.heappush(self._groups, (int(rest[0]), variant, rest))
        self.points -= len(points)
        self.seconds -= len(points) * task.seconds
        batch = Batch(task, points, self._grid.parameters_of(points), self.memory, state)
        if outlet is not None and whole is not None and not whole.after:
            batch.delivery = Delivery(outlet, self._grid.axis_columns(points), may_return=False)
            batch.budget = whole.budget
        return batch
