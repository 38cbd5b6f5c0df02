"""The distribution of the completion time or the cost at one point, from its quantiles, tails and densities."""

from collections import defaultdict
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle

from sanray.arrays import Floats
from sanray.figures import labels, marks
from sanray.figures.canvas import ACCENT, COLOURS, MUTED, Chart, legend, new_figure
from sanray.figures.dates import as_dates, date_at, day_at
from sanray.figures.doubt import WIDE
from sanray.figures.marks import Limits, Values
from sanray.figures.run import Row, Run

OF_COMPLETION = ("mean", "sd", "quantile", "tail", "density")
OF_COST = ("cost_mean", "cost_sd", "cost_quantile", "cost_tail")
FINE_LEVELS = "levels=range(0.01,1,0.01)"

_WIDEST_STEP = 0.16  # of probability, across which a straight line may stand for the curve
_FINE_STEP = 0.051  # and across which its slope may stand for the density
_CHANCES = (-0.02, 1.02)


class _Series(NamedTuple):
    measure: str
    method: str
    at: Floats  # ascending levels or times
    values: Values  # a tail is turned into the chance of finishing


class _Known(NamedTuple):
    """The points of the distribution function, from all series."""

    times: Floats
    chances: Floats

    def spans(self, step: float) -> bool:
        """Whether no more than `step` of the probability lies between neighbours, or beyond an end."""
        return bool(np.diff(self.chances, prepend=0, append=1).max() <= step)


def completion_chart(run: Run) -> Chart:
    rows = run.of_project(*OF_COMPLETION).to_pylist()
    asked = {row["level"] for row in rows if (row["measure"], row["method"]) == ("quantile", "sample")}
    for row in run.distribution:
        if row["level"] not in asked and not row["rough"]:
            rows.append(row | {"date": date_at(run, row["estimate"]) if row["level"] in labels.USUAL_LEVELS else None})
    return _chart(rows, run.quantity, "Chance of finishing by then", "", run)


def cost_chart(run: Run) -> Chart:
    """Its rows are drawn as those of a time are."""
    rows = run.rows(*OF_COST).to_pylist()
    as_times = [row | {"measure": row["measure"].removeprefix("cost_"), "time": row["cost"]} for row in rows]
    return _chart(as_times, "cost", "Chance of costing no more", "cost_")


def _chart(rows: list[Row], quantity: str, chance: str, prefix: str, dated: Run | None = None) -> Chart:
    """`prefix` turns the rows' measures into those that the user asks for. The `dated` run may know dates."""
    series = _series(rows)
    cumulative, densities = ([s for s in series if (s.measure == "density") == wanted] for wanted in (False, True))
    known = _known(cumulative)
    mean, sd = (next((row for row in rows if row["measure"] == name), None) for name in ("mean", "sd"))
    limits = _time_limits(series, mean, sd)
    derived = not densities and known.spans(_FINE_STEP) and np.ptp(known.times) > 0
    heights = [1.7 if cumulative else 3.0] * bool(densities or derived) + [3.2] * bool(cumulative or not densities)
    figure = new_figure(sum(heights) + 0.3)
    stack = list(figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)[:, 0])
    chart = Chart(figure, f"Distribution of the {quantity}", [])
    keys: list[tuple[Artist, str]] = []
    colours = {(s.measure, s.method): COLOURS[place % len(COLOURS)] for place, s in enumerate(cumulative + densities)}
    if densities:
        _draw_densities(stack[0], densities, colours)
    elif derived:
        beyond = labels.percent(1 - _draw_histogram(stack[0], known))
        chart.scope.append(
            f"The bars are worked out from the curve. They leave out the outermost {beyond} of outcomes."
        )
    if cumulative:
        joined = known.spans(_WIDEST_STEP) or len(known.times) >= 12
        for one in cumulative:
            _draw_cumulative(stack[-1], one, limits, colours[one.measure, one.method], joined and len(one.at) >= 6)
        if not joined:
            keys.append(_draw_bounds(stack[-1], known, limits))
            chart.scope.append(f"Only the marked points were measured. {FINE_LEVELS} adds the curve.")
        if not _mark_levels(stack, rows, known, dated) and joined:
            chart.scope.append(f"P50 and P80 lie outside what was measured. The measure {prefix}quantile gives them.")
    elif not densities:
        chart.scope.append(f"No point of the curve was measured. measures=[{prefix}quantile] {FINE_LEVELS} adds it.")
    if cumulative or not densities:
        stack[-1].set(ylim=_CHANCES, ylabel=chance)
        marks.as_percent(stack[-1].yaxis)
    if mean and np.isfinite(marks.values_of([mean]).estimate[0]):
        for panel in stack:
            line = panel.axvline(mean["estimate"], color=MUTED, linestyle=":", linewidth=1.1)
        unit = f" {dated.schedule.unit}" if dated and dated.schedule else ""
        keys.append((line, f"mean {labels.brief(mean)}{unit}"))
    if len(series) > 1:
        keys += [(marks.line_key(colour), prefix + "/".join(name)) for name, colour in colours.items()]
    if any(one.values.unreliable.any() for one in series):
        keys.append(marks.hollow_key())
    stack[-1].set(xlim=limits, xlabel=quantity.capitalize())
    if dated and as_dates(dated, stack[-1].xaxis, limits, rows):
        stack[-1].set_xlabel("Finish, by the end of the day")
    legend(figure, keys)
    chart.advice.append("Bands and whiskers are 95% intervals of the simulation's error, often thinner than the line.")
    return chart


