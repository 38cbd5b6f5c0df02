"""The graph of a schedule. Each node counts the working days of one calendar from the schedule's origin.

Within a calendar, paths add up as in any network, and a date is an arc from the source. So with one calendar this is an
ordinary graph. With several, a node with one arc into it may convert that arc's arrival to another calendar. It follows
`calendars/forward.py` as a simulation runs it: fixed dates are lower bounds, and caps are dropped.
"""

import weakref
from collections.abc import Collection, Iterable
from math import inf

from sanray.calendars.conversions import Conversion
from sanray.calendars.forward import own_calendar
from sanray.calendars.schedule import LOWER_BOUNDS, ON_CLOCK, Kind, Schedule, Task, Tie
from sanray.network.dated_arcs import SINK, SOURCE, Arrival, DatedArcs, DatedGraph
from sanray.network.model import LINK_KINDS

_latest: weakref.WeakKeyDictionary[Schedule, tuple[object, DatedGraph]] = weakref.WeakKeyDictionary()


def dated_graph(
    schedule: Schedule, vanishing: Collection[int] = (), watched: Collection[tuple[int, ...]] = ()
) -> DatedGraph:
    """`vanishing` activities may take no time. Each `watched` group gets an arc that arrives with its last finish.

    The latest is kept, since a report, a search or a sweep over settings asks for the same one again and again.
    """
    key, found = (set(vanishing), tuple(watched)), _latest.get(schedule)
    if found is None or found[0] != key:
        found = _latest[schedule] = key, _Builder(schedule, set(vanishing)).graph(watched)
    return found[1]


