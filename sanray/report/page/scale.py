"""An axis of the page's own charts: where a value stands, in percent, and the ticks."""

import math
from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta
from typing import NamedTuple

from matplotlib.ticker import MaxNLocator

from sanray.report.page.markup import Html, joined, tag

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_MOST_TICKS = 7
_FIT_A_PHONE = 28  # characters, in all the labels of an axis


class Scale(NamedTuple):
    low: float
    high: float
    ticks: list[tuple[float, str]]

    def at(self, value: float) -> float:
        return round(100 * min(max((value - self.low) / (self.high - self.low), 0.0), 1.0), 2)

    def labels(self, class_: str = "x") -> Html:
        """Along the horizontal. Where they would crowd a narrow page, every other one is marked to be left out."""
        crowded = sum(len(text) + 1 for _, text in self.ticks) > _FIT_A_PHONE
        return joined(
            tag("span", text, class_=class_ + " odd" * (crowded and place % 2), style=f"left:{self.at(value):g}%")
            for place, (value, text) in enumerate(self.ticks)
        )


def of_numbers(values: Iterable[float | None], margin: float = 0.0, percent: bool = False) -> Scale:
    """Room for all the values that are finite, and that share of their span on either side."""
    known = [value for value in values if value is not None and math.isfinite(value)] or [0.0]
    low, high = min(known), max(known)
    if high - low <= 1e-9 * max(abs(low), abs(high)):
        reach = 0.1 * abs(high)
        low, high = low - reach, high + (reach or 1.0)
    low, high = low - margin * (high - low), high + margin * (high - low)
    ticks = [float(tick) for tick in MaxNLocator(_MOST_TICKS - 1, steps=[1, 2, 5, 10]).tick_values(low, high)]
    slack = 1e-9 * (high - low)
    texts = (f"{100 * tick:z.9g}%" if percent else _short(tick, max(-low, high)) for tick in ticks)
    labelled = zip(ticks, (text.replace("-", "−") for text in texts), strict=True)
    return Scale(low, high, [(tick, text) for tick, text in labelled if low - slack <= tick <= high + slack])


def _short(value: float, most: float) -> str:
    size, suffix = (1e9, "bn") if most >= 1e9 else (1e6, "M") if most >= 1e6 else (1e3, "k") if most >= 1e5 else (1, "")
    return f"{value / size:z,.10g}{suffix}" if value else "0"


def with_dates(scale: Scale, first: date, last: date, place: Callable[[date], float]) -> Scale:
    """Ticks at round dates, each where `place` puts the end of its day. Within a day or two the numbers stay."""
    for dates in _round_dates(first, last):
        # Days without work stand where the last working day does, and that one gives its name.
        ticks = {at: text for day, text in reversed(dates) if scale.low <= (at := place(day)) <= scale.high}
        if len(ticks) <= _MOST_TICKS - 1:
            return scale._replace(ticks=sorted(ticks.items())) if ticks else scale
    return scale


def _round_dates(first: date, last: date) -> Iterator[list[tuple[date, str]]]:
    """From the finest choice to the coarsest."""
    if (length := (last - first).days) < 4 * 7 * (_MOST_TICKS - 3):
        days = [first + timedelta(day) for day in range(length + 2)]
        mondays = [day for day in days if day.weekday() == 0]
        for chosen in (days, [day for day in days if day.weekday() in (0, 2, 4)], mondays, mondays[::2]):
            yield [(day, f"{day.day} {MONTHS[day.month - 1]}") for day in chosen]
    months = range(12 * first.year + first.month - 1, 12 * last.year + last.month + 1)
    for step in (1, 2, 3, 4, 6, 12, 24, 60, 120, 240, 600, 1200):
        starts = (date(month // 12, month % 12 + 1, 1) for month in months if month % step == 0)
        texts = ((day, "1 " * (step == 1) + f"{MONTHS[day.month - 1]} " * (step < 12)) for day in starts)
        yield [(day, f"{text}{day.year}") for day, text in texts]
