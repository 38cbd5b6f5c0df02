"""The dates of a run: the unit of its estimates, the dates among its `times`, its milestones and its deadlines."""

import math
from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sanray import limits
from sanray.arrays import Floats
from sanray.calendars.dates import DAY, END_DAY, FIRST_DAY, date_of, parse_moment
from sanray.calendars.forward import forward_pass
from sanray.calendars.schedule import DEADLINES, LOWER_BOUNDS, Kind, Rule, Schedule
from sanray.calendars.working import ROUNDING
from sanray.errors import InputError
from sanray.network.dated import dated_graph
from sanray.network.globs import chosen_activities
from sanray.network.graph import Graph, build_graph
from sanray.network.model import Network
from sanray.request import Request

PROJECT = -1  # in place of an activity: the finish of them all
DEADLINE = ("deadline", "deadline/indicator")  # the measure, which only a schedule has

_JUST_BEFORE = 1e-7  # days


class Deadline(NamedTuple):
    activity: int  # a place among the schedule's tasks, which may be a summary's; or PROJECT
    moment: int
    end: str
    finishes: tuple[int, ...]  # the activities that must all meet it


def _activities_in(schedule: Schedule, at: int) -> tuple[int, ...]:
    below = (each for member in schedule.tasks[at].members for each in _activities_in(schedule, member))
    return (at,) if at < schedule.activities else tuple(below)


def deadlines_of(schedule: Schedule | None) -> list[Deadline]:
    """Projects that are due at the same moment are judged together."""
    if schedule is None:
        return []
    due, own = defaultdict(list), []
    for at, task in enumerate(schedule.tasks[: schedule.activities]):
        if (moment := schedule.projects[task.project].deadline) is not None:
            due[moment].append(at)
        ends = {
            (each.moment, each.end if task.kind is Kind.TASK else "F")
            for each in task.constraints
            if each.rule in DEADLINES
        }
        own += [Deadline(at, moment, end, (at,)) for moment, end in sorted(ends)]
    for at, task in enumerate(schedule.tasks):
        members = _activities_in(schedule, at) if task.members and task.constraints else ()
        if not all(schedule.tasks[member].finished for member in members):
            moments = {each.moment for each in task.constraints if each.rule in DEADLINES and each.end == "F"}
            own += [Deadline(at, moment, "F", members) for moment in sorted(moments)]
    return [Deadline(PROJECT, moment, "F", tuple(due[moment])) for moment in sorted(due)] + own


