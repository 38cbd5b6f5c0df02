"""The rows that dates add to a run, and the columns that they add to its table."""

from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from sanray.arrays import Bools, Floats
from sanray.engine.selection import Choice, choose
from sanray.engine.subjects import Subjects, check_rows
from sanray.errors import InputError
from sanray.estimators.base import RowSet
from sanray.model.dates import DEADLINE, PROJECT, Dates
from sanray.results.dates import DATE_COLUMNS, timestamps
from sanray.wording import counted

_AT_MILESTONES = {
    "mean": "MilestoneMean",
    "sd": "MilestoneSd",
    "quantile": "MilestoneQuantile",
    "tail": "MilestoneTail",
}


def choose_with_dates(subjects: Subjects) -> list[Choice]:
    """The deadlines come last."""
    model = subjects.model
    own = [choose(subjects, text) for text in dict.fromkeys(model.request.measures) if text not in DEADLINE]
    return [*_with_milestones(subjects, own), *([_deadlines(subjects)] if model.dates.judges_deadlines else [])]


def _deadlines(subjects: Subjects) -> Choice:
    from sanray.estimators.completion.milestones import DeadlineMet

    model, deadlines = subjects.model, subjects.model.dates.deadlines
    if not deadlines:
        raise InputError(
            f"{model.network.source} has no deadline, and no fixed or latest date. "
            "For the chance of missing a date of your own, use measures=tail times=2027-06-30."
        )
    rows = subjects.rows("mean").take(np.zeros(len(deadlines), np.int64))
    times = np.array([model.dates.time_of(each.moment) for each in deadlines])
    rows = rows._replace(activity=np.array([each.activity for each in deadlines]), time=times)
    return Choice("deadline", [DeadlineMet(model, rows, None)], np.arange(len(deadlines)), None, [])  # type: ignore[arg-type]


def _with_milestones(subjects: Subjects, choices: Sequence[Choice]) -> Iterator[Choice]:
    """The milestones' rows follow the project's own last rows of the same measure."""
    model, last = subjects.model, {choice.measure: choice for choice in choices}
    if model.dates.milestones and model.request.options.series_reduction:
        raise InputError("options.series_reduction merges activities, so it cannot go with `milestones`.")
    for choice in choices:
        yield choice
        if model.dates.milestones and choice.measure in _AT_MILESTONES and choice is last[choice.measure]:
            from sanray.estimators.completion import milestones

            own = subjects.rows(choice.measure)
            count = check_rows(own.size * len(model.dates.milestones), f"{choice.measure} at the milestones")
            rows = own.take(np.arange(count) % own.size)._replace(activity=np.repeat(model.dates.milestones, own.size))
            estimator = getattr(milestones, _AT_MILESTONES[choice.measure])(model, rows, None)
            yield choice._replace(estimators=[estimator], order=np.arange(count), warning=None)


def date_warnings(dates: Dates, measures: Sequence[str], overhead: bool) -> Iterator[str]:
    if dates.milestones and not _AT_MILESTONES.keys() & measures:
        yield "`milestones` is set, but no measure uses it: add mean, sd, quantile or tail."
    if (
        overhead
        and dates.schedule
        and (dates.schedule.projects[0].status_date or 0) > dates.schedule.origin
        and not dates.schedule.primavera
    ):
        yield "`overhead` is charged from the project's start, and so for the time before its status date too."
    if dates.relaxes and "deadline" not in measures:
        count = counted(len(dates.deadlines), "deadline")
        yield f"Hard constraints were relaxed. Add the measure deadline for the chance of meeting the plan's {count}."


def date_columns(dates: Dates, rows: RowSet, of_moment: Bools, ends: Sequence[Floats]) -> dict[str, pa.Array]:
    """`ends` are the estimates and their intervals. A row gets their dates if it is `of_moment`, or else its time's."""
    moments = np.full((len(ends), rows.size), np.nan)
    timed = ~np.isnan(rows.time)
    moments[0, timed] = dates.moments_of_times(rows.time[timed])
    for activity in (PROJECT, *dates.milestones):
        own = (of_moment & (rows.activity == activity)).nonzero()[0]
        moments[:, own] = dates.moments(np.array([end[own] for end in ends]), activity)
    return {name: timestamps(column) for name, column in zip(DATE_COLUMNS, moments, strict=True)}
