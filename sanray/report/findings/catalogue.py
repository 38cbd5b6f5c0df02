"""The tables of a report, in order, with their columns.

With a calendar, a column that is a `_moment` is followed by its date, whose name ends in `_date`.
`low` and `high` are the 95% interval of the estimate before them.
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from sanray.report.findings.shape import ROUGH, Column, Kind, Table
from sanray.results.dates import TIMESTAMP

Cells = Mapping[str, Sequence[Any] | np.ndarray | pa.Array]

_TYPES = {Kind.TEXT: pa.string(), Kind.DATE: TIMESTAMP, Kind.COUNT: pa.int64()}


def _of(kind: Kind, **headings: str) -> list[Column]:
    return [Column(name, heading, kind) for name, heading in headings.items()]


def _moment(**headings: str) -> list[Column]:
    pairs = (
        (Column(name, heading, Kind.TIME), Column(f"{name}_date", f"{heading}, date", Kind.DATE))
        for name, heading in headings.items()
    )
    return [column for pair in pairs for column in pair]


_ENDS = {"low": "95% interval from", "high": "95% interval to"}
_ACTIVITY = _of(Kind.TEXT, activity="Activity", name="Name")
_RISK = _of(Kind.TEXT, risk="Risk", name="Name")
_CRITICALITY = _of(Kind.CHANCE, criticality="Criticality")
_FINISHES = _of(Kind.CHANCE, chance="Chance of finishing by then") + _moment(time="Finish", **_ENDS)
_COSTS = _of(Kind.CHANCE, chance="Chance of costing no more") + _of(Kind.MONEY, cost="Cost", **_ENDS)
_SHARE = _of(Kind.CHANCE, share="Share of outcomes")

TABLES: dict[str, tuple[str, list[Column]]] = {
    "percentiles": (
        "Finish",
        _of(Kind.TEXT, label="Case") + _FINISHES + _of(Kind.TIME, contingency="Later than planned by"),
    ),
    "distribution": ("S-curve", _FINISHES),
    "histogram": ("Histogram", _moment(start="After", end="Up to") + _SHARE),
    "deadlines": (
        "Deadlines",
        _ACTIVITY + _moment(time="Deadline") + _of(Kind.CHANCE, chance="Chance of meeting it", **_ENDS),
    ),
    "milestones": (
        "Milestones",
        _ACTIVITY
        + _moment(planned="Planned")
        + _of(Kind.CHANCE, chance="Chance of meeting it")
        + _moment(p5="P5", p50="P50", p80="P80", p95="P95")
        + _of(Kind.TIME, contingency="P80 less planned"),
    ),
    "gantt": (
        "Leading activities",
        _ACTIVITY
        + _moment(start="Planned start", finish="Planned finish", p50="P50 finish", p80="P80 finish")
        + _CRITICALITY,
    ),
    "risks": (
        "What each risk adds to P80",
        _RISK
        + _of(Kind.CHANCE, probability="Probability")
        + _of(Kind.TIME, effect="Adds to P80", **_ENDS)
        + _of(Kind.MONEY, cost_effect="Adds to P80 of the cost"),
    ),
    # The first row is the plan and the last is P80. They have no `change`.
    "steps": (
        "From the plan to P80",
        _of(Kind.TEXT, label="Step", risk="Risk") + _of(Kind.TIME, change="Change", **_ENDS) + _moment(total="Finish"),
    ),
    "uncertainty": (
        "Whose uncertainty matters most",
        _ACTIVITY
        + _of(Kind.TIME, effect="Adds to P80", **_ENDS)
        + _of(Kind.NUMBER, planned="Planned duration", mean="Mean duration", sd="Standard deviation")
        + _CRITICALITY,
    ),
    "criticality": ("Criticality", _ACTIVITY + _CRITICALITY + _of(Kind.CHANCE, **_ENDS)),
    # `path` reads a>b>c, or as in the estimates if the run has it. The last row may be "(other)".
    "paths": (
        "Paths",
        _of(Kind.TEXT, path="Path", names="Names")
        + _of(Kind.COUNT, activities="Activities")
        + _CRITICALITY
        + _of(Kind.CHANCE, **_ENDS),
    ),
    # One row for each pair of linked activities.
    "links": (
        "Links",
        _of(Kind.TEXT, predecessor="From", predecessor_name="From, name", successor="To", successor_name="To, name")
        + _of(Kind.TEXT, type="Type")
        + _CRITICALITY
        + _of(Kind.CHANCE, **_ENDS),
    ),
    "typical": (
        "A typical way to P80",
        _ACTIVITY
        + _moment(start="Start", finish="Finish")
        + _of(Kind.NUMBER, planned="Planned duration", duration="Duration", overrun="Overrun"),
    ),
    "cost": ("Cost", _of(Kind.TEXT, label="Case") + _COSTS + _of(Kind.MONEY, contingency="Above the plan by")),
    "cost_distribution": ("S-curve of the cost", _COSTS),
    "cost_histogram": ("Histogram of the cost", _of(Kind.MONEY, start="Above", end="Up to") + _SHARE),
    "joint": (
        "Joint confidence",
        _of(Kind.TEXT, time_label="Finish by", cost_label="Cost within")
        + _moment(time="Finish")
        + _of(Kind.MONEY, cost="Cost")
        + _of(Kind.CHANCE, chance="Chance of both", **_ENDS),
    ),
    "outcomes": ("Sample of outcomes", _moment(time="Finish") + _of(Kind.MONEY, cost="Cost")),
    # `verdict` is "pass", "fail" or "not made".
    "checks": (
        "Health checks",
        _of(Kind.COUNT, number="No.")
        + _of(Kind.TEXT, check="Check", verdict="Verdict", result="Result", limit="Limit", activities="Activities"),
    ),
    "assumptions": ("Assumptions", _of(Kind.TEXT, topic="Topic", text="Assumption")),
    "register": (
        "Risk register",
        _RISK
        + _of(Kind.CHANCE, probability="Probability")
        + _of(Kind.TEXT, effect="Effect", impact="Impact", cost="Cost", activities="Activities"),
    ),
    "durations": (
        "Durations",
        _ACTIVITY
        + _of(Kind.TEXT, distribution="Distribution")
        + _of(Kind.NUMBER, planned="Planned", least="Least", most="Most", mean="Mean", sd="Standard deviation"),
    ),
}


def table(key: str, note: str, cells: Cells) -> Table:
    """A column that `cells` lacks is left out. NaN and infinity become null."""
    title, known = TABLES[key]
    columns = tuple(column for column in known if column.name in cells)
    assert cells.keys() <= {ROUGH, *(column.name for column in columns)}, list(cells)
    arrays = {column.name: _array(cells[column.name], column.kind) for column in columns}
    count = len(arrays[columns[0].name])
    arrays[ROUGH] = pa.array(np.asarray(cells.get(ROUGH, np.zeros(count)), bool))
    return Table(key, title, note, columns, pa.table(arrays))


def _array(values: Sequence[Any] | np.ndarray | pa.Array, kind: Kind) -> pa.Array:
    if isinstance(values, pa.Array):
        return values
    if kind in _TYPES:
        return pa.array(values, _TYPES[kind])
    numbers = np.array(values, np.float64) + 0.0  # adding 0 turns −0 into 0
    return pa.array(numbers, mask=~np.isfinite(numbers))
