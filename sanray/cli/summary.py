"""A run's results, as tables that fit on a screen."""

import shlex
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TypeVar

from sanray.calendars.wording import about_dates, when
from sanray.cli import layout, rows
from sanray.cli.console import columns
from sanray.cli.layout import Column, shortened
from sanray.cli.rows import (
    COMPLETION,
    DEADLINES,
    DISTRIBUTIONS,
    JOINT,
    MILESTONES,
    MOST_LINES,
    OTHER_PATHS,
    ROUND_LEVELS,
    SPREAD_LINES,
    STEPS,
    USUAL_LEVELS,
    Row,
    Section,
)
from sanray.cli.sweep_summary import across_points
from sanray.cli.usual_levels import with_usual_levels
from sanray.execution import Outcome
from sanray.network.model import names_of
from sanray.network.numbers import counted_risks
from sanray.results.schema import SUBJECT
from sanray.wording import counted, figure, rounded

Item = TypeVar("Item")

_WIDTH = 120  # where there is no terminal
_LONGEST_PATH = 300
_GRID_SIDE = 5  # times, and costs, of a large joint confidence
_UNRELIABLE = "* Too few replications contributed to trust the stderr. A larger n helps."
_UNRELIABLE_IN_SWEEP = "* Too few replications contributed, so only a rough 95% interval is shown. A larger n helps."


def summary(outcome: Outcome) -> str:
    room = columns(sys.stdout) or _WIDTH
    sections = rows.sections(outcome)
    network, *others = outcome.networks
    names = {} if others else names_of(network)
    everything = [row for section in sections.values() for row in section.rows]
    heading = [] if others else [f"{layout.harmless(network.source)}: {counted(len(network), 'activity')}"]
    if not others and (risks := counted_risks(network)):
        heading.append(counted(len(risks), "risk"))
    if outcome.points > 1:
        shown = len({row["point"] for row in everything})
        heading.append(counted(outcome.points, "point") + (f" ({shown} shown)" if shown < outcome.points else ""))
        blocks = [across_points(*item, outcome.axis_columns, names, room) for item in sections.items()]
    else:
        if COMPLETION in sections:
            sections[COMPLETION].rows = with_usual_levels(outcome, sections[COMPLETION].rows)
        blocks = [_at_one_point(*item, names, room) for item in sections.items()]
    if len(sizes := {row["n"] for row in everything}) == 1:
        heading.append(counted(sizes.pop(), "replication") + (" each" if outcome.points > 1 else ""))
    units = list(dict.fromkeys(about_dates(each.schedule) for each in outcome.networks if each.schedule))
    paragraphs = ["\n".join([", ".join(heading), *units[:MOST_LINES]]), *("\n".join(lines) for lines, _ in blocks)]
    if any(not row["reliable"] for _, shown_rows in blocks for row in shown_rows):
        paragraphs.append(_UNRELIABLE_IN_SWEEP if outcome.points > 1 else _UNRELIABLE)
    return "\n\n".join(paragraphs)


def report_hint(out: str) -> str:
    folder = f"./{out}" if out.startswith("-") else out
    return f"For a report with charts: sanray report {shlex.quote(folder)}"


def _at_one_point(title: str, section: Section, names: Mapping[str, str], room: int) -> tuple[list[str], list[Row]]:
    shown = _chosen(title, section.rows)
    methods = [row["method"] for row in shown]
    shared = len(set(methods)) == 1
    figures = [("method", [] if shared else methods), *_figures(shown)]
    if title in DISTRIBUTIONS:
        labels: list[Column] = [("", [rows.distribution_label(row) for row in shown])]
        labels = [*_milestones(shown, names), *labels]
    else:
        labels = _subjects(shown, names, room - layout.table_width(figures) - 3)
    paths = ("path", [shortened(row["path"] or "", _LONGEST_PATH) for row in shown])  # last, since they may wrap
    lines = [f"{title} ({methods[0]})" if shared else title, *layout.table([*labels, *figures, paths])]
    if left_out := len(section.rows) - len(shown) + section.left_out:
        lines.append(f"... and {counted(left_out, 'more row')} in the dataset")
    return lines, shown


def _chosen(title: str, all_rows: Sequence[Row]) -> list[Row]:
    if title == MILESTONES:
        order = {id_: at for at, id_ in enumerate(dict.fromkeys(row["activity"] for row in all_rows))}
        kept = list(_thinned(all_rows))
        if len(kept) > 4 * MOST_LINES and any(rows.is_among(row["level"], USUAL_LEVELS) for row in kept):
            kept = [row for row in kept if row["level"] is None or rows.is_among(row["level"], USUAL_LEVELS)]
        return sorted(kept, key=lambda row: order[row["activity"]])[: 4 * MOST_LINES]
    if title == DEADLINES:
        least_likely = sorted(all_rows, key=rows.size)[:MOST_LINES]
        return [{**row, "activity": row["activity"] or "(project)"} for row in least_likely]
    if title in DISTRIBUTIONS:
        return _thinned_grid(all_rows) if title == JOINT else list(_thinned(all_rows))
    if all_rows[0]["risk"] is not None or all_rows[0]["measure"] == "blame":
        return _by_place(all_rows, in_order=title == STEPS)
    ranked = _ranked(row for row in all_rows if row["path"] != OTHER_PATHS)
    return ranked[:MOST_LINES] + [row for row in all_rows if row["path"] == OTHER_PATHS]


