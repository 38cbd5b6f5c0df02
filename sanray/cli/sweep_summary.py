"""A sweep at a glance: a line for each point shown, and a column for as many subjects as fit."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sanray.cli import layout, rows
from sanray.cli.layout import Column, shortened
from sanray.cli.rows import DISTRIBUTIONS, ROUND_LEVELS, USUAL_LEVELS, Row, Section
from sanray.wording import figure

Curve = dict[int, Row]  # by point


def across_points(
    title: str, section: Section, axes: Sequence[str], names: Mapping[str, str], room: int
) -> tuple[list[str], list[Row]]:
    """The lines, and the rows in them. The subjects that the sweep moves most get the room."""
    sign = "±" if "utf" in (getattr(sys.stdout, "encoding", None) or "").lower() else "+-"
    points = {row["point"]: row for row in section.rows}
    table = [_axis_column(axis, [row[rows.axis_key(axis)] for row in points.values()]) for axis in axes]
    curves = _curves(section.rows, title in DISTRIBUTIONS)
    if title in DISTRIBUTIONS:
        order = sorted(curves, key=lambda subject: _rank(curves[subject]))
    else:
        order = sorted(curves, key=lambda subject: _movement(curves[subject]), reverse=True)
    chosen: dict[str, Column] = {}
    for subject in order:
        name = shortened(rows.owner_name(next(iter(curves[subject].values())), names), 20)
        column = (shortened(subject, 40), [name, *_cells(curves[subject], points, sign)])
        if chosen and layout.table_width([*table, *chosen.values(), column]) >= room:
            break
        chosen[subject] = column
    table += [chosen[subject] for subject in curves if subject in chosen]
    lines = [f"{title} ({sign} covers the 95% interval)", *filter(None, layout.table(table))]
    if left_out := len(curves) - len(chosen) + section.left_out:
        lines.append(f"... and {left_out:,} more in the dataset")
    return lines, [row for subject in chosen for row in curves[subject].values()]


def _subject(row: Row) -> str:
    about, at = row["activity"] or row["risk"] or row["path"], rows.place(row)
    return " ".join(filter(None, (about, row["wrt"] and f"by {row['wrt']}", at and f"at {at}")))


def _curves(all_rows: Iterable[Row], of_distribution: bool) -> dict[str, Curve]:
    """A method is named only where several ran side by side."""
    by_subject: dict[str, list[Row]] = defaultdict(list)
    for row in all_rows:
        label = " ".join(filter(None, (row["activity"], rows.distribution_label(row)))) if of_distribution else ""
        by_subject[label or _subject(row)].append(row)
    curves: dict[str, Curve] = defaultdict(dict)
    for subject, members in by_subject.items():
        side_by_side = len({row["point"] for row in members}) < len(members)
        for row in members:
            curves[f"{subject} ({row['method']})" if side_by_side else subject][row["point"]] = row
    return curves


def _rank(curve: Curve) -> int:
    """The usual percentiles get room first, then whatever is no percentile, then the round ones."""
    level = next(iter(curve.values()))["level"]
    return [rows.is_among(level, USUAL_LEVELS), level is None, rows.is_among(level, ROUND_LEVELS), True].index(True)


def _movement(curve: Curve) -> tuple[float, float]:
    sizes = [rows.size(row) for row in curve.values()]
    return max(sizes) - min(sizes), max(sizes)


def _margin(row: Row) -> float | None:
    """To the farther end, since an interval may be lopsided."""
    estimate, low, high = row["estimate"], row["ci_low"], row["ci_high"]
    return None if None in (estimate, low, high) else max(high - estimate, estimate - low)


def _days(row: Row) -> int | str:
    """From a quantile's date to that of the farther end of its interval."""
    ends = (row["date_low"], row["date_high"])
    return max(abs((end.date() - row["date"].date()).days) for end in ends) if all(ends) else "?"


def _halves(row: Row, sign: str) -> tuple[str, str]:
    """An unreliable row shows its interval alone: a margin would pass for precision, and reach beyond 0 and 1."""
    if rows.dated(row) and row["reliable"]:
        return f"{row['date']:%Y-%m-%d}", f"{sign} {_days(row)} d"
    if row["reliable"]:
        return figure(row, row["estimate"]), f"{sign} {figure(row, _margin(row))}"
    return figure(row, row["ci_low"]), f"to {figure(row, row['ci_high'])} *"


def _cells(curve: Curve, points: Iterable[int], sign: str) -> list[str]:
    halves = [_halves(curve[point], sign) if point in curve else ("", "") for point in points]
    firsts = layout.on_the_point([first for first, _ in halves])
    return [f"{first} {second}" if second else "" for first, (_, second) in zip(firsts, halves, strict=True)]


def _axis_column(name: str, values: Sequence[Any]) -> Column:
    """Its first cell is empty: that line is for the names of tasks."""
    if all(isinstance(value, float) for value in values):
        return shortened(name), ["", *layout.on_the_point([f"{value:.12g}" for value in values])]
    return shortened(name), ["", *(shortened(str(value), 30) for value in values)]
