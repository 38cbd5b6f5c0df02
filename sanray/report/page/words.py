"""Dates, times, money and chances as a client reads them: no more digits than the spread of the outcomes calls for."""

import math
from collections.abc import Iterable
from datetime import datetime, timedelta

import numpy as np

from sanray.calendars.dates import DAY, datetime_of, day_of
from sanray.figures import labels
from sanray.figures.run import Row, Run
from sanray.model.dates import PROJECT, Dates
from sanray.report.findings import Answer, Findings, Kind, Table
from sanray.report.page import scale
from sanray.report.page.markup import Html, joined, tag, valued
from sanray.report.page.scale import MONTHS, Scale
from sanray.report.page.tables import MOST_BYTES, folded
from sanray.request import Request

ROUGH_NOTE = "*: the simulation's own error is large enough to matter here. More replications narrow it."

_END_OF_WORK = 16  # o'clock


def chance(value: float | None, low: float | None = None, high: float | None = None) -> str:
    """In whole percents, but near the ends. What merely never happened is not called impossible."""
    if value is None:
        return ""
    if value <= 0 and high:
        text = "<0.1%" if high < 0.001 else f"<{math.ceil(100 * high)}%"
    elif value >= 1 and low is not None and low < 1:
        text = ">99.9%" if low > 0.999 else f">{math.floor(100 * low)}%"
    else:
        text = f"{100 * value:.0f}%" if 0.01 <= value <= 0.99 else labels.percent(value)
    return valued(text, value)


def starred(text: str, rough: bool) -> str:
    return valued(text + "*", getattr(text, "value", None)) if rough and text else text


def named(id_: str | None, name: str | None) -> Html:
    """The name, and the id in small print."""
    return joined([name, " ", tag("small", id_, class_="id")] if id_ and name and name != id_ else [id_ or name])


def with_note(heading: str, note: str) -> Html:
    """A heading, with its unit or its value on a second line."""
    return joined([heading, note and " ", note and tag("small", note, class_="note")])


def number(value: float | None, decimals: int, signed: bool = False) -> str:
    if value is None:
        return ""
    sign = "+" if signed and round(value, decimals) else ""
    return f"{value:{sign}z,.{decimals}f}".replace("-", "−").replace("inf", "∞").replace("nan", "n/a")


def decimals_for(spread: float) -> int:
    """Two to four digits of the spread."""
    return 0 if not 0 < spread < 200 else 1 if spread >= 2 else min(1 - math.floor(math.log10(spread / 2)), 9)


def rows_of(findings: Findings, key: str, most: int | None = None) -> list[Row]:
    return findings.tables[key].rows.slice(0, most).to_pylist() if key in findings.tables else []


def _day(moment: datetime) -> str:
    return f"{moment.day} {MONTHS[moment.month - 1]} {moment.year}"


class Words:
    def __init__(self, run: Run, findings: Findings, answer: Answer) -> None:
        self.run, self.findings, self.answer, self.unit = run, findings, answer, findings.unit
        spread = 2 * (answer.p95.value - answer.p50.value)
        self._decimals = decimals_for(spread if spread > 1e-9 * abs(answer.p95.value) else abs(answer.p95.value))
        middle, late = answer.p50.date, answer.p95.date
        self._with_hours = bool(middle and late and timedelta() < late - middle < timedelta(days=1))
        costs = [row["cost"] for row in rows_of(findings, "cost") if row["cost"] is not None] or [0.0]
        self._money_decimals = decimals_for(2 * (max(costs) - min(costs)) or max(costs))

    def date(self, moment: datetime) -> str:
        return _day(moment) + f", {moment:%H:%M}" * self._with_hours

    def span(self, value: float | None, signed: bool = False) -> str:
        return number(value, self._decimals, signed)

    def with_unit(self, value: float, signed: bool = False) -> str:
        return f"{self.span(value, signed)} {self.unit}".strip()

    def money(self, value: float | None, signed: bool = False) -> str:
        return number(value, self._money_decimals, signed)

    def moment(self, time: float | None, date: datetime | None) -> str:
        return valued(self.date(date), time) if date else self.span(time)

    def due(self, time: float, date: datetime | None) -> str:
        """A deadline early in a day does not leave that day for work, so its hour is shown."""
        if date is None:
            return self.span(time)
        return valued(_day(date) + f", {date:%H:%M}" * (date.hour < _END_OF_WORK), time)

    def when(self, row: Row, column: str) -> str:
        """A moment of a table of findings."""
        return self.moment(row.get(column), row.get(f"{column}_date"))

    def time_scale(self, times: Iterable[float | None], margin: float = 0.02) -> Scale:
        """With dates for ticks, where there is a calendar."""
        plain, schedule = scale.of_numbers(times, margin), self.findings.schedule
        if not (schedule and self.run.network):
            return plain
        ends = Dates(self.run.network, Request()).moments(np.array([plain.low, plain.high]), PROJECT)
        if np.isnan(ends).any():
            return plain
        first, last = (datetime_of(end).date() for end in ends)
        return scale.with_dates(plain, first, last, lambda day: schedule.days((day_of(day) + 1) * DAY, schedule.scale))

    def listed(self, table: Table, title: str, most: int = 1000, room: int = MOST_BYTES) -> Html:
        """A table of findings, folded. A moment is shown by its date, where it has one."""
        rows, names = table.rows.slice(0, most).to_pylist(), table.rows.column_names
        cells, looks = {}, {}
        for name, heading, kind in table.columns:
            if kind is not Kind.DATE or name.removesuffix("_date") not in names:
                cells[heading] = self._texts(rows, name, kind)
                looks[heading] = (
                    "number" if kind is not Kind.TEXT else "long" * any(len(t) > 24 for t in cells[heading])
                )
        doubtful = {at for at, row in enumerate(rows) if row["rough"]}
        cells[" "] = ["*" * row["rough"] for row in rows]
        return folded(title, cells, looks, doubtful, table.rows.num_rows, room=room)

    def _texts(self, rows: list[Row], name: str, kind: Kind) -> list[str]:
        values = [row[name] for row in rows]
        match kind:
            case Kind.TIME:
                return [self.when(row, name) for row in rows]
            case Kind.DATE:
                return [valued(self.date(value), day_of(value)) if value else "" for value in values]
            case Kind.CHANCE:
                texts = ("" if value is None else labels.percent(value) for value in values)
                return [valued(t, v) if t[:1] in "<>" else t for t, v in zip(texts, values, strict=True)]
            case Kind.MONEY:
                return [self.money(value) for value in values]
            case Kind.NUMBER:
                decimals = max(1, decimals_for(max((abs(value or 0) for value in values), default=0)))
                return [number(value, decimals) for value in values]
        return ["" if value is None else str(value) for value in values]