class _Builder:
    def __init__(self, schedule: Schedule, vanishing: set[int]) -> None:
        self._schedule, self._tasks, self._vanishing = schedule, schedule.tasks, vanishing
        self._arcs, self._only = DatedArcs(), schedule.only_calendar
        self._fixed = {(at, end): task.pinned(end) for at, task in enumerate(self._tasks) for end in "SF"}
        self._ends: dict[tuple[int, str, int], Arrival] = {}  # by task, end and calendar
        self._least = [-inf] * len(self._tasks)  # a moment before which no replication has the task start
        self._actual: dict[int, int] = {}  # the node at which each finished activity ends
        self._left: set[tuple[int, str]] = set()  # the ends that links leave
        self._bound: set[int] = set()  # the tasks whose finish a successor's implies
        for at in reversed(schedule.order):
            self._note_links(at)
        for at in schedule.order:
            if at < schedule.activities:
                (self._add_finished if self._tasks[at].finished else self._add_activity)(at)

    def graph(self, watched: Collection[tuple[int, ...]]) -> DatedGraph:
        loose = [at for at in range(self._schedule.activities) if at not in self._bound]
        finishes = {}
        for group in watched:
            arrivals = [(self._actual[at], 0.0) for at in group if at in self._actual]
            arrivals += self._finishes(at for at in group if at not in self._actual)
            finishes[group] = self._arcs.node([self._arcs.latest(arrivals)])
        self._arcs.join(SINK, [*self._finishes(loose), *((node, 0.0) for node in self._actual.values())])
        return self._arcs.finish(self._schedule.activities, finishes)

    def _note_links(self, at: int) -> None:
        task = self._tasks[at]
        for member in task.members:
            self._left.update((member, end) for end in "SF" if (at, end) in self._left)
            self._bound.update([member] if at in self._bound else ())
        for tie in task.binding_ties:
            if self._fixed[tie.predecessor, tie.kind[0]] is None:
                self._left.add((tie.predecessor, tie.kind[0]))
                self._bound.update([tie.predecessor] if tie.kind[0] == "F" and tie.lag >= 0 else ())

    def _own(self, at: int) -> int:
        return self._calendar(own_calendar(self._tasks[at]))

    def _calendar(self, calendar: int) -> int:
        return calendar if self._only is None else self._only

    def _date(self, moment: float, calendar: int) -> Arrival:
        return SOURCE, self._schedule.days(moment, calendar)

    def _convert(self, arrival: Arrival, source: int, target: int, side: str = "first") -> Arrival:
        return arrival if source == target else self._arcs.converted(arrival, Conversion(source, target, side))

    def _end(self, at: int, end: str, calendar: int) -> Arrival:
        """Where links from one end of a task begin, in any calendar."""
        task = self._tasks[at]
        if (moment := self._fixed[at, end]) is not None:
            return self._date(moment, calendar)
        end = end if task.kind in (Kind.TASK, Kind.SUMMARY) else "F"
        if (at, end, calendar) not in self._ends:
            clock = self._calendar(ON_CLOCK)
            if task.members and (at, end, clock) not in self._ends:
                self._ends[at, end, clock] = self._summary_end(task, end)
            source = clock if task.members or (end == "F" and (at, end, clock) in self._ends) else self._own(at)
            side = "last" if end == "S" else "first"
            self._ends[at, end, calendar] = self._convert(self._ends[at, end, source], source, calendar, side)
        return self._ends[at, end, calendar]

    def _summary_end(self, summary: Task, end: str) -> Arrival:
        if end == "F":
            return self._arcs.latest(self._finishes(summary.members))
        return self._arcs.earliest([self._end(member, "S", ON_CLOCK) for member in summary.members])

    def _finishes(self, tasks: Iterable[int]) -> list[Arrival]:
        """On the clock. Those of one calendar are converted together."""
        clock = self._calendar(ON_CLOCK)
        by_calendar: dict[int, list[Arrival]] = {clock: []}
        for at in tasks:
            on_clock = self._tasks[at].members or self._fixed[at, "F"] is not None or (at, "F", clock) in self._ends
            calendar = clock if on_clock else self._own(at)
            by_calendar.setdefault(calendar, []).append(self._end(at, "F", calendar))
        found = by_calendar.pop(clock)
        return found + [self._convert(self._arcs.latest(each), own, clock) for own, each in by_calendar.items()]

    def _arrival(self, tie: Tie, calendar: int) -> Arrival:
        lag_calendar = self._calendar(tie.calendar) if tie.lag else calendar
        node, days = self._end(tie.predecessor, tie.kind[0], lag_calendar)
        days += tie.lag / self._schedule.calendars[lag_calendar].day
        return self._convert((node, days), lag_calendar, calendar, "first" if tie.lag > 0 else "last")

    def _bounds(self, at: int, end: str, constraints: bool = True) -> tuple[float, list[Tie]]:
        """What holds one end back: the latest date that does, and the links whose times vary."""
        task, ties = self._tasks[at], []
        dates: list[float] = [task.floor] if end == "S" and task.floor is not None else []
        dates += [
            each.moment for each in task.constraints if constraints and each.end == end and each.rule in LOWER_BOUNDS
        ]
        for tie in (tie for tie in task.binding_ties if tie.kind[1] == end):
            if (moment := self._fixed[tie.predecessor, tie.kind[0]]) is None:
                ties.append(tie)
            else:
                dates.append(self._schedule.time(tie.calendar).after(moment, tie.lag))
        date = max(dates, default=-inf)
        implied = max((self._least[tie.predecessor] for tie in ties if tie.lag >= 0), default=-inf)
        if end == "S":
            self._least[at] = max(date, implied)
        return date if date > implied else -inf, ties

    def _arrivals(self, bounds: tuple[float, list[Tie]], calendar: int) -> list[Arrival]:
        date, ties = bounds
        return [self._arrival(tie, calendar) for tie in ties] + ([self._date(date, calendar)] if date > -inf else [])

    def _add_finished(self, at: int) -> None:
        """Its own arc lies aside, in the past. In P6 its links still pass delay on, through nodes without duration."""
        task, own = self._tasks[at], self._own(at)
        moment = min(each for each in (task.actual_finish, task.floor) if each is not None)
        start, self._actual[at] = self._arcs.node([self._date(moment, self._schedule.scale)]), self._arcs.node()
        self._arcs.arc(start, self._actual[at], at, 1)
        if self._fixed[at, "F"] is not None:
            return
        bounds = [self._bounds(at, end) for end in "SF"]
        if any(ties for _, ties in bounds):
            self._ends[at, "F", own] = self._arcs.latest([each for end in bounds for each in self._arrivals(end, own)])
        else:
            self._fixed[at, "S"] = self._fixed[at, "F"] = round(max(date for date, _ in bounds))

    def _add_activity(self, at: int) -> None:
        task, own, arcs = self._tasks[at], self._own(at), self._arcs
        starts, finishes = self._bounds(at, "S"), self._bounds(at, "F")
        entry, delayed = arcs.node(), None
        if task.delay and (arrivals := self._arrivals(starts, own)):
            node, days = self._convert(arcs.latest(arrivals), own, ON_CLOCK, "last")
            delayed = node, days + task.delay / self._schedule.calendars[ON_CLOCK].day
            arcs.join(entry, [self._convert(delayed, ON_CLOCK, own)])
        else:
            self._link(entry, starts, own)
        if finishes[0] > -inf or finishes[1]:
            held = arcs.node()
            self._link(held, finishes, own)
            arcs.arc(held, entry, at, -1)
        start, finish = entry, arcs.node()
        if task.kind is Kind.TASK and (at, "S") in self._left:
            arcs.arc(entry, start := arcs.node(), at)
        arcs.arc(start, finish, at, 1)
        self._ends[at, "S", own], self._ends[at, "F", own] = (start, 0.0), (finish, 0.0)
        if self._only is None and own != ON_CLOCK and (later := self._between_shifts(at, starts, delayed)):
            self._ends[at, "F", ON_CLOCK] = arcs.led_by(self._convert((finish, 0.0), own, ON_CLOCK), later)

    def _link(self, node: int, bounds: tuple[float, list[Tie]], calendar: int) -> None:
        kinds = [LINK_KINDS.index(tie.kind) for tie in bounds[1]]
        self._arcs.join(node, self._arrivals(bounds, calendar), kinds)

    def _between_shifts(self, at: int, starts: tuple[float, list[Tie]], delayed: Arrival | None) -> list[Arrival]:
        """The moments that can put a finish later on the clock, though no later in its own working time."""
        task, own = self._tasks[at], self._own(at)
        moved = self._arrivals(self._bounds(at, "F", constraints=task.kind is Kind.MILESTONE), ON_CLOCK)
        unmoved: list[Arrival] = []
        if task.kind is Kind.START_MILESTONE:
            unmoved.append(self._convert(self._ends[at, "S", own], own, ON_CLOCK, "last"))
        elif task.kind is Kind.MILESTONE or at in self._vanishing:
            (moved if task.kind is Kind.MILESTONE else unmoved).extend(
                [delayed] if delayed else self._arrivals(starts, ON_CLOCK)
            )
        if moved and self._schedule.primavera:
            moved = [self._arcs.converted(self._arcs.latest(moved), Conversion(ON_CLOCK, own, "onward"))]
        return moved + unmoved
