"""Decides which unit runs next, and reduces the replies. It knows no clock, thread or cluster."""

import itertools
import logging
from collections import deque
from typing import NamedTuple

from sanray.errors import InputError
from sanray.execution.backlog import Backlog
from sanray.execution.batches import CAUTIOUS_LEAD, IDLE_LEAD, Batch, Sizes
from sanray.execution.failures import Failure, RunError
from sanray.execution.stores import Store
from sanray.execution.units import Reply, Unit
from sanray.execution.whole_files import ENCODING_SECONDS
from sanray.execution.workload import Workload
from sanray.statistics.partial import Partial

UNIT_SECONDS = 1.0
LONGEST_UNIT_SECONDS = 4.0
SHORTEST_UNIT_SECONDS = 0.02
ATTEMPTS = 4
MOST_FAILED_POINTS = 3
_NEGLIGIBLE_SHARE = 0.01  # of a run: waiting so long for the last unit costs less than points that share no draws
_UNITS_A_SECOND = 250  # with more workers than this units grow, to leave the driver time to spare

log = logging.getLogger("sanray")


class Ticket(NamedTuple):
    """A unit that has been handed out."""

    number: int
    batch: Batch
    unit: Unit
    seconds: float  # modelled
    attempt: int = 0


class Scheduler:
    def __init__(self, workload: Workload, store: Store) -> None:
        self._workload, self._store = workload, store
        self._backlog = Backlog(workload, store)
        self._numbers = itertools.count()
        self._tickets: dict[int, Ticket] = {}
        self._retries: deque[Ticket] = deque()
        # Dicts serve as ordered sets. A batch that may have a block to hand out is in one or both of the last two.
        self._open: dict[Batch, None] = {}
        self._ready: dict[Batch, None] = {}
        self._speculative: dict[Batch, None] = {}
        self._open_seconds = self._flying_seconds = 0.0
        self._grain = max(task.plan.cost * task.plan.company * task.largest_block for task in workload.tasks)
        self.points_done = workload.grid.size - self._backlog.points
        self.failed: list[tuple[int, str]] = []  # (point, cause)

    @property
    def finished(self) -> bool:
        return not (self._open or self._backlog.points) or len(self.failed) >= MOST_FAILED_POINTS

    @property
    def in_flight(self) -> int:
        return len(self._tickets)

    @property
    def seconds_left(self) -> float:
        return max(0.0, self._backlog.seconds + self._open_seconds)

    @property
    def useful_workers(self) -> int:
        """About as many as could be given a unit now."""
        return max(self.in_flight, 1 + int(self.seconds_left / min(max(self._grain, 0.05), UNIT_SECONDS)))

    def unsaved_states(self) -> list[Partial]:
        states = [batch.state for batch in self._open if batch.unsaved and batch.state is not None]
        for batch in self._open:
            batch.unsaved = False
        return states

    def next_ticket(self, workers: int) -> Ticket | None:
        """The next unit, sized for so many workers; None if there is nothing to do until a reply comes."""
        ticket = self._next_retry() or self._next_new(workers)
        if ticket is not None:
            self._tickets[ticket.number] = ticket
            self._flying_seconds += ticket.seconds
        return ticket

    def _next_retry(self) -> Ticket | None:
        while self._retries:
            ticket = self._retries.popleft()
            if ticket.batch in self._open:
                return ticket._replace(number=next(self._numbers), attempt=ticket.attempt + 1)
        return None

    def _sizes(self, workers: int) -> Sizes:
        """Units shrink towards the end, so that the workers finish together, but not so far that it gains nothing."""
        share = LONGEST_UNIT_SECONDS if workers == 1 else (self.seconds_left - self._flying_seconds) / (2 * workers)
        negligible = min(_NEGLIGIBLE_SHARE * self._workload.seconds / workers, UNIT_SECONDS)
        longest = min(max(share, negligible, SHORTEST_UNIT_SECONDS), LONGEST_UNIT_SECONDS)
        return Sizes(min(longest, UNIT_SECONDS * max(1.0, workers / _UNITS_A_SECOND)), longest)

    def _next_new(self, workers: int) -> Ticket | None:
        if self._backlog.memory.full:
            return None
        sizes = self._sizes(workers)
        while (batch := self._pick(self._ready, CAUTIOUS_LEAD, sizes, workers)) is None and self._backlog.points:
            self._admit(self._backlog.take(sizes, workers))
        if batch is None and self.in_flight < workers:
            batch = self._pick(self._speculative, IDLE_LEAD, sizes, workers)
        if batch is None:
            return None
        unit = batch.next_unit(sizes)
        replications = min(batch.weight * (unit.stop - unit.start), unit.budget)
        seconds = batch.task.plan.cost * replications + batch.task.plan.point_cost * len(unit.points)
        if unit.delivery is not None:
            seconds += ENCODING_SECONDS * batch.task.plan.row_count * len(unit.points)
        return Ticket(next(self._numbers), batch, unit, seconds)

    def _pick(self, queue: dict[Batch, None], lead: float, sizes: Sizes, workers: int) -> Batch | None:
        """The first batch of a queue that can hand out a block. Those that cannot come back with their next reply."""
        while queue:
            batch = next(iter(queue))
            goal = batch.task.goal
            # A slow block holds up the fold, and the blocks after it must not pile up without end.
            if batch.sent >= goal.n or batch.unfolded_units >= 8 * workers:
                del queue[batch]
            elif goal.tolerance is None and batch.in_flight:
                return batch
            elif batch.in_flight:
                if batch.sent < lead * batch.folded and batch.fitting(sizes) >= len(batch.points):
                    return batch
                del queue[batch]
            elif batch.sent and not batch.unfolded_units and 2 * batch.fitting(sizes) <= len(batch.points):
                self._replace(batch, batch.split(-(-len(batch.points) // batch.fitting(sizes))))
            else:
                return batch
        return None

    def _admit(self, batch: Batch) -> None:
        if batch.state is not None:
            self._deliver(batch.settle_restored())
        if len(batch.points):
            self._open[batch] = self._ready[batch] = self._speculative[batch] = None
            self._open_seconds += batch.seconds_left

    def _replace(self, batch: Batch, successors: list[Batch]) -> None:
        """Replies that are still due to `batch` will be ignored."""
        self._open_seconds -= batch.seconds_left
        batch.release()
        for queue in (self._open, self._ready, self._speculative):
            queue.pop(batch, None)
        for successor in successors:
            self._admit(successor)

    def _deliver(self, replies: list[Reply]) -> None:
        for reply in replies:
            self._store.add(reply.finished, reply.kept)
            self.points_done += sum(len(finished.points) for finished in reply.finished)

    def receive(self, number: int, answer: Reply | Failure) -> None:
        ticket = self._tickets.pop(number, None)
        if ticket is None:
            return
        self._flying_seconds -= ticket.seconds
        batch = ticket.batch
        if batch not in self._open:
            return
        if isinstance(answer, Failure):
            self._fail(ticket, answer)
            return
        before = batch.seconds_left
        try:
            replies = batch.receive(ticket.unit, answer)
        except InputError:
            raise
        except Exception as error:
            point = self._workload.grid.describe(int(ticket.unit.points[0]))
            raise RunError(
                f"Point {point}, or one run with it, cannot be reduced. {Failure.of(error).cause}."
            ) from error
        self._deliver(replies)
        self._open_seconds += batch.seconds_left - before
        if len(batch.points):
            self._ready[batch] = self._speculative[batch] = None
        else:
            self._replace(batch, [])

    def _fail(self, ticket: Ticket, failure: Failure) -> None:
        """Try again; then halve the batch until the point at fault is alone; then give that point up."""
        if failure.bad_input:
            raise InputError(failure.cause)
        batch = ticket.batch
        if len(batch.points) > 1 and (ticket.attempt or batch.suspect):
            halves = batch.split(2)
            for half in halves:
                half.suspect = True
            self._replace(batch, halves)
            self._ready = dict.fromkeys(halves) | self._ready  # first, so that a fault in every point shows soon
        elif ticket.attempt + 1 < ATTEMPTS:
            if not ticket.attempt and not batch.suspect:
                log.info("A unit of work is run again. %s", failure.cause)
            self._retries.append(ticket)
        else:
            point = int(batch.points[0])
            log.info("Point %s keeps failing, and is left out. %s", self._workload.grid.describe(point), failure.cause)
            self.failed.append((point, failure.cause))
            self._replace(batch, [])
