"""HTML in which text is escaped unless it is marked as HTML already."""

import html
import json
import math
from collections.abc import Iterable
from typing import NamedTuple

from sanray.figures.labels import visible

Reading = tuple[float, float, str]  # what to show under the pointer, and where: in percent from the top left corner


class Html(str):
    """Text that is safe to put in the page."""


class Valued(str):
    """The text of a cell that sorts by a number which the text does not begin with, as a date does."""

    value: float | None = None


class Section(NamedTuple):
    key: str
    title: str
    content: Html


def valued(text: str, value: float | None) -> Valued:
    found = Valued(text)
    found.value = value
    return found


def joined(parts: Iterable[str | None]) -> Html:
    return Html("".join(part if isinstance(part, Html) else html.escape(visible(part)) for part in parts if part))


def tag(name: str, *children: str | None, **attributes: str) -> Html:
    """An empty attribute is left out. `class_` stands for class, and `data_value` for data-value."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{html.escape(visible(value))}"'
        for key, value in attributes.items()
        if value
    )
    return Html(f"<{name}{written}>{joined(children)}</{name}>")


def cell(text: str, look: str = "") -> Html:
    value = text.value if isinstance(text, Valued) else None
    return tag("td", text, class_=look, data_value="" if value is None or math.isnan(value) else f"{value:.8g}")


def section(key: str, title: str, *parts: str | None) -> Section:
    return Section(key, title, joined(parts))


def paragraph(*parts: str | None) -> Html | None:
    return tag("p", *parts) if any(parts) else None


def figure(picture: Html, *notes: str, key: Iterable[tuple[str, str]] = ()) -> Html:
    """`key` pairs a class of page.css with what such a mark means."""
    entries = joined(tag("span", tag("i", class_=look), meaning) for look, meaning in key)
    caption = joined([entries and tag("div", entries, class_="key"), " ".join(filter(None, notes))])
    return tag("figure", picture, caption and tag("figcaption", caption))


def readings(found: Iterable[Reading]) -> str:
    """For the attribute data-readings, which page.js reads."""
    listed = [(round(x, 2), round(y, 2), visible(text)) for x, y, text in found]
    return json.dumps(listed, ensure_ascii=False, separators=(",", ":")) if listed else ""
