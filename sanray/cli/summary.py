"""A run's results, as tables that fit on a screen."""

import math
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from sanray.cli import layout
from sanray.cli.console import columns
from sanray.cli.layout import counted, shortened
from sanray.execution import Outcome

Row = Mapping[str, Any]
Column = tuple[str, Sequence[str]]

_ROWS = 15
_POINTS = 11
_WIDTH = 120
_OF_COMPLETION = ("mean", "sd", "quantile", "tail", "density")
_COMPLETION = "Completion time"
_OTHER_PATHS = "(other)"
_UNRELIABLE = "* Too few replications contributed for this interval to be trusted. A larger n helps."


def summary(outcome: Outcome) -> str:
    room = columns(sys.stdout) or _WIDTH
    if outcome.axis_columns:
        rows = _spread_points(outcome)
        shown = len({row["point"] for row in rows})
        heading = f"{counted(outcome.points, 'point')}{f', of which {shown} are shown' * (shown < outcome.points)}"
        blocks = [_across_points(title, part, outcome.axis_columns, room) for title, part in _by_title(rows).items()]
    else:
        rows, network = outcome.table().to_pylist(), outcome.networks[0]
        names = {activity.id: activity.name for activity in network.activities if activity.name}
        heading = f"{layout.harmless(network.source)}: {counted(len(network), 'activity')}"
        blocks = [_at_one_point(title, part, names, room) for title, part in _by_title(rows).items()]
    if len(sizes := {row["n"] for row in rows}) == 1:
        heading += f", {counted(sizes.pop(), 'replication')}{' each' * (outcome.points > 1)}"
    paragraphs = [heading, *("\n".join(lines) for lines, _ in blocks)]
    if any(not row["reliable"] for _, shown_rows in blocks for row in shown_rows):
        paragraphs.append(_UNRELIABLE)
    return "\n\n".join(paragraphs)


def _spread_points(outcome: Outcome) -> list[Row]:
    """The rows of a few evenly spaced points. The whole dataset might not fit in memory."""
    if outcome.points <= _ROWS or outcome.out is None:
        return outcome.table().to_pylist()
    import pyarrow.parquet as pq

    chosen = [min(math.ceil(outcome.points / (_POINTS - 1)) * k, outcome.points - 1) for k in range(_POINTS)]
    table = pq.read_table(outcome.out / "estimates", filters=[[("point", "=", point)] for point in chosen])
    return sorted(table.to_pylist(), key=lambda row: row["point"])


