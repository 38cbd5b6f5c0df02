"""HTML in which text is escaped unless it is marked as HTML already."""

import html
import io
import re
from collections.abc import Iterable
from xml.etree import ElementTree

from sanray.figures.canvas import Chart
from sanray.figures.labels import visible

_LINK = "{http://www.w3.org/1999/xlink}href"
_REFERENCE = re.compile(r"(^#|url\(#)")


class Html(str):
    """Text that is safe to put in the page."""


def joined(parts: Iterable[str | None]) -> Html:
    return Html("".join(part if isinstance(part, Html) else html.escape(visible(part)) for part in parts if part))


def tag(name: str, *children: str | None, **attributes: str) -> Html:
    """A trailing underscore frees a keyword, as in `class_`."""
    written = "".join(f' {key.rstrip("_")}="{html.escape(visible(value))}"' for key, value in attributes.items())
    return Html(f"<{name}{written}>{joined(children)}</{name}>")


def svg(chart: Chart, prefix: str) -> Html:
    """The figure, with its text as text. `prefix` keeps its ids apart from those of the page's other figures."""
    buffer = io.BytesIO()
    chart.figure.savefig(buffer, format="svg", dpi=170)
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
