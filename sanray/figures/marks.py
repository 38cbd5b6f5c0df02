"""Estimates with their intervals, which may be unreliable, endless or not numbers at all."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from sanray.arrays import Bools, Floats
from sanray.figures.axes import evenly
from sanray.figures.canvas import MUTED, ShownFigure
from sanray.figures.labels import written
from sanray.figures.run import Row

Limits = tuple[float, float]

UNRELIABLE = "too few replications contributed for the interval to be trusted"

_MOST_DOTS = 60
_MOST_READINGS = 100  # on one curve


class Values(NamedTuple):
    """Arrays of one shape. NaN stands where there is no row, or no number."""

    estimate: Floats
    low: Floats
    high: Floats
    unreliable: Bools  # and wide enough to matter

    def at(self, index: Any) -> "Values":
        return Values(*(part[index] for part in self))


def values_of(rows: Sequence[Row | None]) -> Values:
    estimate, low, high = (
        np.array([row and row[key] for row in rows], float) for key in ("estimate", "ci_low", "ci_high")
    )
    unreliable = np.array([row is not None and row["rough"] for row in rows], bool)
    return Values(np.where(np.isfinite(estimate), estimate, np.nan), low, high, unreliable)


def limits_of(shown: Iterable[Values], *also: float) -> Limits:
    """Room for every estimate and reliable interval. An unreliable interval may be vast, and gets only so much."""
    sure, unsure = [np.array(also)], [np.empty(0)]
    for values in shown:
        sure += [values.estimate.ravel(), values.low[~values.unreliable], values.high[~values.unreliable]]
        unsure += [values.low[values.unreliable], values.high[values.unreliable]]
    needed, wished = (joined[np.isfinite(joined)] for joined in map(np.concatenate, (sure, unsure)))
    if not len(needed):
        return 0.0, 1.0
    low, high = needed.min(), needed.max()
    varies = high - low > 1e-9 * max(abs(low), abs(high))
    reach = (high - low) / 2 if varies else np.inf
    low, high = max(wished.min(initial=low), low - reach), min(wished.max(initial=high), high + reach)
    margin = 0.05 * (high - low if high - low > 1e-9 * max(abs(low), abs(high)) else abs(high) or 1.0)
    return float(low - margin), float(high + margin)


def whiskers(panel: Axes, places: np.ndarray, values: Values, limits: Limits, colour: str, upright: bool) -> None:
    """Intervals as lines. One that runs off the panel ends in an arrowhead."""
    low, high = np.clip(values.low, *limits), np.clip(values.high, *limits)
    (panel.vlines if upright else panel.hlines)(places, low, high, color=colour, linewidth=1.1, zorder=3)
    for beyond, end, heads in ((values.low < limits[0], low, "<v"), (values.high > limits[1], high, ">^")):
        if beyond.any():
            x, y = (places[beyond], end[beyond]) if upright else (end[beyond], places[beyond])
            panel.plot(x, y, heads[upright], color=colour, markersize=4, clip_on=False, zorder=3)


def dots(panel: Axes, x: Floats, y: Floats, hollow: Bools, colour: str, size: float = 4.5) -> None:
    for chosen, face in ((~hollow, colour), (hollow, "white")):
        if chosen.any():
            panel.plot(x[chosen], y[chosen], "o", color=colour, mfc=face, markersize=size, mew=0.9, zorder=4)


def band(panel: Axes, x: Floats, values: Values, limits: Limits, colour: str, style: Any = "-", name: str = "") -> None:
    """A curve in its interval. Unreliable points are hollow dots; a point without neighbours is a dot too."""
    low, high = np.clip(values.low, *limits), np.clip(values.high, *limits)
    panel.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
    panel.plot(x, values.estimate, color=colour, linestyle=style, linewidth=1.5)
    known = np.pad(np.isfinite(values.estimate), 1)
    alone = known[1:-1] & ~known[:-2] & ~known[2:]
    if alone.any():
        whiskers(panel, x[alone], values.at(alone), limits, colour, upright=True)
    marked = alone | (len(x) <= 16)
    marked[np.flatnonzero(values.unreliable)[:: len(x) // _MOST_DOTS + 1]] = True
    dots(panel, x[marked], values.estimate[marked], values.unreliable[marked], colour, 3.5)
    read_out(panel, x, values, name)


def read_out(panel: Axes, x: Floats, values: Values, name: str = "") -> None:
    """Let a page show the numbers of a curve under the pointer."""
    known = np.flatnonzero(np.isfinite(values.estimate))
    for at in known[evenly(len(known), _MOST_READINGS)] if isinstance(panel.figure, ShownFigure) else ():
        value = written(values.estimate[at], (values.high[at] - values.low[at]) / 4)
        text = f"{name}: " * bool(name) + f"{value} at {x[at]:.6g}"
        panel.figure.readings.append((panel, x[at], values.estimate[at], text))  # type: ignore[union-attr]


def line_key(colour: str, style: Any = "-") -> Line2D:
    return Line2D([], [], color=colour, linestyle=style, linewidth=2)


def hollow_key() -> tuple[Line2D, str]:
    return Line2D([], [], color=MUTED, marker="o", mfc="white", markersize=4.5, linestyle=""), "unreliable"


def as_percent(axis: Axis) -> None:
    axis.set_major_formatter(FuncFormatter(lambda chance, _: f"{100 * chance:z.9g}%".replace("-", "−")))


def as_logarithmic(axis: Axis, low: float, high: float) -> None:
    """Ticks for a logarithmic scale in plain text: matplotlib's own are formulae."""
    axis.set_major_locator(
        LogLocator(subs=(1, 2, 5) if 3 * low < high < 100 * low else "all" if high <= 3 * low else (1,))
    )
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())
