"""The 14 checks of a schedule's quality that the US Defense Contract Management Agency uses."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from sanray.calendars.backward import driving
from sanray.calendars.dates import DAY
from sanray.calendars.forward import Span, forward_pass, own_calendar
from sanray.calendars.schedule import DEADLINES, Kind, Rule, Schedule, Task, Tie
from sanray.calendars.working import ROUNDING
from sanray.errors import InputError

_LONG = 44  # working days
_TEST_DELAY = 364 * DAY


class Check(NamedTuple):
    number: int
    name: str
    limit: str
    result: str  # or why it cannot be made
    passed: bool | None
    offenders: list[int]  # activities


class Checks:
    """Apart from those that use the baseline, they look at unfinished activities and the links into them."""

    def __init__(self, schedule: Schedule, early: Sequence[Span], floats: Sequence[float]) -> None:
        self._schedule, self._early, self._floats = schedule, early, floats
        self._tasks = schedule.tasks[: schedule.activities]
        self._open = [at for at, task in enumerate(self._tasks) if not task.finished]
        self._links = [(at, tie) for at in self._open for tie in self._tasks[at].ties if not tie.inherited]
        self._last = max(
            (at for at in reversed(schedule.order) if at < len(self._tasks) and not self._tasks[at].finished),
            key=lambda at: early[at].finish,
            default=None,
        )

    def __iter__(self) -> Iterator[Check]:
        tasks, floats, loose = self._tasks, self._floats, self._loose_ends()
        hard = DEADLINES - {Rule.DEADLINE}
        yield self._of_activities(1, "missing logic", 5, lambda at: at in loose)
        yield self._of_links(2, "lead", 0, lambda tie: tie.lag < 0)
        yield self._of_links(3, "lag", 5, lambda tie: tie.lag > 0)
        yield self._of_links(4, "link other than FS", 10, lambda tie: tie.kind != "FS")
        yield self._of_activities(
            5, "hard constraint", 5, lambda at: any(c.rule in hard for c in tasks[at].constraints)
        )
        yield self._of_activities(6, "high float", 5, lambda at: floats[at] > self._long(at) + ROUNDING)
        yield self._of_activities(7, "negative float", 0, lambda at: floats[at] < -ROUNDING)
        yield self._of_activities(8, "high duration", 5, lambda at: tasks[at].duration > self._long(at) + ROUNDING)
        yield self._invalid_dates()
        working = [at for at in self._open if tasks[at].kind is Kind.TASK]
        if any(task.resourced for task in tasks):
            yield _share(10, "no resources", 0, [at for at in working if not tasks[at].resourced], len(working))
        else:
            yield _not_made(10, "no resources", "none", "no activity has any")
        missed, execution = self._against_baseline()
        yield from (missed, self._critical_path_test(), self._length_index(), execution)

    def _long(self, at: int) -> int:
        return _LONG * self._schedule.calendars[self._tasks[at].calendar].day

    def _loose_ends(self) -> set[int]:
        """Those without a predecessor or a successor. Each project must begin with one, and end with one."""
        tasks, leading = self._tasks, self._with_successors()
        loose: set[int] = set()
        projects = defaultdict(list)
        for at, task in enumerate(tasks):
            projects[task.project].append(at)
        for members in projects.values() if len(tasks) > 1 else ():
            starts = [at for at in members if not tasks[at].ties and at in leading]
            ends = [at for at in members if tasks[at].ties and at not in leading]
            starts.sort(key=lambda at: tasks[at].actual_start or self._early[at].start)
            ends.sort(key=lambda at: tasks[at].actual_finish or self._early[at].finish)
            loose.update(starts[1:], ends[:-1], (at for at in members if not tasks[at].ties and at not in leading))
        return loose

    def _with_successors(self) -> set[int]:
        found = {tie.predecessor for task in self._tasks for tie in task.ties}
        for at in reversed(self._schedule.order):
            found.update(self._schedule.tasks[at].members if at in found else ())
        return found

    def _of_activities(self, number: int, name: str, most: int, offends: Callable[[int], bool]) -> Check:
        return _share(number, name, most, list(filter(offends, self._open)), len(self._open))

    def _of_links(self, number: int, name: str, most: int, offends: Callable[[Tie], bool]) -> Check:
        return _share(number, name, most, [at for at, tie in self._links if offends(tie)], len(self._links), "links")

    def _status(self, task: Task) -> int | None:
        return self._schedule.projects[task.project].status_date

    def _invalid_dates(self) -> Check:
        def invalid(task: Task) -> bool:
            status, time = self._status(task), self._schedule.time(own_calendar(task))
            if status is None:
                return False
            actuals = (date for date in (task.actual_start, task.actual_finish) if date is not None)
            forecasts = (task.stored_finish, task.stored_start if task.actual_start is None else None)
            return any(date > status for date in actuals) or (
                not task.finished and any(time.worked(at) < time.worked(status) for at in forecasts if at is not None)
            )

        if all(project.status_date is None for project in self._schedule.projects):
            return _not_made(9, "invalid date", "none", "there is no status date")
        return _share(
            9, "invalid date", 0, [at for at, task in enumerate(self._tasks) if invalid(task)], len(self._tasks)
        )

    def _against_baseline(self) -> tuple[Check, Check]:
        planned = {at: task.baseline_finish for at, task in enumerate(self._tasks) if task.baseline_finish is not None}
        due = [at for at, date in planned.items() if (status := self._status(self._tasks[at])) and date <= status]
        names = "missed baseline", "baseline execution"
        if not due:
            why = "nothing is due by the status date" if planned else "there is no baseline"
            return _not_made(11, names[0], "at most 5%", why), _not_made(14, names[1], "at least 0.95", why)
        left = [at for at in due if not self._tasks[at].finished]
        late = [at for at in due if at in left or (self._tasks[at].actual_finish or 0) // DAY > planned[at] // DAY]
        index = sum(task.finished for task in self._tasks) / len(due)
        return _share(11, names[0], 5, late, len(due)), _index(14, names[1], index, left)

    def _critical_path_test(self) -> Check:
        """The first critical activity is put off by a year, which must reach the last, less a tenth for holidays."""
        name, limit = "critical path test", "the finish follows"
        if self._last is None:
            return _not_made(12, name, limit, "no work is left")
        path = driving(self._schedule, self._early, last=self._last)
        first = min((at for at in self._open if path[at]), key=lambda at: self._early[at].start)
        tasks = list(self._schedule.tasks)
        tasks[first] = tasks[first]._replace(floor=round(self._early[first].start) + _TEST_DELAY)
        try:
            moved = forward_pass(replace(self._schedule, tasks=tuple(tasks)))
        except InputError:
            return _not_made(12, name, limit, "a delay runs past a calendar")
        slip = moved[self._last].finish - self._early[self._last].finish
        passed = slip >= 0.9 * _TEST_DELAY
        result = f"finish slips {slip / DAY:.0f} of {_TEST_DELAY // DAY} days"
        return Check(12, name, limit, result, passed, [] if passed else [self._last])

    def _length_index(self) -> Check:
        name = "critical path length index"
        if self._last is not None:
            task = self._tasks[self._last]
            time, status = self._schedule.time(task.calendar), self._status(task)
            length = time.worked(self._early[self._last].finish) - time.worked(status or self._schedule.origin)
            if length > 0:
                return _index(13, name, (length + self._floats[self._last]) / length, [self._last])
        return _not_made(13, name, "at least 0.95", "no work is left")


def _not_made(number: int, name: str, limit: str, why: str) -> Check:
    return Check(number, name, limit, why, None, [])


def _share(number: int, name: str, most: int, offenders: list[int], total: int, of: str = "activities") -> Check:
    result = f"{len(offenders):,} of {total:,} {of}" + (f" ({len(offenders) / total:.1%})" if offenders else "")
    passed = 100 * len(offenders) <= most * total
    return Check(number, name, f"at most {most}%" if most else "none", result, passed, list(dict.fromkeys(offenders)))


def _index(number: int, name: str, value: float, offenders: list[int]) -> Check:
    return Check(number, name, "at least 0.95", f"{value:.2f}", value >= 0.95, [] if value >= 0.95 else offenders)
