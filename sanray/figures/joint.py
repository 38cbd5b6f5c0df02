"""The chance of meeting a time and a cost together, at one point."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize

from sanray.arrays import Floats
from sanray.figures import labels, marks
from sanray.figures.axes import evenly
from sanray.figures.canvas import ACCENT, INK, Chart, legend, new_figure
from sanray.figures.completion import quantile_row
from sanray.figures.dates import as_dates
from sanray.figures.measures import wording
from sanray.figures.run import Row, Run

_FEWEST_FOR_A_MAP = 6  # times, and costs: between fewer, contours would be mostly guesswork
_MOST_CELLS = 12  # along a side of the table
_MOST_STEPS = 200
_CONTOURS = (0.1, 0.3, 0.5, 0.7, 0.8, 0.9, 0.95)
_SHADES = ScalarMappable(
    Normalize(0, 1), LinearSegmentedColormap.from_list("chance", ["#ffffff", "#d3e4f3", "#6fa5d3"])
)

_Grid = list[list[Row | None]]  # by cost and time


def joint_chart(run: Run) -> Chart:
    """A map with contours where both were measured finely, and otherwise a table of shaded cells."""
    words, table = wording("joint_confidence", run.quantity), run.rows("joint_confidence")
    measured = [np.unique(table[key].to_numpy()) for key in ("time", "cost")]
    mapped = min(map(len, measured)) >= _FEWEST_FOR_A_MAP
    times, costs = (values[evenly(len(values), _MOST_STEPS if mapped else _MOST_CELLS)] for values in measured)
    scope = [
        f"{len(shown):,} of the {len(values):,} {name}."
        for name, shown, values in zip(("times", "costs"), (times, costs), measured, strict=True)
        if len(shown) < len(values)
    ]
    table = table.filter(np.isin(table["time"].to_numpy(), times) & np.isin(table["cost"].to_numpy(), costs))
    rows = {(row["time"], row["cost"]): row for row in table.to_pylist()}
    grid = [[rows.get((time, cost)) for time in times] for cost in costs]
    figure = new_figure(4.6 if mapped else 0.7 + 0.45 * len(costs))
    panel, advice = figure.subplots(), [words.meaning]
    panel.grid(False)
    if mapped:
        _draw_map(panel, times, costs, grid)
        dated = as_dates(run, panel.xaxis, panel.get_xlim(), rows.values(), most=4)
        marks.as_percent(figure.colorbar(_SHADES, ax=panel, pad=0.02, aspect=30, label=words.scale).ax.yaxis)
        legend(figure, _mark_p80s(run, panel, times, costs))
        advice.append("Along a contour, time and cost trade at the same confidence.")
    else:
        _draw_cells(panel, times, costs, grid)
        if dated := all(dates := [run.dates.get(time) for time in times]):
            panel.set_xticklabels([f"{date:%Y-%m-%d}" for date in dates], rotation=30 * (len(dates) > 6))
        advice.append(f"With {_FEWEST_FOR_A_MAP} or more times and as many costs, this is a map with contours.")
    panel.set(xlabel="Finish, t" if dated else f"{run.quantity.capitalize()}, t", ylabel="Cost, c")
    values = marks.values_of(list(rows.values()))
    if np.isfinite(widths := values.high - values.low).any():
        scope.append(f"The widest 95% interval spans {100 * np.nanmax(widths):.2g} percentage points.")
    scope += [f"*: {marks.UNRELIABLE}."] * bool(values.unreliable.any() and not mapped)
    return Chart(figure, words.title, scope, advice)


def _chances(grid: _Grid) -> Floats:
    return np.array([marks.values_of(line).estimate for line in grid])


def _draw_map(panel: Axes, times: Floats, costs: Floats, grid: _Grid) -> None:
    chances = _chances(grid)
    panel.pcolormesh(times, costs, chances, cmap=_SHADES.cmap, vmin=0, vmax=1, shading="nearest", rasterized=True)
    if levels := [level for level in _CONTOURS if (chances < level).any() and (chances > level).any()]:
        lines = panel.contour(times, costs, chances, levels, colors=INK, linewidths=0.8)
        panel.clabel(lines, fontsize=8, fmt=lambda level: f"{100 * level:g}%")
    panel.set(xlim=times[[0, -1]], ylim=costs[[0, -1]])


def _mark_p80s(run: Run, panel: Axes, times: Floats, costs: Floats) -> list[tuple[Artist, str]]:
    """Each alone is met with a chance of 80%. Where their lines cross, the map shows the chance of both."""
    keys: list[tuple[Artist, str]] = []
    for measure, name, drawn, rule, style in (
        ("quantile", run.quantity, times, panel.axvline, "--"),
        ("cost_quantile", "cost", costs, panel.axhline, ":"),
    ):
        row = quantile_row(run.of_project(measure).to_pylist(), 0.8, measure)
        if row and drawn[0] <= marks.values_of([row]).estimate[0] <= drawn[-1]:
            line = rule(row["estimate"], color=ACCENT, linewidth=1.1, linestyle=style)
            keys.append((line, f"P80 of the {name} = {labels.brief(row)}"))
    return keys


def _draw_cells(panel: Axes, times: Floats, costs: Floats, grid: _Grid) -> None:
    chances = _chances(grid)
    edges = (np.arange(len(values) + 1) - 0.5 for values in (times, costs))
    panel.pcolormesh(*edges, chances, cmap=_SHADES.cmap, vmin=0, vmax=1, edgecolors="white", linewidth=1)
    for up, line in enumerate(grid):
        for across, row in enumerate(line):
            text = labels.brief(row, True) if row else "n/a"
            panel.text(across, up, text, ha="center", va="center")
    panel.set_xticks(range(len(times)), [f"{time:.8g}" for time in times])
    panel.set_yticks(range(len(costs)), [f"{cost:.10g}" for cost in costs])
    panel.tick_params(length=0)
    panel.spines[:].set_visible(False)
