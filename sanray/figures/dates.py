"""Dates in figures: the ticks of an axis of time, the milestones' ranges and the deadlines' chances."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np
import pyarrow.compute as pc
from matplotlib.axis import Axis

from sanray.calendars.dates import DAY, date_of, datetime_of
from sanray.figures import labels, marks
from sanray.figures.canvas import COLOURS, MUTED, WIDTH, Chart, legend, new_figure
from sanray.figures.marks import Limits
from sanray.figures.measures import wording
from sanray.figures.ranking import bars, chosen_places, name_bars, unreliable_note
from sanray.figures.run import Row, Run
from sanray.model.dates import PROJECT, Dates
from sanray.request import Request

_MOST_LINES = 30
_NAME_ROOM = 3.6  # inches


def as_dates(run: Run, axis: Axis, limits: Limits, rows: Iterable[Row] = (), most: int = 6) -> bool:
    """Label an axis of time with dates, each at the end of its day. Without a calendar, only `rows` tell any."""
    if run.schedule and run.network:
        ends = Dates(run.network, Request()).moments(np.array(limits), PROJECT)
        if np.isnan(ends).any():
            return False
        first, last = (int(end // DAY) for end in ends)
        days = range(first, last + 1, -(-(last - first + 1) // most))
        ticks = [(run.schedule.days((day + 1) * DAY, run.schedule.scale), date_of(day)) for day in days]
    else:
        known = (row for row in rows if row.get("date"))
        ticks = [(row["estimate"] if row["time"] is None else row["time"], row["date"]) for row in known]
    kept: dict[float, str] = {}
    for time, day in sorted(ticks):
        if limits[0] <= time <= limits[1] and time - max(kept, default=-np.inf) > (limits[1] - limits[0]) / (most + 3):
            kept[time] = f"{day:%Y-%m-%d}"
    if kept:
        axis.set_ticks(list(kept), list(kept.values()))
    return bool(kept)


def date_at(run: Run, time: float) -> datetime | None:
    """When the project finishes, if it takes this time."""
    if not (run.schedule and run.network):
        return None
    moment = Dates(run.network, Request()).moments(np.array([time]), PROJECT)[0]
    return None if np.isnan(moment) else datetime_of(moment)


def day_at(run: Run, time: float) -> str:
    return f"{date:%Y-%m-%d}" if (date := date_at(run, time)) else ""


def milestones_chart(run: Run) -> Chart:
    rows = run.rows("quantile", "mean").filter(pc.field("activity").is_valid()).to_pylist()
    levels: list[float | None] = [*chosen_places("level", list({row["level"] for row in rows} - {None}), 3)] or [None]
    shown = [row for row in rows if row["level"] in levels]
    ids = list(dict.fromkeys(row["activity"] for row in sorted(shown, key=lambda row: row["estimate"])))
    scope = [f"The first {_MOST_LINES} of {len(ids):,}."] * (len(ids) > _MOST_LINES)
    ids = ids[:_MOST_LINES]
    figure = new_figure(1.0 + 0.45 * len(ids))
    panel, keys = figure.subplots(), []
    lines = [{row["activity"]: row for row in shown if row["level"] == level} for level in levels]
    values = [marks.values_of([line.get(id_) for id_ in ids]) for line in lines]
    limits, places = marks.limits_of(values), np.arange(len(ids), dtype=np.float64)
    panel.hlines(places, values[0].estimate, values[-1].estimate, color=MUTED, linewidth=1)
    for level, own, colour in zip(levels, values, COLOURS, strict=False):
        marks.dots(panel, own.estimate, places, own.unreliable, colour, 6)
        keys.append((marks.line_key(colour), labels.place({"level": level}) or "mean"))
    for place, id_ in enumerate(ids):
        texts = (f"{labels.place(line[id_])} {labels.brief(line[id_])}".strip() for line in lines if id_ in line)
        panel.annotate("\n".join(texts), (1.02, place), xycoords=("axes fraction", "data"), va="center", size=7.5)
    name_bars(panel, [labels.named(id_, run.names) for id_ in ids], _NAME_ROOM)
    panel.set_xlim(limits)
    panel.set_xlabel("End of the day" if as_dates(run, panel.xaxis, limits, shown, most=4) else "Finish")
    legend(figure, keys)
    return Chart(figure, "Milestones", scope, ["P80 is the finish that is met with a chance of 80%."])


def deadlines_chart(run: Run) -> Chart:
    rows = sorted(run.rows("deadline").to_pylist(), key=lambda row: row["estimate"])
    scope = [f"The {_MOST_LINES} least likely of {len(rows):,}."] * (len(rows) > _MOST_LINES)
    rows, words = rows[:_MOST_LINES], wording("deadline", run.quantity)
    figure = new_figure(0.75 + 0.23 * len(rows))
    panel = figure.subplots()
    bars(panel, [rows], (0.0, 1.0), True, WIDTH - _NAME_ROOM)
    names = (labels.named(row["activity"], run.names) if row["activity"] else "The project" for row in rows)
    name_bars(panel, [f"{labels.place(row)}  {name}" for row, name in zip(rows, names, strict=True)], _NAME_ROOM)
    panel.set_xlabel(words.scale)
    return Chart(figure, words.title, scope + unreliable_note(rows), [words.meaning])
