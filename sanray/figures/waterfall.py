"""The waterfall of a quantile at one point: from the plan with all its risks, step by step, to the plan with none."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from sanray.figures import labels, marks, ranking
from sanray.figures.canvas import COLOURS, INK, MUTED, Chart, new_figure
from sanray.figures.completion import quantile_row
from sanray.figures.dates import as_dates, day_at
from sanray.figures.marks import Values
from sanray.figures.measures import wording
from sanray.figures.run import Row, Run
from sanray.wording import counted

_MOST_STEPS = 30  # in all the panels together
_MOST_IN_A_PANEL = 20


def waterfall_chart(run: Run) -> Chart:
    """A panel for each level, since each has an order of its own. The rows stand in that order."""
    words, rows = wording("quantile_step", run.quantity), run.rows("quantile_step").to_pylist()
    measured = {row["level"] for row in rows}
    levels, quantiles = ranking.chosen_places("level", list(measured), 3), run.of_project("quantile").to_pylist()
    most = min(_MOST_STEPS // len(levels), _MOST_IN_A_PANEL)
    by_level = [[row for row in rows if row["level"] == level] for level in levels]
    heights = [0.75 + 0.225 * (min(len(steps), most + 1) + 2) for steps in by_level]
    figure = new_figure(sum(heights))
    stack = figure.subplots(len(levels), height_ratios=heights, squeeze=False)[:, 0]
    scope = [f"At {len(levels)} of the {len(measured):,} levels."] * (len(levels) < len(measured))
    for panel, level, steps in zip(stack, levels, by_level, strict=True):
        name, (start,) = labels.place({"level": level}), marks.values_of([quantile_row(quantiles, level)]).estimate
        _draw(panel, steps, most if len(steps) > most + 1 else len(steps), start, run)
        panel.set_title(name, weight="bold")
        panel.set_xlabel(f"{name} of the {run.quantity}" if np.isfinite(start) else f"Change in {name}")
        if np.isfinite(start) and as_dates(run, panel.xaxis, panel.get_xlim(), most=4):
            panel.set_xlabel(f"{name} of the finish, by the end of the day")
    scope += [f"Steps are in {run.schedule.unit}."] if run.schedule else []
    scope += ranking.unreliable_note(rows)
    advice = [
        words.meaning,
        "Each bar is what removing its risk gains once those above it are gone; removing an opportunity loses time.",
        "A whisker is the 95% interval of that step alone. The last figure is the sum of the steps, and has none.",
    ]
    return Chart(figure, words.title, scope, advice)


def _draw(panel: Axes, rows: Sequence[Row], shown: int, start: float, run: Run) -> None:
    """The steps after the first so many are drawn as one. Without a `start`, the scale is the change."""
    values, origin = marks.values_of(rows), float(np.nan_to_num(start))
    steps = np.append(values.estimate[:shown], [values.estimate[shown:].sum()] * (shown < len(rows)))
    ends = origin - np.append(0.0, np.cumsum(steps))  # a step without an estimate leaves all later ends unknown
    own = values.at(np.s_[:shown])
    reached = Values(ends[1 : shown + 1], ends[:shown] - own.high, ends[:shown] - own.low, own.unreliable)
    limits = marks.limits_of([reached], *ends)
    span, last = limits[1] - limits[0], len(steps) + 1

    def write(text: str, at: float, line: int, weight: str = "normal") -> None:
        place = (min(at, limits[1]) if np.isfinite(at) else limits[0], line)
        panel.annotate(text, place, (6, 0), textcoords="offset points", va="center", size=8, weight=weight)

    for at, step in enumerate(steps):
        row = rows[at] if at < shown else {"estimate": step, "rough": False}
        colour = COLOURS[int(step < 0)] if at < shown else MUTED
        if np.isfinite(ends[at + 1]):
            panel.barh(at + 1, -step, 0.74, ends[at], color=colour, alpha=0.45 if row["rough"] else 0.85, lw=0)
        right = np.fmax.reduce([ends[at], ends[at + 1], reached.high[at] if at < shown else np.nan])
        write(labels.brief(row, span=span), right, at + 1)
    panel.vlines(ends, np.arange(last), np.arange(last) + 1, color=MUTED, linewidth=0.7)
    marks.whiskers(panel, np.arange(shown) + 1, reached, limits, INK, upright=False)
    for line, end in ((0, ends[0]), (last, ends[-1])):
        panel.plot([end], [line], "D", color=INK, markersize=4.5)
        write(
            (np.isfinite(start + end) and day_at(run, end)) or labels.written(float(end), span / 20), end, line, "bold"
        )
    rest = [counted(len(rows) - shown, "more risk")] * (shown < len(rows))
    lines = ["With all risks", *(labels.subject(row, run.names) for row in rows[:shown]), *rest, "With none"]
    ranking.name_bars(panel, lines, ranking.NAME_ROOM)
    panel.set_xlim(limits[0], limits[1] + (0.17 if run.schedule else 0.1) * span)
    panel.grid(False, axis="y")
    panel.tick_params(axis="y", length=0)
    panel.spines["left"].set_visible(False)
