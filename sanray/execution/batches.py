"""Points of one variant that are simulated together, from their first block to their last."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.execution.delivery import Delivery
from sanray.execution.memory import ENCODED_ROW_BYTES, ROW_BYTES, Memory
from sanray.execution.units import MOST_STATE_BYTES, Reply, Unit, blocks_of, settle
from sanray.execution.workload import Task
from sanray.results.status import WholeFile
from sanray.statistics.partial import Partial

# With a tolerance, blocks that may turn out needless are handed out up to these multiples of what has been judged.
CAUTIOUS_LEAD = 1.25
IDLE_LEAD = 4.0  # for workers that have nothing else to do

_SHARING_POINTS = 8  # more than these gain little more from sharing their draws
_MOST_ROWS = 2**16


class Sizes(NamedTuple):
    """Modelled seconds for a unit."""

    usual: float
    longest: float  # allowed where that lets long points share their draws


def batch_size(task: Task, sizes: Sizes) -> int:
    """How many new points to take on together."""
    plan = task.plan
    if task.goal.tolerance is None:
        sharing = min(_SHARING_POINTS, sizes.longest / (plan.cost * task.largest_block + plan.point_cost))
        whole = sizes.longest / task.seconds  # these are finished on the worker, which spares the driver
        points = max(sizes.usual / task.seconds, min(sharing, whole) if whole >= _SHARING_POINTS / 2 else sharing)
    else:  # they may stop early, and if they do not the batch is split
        points = sizes.usual / (plan.cost * min(task.goal.n, 4 * plan.block_end(0)) + plan.point_cost)
    most = min(_MOST_ROWS / max(plan.row_count, 1), MOST_STATE_BYTES / max(plan.partial_bytes, 1))
    return max(plan.company, int(min(points, most)))


class Batch:
    """Hands out its blocks in order, takes them back in any order, and folds each once."""

    def __init__(self, task: Task, points: Ints, values: Floats, memory: Memory, state: Partial | None = None) -> None:
        self.task, self.points, self.values, self.state = task, points, values, state
        self.delivery: Delivery | None = None  # if its points make up whole files, for one worker to finish
        self.budget = np.inf  # of the unit with that delivery
        self._memory = memory
        self._reserved: dict[int, int] = {}  # bytes for each unit that is not folded yet, by its start
        self.sent = self.folded  # blocks before this have been handed out
        self.in_flight = 0
        self.suspect = False  # a part of a batch that failed
        self.unsaved = False
        self._early: dict[int, Sequence[Partial]] = {}  # replies that came before their turn, by their start

    @property
    def folded(self) -> int:
        return 0 if self.state is None else self.state.n

    @property
    def unfolded_units(self) -> int:
        return self.in_flight + len(self._early)

    @property
    def weight(self) -> int:
        """The points that its replications cost as much as."""
        return max(len(self.points), self.task.plan.company)

    @property
    def _is_brief(self) -> bool:
        """Whether its points share so much that making their rows takes longer, which the driver should be spared."""
        plan = self.task.plan
        return plan.company > 1 and self.weight * plan.cost * self.task.goal.n <= len(self.points) * plan.point_cost

    @property
    def seconds_left(self) -> float:
        return len(self.points) * (self.task.seconds - self.task.plan.cost * self.folded)

    def _next_stop(self) -> int:
        return min(self.task.plan.block_end(self.sent), self.task.goal.n)

    def fitting(self, sizes: Sizes) -> int:
        """How many points could go through the next block in one unit."""
        seconds = self.task.plan.cost * (self._next_stop() - self.sent)
        return max(
            self.task.plan.company, int(max(sizes.usual / seconds, min(_SHARING_POINTS, sizes.longest / seconds)))
        )

    def next_unit(self, sizes: Sizes) -> Unit:
        plan, goal = self.task.plan, self.task.goal
        start, stop, budget = self.sent, self._next_stop(), np.inf
        delivery = None if start else self.delivery
        if delivery is not None:
            stop, budget = goal.n, self.budget
            delivery = delivery._replace(may_return=delivery.may_return or self._memory.expects_files)
        elif start == 0 and goal.tolerance is not None:
            stop, budget = goal.n, sizes.usual / plan.cost
        elif start == 0 and (self.weight * self.task.seconds <= sizes.longest or self._is_brief):
            stop = goal.n
        else:
            reach = min(start + sizes.usual / (plan.cost * self.weight), goal.n)
            if goal.tolerance is not None:
                reach = min(reach, CAUTIOUS_LEAD * self.folded)
            blocks = MOST_STATE_BYTES / (len(self.points) * plan.partial_bytes) if start else np.inf
            while (blocks := blocks - 1) >= 1 and plan.block_end(stop) <= reach:
                stop = plan.block_end(stop)
        self.sent = stop
        self.in_flight += 1
        unit = Unit(self.points, self.values, start, stop, goal, budget, delivery)
        self._reserved[start] = self._reply_bytes(unit)
        self._memory.reserved += self._reserved[start]
        return unit

    def _reply_bytes(self, unit: Unit) -> int:
        """The most that its reply can hold."""
        plan, goal = self.task.plan, self.task.goal
        rows, state = len(unit.points) * plan.row_count, len(unit.points) * plan.partial_bytes
        if unit.start:
            return state * sum(1 for _ in blocks_of(plan, unit.start, unit.stop))
        if unit.budget < np.inf:
            return rows * ROW_BYTES + state
        if unit.stop < goal.n:
            return state
        row_bytes = ROW_BYTES if unit.delivery is None else ENCODED_ROW_BYTES * unit.delivery.may_return
        return rows * row_bytes + state * goal.keep

    def release(self, start: int | None = None) -> None:
        """Give back the room kept for one unit's reply, or for all."""
        for key in list(self._reserved) if start is None else [start]:
            self._memory.reserved -= self._reserved.pop(key)

    def receive(self, unit: Unit, reply: Reply) -> list[Reply]:
        """Fold what can be folded. Returns the replies that hold finished points."""
        self.in_flight -= 1
        if not unit.start:
            self.release(0)
        if unit.delivery is not None:
            self._note_delivery(unit.delivery, reply)
        if reply.declined:
            self.sent = 0
            return []
        replies = []
        if unit.start:
            self._early[unit.start] = reply.blocks
        else:
            replies.append(self._adopt(reply))
            if unit.goal.tolerance is not None:  # the worker chose where to stop
                self.sent = self.folded
        while self.state is not None and self.state.n in self._early:
            self.release(self.state.n)
            replies += self._fold(self._early.pop(self.state.n))
        return [reply for reply in replies if reply.finished]

    def _note_delivery(self, delivery: Delivery, reply: Reply) -> None:
        self.delivery = delivery._replace(may_return=True) if reply.declined else None
        if reply.declined:
            self._memory.note_file(written=False)
        for file in reply.finished:
            if isinstance(file, WholeFile):
                self._memory.note_file(written=file.data is None)

    def _fold(self, blocks: Sequence[Partial]) -> Iterator[Reply]:
        for block in blocks:
            if (state := self.state) is None:
                return
            if len(block.points) > len(state.points):  # some have met the tolerance since it was handed out
                block = block.take(np.searchsorted(block.points, state.points))
            yield self._adopt(settle(self.task.plan, self.task.goal, state.merge(block), state))

    def settle_restored(self) -> list[Reply]:
        """A state from the disk may need no further block."""
        assert self.state is not None
        if self.state.n < self.task.goal.n:
            return []
        return [self._adopt(settle(self.task.plan, self.task.goal, self.state, None))]

    def _adopt(self, reply: Reply) -> Reply:
        going_on = self.points[:0] if reply.state is None else reply.state.points
        if len(going_on) < len(self.points):
            self.points, self.values = going_on, self.values[np.searchsorted(self.points, going_on)]
        self.state, self.unsaved = reply.state, True
        return reply

    def split(self, pieces: int) -> list["Batch"]:
        """Smaller batches, which go on from the blocks folded so far."""
        parts = []
        for chosen in np.array_split(np.arange(len(self.points)), pieces):
            state = None if self.state is None else self.state.take(chosen)
            parts.append(Batch(self.task, self.points[chosen], self.values[chosen], self._memory, state))
            parts[-1].unsaved = self.unsaved
        return parts
