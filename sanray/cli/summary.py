"""A run's results, as tables that fit on a screen."""

import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence

from sanray.cli import layout, rows
from sanray.cli.console import columns
from sanray.cli.layout import Column, shortened
from sanray.cli.rows import COMPLETION, MOST_LINES, OTHER_PATHS, SPREAD_LINES, Row, Section
from sanray.cli.sweep_summary import across_points
from sanray.execution import Outcome
from sanray.wording import counted, rounded

_WIDTH = 120  # where there is no terminal
_LONGEST_PATH = 300
_UNRELIABLE = "* Too few replications contributed to trust the stderr. A larger n helps."
_UNRELIABLE_IN_SWEEP = "* Too few replications contributed, so only a rough 95% interval is shown. A larger n helps."


def summary(outcome: Outcome) -> str:
    room = columns(sys.stdout) or _WIDTH
    sections = rows.sections(outcome)
    network, *others = outcome.networks
    names = {} if others else {activity.id: activity.name for activity in network.activities if activity.name}
    everything = [row for section in sections.values() for row in section.rows]
    heading = [] if others else [f"{layout.harmless(network.source)}: {counted(len(network), 'activity')}"]
    if outcome.points > 1:
        shown = len({row["point"] for row in everything})
        heading.append(counted(outcome.points, "point") + (f" ({shown} shown)" if shown < outcome.points else ""))
        blocks = [across_points(*item, outcome.axis_columns, names, room) for item in sections.items()]
    else:
        blocks = [_at_one_point(*item, names, room) for item in sections.items()]
    if len(sizes := {row["n"] for row in everything}) == 1:
        heading.append(counted(sizes.pop(), "replication") + (" each" if outcome.points > 1 else ""))
    paragraphs = [", ".join(heading), *("\n".join(lines) for lines, _ in blocks)]
    if any(not row["reliable"] for _, shown_rows in blocks for row in shown_rows):
        paragraphs.append(_UNRELIABLE_IN_SWEEP if outcome.points > 1 else _UNRELIABLE)
    return "\n\n".join(paragraphs)


def _at_one_point(title: str, section: Section, names: Mapping[str, str], room: int) -> tuple[list[str], list[Row]]:
    if title == COMPLETION:
        shown = list(_thinned(section.rows))
    else:
        ranked = _ranked(row for row in section.rows if row["path"] != OTHER_PATHS)
        shown = ranked[:MOST_LINES] + [row for row in section.rows if row["path"] == OTHER_PATHS]
    methods = [row["method"] for row in shown]
    shared = len(set(methods)) == 1
    figures = [("method", [] if shared else methods), *_figures(shown)]
    if title == COMPLETION:
        labels: list[Column] = [("", [rows.completion_label(row) for row in shown])]
    else:
        labels = _subjects(shown, names, room - layout.table_width(figures) - 3)
    paths = ("path", [shortened(row["path"] or "", _LONGEST_PATH) for row in shown])  # last, since they may wrap
    lines = [f"{title} ({methods[0]})" if shared else title, *layout.table([*labels, *figures, paths])]
    if left_out := len(section.rows) - len(shown) + section.left_out:
        lines.append(f"... and {counted(left_out, 'more row')} in the dataset")
    return lines, shown


def _ranked(all_rows: Iterable[Row]) -> list[Row]:
    """The largest first, with the methods of one subject together."""
    subjects = defaultdict(list)
    for row in all_rows:
        subjects[row["activity"], row["path"], row["wrt"], row["time"], row["level"]].append(row)
    order = sorted(subjects.values(), key=lambda members: max(map(rows.size, members)), reverse=True)
    return [row for members in order for row in members]


def _thinned(all_rows: Iterable[Row]) -> Iterator[Row]:
    """A long curve is shown from end to end, with gaps."""
    curves = defaultdict(list)
    for row in all_rows:
        curves[row["measure"], row["method"]].append(row)
    for curve in curves.values():
        spread = (curve[k * (len(curve) - 1) // (SPREAD_LINES - 1)] for k in range(SPREAD_LINES))
        yield from curve if len(curve) <= 2 * MOST_LINES else spread


def _figures(shown: Sequence[Row]) -> list[Column]:
    def aligned(column: str) -> list[str]:
        return layout.on_the_point([rows.figure(row, row[column]) for row in shown])

    return [
        ("estimate", aligned("estimate")),
        ("stderr", layout.on_the_point([rounded(row["stderr"], row["stderr"]) for row in shown])),
        ("95% interval", [f"{low} to {high}" for low, high in zip(aligned("ci_low"), aligned("ci_high"), strict=True)]),
        ("", ["" if row["reliable"] else "*" for row in shown]),
    ]


def _subjects(shown: Sequence[Row], names: Mapping[str, str], room: int) -> list[Column]:
    """Ids are shown whole, and names get the room that is left."""
    activity, wrt = ((column, [shortened(row[column] or "") for row in shown]) for column in ("activity", "wrt"))
    at = ("at", [rows.place(row) for row in shown])
    room = max(room - layout.table_width([activity, wrt, at]) - 2, 20)
    name = ("name", [shortened(rows.task_name(row, names), room) for row in shown])
    return [activity, name, wrt, at] if any(activity[1]) else [wrt, name, at]
