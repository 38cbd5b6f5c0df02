"""Runs a finished program for many points."""

from collections.abc import Mapping

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.kernels.simd.lanes import WIDTH
from sanray.kernels.simd.program import SCRAMBLING, aligned
from sanray.simulation.rows import ROW_BYTES
from sanray.simulation.workspace import Workspace

_SLAB_BYTES = 1 << 19  # of draws that points share: it should stay in a core's own cache
_FEWEST_SLAB_GROUPS = 4  # or changing points costs more than sharing saves
_LARGEST_SLAB_BYTES = 1 << 28


class Runner:
    """With common random numbers, a slab of replications is drawn once and every point then runs over it."""

    def __init__(self, work: Workspace) -> None:
        self.work, self._stride = work, work.draws.row_count * ROW_BYTES
        self._slab_groups = max(_SLAB_BYTES // self._stride, _FEWEST_SLAB_GROUPS)
        self._common = work.model.request.common_random_numbers
        self._make_room(1)

    def _make_room(self, groups: int) -> None:
        self._room, self._slab = groups, aligned(groups * self._stride // 8)
        self.work.program.aim(self.work.draws.slot, self._slab)

    def _slabs(self, count: int) -> list[tuple[int, int]]:
        """Where each starts among so many replications, and its size. Room is made for them."""
        groups = min(self._slab_groups, -(-count // WIDTH))
        if groups > self._room:
            self._make_room(groups)
        return [(done, min(groups * WIDTH, count - done)) for done in range(0, count, groups * WIDTH)]

    def at(self, points: Ints, values: Floats) -> None:
        """Choose the points of the runs that follow."""
        addresses, numbers = [np.zeros(0, np.int64)], [np.zeros((len(points), 0))]
        for table, changes in self.work.varying:
            rows, changed = changes(values)
            width = table[0].size
            addresses.append(table.ctypes.data + 8 * (rows[:, None] * width + np.arange(width)).ravel())
            numbers.append(changed.reshape(len(points), -1))
        streams = np.zeros_like(points) if self._common else points + 1
        self.work.program.vary(streams, np.concatenate(addresses), np.ascontiguousarray(np.hstack(numbers)))
        self.points = points

    def aim(self, memory: Mapping[str, np.ndarray]) -> None:
        """Give slots their arrays, each of them by point."""
        for name, slot in self.work.slots.items():
            if name in memory:
                self.work.program.aim(slot, memory[name], by_point=True)

    def run(self, first: int, count: int, scrambling: int = 0, left_out: range = range(0)) -> None:
        """Run all the stages but some that follow the draws."""
        work, program, points = self.work, self.work.program, len(self.points)
        work.cursor[SCRAMBLING] = scrambling
        pause, resume = (left_out.start, left_out.stop) if left_out else (len(program), len(program))
        rest = range(resume, len(program))
        if points == 1 or not self._common or self._slab_groups * self._stride > _LARGEST_SLAB_BYTES:
            program.run(first, count, 0, (range(pause), rest), points)
            return
        for done, size in self._slabs(count):
            program.run(first + done, size, self._stride, (range(work.draws.shared_stages), range(0)))
            own = range(work.draws.shared_stages, pause), rest
            program.run(first + done, size, self._stride, own, points, done // WIDTH)
