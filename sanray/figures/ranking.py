"""Ranked bars at one point: criticality, the tornado of a gradient or of the risks' effects, and their like."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from sanray.figures import labels, marks
from sanray.figures.axes import evenly
from sanray.figures.canvas import COLOURS, INK, MUTED, WIDTH, Chart, fitted, inches, legend, new_figure
from sanray.figures.marks import Limits
from sanray.figures.measures import wording
from sanray.figures.run import Row, Run, among, largest_first

_MOST_BARS = 25
NAME_ROOM = 3.6  # inches
_ABOUT = ("activity", "risk", "wrt")

_Key = tuple[str | None, ...]  # a row's values of `_ABOUT`


def ranked(rows: pa.Table) -> pa.Table:
    return largest_first(rows, np.abs(rows["estimate"].to_numpy()))


def chosen_places(key: str, places: Sequence[float], most: int) -> list[float]:
    """Of many levels those nearest to the usual ones, and of many times or costs an even choice."""
    ordered = sorted(places)
    if len(ordered) <= most:
        return ordered
    if key == "level":
        return sorted({min(ordered, key=lambda level: abs(level - usual)) for usual in labels.USUAL_LEVELS})
    return [ordered[at] for at in evenly(len(ordered), most)]


def place_key(rows: pa.Table) -> str | None:
    return next((key for key in ("level", "time", "cost") if rows[key].null_count < rows.num_rows), None)


def ranking_chart(run: Run, measure: str) -> Chart:
    """A panel for each level or time, and a bar for each method that gave the row."""
    words, rows, scope = wording(measure, run.quantity), run.rows(measure), []
    parts, leading = [rows], 0
    if key := place_key(rows):
        measured = pc.unique(rows[key]).to_pylist()
        places = chosen_places(key, measured, 3)
        parts = [rows.filter(pc.field(key) == place) for place in places]
        leading = int(np.abs(np.array(places) - 0.8).argmin()) if key == "level" else len(places) // 2
        scope += [f"At {len(places)} of the {len(measured):,} {key}s."] * (len(places) < len(measured))
        scope += [f"Ranked at {labels.place({key: places[leading]})}."] * (len(places) > 1)
    subjects = parts[leading].group_by(_ABOUT).aggregate([]).num_rows
    side_by_side = subjects < parts[leading].num_rows
    methods = pc.unique(rows["method"]).to_pylist() if side_by_side else [None]
    most = max(_MOST_BARS * 2 // (len(methods) + 1), 6)
    first_rows = ranked(parts[leading]).slice(0, 2 * most * len(methods)).to_pylist()
    names = {_key(row): labels.subject(row, run.names) for row in first_rows}
    keys = list(names)[: subjects if subjects <= 1.4 * most else most]
    if len(keys) < subjects:
        scope.insert(0, f"The largest {len(keys)} of {subjects:,}.")

    figure = new_figure(0.75 + 0.2 * bool(key) + len(keys) * (0.09 + 0.135 * len(methods)))
    stack = figure.subplots(1, len(parts), sharey=True, squeeze=False)[0]
    grids = [_arranged(part, keys, methods) for part in parts]
    limits = marks.limits_of([marks.values_of(line) for grid in grids for line in grid], 0.0)
    room = WIDTH - 0.3 - min(max(inches(names[key]) for key in keys), NAME_ROOM)
    for panel, part, grid in zip(stack, parts, grids, strict=True):
        bars(panel, grid, limits, words.probability, room / len(parts))
        panel.set_xlabel(words.scale)
        if key:
            panel.set_title(labels.place(part.slice(0, 1).to_pylist()[0]), weight="bold")
    name_bars(stack[0], [names[key] for key in keys], NAME_ROOM)
    if side_by_side:
        legend(figure, [(Patch(color=COLOURS[at % len(COLOURS)]), str(method)) for at, method in enumerate(methods)])
    scope += unreliable_note([row for grid in grids for line in grid for row in line])
    advice = _parameter_advice(keys)
    if rows["risk"].null_count == 0:
        scope += [_total(measure, parts[leading], key)] * (not run.is_narrowed("risk"))
        advice.append("A bar to the left is an opportunity: the plan is better off with that risk.")
    return Chart(figure, words.title, scope, [words.meaning, *advice, "Whiskers are 95% intervals."])


def _key(row: Row) -> _Key:
    return tuple(row[column] for column in _ABOUT)


def _total(measure: str, rows: pa.Table, key: str | None) -> str:
    """What the bars of all the risks come to."""
    if measure.endswith("_effect"):
        return "Each bar removes one risk alone, so the bars need not add up to the effect of all."
    total = labels.written(pc.sum(rows["estimate"]).as_py(), 10 * (pc.max(rows["stderr"]).as_py() or 0))
    at = f" at {labels.place({key: rows[key][0].as_py()})}" if key else ""
    return f"The shares add up to the effect of all risks, which is about {total}{at}."


def _arranged(rows: pa.Table, keys: list[_Key], methods: list[str | None]) -> list[list[Row | None]]:
    for column, wanted in zip(_ABOUT, zip(*keys, strict=True), strict=True):
        rows = rows.filter(among(rows[column], wanted))
    found: Mapping[tuple, Row] = {(*_key(row), methods[0] and row["method"]): row for row in rows.to_pylist()}
    return [[found.get((*key, method)) for key in keys] for method in methods]


def _parameter_advice(keys: list[_Key]) -> list[str]:
    kinds = {wrt.rpartition(".")[2] for *_, wrt in keys if wrt}
    if kinds == {"shift"}:
        return ["A shift adds time to an activity. wrt=*.stretch ranks by proportional change instead."]
    if kinds == {"stretch"}:
        return ["A stretch multiplies an activity's duration: 10% longer gives about a tenth of the bar."]
    return ["Each bar is for one unit of its own parameter, and the units may differ."] * (len(kinds) > 1)


def unreliable_note(rows: Sequence[Row | None]) -> list[str]:
    return [f"* and pale bars: {marks.UNRELIABLE}."] * any(row and row["rough"] for row in rows)


def name_bars(panel: Axes, names: Sequence[str], room: float) -> None:
    panel.set_yticks(range(len(names)), [fitted(name, room) for name in names])
    panel.set_ylim(len(names) - 0.4, -0.6)


def bars(panel: Axes, grid: Sequence[Sequence[Row | None]], limits: Limits, probability: bool, room: float) -> None:
    """A line of `grid` for each method. The panel is about `room` inches wide."""
    thickness, texts = 0.74 / len(grid), []
    for at, line in enumerate(grid):
        values, places = marks.values_of(line), np.arange(len(line)) + (at - (len(grid) - 1) / 2) * thickness
        ends = np.fmax(np.fmax(values.high, values.estimate), 0)
        for place, row, length, end in zip(places, line, np.nan_to_num(values.estimate), ends, strict=True):
            if row:
                colour = COLOURS[at % len(COLOURS) if len(grid) > 1 else int(length < 0)]
                panel.barh(place, length, thickness, color=colour, alpha=0.45 if row["rough"] else 0.85, linewidth=0)
                texts.append((place, end, labels.brief(row, probability, limits[1] - limits[0])))
        marks.whiskers(panel, places, values, limits, INK, upright=False)
    low, high = limits
    share = min((max((inches(text, 8) for _, _, text in texts), default=0) + 0.12) / room, 0.45)
    for place, end, text in texts:
        panel.annotate(text, (min(end, high), place), (4, 0), textcoords="offset points", va="center", size=8)
    panel.set_xlim(low, high)
    panel.locator_params(axis="x", nbins=max(3, int(1.3 * room)))
    panel.set_xticks([tick for tick in panel.get_xticks() if low <= tick <= high])
    panel.set_xlim(low, low + (high - low) / (1 - share))
    panel.axvline(0, color=MUTED, linewidth=0.8)
    panel.grid(False, axis="y")
    panel.tick_params(axis="y", length=0)
    panel.spines["left"].set_visible(False)
    if probability:
        marks.as_percent(panel.xaxis)