def _series(rows: Iterable[Row]) -> list[_Series]:
    groups = defaultdict(list)
    for row in rows:
        if row["measure"] not in ("mean", "sd"):
            groups[row["measure"], row["method"]].append(row)
    found = []
    for (measure, method), members in groups.items():
        at = np.array([row["level" if measure == "quantile" else "time"] for row in members], float)
        values = marks.values_of(members)
        if measure == "tail":
            shows = values.unreliable & ~(values.high - values.low <= WIDE)  # on this scale, which ends at 100%
            values = Values(1 - values.estimate, 1 - values.high, 1 - values.low, shows)
        found.append(_Series(measure, method, np.sort(at), values.at(np.argsort(at))))
    return found


def _known(cumulative: list[_Series]) -> _Known:
    pairs = [(s.values.estimate, s.at) if s.measure == "quantile" else (s.at, s.values.estimate) for s in cumulative]
    points = np.concatenate([np.empty((2, 0)), *map(np.array, pairs)], axis=1)
    times, chances = points[:, np.isfinite(points).all(axis=0)]
    order = np.lexsort((chances, times))
    return _Known(times[order], np.maximum.accumulate(np.clip(chances[order], 0, 1)))


def _time_limits(series: list[_Series], mean: Row | None, sd: Row | None) -> Limits:
    times = [time for one in series if one.measure != "quantile" for time in (one.at[0], one.at[-1])]
    centre, spread = marks.values_of([mean, sd]).estimate
    times += [centre, centre + 2 * spread]
    if centre - 2 * spread < 0 <= centre:  # seldom a time that can occur
        times.append(0.0)
    else:
        times.append(centre - 2 * spread)
    return marks.limits_of([one.values for one in series if one.measure == "quantile"], *times)


def _draw_densities(panel: Axes, densities: list[_Series], colours: dict[tuple[str, str], str]) -> None:
    limits = marks.limits_of([one.values for one in densities], 0.0)
    for one in densities:
        colour = colours[one.measure, one.method]
        if len(one.at) >= 8:
            marks.band(panel, one.at, one.values, limits, colour)
        else:
            marks.whiskers(panel, one.at, one.values, limits, colour, upright=True)
            marks.dots(panel, one.at, one.values.estimate, one.values.unreliable, colour)
    panel.set(ylim=limits, ylabel="Density")


