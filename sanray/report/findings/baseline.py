"""The plan that the simulation is held against, and the dates that any one set of durations gives."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sanray.arrays import Floats
from sanray.calendars.backward import planned_dates
from sanray.calendars.forward import Span, forward_pass
from sanray.model.model import Model
from sanray.network.durations import OWN, SHIFT, STRETCH, Durations
from sanray.network.graph import build_graph
from sanray.network.numbers import OVERHEAD
from sanray.network.paths import forward


class Times(NamedTuple):
    """On the scale of the estimates, and as moments of the calendar. Without a calendar the moments are NaN."""

    times: Floats
    moments: Floats

    def at(self, places: object) -> "Times":
        return Times(self.times[places], self.moments[places])  # type: ignore[call-overload]


class Placed(NamedTuple):
    starts: Times
    finishes: Times
    end: Times  # of the project, as an array of one


def most_likely(durations: Durations) -> Floats:
    """The `mode` of a three-point estimate, and the mean of anything else."""
    found = durations.mean.copy()
    for family, rows in durations.groups:
        if "mode" in family.parameters:
            cells = durations.cells[rows]
            found[rows] = cells[:, SHIFT] + cells[:, STRETCH] * cells[:, OWN + family.parameters.index("mode")]
    return found


class Baseline:
    """A schedule file's own schedule; or a table's, at its most likely durations. Every activity is in it, and no risk.

    So adding a register, a correlation or `uncertainty=pert` never moves it.
    """

    def __init__(self, model: Model) -> None:
        self._model, self._network, self._schedule = model, model.given, model.given.schedule
        count = len(self._network)
        self.tasks = self._schedule.tasks[:count] if self._schedule else ()
        self.finished = np.array([task.finished for task in self.tasks] or np.zeros(count), bool)
        self.put_off = np.zeros(count, bool)  # planned as late as possible, but simulated as early
        if self._schedule and self.tasks:
            self._days = np.array([self._schedule.calendars[task.calendar].day for task in self.tasks])
            self.durations = np.array([task.duration for task in self.tasks]) / self._days
            early = forward_pass(self._schedule)
            self.placed = self._of_spans(planned := planned_dates(self._schedule, early))
            self.put_off = np.array(
                [late.finish > soon.finish + 1 for soon, late in zip(early[:count], planned, strict=False)]
            )
        else:
            self.durations = most_likely(model.space.reference)[:count]
            self.placed = self.simulated(self.durations)
        self.finish = float(self.placed.end.times[0])

    @property
    def meaning(self) -> str:
        if self.tasks:
            return (
                "The planned finish is that of the file's own schedule: its remaining durations, links, calendars and "
                "constraints, with no uncertainty and no risks."
            )
        three_points = self._model.space.reference.of_family(lambda f: "mode" in f.parameters or not f.drawn)
        others = "" if three_points.all() else " (its mean, where it is not given by three points)"
        return (
            f"The planned finish is that of the plan with every activity at its most likely duration{others}, "
            "and no risks."
        )

    def simulated(self, durations: Floats) -> Placed:
        """Where a replication with these durations puts each activity. Hard constraints do not hold it back."""
        if self._schedule and self.tasks:
            return self._of_spans(forward_pass(self._schedule, (durations * self._days).tolist(), relaxed=True))
        graph = build_graph(self._network)
        early = forward(graph, graph.lag + graph.sign * durations[graph.activity])
        starts = early[graph.tail[graph.carrier]]
        return Placed(self._dated(starts, durations > 0), self._dated(starts + durations), self._dated(early[-1:]))

    def _dated(self, times: Floats, begins_work: np.ndarray | bool = False) -> Times:
        """Work that follows Friday's last hour begins on Monday."""
        if self._schedule is None:
            return Times(times, np.full(len(times), np.nan))
        ends, clock = self._model.dates.moments(times, -1), self._schedule.time(self._schedule.scale)
        work = clock.worked(self._schedule.origin) + times * self._schedule.calendars[self._schedule.scale].day
        known = ~np.isnan(ends)
        return Times(times, np.where(begins_work & known, clock.moments(np.where(known, work, 0.0), last=True), ends))

    def _of_spans(self, spans: list[Span]) -> Placed:
        schedule, pairs = self._schedule, list(zip(self.tasks, spans, strict=False))
        assert schedule is not None

        def times(moments: list[float]) -> Times:
            return Times(np.array([schedule.days(at, schedule.scale) for at in moments]), np.array(moments, np.float64))

        starts = [(task.actual_start or span.start) if task.finished else span.start for task, span in pairs]
        finishes = times([task.actual_finish or span.finish for task, span in pairs])
        return Placed(times(starts), finishes, times([finishes.moments[~self.finished].max()]))

    @cached_property
    def stored_finish(self) -> int | None:
        """The last finish that the file's program stored, if it stored one for all the work that is left."""
        stored = [task.stored_finish for task in self.tasks if not task.finished]
        return None if not stored or None in stored else max(filter(None, stored))

    @cached_property
    def cost(self) -> float:
        numbers, table = most_likely(self._model.numbers.reference), self._model.register.table
        count = len(self.durations)
        own = numbers[table.cost[:count]] + numbers[table.rate[:count]] * self.durations
        return float(own.sum() + numbers[OVERHEAD] * self.finish)
