"""An elastic pool of actors. One thread handles every event, so nothing here needs a lock."""

import queue
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import ray

from sanray.execution.remote import messages
from sanray.execution.remote.worker import Simulator

_TICK_SECONDS = 0.5
_PLANS_PER_ACTOR = 16
_NOTE_SECONDS = 60.0
_FAILED_STARTS = 4
_PATIENCE = 10.0  # times the expected duration of a unit
_SECONDS_WORTH_A_NEW_CPU = 10.0


@dataclass(eq=False)
class _Actor:
    handle: Any
    started: bool = False
    checking: bool = False  # it gets no work until it has answered
    since: float = 0.0  # when it began its present unit, or fell idle
    work: deque[messages.Work] = field(default_factory=deque)
    plans: dict[int, bool] = field(default_factory=dict)  # least recently used first; True once it has run


class _Answer(NamedTuple):
    actor: _Actor
    work: messages.Work | None  # None: to a check
    future: Future[Any]


def _cause(error: BaseException) -> str:
    """Ray's messages run to many lines."""
    if isinstance(error, ray.exceptions.OutOfMemoryError):
        return "Ray ended the worker because its node ran out of memory"
    lines = [line.strip() for line in str(error).splitlines() if line.strip()] or [type(error).__name__]
    return lines[-1][:300].rstrip(".")


