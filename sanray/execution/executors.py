"""What runs units: the calling thread, a pool of threads, or Ray (see `remote`)."""

import copy
import functools
import queue
from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

from sanray.execution.failures import Failure
from sanray.execution.scheduler import Ticket
from sanray.execution.units import Reply, perform

if TYPE_CHECKING:
    from sanray.engine.plan import Plan

_PLANS_IN_USE = 16

Answer = tuple[int, Reply | Failure]  # with the ticket's number


class Executor(Protocol):
    workers: int  # that are running
    expected_workers: int  # once those that have a CPU are running too; at least 1
    slots: int  # how many units should be in flight

    def prepare(self, plans: Sequence["Plan"]) -> None: ...

    def want(self, workers: int, seconds: float) -> None:
        """So many workers could be kept busy, and so much modelled work is left."""

    def submit(self, ticket: Ticket) -> None: ...

    def collect(self, timeout: float) -> list[Answer]:
        """What has come in, waiting so long at most if nothing has."""

    def close(self) -> None: ...


def _answer(plan: "Plan", ticket: Ticket) -> Answer:
    try:
        return ticket.number, perform(plan, ticket.unit)
    except Exception as error:
        return ticket.number, Failure.of(error)


class Inline:
    """Threads of this process, or the calling thread if there is one worker and it need not be in the background."""

    def __init__(self, workers: int, background: bool = False) -> None:
        self.workers = self.expected_workers = workers
        self.slots = 1 if workers == 1 else 2 * workers
        self._answers: queue.SimpleQueue[Answer] = queue.SimpleQueue()
        # A plan that has run holds buffers, and a sweep may have thousands of plans. A copy starts without any.
        self._working_copy = functools.lru_cache(_PLANS_IN_USE)(copy.copy)
        self._pool = None
        if workers > 1 or background:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = ThreadPoolExecutor(workers, thread_name_prefix="sanray")

    def prepare(self, plans: Sequence["Plan"]) -> None:
        for plan in plans[:_PLANS_IN_USE]:  # here a signal need not wait for the compiler
            self._working_copy(plan).compile()

    def want(self, workers: int, seconds: float) -> None:
        pass

    def submit(self, ticket: Ticket) -> None:
        plan = self._working_copy(ticket.batch.task.plan)
        if self._pool is None:
            self._answers.put(_answer(plan, ticket))
        else:
            self._pool.submit(lambda: self._answers.put(_answer(plan, ticket)))

    def collect(self, timeout: float) -> list[Answer]:
        try:
            return [self._answers.get(timeout=timeout)]
        except queue.Empty:
            return []

    def close(self) -> None:
        if self._pool is not None:
            self._pool.shutdown(cancel_futures=True)
