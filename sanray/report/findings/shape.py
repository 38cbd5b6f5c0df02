"""What a report says, apart from how it is shown."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import NamedTuple

import pyarrow as pa

from sanray.calendars.schedule import Schedule
from sanray.calendars.wording import when

ROUGH = "rough"  # a column of every table: whether the row's interval is wide enough to matter to a reader


class Kind(StrEnum):
    TEXT = "text"
    TIME = "time"  # a moment or a span, in `Findings.unit`
    DATE = "date"  # a timestamp without a zone
    CHANCE = "chance"  # from 0 to 1
    MONEY = "money"
    NUMBER = "number"  # in a unit of its own, which the table's note names
    COUNT = "count"


class Column(NamedTuple):
    name: str
    heading: str
    kind: Kind


class Table(NamedTuple):
    """`rows` has the `columns`, and then `ROUGH`. Any cell may be null. A table has at least one row."""

    key: str
    title: str  # at most 31 characters, so that it can name a sheet
    note: str  # how to read it
    columns: tuple[Column, ...]
    rows: pa.Table


class Value(NamedTuple):
    """A number with its 95% interval. An exact one is its own interval."""

    value: float
    low: float
    high: float
    date: datetime | None = None  # of a finish, where there is a calendar
    rough: bool = False


class Driver(NamedTuple):
    kind: str  # "risk" or "activity"
    id: str
    name: str  # or its id, if it has none
    effect: Value  # by how much P80 would come earlier without the risk, or with the activity at its planned duration


class Due(NamedTuple):
    """A time by which the project is to finish: its own deadline, or one of the run's `times`."""

    project: str  # or "" for the whole
    time: Value
    chance: Value

    @property
    def wording(self) -> str:
        limit = when(self.time.date) if self.time.date else f"{self.time.value:.10g}"
        return f"{self.project} by {limit}".lstrip()


class Answer(NamedTuple):
    p50: Value
    p80: Value
    p95: Value
    planned: Value | None = None  # None, as are the next two, for sense=shortest
    chance: Value | None = None  # of finishing by `planned`
    contingency: Value | None = None  # P80 less `planned`
    meaning: str = ""  # a sentence that says what the planned finish is
    drivers: tuple[Driver, ...] = ()  # up to three, the largest first
    planned_cost: Value | None = None
    cost_p80: Value | None = None
    due: tuple[Due, ...] = ()  # up to three, the earliest first


@dataclass(frozen=True)
class Findings:
    """A sweep, or a run without results yet, has no `answer` and few tables."""

    title: str
    unit: str  # "working days", or "" where the plan names none
    units: str  # sentences that name the unit, and the date from which times count
    warnings: tuple[str, ...]  # those that qualify the answer, the gravest first
    answer: Answer | None = None
    schedule: Schedule | None = None  # which turns times into dates
    tables: Mapping[str, Table] = field(default_factory=dict)  # by key, in the order of the report
