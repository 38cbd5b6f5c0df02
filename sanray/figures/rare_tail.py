"""The chance of overrunning on a logarithmic scale, on which one in a trillion can be told from one in a million."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from sanray.arrays import Floats
from sanray.figures import marks
from sanray.figures.canvas import COLOURS, MUTED, Chart, legend, new_figure
from sanray.figures.dates import as_dates
from sanray.figures.marks import Limits, Values
from sanray.figures.run import Row, Run

_RARE = 0.005  # a smaller chance cannot be read off the distribution's own figure


class _Series(NamedTuple):
    """Tails, whose chances are estimated, or quantiles, whose times are. They ascend in time."""

    of_tails: bool
    at: Floats  # the tails' times, or the quantiles' chances of being passed
    values: Values

    @property
    def times(self) -> Floats:
        return self.at if self.of_tails else self.values.estimate

    @property
    def chances(self) -> Floats:
        """For a tail that was never met, the most that it can be."""
        return np.where(self.values.estimate > 0, self.values.estimate, self.values.high) if self.of_tails else self.at


def _series(rows: list[Row]) -> dict[str, _Series]:
    groups = defaultdict(list)
    for row in sorted(rows, key=lambda row: (0, row["time"]) if row["measure"] == "tail" else (1, row["level"])):
        groups[f"{row['measure']}/{row['method']}"].append(row)
    found = {}
    for name, members in groups.items():
        of_tails = name.startswith("tail")
        at = np.array([row["time"] if of_tails else 1 - row["level"] for row in members])
        one = _Series(of_tails, at, marks.values_of(members))
        if (shown := np.isfinite(one.times) & (one.chances > 0)).any():
            found[name] = _Series(of_tails, at[shown], one.values.at(shown))
    return found


def has_rare_tail(run: Run) -> bool:
    """Whether a rare chance was asked for, and there is another to set it against."""
    chances = [
        chance for one in _series(run.of_project("tail", "quantile").to_pylist()).values() for chance in one.chances
    ]
    return min(chances, default=1.0) < _RARE and len(chances) + len(run.distribution) > 1


def rare_tail_chart(run: Run) -> Chart:
    rows = run.of_project("tail", "quantile").to_pylist()
    series, stored = (
        _series(rows),
        _series([row for row in run.distribution if row["level"] >= 0.5 and not row["rough"]]),
    )
    every = [*series.values(), *stored.values()]
    chances = np.concatenate([one.chances for one in every])
    heights = chances.min() / 8, min(chances.max() * 4, 1.3)
    tail_times = (time for one in every if one.of_tails for time in one.at[[0, -1]])
    limits = marks.limits_of([one.values for one in every if not one.of_tails], *tail_times)

    figure = new_figure(3.8)
    panel = figure.subplots()
    panel.set(
        yscale="log", xlim=limits, ylim=heights, xlabel=run.quantity.capitalize(), ylabel="Chance of taking longer"
    )
    marks.as_logarithmic(panel.yaxis, *heights)
    keys: list[tuple[Artist, str]] = []
    for one in stored.values():
        keys.append((panel.plot(one.times, one.chances, color=MUTED, linewidth=1.2)[0], "the run's distribution"))
    for place, (name, one) in enumerate(series.items()):
        _draw(panel, one, limits, heights, colour := COLOURS[place % len(COLOURS)], joined=not stored)
        keys += [(marks.line_key(colour), name)] * (len(every) > 1)
    chart = Chart(figure, "Rare overruns", ["The scale of chances is logarithmic."])
    if any((one.values.unreliable & (one.values.estimate != 0)).any() for one in series.values()):
        keys.append(marks.hollow_key())
    if any(one.of_tails and (one.values.estimate == 0).any() for one in series.values()):
        keys.append((Line2D([], [], color=MUTED, marker="v", linestyle=""), "never met: the chance is at most this"))
    if any(one.values.unreliable.any() for one in series.values()) and run.source.config.get("sampler") != "importance":
        chart.advice.append("sampler=importance measures chances far below one in n.")
    if as_dates(run, panel.xaxis, limits, rows):
        panel.set_xlabel("Finish, by the end of the day")
    legend(figure, keys)
    chart.advice.append("Whiskers are 95% intervals." + " The lines between points only guide the eye." * (not stored))
    return chart


def _draw(panel: Axes, one: _Series, limits: Limits, heights: Limits, colour: str, joined: bool) -> None:
    values, met = one.values, one.values.estimate > 0 if one.of_tails else np.ones(len(one.at), bool)
    trusted = met & ~values.unreliable & joined
    panel.plot(one.times[trusted], one.chances[trusted], color=colour, linewidth=1.2)
    marks.whiskers(panel, one.at[met], values.at(met), heights if one.of_tails else limits, colour, one.of_tails)
    marks.dots(panel, one.times[met], one.chances[met], values.unreliable[met], colour)
    panel.plot(one.times[~met], one.chances[~met], "v", color=colour, markersize=6)
    if one.of_tails:
        marks.read_out(panel, one.at[met], values.at(met))