def _by_place(all_rows: Iterable[Row], in_order: bool) -> list[Row]:
    """The leading risks or activities at each of up to three levels, times or costs."""
    places = defaultdict(list)
    for row in all_rows:
        places[rows.place(row)].append(row)
    groups: Sequence[list[Row]] = list(places.values())
    if len(groups) > len(USUAL_LEVELS):
        usual = [group for group in groups if rows.is_among(group[0]["level"], USUAL_LEVELS)]
        groups = _spread(usual or groups, len(USUAL_LEVELS))
    most = min(MOST_LINES, 2 * MOST_LINES // len(groups))
    return [row for group in groups for row in (group if in_order else _ranked(group))[:most]]


def _ranked(all_rows: Iterable[Row]) -> list[Row]:
    """The largest first, with the methods of one subject together."""
    subjects = defaultdict(list)
    for row in all_rows:
        subjects[tuple(row[key] for key in SUBJECT)].append(row)
    order = sorted(subjects.values(), key=lambda members: max(map(rows.size, members)), reverse=True)
    return [row for members in order for row in members]


def _thinned(all_rows: Iterable[Row]) -> Iterator[Row]:
    """A long curve is shown from end to end, with gaps."""
    curves = defaultdict(list)
    for row in all_rows:
        curves[row["measure"], row["method"], row["activity"]].append(row)
    for curve in curves.values():
        yield from curve if len(curve) <= 2 * MOST_LINES else _landmarks(curve)


def _landmarks(curve: Sequence[Row]) -> list[Row]:
    """Its ends and its round levels. Where it has few of those, an even choice is added."""
    kept = {at for at, row in enumerate(curve) if rows.is_among(row["level"], ROUND_LEVELS)}
    kept.update(_spread(range(len(curve)), 2 if len(kept) > SPREAD_LINES // 2 else SPREAD_LINES))
    return [curve[at] for at in sorted(kept)]


def _thinned_grid(all_rows: Sequence[Row]) -> list[Row]:
    if len(all_rows) <= 2 * MOST_LINES:
        return list(all_rows)
    times, costs = (_spread(sorted({row[key] for row in all_rows}), _GRID_SIDE) for key in ("time", "cost"))
    return [row for row in all_rows if row["time"] in times and row["cost"] in costs]


def _spread(items: Sequence[Item], most: int) -> Sequence[Item]:
    """An even choice, with both ends."""
    return items if len(items) <= most else [items[k * (len(items) - 1) // (most - 1)] for k in range(most)]


def _figures(shown: Sequence[Row]) -> list[Column]:
    def aligned(column: str) -> list[str]:
        return layout.on_the_point([figure(row, row[column]) for row in shown])

    intervals = [f"{low} to {high}" for low, high in zip(aligned("ci_low"), aligned("ci_high"), strict=True)]
    return [
        ("date", [when(row["date"]) if rows.dated(row) else "" for row in shown]),
        ("estimate", aligned("estimate")),
        ("stderr", layout.on_the_point([rounded(row["stderr"], row["stderr"]) for row in shown])),
        ("95% interval", [_days_between(row) or text for row, text in zip(shown, intervals, strict=True)]),
        ("", ["" if row["reliable"] else "*" for row in shown]),
    ]


def _days_between(row: Row) -> str:
    known = rows.dated(row) and row["date_low"] and row["date_high"]
    return f"{row['date_low']:%Y-%m-%d} to {row['date_high']:%Y-%m-%d}" if known else ""


def _milestones(shown: Sequence[Row], names: Mapping[str, str]) -> list[Column]:
    """Each is named in its first row."""
    ids = [row["activity"] or "" for row in shown]
    ids = [id_ * (id_ != before) for before, id_ in zip(["", *ids], ids, strict=False)]
    return [("activity", [*map(shortened, ids)]), ("name", [shortened(names.get(id_, ""), 24) for id_ in ids])]


def _subjects(shown: Sequence[Row], names: Mapping[str, str], room: int) -> list[Column]:
    """Ids are shown whole, and names get the room that is left."""
    kind = "risk" if shown and shown[0]["risk"] is not None else "activity"
    owner, wrt = ((column, [shortened(row[column] or "") for row in shown]) for column in (kind, "wrt"))
    at = ("at", [rows.place(row) for row in shown])
    room = max(room - layout.table_width([owner, wrt, at]) - 2, 20)
    name = ("name", [shortened(rows.owner_name(row, names), room) for row in shown])
    return [owner, name, wrt, at] if any(owner[1]) else [wrt, name, at]
