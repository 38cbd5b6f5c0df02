"""The S-curve over its histogram, and the cloud of finishes and costs. Shapes are SVG that stretches; text is HTML."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from sanray.arrays import Floats
from sanray.report.page.markup import Html, Reading, joined, readings, tag
from sanray.report.page.scale import Scale

_CHANCES = Scale(0.0, 1.0, [(step / 5, f"{20 * step}%") for step in range(6)])
_TALLEST_BIN = 0.42  # of the plot, so that the histogram stays below P50's label

Point = tuple[float, float]


class Step(NamedTuple):
    """A point of an S-curve."""

    chance: float
    value: float
    low: float
    high: float
    text: str


class Flag(NamedTuple):
    look: str  # "plan", "p50" or "p80"
    value: float
    chance: float
    name: str
    text: str


class Frame(NamedTuple):
    x: Scale
    y: Scale

    def at(self, x: float, y: float) -> Point:
        return self.x.at(x), round(100 - self.y.at(y), 2)

    def place(self, x: float, y: float) -> str:
        return "left:{:g}%;top:{:g}%".format(*self.at(x, y))

    def path(self, look: str, lines: Iterable[Iterable[Point]]) -> Html:
        steps = ("M" + "L".join("{:g} {:g}".format(*self.at(x, y)) for x, y in line) for line in lines)
        return tag("path", class_=look, d="".join(steps))

    def grid(self) -> Html:
        across = [[(self.x.low, y), (self.x.high, y)] for y, _ in self.y.ticks]
        return self.path("grid", across + [[(x, self.y.low), (x, self.y.high)] for x, _ in self.x.ticks])

    def plot(self, title: str, shapes: Sequence[Html], texts: Sequence[Html], **attributes: str) -> Html:
        drawing = tag("svg", *shapes, viewBox="0 0 100 100", preserveAspectRatio="none", role="img", aria_label=title)
        ticks = (tag("span", text, class_="y", style=f"top:{100 - self.y.at(y):.4g}%") for y, text in self.y.ticks)
        return tag("div", drawing, self.x.labels(), *ticks, *texts, **attributes)


def s_curve(title: str, x: Scale, steps: Sequence[Step], bins: Sequence[Sequence[float]], flags: list[Flag]) -> Html:
    """Each of the `bins` is a start, an end and a share."""
    frame, marked = Frame(x, _CHANCES), {flag.look: flag.value for flag in flags}
    steps = [step for step in steps if x.low <= step.value <= x.high]
    bins = [(start, end, share) for start, end, share in bins if end > start and share and start < x.high]
    tallest = max((share / (end - start) for start, end, share in bins), default=1.0)
    boxes = (_box(start, end, _TALLEST_BIN * share / (end - start) / tallest) for start, end, share in bins)
    band = [(step.low, step.chance) for step in steps] + [(step.high, step.chance) for step in reversed(steps)]
    shapes = [
        frame.path("span", [_box(marked["plan"], marked["p80"], 1)] if {"plan", "p80"} <= marked.keys() else []),
        frame.grid(),
        frame.path("bins", boxes),
        frame.path("shade", [band] * bool(band)),
        frame.path("curve", [[(step.value, step.chance) for step in steps]] * bool(steps)),
    ]
    for flag in flags:
        top = 1.0 if flag.look == "plan" else flag.chance
        shapes.append(frame.path("drop" + " chief" * (flag.look == "p80"), [[(flag.value, 0), (flag.value, top)]]))
    # Where several steps have one value, its chance is the last one's.
    last = {x.at(step.value): (*frame.at(step.value, step.chance), step.text) for step in steps}
    texts = [_flag(frame, flag) for flag in flags]
    return frame.plot(title, shapes, texts, class_="plot", data_readings=readings(last.values()), data_along="x")


def _box(start: float, end: float, height: float) -> list[Point]:
    return [(start, 0), (start, height), (end, height), (end, 0)]


def _flag(frame: Frame, flag: Flag) -> Html:
    """The plan's label stands above the plot, and the others beside their dots, so that none can cover another."""
    across, place = frame.x.at(flag.value), frame.place(flag.value, flag.chance)
    if flag.look == "plan":
        look, style = "flag above", f"left:{across:g}%;top:0;transform:translateX(-{across:g}%)"
    else:
        look, style = "flag" + " before" * (across > 58) + " chief" * (flag.look == "p80"), place
    label = tag("span", tag("b", flag.name), f" {flag.text}", class_=look, style=style)
    return joined([tag("i", class_=flag.look, style=place), label])


def frontier(times: Floats, costs: Floats, level: float) -> list[Point]:
    """For each time, the least cost such that `level` of the outcomes meet both."""
    order, needed = np.argsort(times), math.ceil(level * len(times) - 1e-9)
    counts = np.unique(np.linspace(needed, len(times), 60).round().astype(int))
    return [(times[order[n - 1]], np.partition(costs[order[:n]], needed - 1)[needed - 1]) for n in counts]


def cloud(
    frame: Frame,
    outcomes: Sequence[Point],
    frontiers: dict[str, list[Point]],
    flags: dict[str, Point],
    told: list[Reading],
) -> Html:
    """`flags` may hold the "plan", and the "p80" of each alone. `frontiers` are by their labels."""
    x, y = frame
    inside = [(time, cost) for time, cost in outcomes if x.low <= time <= x.high and y.low <= cost <= y.high]
    shapes = [frame.grid(), tag("path", class_="dots", d="".join("M{:g} {:g}h0".format(*frame.at(*o)) for o in inside))]
    texts = [tag("span", "Cost", class_="unit")]
    if "p80" in flags:
        time, cost = flags["p80"]
        shapes.insert(0, frame.path("span", [[(x.low, y.low), (x.low, cost), (time, cost), (time, y.low)]]))
        shapes.append(frame.path("drop chief", [[(x.low, cost), (time, cost), (time, y.low)]]))
    for place, (label, line) in enumerate(frontiers.items()):
        (first, _), (_, least) = line[0], line[-1]
        shapes.append(frame.path("contour", [[(first, y.high), *line, (x.high, least)]]))
        where = frame.place(x.high - (0.06 + 0.12 * place) * (x.high - x.low), least)
        texts.append(tag("span", tag("b", label), class_="level", style=where))
    texts += [tag("i", class_=look, style=frame.place(*point)) for look, point in flags.items()]
    return frame.plot(
        "Finish and cost of each outcome", shapes, texts, class_="plot tall", data_readings=readings(told)
    )
