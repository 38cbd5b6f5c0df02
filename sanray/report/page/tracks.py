"""Charts that are tables: a name, marks on a track, and numbers. They reflow, sort and print as any table does."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sanray.report.page.markup import Html, cell, joined, tag
from sanray.report.page.scale import Scale


class Mark(NamedTuple):
    look: str  # a class of page.css
    start: float | None
    end: float | None = None  # None for a dot


class Line(NamedTuple):
    name: str
    marks: Sequence[Mark]
    cells: Sequence[str]
    look: str = ""


def ends_of(lines: Sequence[Line]) -> list[float | None]:
    return [end for line in lines for mark in line.marks for end in mark[1:]]


def chart(
    heading: str, columns: Sequence[str], lines: Sequence[Line], scale: Scale, minor: Sequence[str] = (), **how: bool
) -> Html:
    """A narrow page leaves out the `minor` columns. With `ordered=True`, the rows cannot be sorted."""
    kept = [at for at in range(len(columns)) if any(line.cells[at] for line in lines)]
    looks = {at: "number" + " minor" * (columns[at] in minor) for at in kept}
    grid = joined(_mark(Mark("grid", value), scale) for value, _ in scale.ticks)
    head = tag(
        "tr",
        tag("th", heading, class_="name"),
        tag("th", tag("div", scale.labels()), class_="track"),
        *(tag("th", columns[at], class_=look) for at, look in looks.items()),
    )
    rows = (
        tag(
            "tr",
            tag("td", line.name, class_="name"),
            tag("td", tag("div", grid, *(_mark(mark, scale) for mark in line.marks)), class_="track"),
            *(cell(line.cells[at], look) for at, look in looks.items()),
            class_=line.look,
        )
        for line in lines
    )
    sortable = len(lines) > 1 and not how.get("ordered")
    return tag("table", tag("thead", head), tag("tbody", *rows), class_="chart" + " sortable" * sortable)


def _mark(mark: Mark, scale: Scale) -> Html | None:
    if mark.start is None or math.isnan(mark.start) or math.isnan(mark.end or 0):
        return None
    if mark.end is None:
        return tag("i", class_=mark.look, style=f"left:{scale.at(mark.start):g}%")
    left, right = sorted((scale.at(mark.start), scale.at(mark.end)))
    return tag("i", class_=mark.look, style=f"left:{left:g}%;width:{right - left:.4g}%") if right > left else None
