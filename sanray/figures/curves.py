"""A measure along an axis: curves in their bands, or dots with whiskers where the axis has no order."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sanray.figures import marks
from sanray.figures.axes import Axis, is_logarithmic
from sanray.figures.canvas import COLOURS, WIDTH, Chart, fitted, inches, legend, panels
from sanray.figures.dates import as_dates
from sanray.figures.marks import Limits, Values
from sanray.figures.slices import MOST_SUBJECTS, Along, Series, Slice, Swept, is_scattered

_MOST_STEPS = 1000
_MOST_COLUMNS = 6
_RARE = 0.005
_STYLES = ("-", (0, (5, 2)), (0, (1.5, 1.5)), (0, (6, 2, 1.5, 2)))  # curves that coincide stay visible


class _Trace(NamedTuple):
    label: str
    values: Values


class _Panel(NamedTuple):
    title: str
    along: Along
    traces: list[_Trace]


def curves_chart(swept: Swept) -> Chart:
    part = _slice(swept)
    rare = swept.measure in ("tail", "cost_tail") and _are_rare([one.values for one in part.series])
    figure = _draw(_panels(part), swept.words.scale, swept.words.probability, is_scattered(part.along[0].axis), rare)
    for panel in figure.axes if swept.measure == "quantile" else ():
        as_dates(swept.run, panel.yaxis, panel.get_ylim())
    scope = part.scope + _holding(swept, part) + ["The scale of chances is logarithmic."] * rare
    if is_scattered(part.along[0].axis):
        columns = len(part.along[0].axis.columns)
        scope.append("Each panel shows the same points against one column, while the other columns vary too.")
        scope += [f"The first {_MOST_COLUMNS} of {columns} columns."] * (columns > _MOST_COLUMNS)
    advice = [swept.words.meaning, "Bands and whiskers are 95% intervals, often thinner than the line."]
    if swept.measure == "path_criticality":
        advice.append("A path has a gap where it was not among those listed; (other) is what the list leaves over.")
    if swept.measure == "quantile_step":
        advice.append("Each point has its own order of removal, so a risk's curve can jump where the order changes.")
    return Chart(figure, swept.words.title, scope, advice)


def _are_rare(shown: Sequence[Values]) -> bool:
    """Whether all the chances are small, and none is 0, which a logarithmic scale could not show."""
    chances = np.concatenate([[], *(values.estimate[np.isfinite(values.estimate)] for values in shown)])
    return bool(len(chances) and chances.min() > 0 and chances.max() < _RARE)


def variance_chart(swept: Swept) -> Chart:
    """What one replication is worth, by method or sampler."""
    part = _slice(swept)
    series = []
    for one in part.series:
        variance = np.where(np.isfinite(one.variance) & (one.variance > 0), one.variance, np.nan)
        blank = np.full_like(variance, np.nan)
        series.append(one._replace(values=Values(variance, blank, blank, one.values.unreliable)))
    figure = _draw(_panels(part._replace(series=series)), "Variance", shared=True, logarithmic=True)
    advice = ["n × stderr²: the replications needed for a given error are in proportion to it. Zeros are left out."]
    scope = part.scope + _holding(swept, part)
    return Chart(figure, f"{swept.words.title}: variance of one replication", scope, advice)


def profiles_chart(swept: Swept) -> Chart:
    """Each axis in turn, through one point of the grid."""
    parts = [
        swept.slice([axis], _MOST_STEPS, 3 if swept.compares_methods else MOST_SUBJECTS) for axis in swept.run.axes
    ]
    drawn = [panel for part in parts for panel in _by_column(part.along[0], [_whole(one) for one in part.series])]
    scope = [*dict.fromkeys(line for part in parts for line in part.scope)]
    scope.append(f"One axis varies in each panel, and the others stay at {swept.held(swept.run.axes)}.")
    figure = _draw(drawn, swept.words.scale, swept.words.probability, shared=True)
    return Chart(figure, f"{swept.words.title}: each axis in turn", scope)


def _slice(swept: Swept) -> Slice:
    scattered = is_scattered(swept.axes[0])
    axes = swept.axes[: 1 if scattered else 2]
    if len(axes) > 1:  # a panel for each subject and method
        return swept.slice(axes, _MOST_STEPS, MOST_SUBJECTS if swept.methods == 1 else 3 if swept.methods <= 3 else 1)
    return swept.slice(axes, _MOST_STEPS, 3 if scattered else MOST_SUBJECTS if swept.methods > 1 else len(COLOURS))


def _holding(swept: Swept, part: Slice) -> list[str]:
    others = swept.axes[len(part.along) :]
    return [f"At {swept.held(others)}."] if others else []


def _whole(series: Series) -> _Trace:
    return _Trace(", ".join(filter(None, (series.label, series.method))), series.values)


def _by_column(along: Along, traces: list[_Trace]) -> list[_Panel]:
    """One panel, or for scattered points one for each of their columns."""
    if not is_scattered(along.axis):
        return [_Panel("", along, traces)]
    points = along.axis.examples[along.steps]
    alone = (Axis((column.take(points),)) for column in along.axis.columns[:_MOST_COLUMNS])
    return [_Panel("", _Scatter(axis, axis.steps), traces) for axis in alone]


class _Scatter(Along):
    """Steps in no order, which may repeat."""


def _panels(part: Slice) -> list[_Panel]:
    """Colour tells apart a second axis if there is one, else methods, else subjects."""
    first, *second = part.along
    if second:
        axis, steps = second[0]
        return [
            _Panel(
                _whole(one).label,
                first,
                [_Trace(axis.setting(step), one.values.at(np.s_[:, at])) for at, step in enumerate(steps)],
            )
            for one in sorted(part.series, key=lambda one: one.method or "")
        ]
    if is_scattered(first.axis) or not any(one.method for one in part.series):
        return _by_column(first, [_whole(one) for one in part.series])
    subjects = {one.subject: one.label for one in part.series}
    return [
        _Panel(label, first, [_Trace(one.method or "", one.values) for one in part.series if one.subject == subject])
        for subject, label in subjects.items()
    ]


def _draw(
    drawn: Sequence[_Panel], scale: str, probability: bool = False, shared: bool = False, logarithmic: bool = False
) -> Figure:
    figure, stack = panels(max(len(drawn), 1), 3.0)
    across = stack[0].get_gridspec().ncols  # type: ignore[union-attr]
    names = list(dict.fromkeys(trace.label for panel in drawn for trace in panel.traces))
    looks = {name: (COLOURS[at % len(COLOURS)], _STYLES[at % len(_STYLES)]) for at, name in enumerate(names)}
    every = [trace.values for panel in drawn for trace in panel.traces]
    for at, (panel, (title, along, traces)) in enumerate(zip(stack, drawn, strict=False)):
        shown = every if shared else [trace.values for trace in traces]
        limits = _log_limits(shown, 0.0 if probability else 1e-9) if logarithmic else marks.limits_of(shown)
        if logarithmic:
            panel.set_yscale("log")
            marks.as_logarithmic(panel.yaxis, *limits)
        elif probability:
            marks.as_percent(panel.yaxis)
        _draw_traces(panel, along, traces, limits, looks)
        panel.set_ylim(limits)
        label_axis(panel, along, WIDTH / across - 0.8)
        panel.set_title(fitted(title, WIDTH / across - 0.8, 9))
        if at % across == 0:
            panel.set_ylabel(scale)
    joined = any(_is_curve(panel.along) for panel in drawn)
    keys = [(marks.line_key(colour, style if joined else "-"), name) for name, (colour, style) in looks.items() if name]
    legend(figure, keys + [marks.hollow_key()] * any(values.unreliable.any() for values in every))
    return figure


def _is_curve(along: Along) -> bool:
    return along.axis.numeric and not isinstance(along, _Scatter)


def _draw_traces(panel: Axes, along: Along, traces: list[_Trace], limits: Limits, looks: dict) -> None:
    x = along.axis.numbers[along.steps] if isinstance(along, _Scatter) else along.numbers
    for at, (label, values) in enumerate(traces):
        colour, style = looks[label]
        if _is_curve(along):
            marks.band(panel, x, values, limits, colour, style, fitted(label, 3.0))
            continue
        places = x if along.axis.numeric else x + (at - (len(traces) - 1) / 2) * min(0.12, 0.7 / len(traces))
        marks.whiskers(panel, places, values, limits, colour, upright=True)
        marks.dots(panel, places, values.estimate, values.unreliable, colour, 5 if len(x) <= 30 else 2.5)
    if len(x) > 200 and not _is_curve(along):
        for artist in (*panel.lines, *panel.collections):
            artist.set_rasterized(True)


def _log_limits(shown: Sequence[Values], least: float) -> Limits:
    """Down to `least` of the largest: variances in a rare region fall without end, and would flatten the rest."""
    numbers = np.concatenate([values.estimate.ravel() for values in shown])
    numbers = numbers[np.isfinite(numbers)]
    return (max(numbers.min(), least * numbers.max()) / 1.5, numbers.max() * 1.5) if len(numbers) else (0.1, 10.0)


def label_axis(panel: Axes, along: Along, room: float) -> None:
    """The horizontal axis of a panel `room` inches wide. It spans all the steps, finished or not."""
    axis = along.axis
    panel.set_xlabel(fitted(axis.label, room))
    if not axis.numeric:
        texts = list(axis.columns[0].values) if isinstance(along, _Scatter) else along.texts
        texts = [fitted(text, 1.6) for text in texts]
        crowded = max(map(inches, texts)) > 0.9 * room / len(texts)
        turned: dict = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"} if crowded else {}
        panel.set_xticks(range(len(texts)), texts, **turned)
        panel.set_xlim(-0.5, len(texts) - 0.5)
        panel.grid(False, axis="x")
        return
    low, high = axis.numbers[[0, -1]]
    if is_logarithmic(axis.numbers) and not isinstance(along, _Scatter):
        panel.set_xscale("log")
        marks.as_logarithmic(panel.xaxis, low, high)
        panel.set_xlim(low / (high / low) ** 0.02, high * (high / low) ** 0.02)
    else:
        panel.locator_params(axis="x", integer=bool((axis.numbers % 1 == 0).all()))
        margin = 0.02 * (high - low) or 0.5
        panel.set_xlim(low - margin, high + margin)