class Dates:
    """With one calendar, a number of working days stands for all the moments between two shifts.

    A finish is the first of them, unless the activity is a start milestone or a constraint holds it later.
    """

    def __init__(self, network: Network, request: Request) -> None:
        self._network, self._request, self.schedule = network, request, network.schedule
        self._moments: dict[float, tuple[int, int]] = {}  # of the times that stand for dates: as meant, and as shown
        for calendar in self.schedule.calendars if self.schedule else ():
            if not calendar.weekly:
                raise InputError(
                    f"{network.source}: the calendar '{calendar.name}' works only on single days up to "
                    f"{date_of(calendar.exceptions[-1][0])}, so a delay would run past it. Give it a working week."
                )

    @property
    def several(self) -> bool:
        """Whether paths cross calendars, so that they do not simply add up."""
        return self.schedule is not None and self.schedule.only_calendar is None

    def graph(self, lowest: Floats) -> Graph:
        """`lowest` is the least that each duration can be."""
        if self.schedule is None or not self.several:
            return build_graph(self._network)
        watched: list[tuple[int, ...]] = [(at,) for at in self.milestones]
        if self.judges_deadlines:
            watched += [deadline.finishes for deadline in self.deadlines]
        return dated_graph(self.schedule, (lowest <= 0).nonzero()[0].tolist(), dict.fromkeys(watched))

    @cached_property
    def milestones(self) -> list[int]:
        for task in self.schedule.tasks if self.schedule else ():
            if task.members and task.id in self._request.milestones:
                raise InputError(f"milestones: '{task.id}' is a summary. Name its last task, or a milestone after it.")
        chosen = list(chosen_activities(self._network, self._request.milestones, "milestones"))
        if len(chosen) > limits.MILESTONES:
            raise InputError(f"milestones names {len(chosen):,} activities, and the limit is {limits.MILESTONES:,}.")
        return chosen

    @property
    def ids(self) -> tuple[str, ...]:
        """Those of the activities, and then of the summaries."""
        tasks = self.schedule.tasks if self.schedule else ()
        return tuple(task.id for task in tasks) or self._network.ids

    @cached_property
    def deadlines(self) -> list[Deadline]:
        return deadlines_of(self.schedule)

    @property
    def judges_deadlines(self) -> bool:
        """The default measures include them, if there is one."""
        measures = tuple(self._request.measures)
        return any(text in DEADLINE for text in measures) or (measures == Request().measures and bool(self.deadlines))

    @cached_property
    def times(self) -> Floats:
        """The request's, each date as the time beyond which the project misses it."""
        found = []
        for given in dict.fromkeys(self._request.times):
            if isinstance(given, str) and self.schedule is None:
                raise InputError(
                    f"times: {self._network.source} has no calendar, so {given} means nothing to it. "
                    "Give it one, such as calendar.start=2027-03-01."
                )
            found.append(self.time_of(parse_moment(given, end_of_day=True), given) if isinstance(given, str) else given)
        return np.array(found, np.float64)

    def time_of(self, moment: int, typed: str = "") -> float:
        """A time that no other date has, though a Saturday and a Sunday may differ only in its last bit."""
        time, shown = self.limit(moment, PROJECT), moment - (0 < len(typed) <= len("2027-06-30"))
        while time in self._request.times or self._moments.setdefault(time, (moment, shown)) != (moment, shown):
            time = math.nextafter(time, math.inf)
        return time

    def limit(self, moment: float, activity: int) -> float:
        """The greatest time that is no later than a moment."""
        assert self.schedule is not None
        time = self.schedule.days(moment, self.schedule.scale)
        return time - _JUST_BEFORE * (self.moments(np.array([time]), activity)[0] > moment + ROUNDING)

    def limit_of(self, deadline: Deadline) -> float:
        """That of a start is in the working time of the activity's own calendar, in which it leaves no float."""
        assert self.schedule is not None
        if deadline.end == "F":
            of_summary = deadline.activity >= self.schedule.activities
            return self.limit(deadline.moment, PROJECT if of_summary else deadline.activity)
        own = self.schedule.tasks[deadline.activity].calendar
        return self.schedule.days(deadline.moment, own if self.several else self.schedule.scale)

    @property
    def relaxes(self) -> bool:
        """Whether the file holds a date against the links, which a simulation does not."""
        tasks = self.schedule.tasks[: self.schedule.activities] if self.schedule else ()
        return any(each.rule in (Rule.FIXED, Rule.CAP) for task in tasks for each in task.constraints)

    def limit_at(self, time: float, activity: int) -> float:
        """One of the run's `times`, for the finish of a milestone."""
        return self.limit(self._moments[time][0], activity) if time in self._moments else time

    def moments_of_times(self, times: Floats) -> Floats:
        moments = self.moments(times, PROJECT)
        for time, (_, moment) in self._moments.items():
            moments[times == time] = moment
        return moments

    def moments(self, times: Floats, activity: int) -> Floats:
        """NaN outside the years that calendars cover."""
        schedule = self.schedule
        assert schedule is not None
        clock, day = schedule.time(schedule.scale), schedule.calendars[schedule.scale].day
        task = schedule.tasks[activity] if schedule.tasks and activity != PROJECT else None
        near = np.abs(times) < (END_DAY - FIRST_DAY) * DAY / day
        work = clock.worked(schedule.origin) + np.where(near, times, 0.0) * day
        waits = task.kind is Kind.START_MILESTONE and not task.finished if task else self._ends_with_a_start
        moments = clock.moments(work, last=waits)
        if (held := self._held[activity if task else PROJECT]) is not None:
            moments = np.where(np.abs(clock.worked(held) - work) <= ROUNDING, np.maximum(moments, held), moments)
        return np.where(near & (moments >= FIRST_DAY * DAY) & (moments < END_DAY * DAY), moments, np.nan)

    @cached_property
    def _ends_with_a_start(self) -> bool:
        """Whether a start milestone is last. Where other activities can be last too, the plan's own dates decide."""
        assert self.schedule is not None
        tasks = self.schedule.tasks[: self.schedule.activities]
        followed = {
            tie.predecessor for task in tasks for tie in task.binding_ties if tie.kind[0] == "F" and tie.lag >= 0
        }
        ends = [at for at, task in enumerate(tasks) if not task.finished and at not in followed]
        kinds = {tasks[at].kind for at in ends}
        if Kind.START_MILESTONE not in kinds or len(kinds) == 1 or self.several:
            return kinds == {Kind.START_MILESTONE}
        early = forward_pass(self.schedule, relaxed=True)
        return tasks[max(ends, key=lambda at: early[at].finish)].kind is Kind.START_MILESTONE

    @cached_property
    def _held(self) -> list[float | None]:
        """The date before which each milestone cannot lie; last, that of the project."""
        schedule = self.schedule
        assert schedule is not None
        found: list[float | None] = []
        for task in schedule.tasks[: schedule.activities]:
            bounds = [each.moment for each in task.constraints if each.rule in LOWER_BOUNDS]
            bound: float | None = max([*bounds, task.floor or schedule.origin])
            if task.finished or task.kind is Kind.TASK:
                bound = task.actual_finish
            elif schedule.primavera and bound is not None:
                time = schedule.time(task.calendar)
                bound = time.onward(bound) if task.kind is Kind.MILESTONE else time.last(time.worked(bound))
            found.append(bound)
        return [*found, max([schedule.origin, *(bound for bound in found if bound is not None)])]