class Pool:
    """Takes `messages` from `events`, and answers through `send`. Every `Work` gets one `Done` or one `Lost`."""

    def __init__(self, events: queue.SimpleQueue[Any], send: Callable[[object], None], settings: messages.Settings):
        self._events, self._send, self._settings = events, send, settings
        self._simulator = ray.remote(Simulator).options(num_cpus=1, enable_task_events=False)
        self._versions: messages.Versions | None = None
        self._demand = messages.Demand(0, 0.0)
        self._plans: dict[int, Any] = {}
        self._waiting: deque[messages.Work] = deque()
        # Dicts serve as ordered sets. An actor has one unit in hand and one waiting, so it never waits for the driver.
        self._actors: dict[_Actor, None] = {}
        self._with_room: tuple[dict[_Actor, None], ...] = ({}, {})  # by the number of units that they hold
        self._clock = self._next_note = 0.0
        self._slowness = 1.0  # real seconds for each modelled one
        self._cpus = 0
        self._failed_starts: dict[float, str] = {}  # causes by tick, since an actor last started

    def run(self) -> None:
        try:
            last_tick = time.monotonic()
            while True:
                try:
                    event = self._events.get(timeout=_TICK_SECONDS)
                except queue.Empty:
                    event = None
                if isinstance(event, messages.Stop):
                    return
                first_demand = isinstance(event, messages.Demand) and not self._demand.workers
                self._handle(event)
                if (passed := time.monotonic() - last_tick) >= _TICK_SECONDS or first_demand:
                    last_tick += passed
                    self._clock += min(passed, 4 * _TICK_SECONDS)  # time spent suspended makes no actor late
                    self._tick()
                self._assign()
        finally:
            for actor in self._actors:
                ray.kill(actor.handle)

    def _handle(self, event: object) -> None:
        match event:
            case messages.Work():
                (self._waiting.appendleft if event.attempt else self._waiting.append)(event)
            case _Answer() if event.actor in self._actors:
                self._answered(*event)
            case messages.PlanBytes():
                self._plans[event.number] = ray.put(event.payload)
            case messages.Demand():
                self._demand = event
            case messages.Versions():
                self._versions = event

    def _watch(self, actor: _Actor, work: messages.Work | None, reference: Any) -> None:
        # A callback costs the same for any number of calls in flight; `ray.wait` grows with them.
        reference.future().add_done_callback(lambda future: self._events.put(_Answer(actor, work, future)))

    def _file(self, actor: _Actor) -> None:
        for held, actors in enumerate(self._with_room):
            if held == len(actor.work) and not actor.checking and actor in self._actors:
                actors[actor] = None
            else:
                actors.pop(actor, None)

    def _assign(self) -> None:
        while self._waiting and (room := self._with_room[0] or self._with_room[1]):
            actor, work = next(iter(room)), self._waiting.popleft()
            if work.attempt:  # not to a new actor, which may be on the node that ran out of memory
                proven = (other for others in self._with_room for other in others if any(other.plans.values()))
                actor = next(proven, actor)
            number, shipped = work.plan_number, {}
            if number not in actor.plans:
                shipped["plan"] = self._plans[number]
                if len(actor.plans) == _PLANS_PER_ACTOR:
                    shipped["forget"] = next(iter(actor.plans))
                    del actor.plans[shipped["forget"]]
            actor.plans[number] = actor.plans.pop(number, False)
            if not actor.work:
                actor.since = self._clock
            actor.work.append(work)
            self._file(actor)
            self._watch(actor, work, actor.handle.run.remote(number, work.payload, **shipped))

    def _check(self, actor: _Actor) -> None:
        actor.checking, actor.since = True, self._clock
        self._file(actor)
        self._watch(actor, None, actor.handle.check.remote(self._versions))

    def _answered(self, actor: _Actor, work: messages.Work | None, future: Future[Any]) -> None:
        if (error := future.exception()) is not None:
            if not actor.started:
                self._failed_starts[self._clock] = _cause(error)
            self._lose(actor, f"Its worker was lost: {_cause(error)}.")
            return
        if work is None:
            newcomer, actor.started, actor.checking = not actor.started, True, False
            if newcomer:
                self._failed_starts.clear()
                self._send_census()
        else:
            actor.work.remove(work)
            if actor.plans.get(work.plan_number) and work.seconds >= _TICK_SECONDS:
                self._slowness = max(1.0, 0.9 * self._slowness, (self._clock - actor.since) / work.seconds)
            if work.plan_number in actor.plans:
                actor.plans[work.plan_number] = True
            self._send(messages.Done(work.number, future.result()))
        actor.since = self._clock
        self._file(actor)

    def _drop(self, actor: _Actor) -> None:
        del self._actors[actor]
        self._file(actor)
        ray.kill(actor.handle)

    def _lose(self, actor: _Actor, cause: str) -> None:
        """The unit in hand may be to blame, so the reducer counts the attempt. The unit behind it is not."""
        self._drop(actor)
        if actor.work:
            self._send(messages.Lost(actor.work.popleft().number, cause))
            self._waiting.extendleft(actor.work)
            # Its node may have died, and a retry must not use up its attempts on that node's other actors.
            for idle in list(self._with_room[0]):
                self._check(idle)

    def _allowance(self, actor: _Actor) -> float:
        if not actor.work:
            return self._settings.hang_seconds
        work = actor.work[0]
        compiling = 0.0 if actor.plans.get(work.plan_number) else self._settings.hang_seconds
        return (self._settings.hang_seconds + compiling + _PATIENCE * self._slowness * work.seconds) * 2**work.attempt

    def _wanted(self) -> int:
        """An actor for each CPU that is of use. Those beyond the CPUs stay pending, which makes an autoscaler grow."""
        useful = min(self._demand.workers, self._settings.most_workers or self._demand.workers)
        worth_waiting_for = min(int(self._demand.seconds / _SECONDS_WORTH_A_NEW_CPU), 2 * self._cpus + 64)
        return min(useful, max(self._cpus, worth_waiting_for, 1))

    def _tick(self) -> None:
        self._cpus = int(ray.cluster_resources().get("CPU", 0))
        for actor in [actor for actor in self._actors if actor.started and (actor.work or actor.checking)]:
            if (silent := self._clock - actor.since) > self._allowance(actor):
                self._lose(actor, f"Its worker gave no answer for {silent:.0f} s.")
        self._resize()
        self._send_census()
        if any(actor.started for actor in self._actors) or not self._demand.workers:
            self._next_note = 0.0
        elif len(self._failed_starts) >= _FAILED_STARTS:
            cause = list(self._failed_starts.values())[-1]
            self._send(messages.Fatal(f"No worker can start: {cause}. Every node needs the same sanray."))
        elif self._clock >= self._next_note:
            self._note_wait()

    def _resize(self) -> None:
        wanted = self._wanted()
        for _ in range(min(wanted - len(self._actors), 200)):  # the rest at the next tick, so that work goes on
            actor = _Actor(self._simulator.remote())
            self._actors[actor] = None
            self._check(actor)
        if len(self._actors) > wanted:
            pending = [actor for actor in reversed(self._actors) if not actor.started]
            idle = [actor for actor in self._with_room[0] if self._clock - actor.since >= self._settings.idle_seconds]
            for actor in [*pending, *idle][: len(self._actors) - wanted]:
                self._drop(actor)

    def _note_wait(self) -> None:
        if not self._cpus:
            self._send(messages.Note("Waiting for a node with CPUs to join the Ray cluster, which has none."))
        elif min((actor.since for actor in self._actors), default=self._clock) > self._clock - 10:
            return  # they may just be starting
        else:
            self._send(messages.Note(f"Waiting for one of the Ray cluster's {self._cpus} CPUs to become free."))
        self._next_note = self._clock + _NOTE_SECONDS

    def _send_census(self) -> None:
        running = sum(actor.started for actor in self._actors)
        self._send(messages.Census(running, max(running, min(self._cpus, self._settings.most_workers or self._cpus))))
