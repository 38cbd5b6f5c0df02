"""The leading paths at one point: how likely each is, and which activities it takes."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np
import pyarrow.compute as pc
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from sanray.figures import labels, marks, ranking
from sanray.figures.canvas import COLOURS, INK, MUTED, Chart, legend, new_figure
from sanray.figures.labels import OTHER_PATHS
from sanray.figures.measures import wording
from sanray.figures.run import Row, Run
from sanray.wording import counted

_MOST_PATHS = 10
_MOST_ACTIVITIES = 48
_LINK = re.compile(r"^\((?:SS|FF|SF)\)")
_GREY = "#9aa5b1"


def stops(path: str, ids: Collection[str]) -> list[str] | None:
    """The ids along a path, or None if that is unsure. An id may itself hold the `>` that parts them."""
    pieces = path.split(">")
    if not ids:
        return [_LINK.sub("", piece) for piece in pieces] if all(pieces) else None
    before: dict[int, tuple[int, str] | None] = {0: None}
    readings = Counter({0: 1})
    for start in range(len(pieces)):
        for end in range(start + 1, min(start + 8, len(pieces)) + 1) if start in before else ():
            text = ">".join(pieces[start:end])
            if (id_ := text if text in ids else _LINK.sub("", text)) in ids:
                before[end] = (start, id_)
                readings[end] += readings[start]
    if readings[len(pieces)] != 1:
        return None
    found, end = [], len(pieces)
    while step := before[end]:
        end = step[0]
        found.append(step[1])
    return found[::-1]


def told_apart(paths: Sequence[str], ids: Collection[str]) -> list[str]:
    """Long paths without the stretches that they all share."""
    routes = {path: stops(path, ids) for path in paths if path != OTHER_PATHS}
    sets = [set(route or ()) for route in routes.values()]
    if len(set(map(frozenset, sets))) < max(len(sets), 2) or max(map(len, paths)) <= 40 or not all(sets):
        return list(paths)
    shared, short = set.intersection(*sets), {}
    for path, route in routes.items():
        kept = ["…" if id_ in shared else id_ for id_ in route or ()]
        short[path] = ">".join(id_ for last, id_ in pairwise(["", *kept]) if id_ != "…" or last != "…")
    return [short.get(path, path) for path in paths]


def paths_chart(run: Run) -> Chart:
    words, table = wording("path_criticality", run.quantity), run.rows("path_criticality")
    methods = pc.unique(table["method"]).to_pylist()
    rows = {(row["path"], row["method"]): row for row in ranking.ranked(table).to_pylist()}
    listed = list(dict.fromkeys(path for path, _ in rows if path != OTHER_PATHS))
    shown, scope = listed[:_MOST_PATHS], []
    left_over = [OTHER_PATHS] * any(path == OTHER_PATHS for path, _ in rows)
    grid = [[rows.get((path, method)) for path in shown + left_over] for method in methods]
    if further := listed[_MOST_PATHS:]:
        total = sum(rows[key]["estimate"] or 0 for path in further if (key := (path, methods[0])) in rows)
        more = counted(len(further), "more listed path")
        scope.append(f"Not drawn: {more}, with {labels.percent(total)} in all.")
    scope += [f"{OTHER_PATHS} is the chance that no listed path is critical."] * len(left_over)
    if shown and left_over and not np.nansum(marks.values_of(grid[0][:-1]).estimate) >= 0.05:
        scope.insert(0, "No path stands out: the activities' criticality says more.")
    scope += ranking.unreliable_note([row for line in grid for row in line])
    advice = [words.meaning, "Where paths tie, the chances add up to more than 100%. options.paths lists more of them."]

    routes = [stops(path, run.names) for path in shown]
    order = _in_order(routes)
    if order:
        figure = new_figure(2.3 + 0.185 * len(order))
        top, bottom = figure.subplots(2, sharex=True, height_ratios=[1.9, 0.185 * len(order) + 0.1])
        _draw_columns(top, grid, len(shown))
        _draw_routes(bottom, [route or [] for route in routes], order, run.names)
        top.set_ylabel(words.scale)
        top.set_xticks(range(len(grid[0])), [*map(str, range(1, len(shown) + 1)), *left_over])
        top.tick_params(labelbottom=True, length=0)
        advice.insert(1, "Each column is a path, and its dots are the activities on it.")
    else:
        figure = new_figure(0.75 + len(grid[0]) * (0.11 + 0.135 * len(methods)))
        panel = figure.subplots()
        ranking.bars(panel, grid, marks.limits_of(map(marks.values_of, grid), 0.0), True, 4.0)
        ranking.name_bars(panel, told_apart(shown, run.names) + left_over, 5.0)
        panel.set_xlabel(words.scale)
    if len(methods) > 1:
        legend(figure, [(Patch(color=colour), method) for colour, method in zip(COLOURS, methods, strict=False)])
    return Chart(figure, words.title, scope, advice)


def _in_order(routes: Sequence[list[str] | None]) -> list[str]:
    """The activities of all routes, each after those that precede it on any. Empty if they cannot be drawn."""
    sorter: TopologicalSorter[str] = TopologicalSorter()
    for route in routes:
        if not route:
            return []
        sorter.add(route[0])
        for earlier, later in pairwise(route):
            sorter.add(later, earlier)
    try:
        order = list(sorter.static_order())
    except CycleError:  # only where ids were guessed
        return []
    return order if len(order) <= _MOST_ACTIVITIES else []


def _draw_columns(panel: Axes, grid: Sequence[Sequence[Row | None]], paths: int) -> None:
    low, high = marks.limits_of(map(marks.values_of, grid), 0.0)
    width = 0.72 / len(grid)
    for at, line in enumerate(grid):
        values, places = marks.values_of(line), np.arange(len(line)) + (at - (len(grid) - 1) / 2) * width
        for column, (place, row) in enumerate(zip(places, line, strict=True)):
            if row:
                colour = COLOURS[at % len(COLOURS)] if column < paths or len(grid) > 1 else _GREY
                height = np.nan_to_num(values.estimate[column])
                panel.bar(place, height, width, color=colour, alpha=0.45 if row["rough"] else 0.85, linewidth=0)
                top = min(np.fmax(values.high[column], height), high) + 0.03 * high
                turned = (
                    {"rotation": 90, "rotation_mode": "anchor", "va": "center"} if len(grid) > 1 else {"ha": "center"}
                )
                panel.text(place, top, labels.brief(row, True), turned, size=7.5)
        marks.whiskers(panel, places, values, (low, high), INK, upright=True)
    panel.set_ylim(0, high * (1.1 if len(grid) == 1 else 1.3))
    panel.set_yticks([tick for tick in panel.get_yticks() if 0 <= tick <= min(high, 1)])
    panel.set_xlim(-0.6, max(len(grid[0]), 4) - 0.4)
    panel.grid(False, axis="x")
    marks.as_percent(panel.yaxis)


def _draw_routes(panel: Axes, routes: Sequence[list[str]], order: list[str], names: Mapping[str, str]) -> None:
    line_of = {id_: line for line, id_ in enumerate(order)}
    for line in range(0, len(order), 2):
        panel.axhspan(line - 0.5, line + 0.5, color="#f3f5f7", linewidth=0)
    for column, route in enumerate(routes):
        lines = [line_of[id_] for id_ in route]
        panel.plot([column] * len(lines), lines, "o-", color=_GREY, mfc=COLOURS[0], mew=0, markersize=6.5, lw=0.8)
    ranking.name_bars(panel, [labels.named(id_, names) for id_ in order], 3.2)
    panel.grid(False)
    panel.spines[:].set_visible(False)
    panel.tick_params(length=0, labelbottom=False, color=MUTED)
