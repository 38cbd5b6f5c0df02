"""Which rows of a run a summary draws on, and how one of them reads."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from sanray.api.stored import read_chosen
from sanray.calendars.wording import when
from sanray.execution import Outcome
from sanray.results.arrow import numbers
from sanray.results.schema import SUBJECT, with_every_subject

Row = Mapping[str, Any]

MOST_LINES = 15
SPREAD_LINES = 11
COMPLETION, COST, JOINT, STEPS = "Completion time", "Cost", "Joint confidence", "Quantile step"
MILESTONES, DEADLINES = "Milestones", "Chance of meeting each deadline"
DISTRIBUTIONS = (COMPLETION, MILESTONES, COST, JOINT)  # their rows keep their order, and each has a label of its own
OTHER_PATHS = "(other)"
USUAL_LEVELS = (0.5, 0.8, 0.95)
ROUND_LEVELS = (0.05, 0.1, 0.2, *USUAL_LEVELS, 0.9, 0.99)  # these stand for a long curve

_TITLES = dict.fromkeys(("mean", "sd", "quantile", "tail", "density", "shortfall"), COMPLETION)
_TITLES |= dict.fromkeys(("cost_mean", "cost_sd", "cost_quantile", "cost_tail"), COST) | {"deadline": DEADLINES}
_MANY_ROWS = 5000
_LEVEL_NOISE = 1e-7  # 0.8 may come as 0.7999999999999999, or through a 32-bit float


@dataclass
class Section:
    """The rows under one title. `left_out` counts the subjects, such as activities, that were dropped early."""

    rows: list[Row] = field(default_factory=list)
    left_out: int = 0


def sections(outcome: Outcome) -> dict[str, Section]:
    if outcome.points <= MOST_LINES or outcome.out is None:
        table = outcome.table()
    else:
        step = math.ceil(outcome.points / (SPREAD_LINES - 1))
        table = read_chosen(outcome.out, [*range(0, outcome.points - 1, step), outcome.points - 1])
    axes, table = table.select(outcome.axis_columns), with_every_subject(table)
    for name in outcome.axis_columns:
        table = table.append_column(axis_key(name), axes[name])
    found: dict[str, Section] = defaultdict(Section)
    table, at_other_levels = _without_other_levels(table, outcome.points > 1)
    table, left_out = _leading(table, outcome.points > 1) if table.num_rows > _MANY_ROWS else (table, {})
    for row in table.to_pylist():
        title = _title(row["measure"])
        found[MILESTONES if title == COMPLETION and row["activity"] else title].rows.append(row)
    for measure, count in (Counter(left_out) + at_other_levels).items():
        found[_title(measure)].left_out = count
    return found


def is_among(level: float | None, levels: Iterable[float]) -> bool:
    return level is not None and any(abs(level - each) < _LEVEL_NOISE for each in levels)


def _without_other_levels(table: pa.Table, swept: bool) -> tuple[pa.Table, Counter[str]]:
    """Of many levels, rows that are ranked by size keep the usual ones, or P99 and its neighbours would fill the list.

    The count is of the subjects that are left out, for each measure.
    """
    levels = table["level"].to_pylist()
    distinct = set(levels) - {None}
    others = {level for level in distinct if not is_among(level, USUAL_LEVELS)}
    if len(distinct) <= SPREAD_LINES or others == distinct:
        return table, Counter()
    measures = table["measure"].to_pylist()
    ranked = {measure for measure in set(measures) if _title(measure) not in DISTRIBUTIONS}
    dropped = np.array([level in others and measure in ranked for level, measure in zip(levels, measures, strict=True)])
    subjects = table.filter(numbers(dropped)).group_by(_subject_keys(swept), use_threads=False).aggregate([])
    return table.filter(numbers(~dropped)), Counter(subjects["measure"].to_pylist())


def _subject_keys(swept: bool) -> list[str]:
    return ["measure", *SUBJECT, *([] if swept else ["method"])]


def axis_key(name: str) -> str:
    """Under which a row holds an axis's value: the name itself may be `risk` or `cost`."""
    return f"axis {name}"


def _title(measure: str) -> str:
    return _TITLES.get(measure) or measure.replace("_", " ").capitalize()


def _leading(table: pa.Table, swept: bool) -> tuple[pa.Table, dict[str, int]]:
    """Only the subjects that could be shown: a dict for each of a million rows takes longer than the run."""
    import pyarrow.compute as pc

    keys = _subject_keys(swept)
    sizes = table.select(keys).append_column("size", pc.abs(table["estimate"]))
    sizes = sizes.append_column("row", pa.array(np.arange(table.num_rows)))
    subjects = sizes.group_by(keys, use_threads=False).aggregate([("size", "min"), ("size", "max"), ("row", "list")])
    subjects = subjects.append_column("movement", pc.subtract(subjects["size_max"], subjects["size_min"]))
    subjects = subjects.sort_by([("movement", "descending"), ("size_max", "descending")])
    kept, left_out = [np.flatnonzero(pc.fill_null(pc.equal(table["path"], OTHER_PATHS), False))], {}
    for measure in subjects["measure"].unique().to_pylist():
        own = subjects.filter(pc.field("measure") == measure)
        if _title(measure) not in (*DISTRIBUTIONS, DEADLINES) and (swept or _title(measure) != STEPS):
            own = own.filter(pc.field("path").is_null() | (pc.field("path") != OTHER_PATHS))
            own, left_out[measure] = own[:MOST_LINES], max(len(own) - MOST_LINES, 0)
        kept.append(pc.list_flatten(own["row_list"]).to_numpy())
    return table.take(np.unique(np.concatenate(kept))), left_out


def place(row: Row) -> str:
    """The level, the time or the cost of a row."""
    if row["level"] is not None:
        digits = 15 if row["level"] > 0.999999 else 10  # a rare tail needs its nines; elsewhere they are noise
        return f"P{row['level'] * 100:.{digits}g}"
    return ", ".join(_written(row, key) for key in ("time", "cost") if row[key] is not None)


def _written(row: Row, key: str) -> str:
    return when(row["date"]) if key == "time" and row.get("date") and not dated(row) else f"{row[key]:.12g}"


def dated(row: Row) -> bool:
    """Whether its estimate is a date."""
    return row["measure"] in ("quantile", "shortfall") and row.get("date") is not None


def distribution_label(row: Row) -> str:
    if row["measure"] == "joint_confidence":
        return f"P(T <= {_written(row, 'time')}, C <= {row['cost']:.12g})"
    forms = {"quantile": "{}", "tail": "P(T > {})" if row["cost"] is None else "P(C > {})", "density": "density at {}"}
    forms["shortfall"] = "mean if T > {}"
    measure = row["measure"].removeprefix("cost_")
    return forms.get(measure, measure).format(place(row))


def owner_name(row: Row, names: Mapping[str, str]) -> str:
    """Of the row's activity or risk, or else of the one that its parameter belongs to."""
    owner = row["activity"] or row["risk"] or (row["wrt"] or "").rpartition(".")[0]
    return names.get(owner, "")


def size(row: Row) -> float:
    return abs(row["estimate"]) if row["estimate"] is not None and not math.isnan(row["estimate"]) else 0.0
