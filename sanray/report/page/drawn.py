"""The figures of `sanray.plot` on the page: a sweep's, the network, and measures without a chart of their own."""

import io
import re
from collections.abc import Callable, Iterator
from xml.etree import ElementTree

import numpy as np

from sanray.figures.canvas import Chart, ShownFigure, styled
from sanray.figures.catalogue import Entry
from sanray.figures.labels import visible
from sanray.figures.run import Run
from sanray.report.page import estimates
from sanray.report.page.markup import Html, Reading, Section, figure, joined, paragraph, readings, section, tag

_LINK = "{http://www.w3.org/1999/xlink}href"
_REFERENCE = re.compile(r"(^#|url\(#)")


def of_entry(run: Run, kind: str, entry: Entry) -> Section:
    biased = entry.measures and "fd" in run.ranges_of(entry.measures[0])["method"].to_pylist()
    title, content = picture(kind, entry.draw, "The intervals of the method fd leave out its bias." * bool(biased))
    return section(kind, title, content, estimates.numbers_of(run, entry.measures) if entry.measures else None)


def picture(kind: str, draw: Callable[[], Chart], note: str = "") -> tuple[str, Html]:
    """The title, and the figure with its advice and its caption."""
    with styled():
        chart = draw()
        drawing = _svg(chart, kind)
    frame = tag("div", tag("div", drawing, data_readings=readings(_readings(chart))), class_="drawn")
    return chart.title, joined([paragraph(" ".join(chart.advice)), figure(frame, *chart.scope, note)])


def _svg(chart: Chart, prefix: str) -> Html:
    """The figure, with its text as text. `prefix` keeps its ids apart from those of the page's other figures."""
    buffer = io.BytesIO()
    chart.figure.savefig(buffer, format="svg", dpi=120)  # about a pixel of the page
    root = ElementTree.fromstring(buffer.getvalue())
    for element in list(root.iter()):
        element.tag = element.tag.rpartition("}")[2]
        element[:] = [child for child in element if child.tag.rpartition("}")[2] not in ("metadata", "style")]
        if _LINK in element.attrib:
            element.set("href", element.attrib.pop(_LINK))
        for key in element.attrib.keys() & {"href", "clip-path", "style"}:
            element.set(key, _REFERENCE.sub(rf"\g<1>{prefix}-", element.attrib[key]))
        if id_ := element.get("id"):
            element.set("id", f"{prefix}-{id_}")
            if id_ in chart.tips:
                ElementTree.SubElement(element, "title").text = visible(chart.tips[id_])
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", "aria-label": visible(chart.title)}
    return Html(ElementTree.tostring(root, encoding="unicode"))


def _readings(chart: Chart) -> Iterator[Reading]:
    """Only once the figure is drawn are its panels in their places."""
    drawn = chart.figure
    for panel, x, y, text in drawn.readings if isinstance(drawn, ShownFigure) else ():
        across, up = (panel.transData - drawn.transFigure).transform(np.array([x, y]))
        if 0 <= across <= 1 and 0 <= up <= 1:
            yield 100 * across, 100 * (1 - up), text
