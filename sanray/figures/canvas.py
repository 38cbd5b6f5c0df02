"""The look of every figure, text that stays text, and figures that a notebook can show."""

import base64
import contextlib
import html
import io
import logging
import textwrap
import unicodedata
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import matplotlib.style
from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.textpath import text_to_path

from sanray.figures.labels import visible

WIDTH = 9.0  # inches
INK, MUTED, FAINT, ACCENT = "#1f2933", "#616e7c", "#e4e7eb", "#c2410c"
COLOURS = ("#2b6ca3", "#e08a1e", "#1f9470", "#c43d4b", "#8463b8", "#56b4e9", "#8c6239", "#5f6b76")
HEAT = LinearSegmentedColormap.from_list("criticality", ["#fbfaf7", "#fde3a7", "#f7a254", "#d9482b", "#8f1223"])

# matplotlib's own font lacks many scripts. Those of these that are installed stand in.
_FALLBACK_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Micro Hei", "Droid Sans Fallback", "Noto Sans Devanagari"),
    *("Noto Sans Thai", "Hiragino Sans", "Arial Unicode MS", "Microsoft YaHei", "Malgun Gothic", "Nirmala UI"),
)
_STYLE = {
    "text.parse_math": False,
    "text.color": INK,
    "font.size": 8.5,
    "axes.titlesize": 9,
    "axes.titlelocation": "left",
    "axes.labelcolor": MUTED,
    "axes.edgecolor": "#b8c0c9",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    "xtick.color": "#b8c0c9",
    "ytick.color": "#b8c0c9",
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "legend.frameon": False,
    "hatch.linewidth": 0.6,
    "svg.fonttype": "none",  # the browser sets the text, in any script that it has a font for
    "svg.hashsalt": "sanray",
}


@contextlib.contextmanager
def _any_weight() -> Iterator[None]:
    """A font that stands in may have no bold, which matplotlib would report at every size."""
    logger = logging.getLogger("matplotlib.font_manager")

    def wanted(record: logging.LogRecord) -> bool:
        return "font weight" not in record.getMessage()

    logger.addFilter(wanted)
    try:
        yield
    finally:
        logger.removeFilter(wanted)


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Figures are made inside this. The user's settings are back afterwards."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    fonts = ["DejaVu Sans", *(name for name in _FALLBACK_FONTS if name in installed)]
    with (
        matplotlib.style.context(["default", _STYLE, {"font.family": fonts}]),
        warnings.catch_warnings(),
        _any_weight(),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


class ShownFigure(Figure):
    """Without pyplot, a notebook does not know how to show a Figure."""

    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.readings: list[tuple[Axes, float, float, str]] = []  # what a page shows under the pointer, and where

    def draw(self, renderer: Any) -> None:
        with _any_weight():
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=110)
        return buffer.getvalue()


class Figures(dict[str, Any]):
    """Figures by kind."""

    def _repr_html_(self) -> str:
        images = {html.escape(kind): base64.b64encode(figure._repr_png_()).decode() for kind, figure in self.items()}
        return "".join(f'<p><img alt="{kind}" src="data:image/png;base64,{data}"></p>' for kind, data in images.items())


@dataclass
class Chart:
    figure: Figure
    title: str
    scope: list[str]  # sentences without which the figure would mislead: what is left out or held fixed
    advice: list[str] = field(default_factory=list)  # how to read it
    tips: dict[str, str] = field(default_factory=dict)  # what to show under the pointer, by an artist's gid

    def titled(self) -> Figure:
        """The figure with its title and scope drawn in, to stand without the page."""
        width, height = self.figure.get_size_inches()
        lines = textwrap.wrap(visible(" ".join(self.scope)), int(15.5 * width))
        total = height + 0.38 + 0.16 * len(lines)
        self.figure.set_size_inches(width, total)
        self.figure.set_layout_engine("constrained", rect=(0, 0, 1, height / total))
        self.figure.text(0.01, 1 - 0.24 / total, visible(self.title), size=11.5, weight="bold")
        for place, line in enumerate(lines):
            self.figure.text(0.01, 1 - (0.43 + 0.16 * place) / total, line, size=8, color=MUTED)
        return self.figure


def new_figure(height: float, width: float = WIDTH) -> Figure:
    return ShownFigure(figsize=(width, height), layout="constrained")


def panels(count: int, height: float, extra: float = 0.0) -> tuple[Figure, list[Axes]]:
    """Small multiples, each of this height, and lower where there are three to a row."""
    across = 2 if count == 4 else min(count, 3)
    down = -(-count // across)
    figure = new_figure(down * height * (0.8 if across == 3 or down > 1 else 1) + extra)
    return figure, [figure.add_subplot(down, across, place + 1) for place in range(count)]


@cache
def _advance(char: str) -> float:
    """In ems. What matplotlib's font may lack is given room enough for the browser's."""
    if unicodedata.east_asian_width(char) in "WF":
        return 1.15
    if ord(char) > 0x2300:
        return 1.0
    font = font_manager.FontProperties(family="DejaVu Sans", size=100)
    between, alone = (text_to_path.get_text_width_height_descent(text, font, False)[0] for text in (f"|{char}|", "||"))
    return (between - alone) / 100


def inches(text: str, size: float = 8.5) -> float:
    return sum(map(_advance, text)) * size / 72


def fitted(text: str, room: float, size: float = 8.5) -> str:
    """Printable, and cut to fit so many inches. The end is kept too: names tend to differ there."""
    text = visible(text)
    if inches(text, size) <= room:
        return text
    for kept in range(min(len(text), int(room * 300 / size)), 0, -1):
        cut = f"{text[: kept - kept // 4]}…{text[len(text) - kept // 4 :]}"
        if inches(cut, size) <= room:
            return cut
    return "…"


def legend(figure: Figure, entries: Sequence[tuple[Artist, str]]) -> None:
    """Below the panels. The figure grows to hold it."""
    if not entries:
        return
    width, height = figure.get_size_inches()
    labels = [fitted(label, (width - 1.6) / 2) for _, label in entries]
    across = min(len(labels), max(1, int(width / (max(map(inches, labels)) + 0.7))))
    figure.set_size_inches(width, height + 0.12 + 0.19 * -(-len(labels) // across))
    # Some versions of matplotlib drop a label that starts with an underscore, so the labels are put in afterwards.
    box = figure.legend(
        [handle for handle, _ in entries], ["x"] * len(labels), loc="outside lower center", ncols=across
    )
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(label)