def _draw_histogram(panel: Axes, known: _Known) -> float:
    """Returns the probability that the bars hold. Far tails are left out: the curve is known too coarsely there."""
    first, last = np.interp([0.002, 0.998], known.chances, known.times)
    edges = np.linspace(first, last, int(np.clip(len(known.times) // 4, 8, 30)) + 1)
    reached = np.interp(edges, known.times, known.chances)
    reached[0] = max(known.chances[0], 0.002)  # an atom at the first edge belongs to the first bar
    panel.bar(edges[:-1], np.diff(reached), np.diff(edges), align="edge", color="#a9c7e0", edgecolor="white")
    panel.set_ylabel("Share of outcomes")
    marks.as_percent(panel.yaxis)
    return float(reached[-1] - reached[0])


def _draw_cumulative(panel: Axes, one: _Series, limits: Limits, colour: str, joined: bool) -> None:
    values = one.values
    if one.measure == "tail" and joined:
        marks.band(panel, one.at, values, _CHANCES, colour)
    elif one.measure == "tail":
        marks.whiskers(panel, one.at, values, _CHANCES, colour, upright=True)
        marks.dots(panel, one.at, values.estimate, values.unreliable, colour, 5.5)
    elif joined:
        low, high = np.clip(values.low, *limits), np.clip(values.high, *limits)
        panel.fill_betweenx(one.at, low, high, color=colour, alpha=0.2, linewidth=0)
        panel.plot(values.estimate, one.at, color=colour, linewidth=1.8)
        doubtful = values.unreliable
        marks.dots(panel, values.estimate[doubtful], one.at[doubtful], doubtful[doubtful], colour, 3.5)
    else:
        marks.whiskers(panel, one.at, values, limits, colour, upright=False)
        marks.dots(panel, values.estimate, one.at, values.unreliable, colour, 5.5)


def _draw_bounds(panel: Axes, known: _Known, limits: Limits) -> tuple[Artist, str]:
    """A distribution function never falls, so between two of its points it stays in the box that they span."""
    corners = zip([limits[0], *known.times, limits[1]], [0, *known.chances, 1], strict=True)
    for (left, bottom), (right, top) in pairwise(corners):
        panel.add_patch(
            Rectangle((left, bottom), right - left, top - bottom, color=COLOURS[0], alpha=0.11, linewidth=0)
        )
    return Patch(color=COLOURS[0], alpha=0.11, linewidth=0), "where the curve can lie"


def quantile_row(rows: Iterable[Row], level: float, measure: str = "quantile") -> Row | None:
    return next((row for row in rows if row["measure"] == measure and abs(row["level"] - level) < 1e-9), None)


def _mark_levels(stack: list[Axes], rows: list[Row], known: _Known, dated: Run | None) -> bool:
    """Whether any could be marked. A level that was not measured is read off the curve, if its points are close."""
    marked = False
    asked = sorted({row["level"] for row in rows if row["measure"] == "quantile"})
    left, right = known.times[[0, -1]] if len(known.times) else (0, 0)
    for level in asked if 0 < len(asked) <= 3 and not known.spans(_WIDEST_STEP) else labels.USUAL_LEVELS:
        name, after = labels.place({"level": level}), int(np.searchsorted(known.chances, level))
        if row := quantile_row(rows, level):
            time, text = marks.values_of([row]).estimate[0], f"{name} = {labels.brief(row)}"
        elif 0 < after < len(known.times) and known.chances[after] - known.chances[after - 1] <= _WIDEST_STEP:
            time = float(np.interp(level, known.chances, known.times))
            text = f"{name} ≈ {labels.written(time, 5 * (known.times[after] - known.times[after - 1]) or None)}"
            text = f"{name} ≈ {day}" if dated and (day := day_at(dated, time)) else text
        else:
            continue
        if not np.isfinite(time):
            continue
        stack[-1].vlines(time, _CHANCES[0], level, color=ACCENT, linewidth=0.9, linestyle="--")
        for panel in stack[:-1]:
            panel.axvline(time, color=ACCENT, linewidth=0.9, linestyle="--")
        marked, leftward = True, time > left + 0.85 * (right - left)
        offset, side = ((-7, 4), "right") if leftward else ((7, -12), "left")
        label = stack[-1].annotate(text, (time, level), offset, textcoords="offset points", ha=side)
        label.set(color=ACCENT, weight="bold", bbox={"facecolor": "white", "linewidth": 0, "pad": 0.8})
    return marked
