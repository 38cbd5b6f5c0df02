"""Runs a finished program for many points."""

from collections.abc import Mapping

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.estimators.support.workspace import ROW_BYTES, Workspace
from sanray.kernels.lanes import WIDTH
from sanray.kernels.program import SCRAMBLING, STREAM, aligned

_SLAB_BYTES = 1 << 22  # of draws that points share: it should stay in cache
_FEWEST_SLAB_GROUPS = 8  # or changing points costs more than sharing saves
_LARGEST_SLAB_BYTES = 1 << 28


class Runner:
    """With common random numbers, a slab of replications is drawn once and every point then runs over it."""

    def __init__(self, work: Workspace) -> None:
        self.work, self._stride = work, work.draw_rows * ROW_BYTES
        self._slab_groups = max(_SLAB_BYTES // self._stride, _FEWEST_SLAB_GROUPS)
        self._shares = (
            work.model.request.common_random_numbers and self._slab_groups * self._stride <= _LARGEST_SLAB_BYTES
        )
        self._make_room(1)

    def _make_room(self, groups: int) -> None:
        self._room = groups
        self.draws = aligned(groups * self._stride // 8)
        self.work.program.aim(self.work.draws, self.draws)

    def at(self, points: Ints, values: Floats) -> None:
        """Choose the points of the runs that follow."""
        self._streams = np.zeros_like(points) if self.work.model.request.common_random_numbers else points + 1
        changes = self.work.model.space.changes
        self._changes = [(table, *changes(fill, positions, values)) for table, fill, positions in self.work.varying]

    def run(
        self,
        first: int,
        count: int,
        memory: Mapping[str, np.ndarray],
        scrambling: int = 0,
        records: tuple[str, ...] = (),
    ) -> None:
        """`memory` has an array by point for each slot. Those named in `records` are by point and group."""
        work, program = self.work, self.work.program
        slots = [(slot, memory[name], name in records) for name, slot in work.slots.items()]
        work.cursor[SCRAMBLING] = scrambling

        def turn_to(point: int, group: int) -> None:
            for table, rows, changed in self._changes:
                table[rows] = changed[point]
            for slot, array, by_group in slots:
                program.aim(slot, array[point, group:] if by_group else array[point])

        if len(self._streams) == 1 or not self._shares:
            for point, stream in enumerate(self._streams):
                turn_to(point, 0)
                work.cursor[STREAM] = stream
                program.run(first, count)
            return
        groups = min(self._slab_groups, -(-count // WIDTH))
        if groups > self._room:
            self._make_room(groups)
        shared, own = range(work.shared_stages), range(work.shared_stages, len(program))
        for done in range(0, count, groups * WIDTH):
            size = min(groups * WIDTH, count - done)
            program.run(first + done, size, self._stride, shared)
            for point in range(len(self._streams)):
                turn_to(point, done // WIDTH)
                program.run(first + done, size, self._stride, own)
