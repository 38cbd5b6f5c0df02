"""Tables for a notebook. They take its own colours, and everything in them is shown as text."""

import html
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

_MOST_ROWS, _FIRST_ROWS, _LAST_ROWS = 60, 20, 10
_LONGEST_CELL = 300


class Cell(NamedTuple):
    text: str
    aside: str = ""  # stands after the text, paler, and is no part of the data
    numeric: bool = False


def shown_rows(count: int) -> list[int]:
    """All of a short table, and both ends of a long one."""
    return [*range(count)] if count <= _MOST_ROWS else [*range(_FIRST_ROWS), *range(count - _LAST_ROWS, count)]


def table(columns: Mapping[str, Sequence[Cell]], count: int) -> str:
    """`columns` hold the `shown_rows` of `count`. A column with nothing in it is left out."""
    kept = {heading: cells for heading, cells in columns.items() if any(cell.text for cell in cells)}
    headings = (Cell(heading, numeric=any(cell.numeric for cell in cells)) for heading, cells in kept.items())
    lines = [_line("td", cells) for cells in zip(*kept.values(), strict=True)]
    if count > _MOST_ROWS:
        lines.insert(_FIRST_ROWS, _line("td", [Cell("…")] * len(kept)))
    return f"<table><thead>{_line('th', headings)}</thead><tbody>{''.join(lines)}</tbody></table>"


def paragraph(text: str, bold: bool = False) -> str:
    return f"<p><b>{html.escape(text)}</b></p>" if bold else f'<p style="opacity: 0.75">{html.escape(text)}</p>'


def block(parts: Iterable[str]) -> str:
    """The classes keep Jupyter from reading what stands between two dollar signs as a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore" style="overflow-x: auto">{"".join(parts)}</div>'


def _line(tag: str, cells: Iterable[Cell]) -> str:
    return f"<tr>{''.join(_cell(tag, cell) for cell in cells)}</tr>"


def _cell(tag: str, cell: Cell) -> str:
    aside = cell.aside and f' <i style="opacity: 0.75">{_escaped(cell.aside)}</i>'
    style = "text-align: right; white-space: nowrap" if cell.numeric else "text-align: left"
    return f'<{tag} style="{style}">{_escaped(cell.text)}{aside}</{tag}>'


def _escaped(text: str) -> str:
    return html.escape(text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - 1] + "…")