def _by_title(rows: Iterable[Row]) -> dict[str, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        measure = row["measure"]
        groups[_COMPLETION if measure in _OF_COMPLETION else measure.replace("_", " ").capitalize()].append(row)
    return groups


def _place(row: Row) -> str:
    """The level or the time of a row."""
    if row["level"] is not None:
        return f"P{row['level'] * 100:.10g}"
    return "" if row["time"] is None else f"{row['time']:.10g}"


def _completion_label(row: Row) -> str:
    forms = {"quantile": "{}", "tail": "P(T > {})", "density": "density at {}"}
    return forms.get(row["measure"], row["measure"]).format(_place(row))


def _resolution(row: Row) -> float | None:
    """What to round to: the standard error, unless the interval says that it flatters."""
    error, low, high = row["stderr"], row["ci_low"], row["ci_high"]
    return error if (error and row["reliable"]) or low is None or high is None else (high - low) / 4


def _figure(row: Row, column: str) -> str:
    return layout.rounded(row[column], row["stderr"] if column == "stderr" else _resolution(row))


def _figures(rows: Sequence[Row], column: str) -> list[str]:
    return layout.on_the_point([_figure(row, column) for row in rows])


def _size(row: Row) -> float:
    return abs(row["estimate"]) if row["estimate"] is not None and not math.isnan(row["estimate"]) else 0.0


def _at_one_point(title: str, rows: list[Row], names: Mapping[str, str], room: int) -> tuple[list[str], list[Row]]:
    if title == _COMPLETION:
        shown = [row for part in _by_measure(rows) for row in _thinned(part)]
        labels: list[Column] = [("", [_completion_label(row) for row in shown])]
    else:
        ranked = sorted((row for row in rows if row["path"] != _OTHER_PATHS), key=_size, reverse=True)
        shown = ranked[:_ROWS] + [row for row in rows if row["path"] == _OTHER_PATHS]
        labels = _subjects(shown, names, max(room - 66, 20))
    methods = [row["method"] for row in shown]
    if len(set(methods)) == 1:
        title, methods = f"{title} ({methods[0]})", []
    ends = zip(_figures(shown, "ci_low"), _figures(shown, "ci_high"), strict=True)
    figures: list[Column] = [
        ("method", methods),
        ("estimate", _figures(shown, "estimate")),
        ("stderr", _figures(shown, "stderr")),
        ("95% interval", [f"{low} to {high}" for low, high in ends]),
        ("", ["" if row["reliable"] else "*" for row in shown]),
    ]
    lines = [title, *layout.table(labels + figures)]
    if len(shown) < len(rows):
        lines.append(f"... and {counted(len(rows) - len(shown), 'more row')} in the dataset")
    return lines, shown


def _by_measure(rows: Iterable[Row]) -> Iterable[list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row["measure"], row["method"]].append(row)
    return groups.values()


def _thinned(rows: list[Row]) -> list[Row]:
    """A curve is shown from end to end."""
    return rows if len(rows) <= _ROWS else [rows[k * (len(rows) - 1) // (_POINTS - 1)] for k in range(_POINTS)]


def _subjects(rows: Sequence[Row], names: Mapping[str, str], room: int) -> list[Column]:
    def text(column: str) -> list[str]:
        return [shortened(row[column] or "", room) for row in rows]

    owners = [row["activity"] or (row["wrt"] or "").rpartition(".")[0] for row in rows]
    named: Column = (
        "name",
        [shortened(names[owner], room) if names.get(owner, owner) != owner else "" for owner in owners],
    )
    activity, wrt = ("activity", text("activity")), ("wrt", text("wrt"))
    leading = [activity, named, wrt] if any(activity[1]) else [wrt, named]
    return [*leading, ("path", text("path")), ("at", [_place(row) for row in rows])]


def _series(rows: Iterable[Row]) -> dict[str, dict[int, Row]]:
    """The rows of each subject, by point. A method is named only where several ran side by side."""
    by_subject: dict[str, list[Row]] = defaultdict(list)
    for row in rows:
        if row["measure"] in _OF_COMPLETION:
            by_subject[_completion_label(row)].append(row)
        else:
            parts = (
                row["activity"],
                row["path"],
                row["wrt"] and f"by {row['wrt']}",
                _place(row) and f"at {_place(row)}",
            )
            by_subject[" ".join(filter(None, parts))].append(row)
    series: dict[str, dict[int, Row]] = defaultdict(dict)
    for subject, members in by_subject.items():
        side_by_side = len({row["point"] for row in members}) < len(members)
        for row in members:
            series[f"{subject} ({row['method']})" if side_by_side else subject][row["point"]] = row
    return series


def _movement(curve: Mapping[int, Row]) -> tuple[float, float]:
    sizes = [_size(row) for row in curve.values()]
    return max(sizes) - min(sizes), max(sizes)


def _cells(curve: Mapping[int, Row], points: Iterable[int]) -> list[str]:
    sign = "±" if "utf" in (getattr(sys.stdout, "encoding", None) or "").lower() else "+-"
    rows = [curve.get(point) for point in points]
    estimates = layout.on_the_point([_figure(row, "estimate") if row else "" for row in rows])
    return [
        f"{estimate} {sign} {_figure(row, 'stderr')}{'' if row['reliable'] else ' *'}" if row else ""
        for estimate, row in zip(estimates, rows, strict=True)
    ]


def _axis_column(name: str, values: Sequence[Any]) -> Column:
    if all(isinstance(value, float) for value in values):
        return shortened(name), layout.on_the_point([f"{value:.10g}" for value in values])
    return shortened(name), [shortened(str(value), 30) for value in values]


def _across_points(title: str, rows: list[Row], axes: Sequence[str], room: int) -> tuple[list[str], list[Row]]:
    """A row for each point, and a column for as many subjects as fit: those that the sweep moves most."""
    points = {row["point"]: row for row in rows}
    table = [_axis_column(axis, [row[axis] for row in points.values()]) for axis in axes]
    series = _series(rows)
    order = list(series) if title == _COMPLETION else sorted(series, key=lambda s: _movement(series[s]), reverse=True)
    shown: list[str] = []
    for subject in order:
        wider = [*table, (shortened(subject, 40), _cells(series[subject], points))]
        if shown and max(map(layout.width, layout.table(wider))) >= room:
            break
        table = wider
        shown.append(subject)
    lines = [f"{title}, with standard errors", *layout.table(table)]
    if len(shown) < len(series):
        lines.append(f"... and {len(series) - len(shown):,} more in the dataset")
    return lines, [row for subject in shown for row in series[subject].values()]
