"""Cells and tables in a workbook. Text is always written as text, whatever it looks like."""

import math
import re
import textwrap
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

import xlsxwriter
from xlsxwriter.format import Format
from xlsxwriter.worksheet import Worksheet

DAY, MINUTE = "yyyy-mm-dd", "yyyy-mm-dd hh:mm"
HEADING = {"bold": True, "bg_color": "#1F3A5F", "font_color": "#FFFFFF", "text_wrap": True, "valign": "top"}

_LONGEST_CELL = 32_767  # in UTF-16 units, as Excel counts
_LONGEST_SHEET_NAME = 31
_EXACT_WHOLE = 10**15  # Excel keeps 15 digits
_FIRST_DATE = datetime(1900, 3, 1)  # Excel's calendar is wrong before it
_NARROWEST, _WIDEST, _WIDEST_HEADING = 9, 60, 18
_LINE, _TALLEST = 15, 409  # the height of a line of text, and Excel's limit for a row, in points
_FILTER_BUTTON = 3  # its width, in characters


class Cells(NamedTuple):
    """A column. `looks` is one number format for all its values, or one for each."""

    heading: str
    values: Sequence[Any]
    looks: str | Sequence[str] = "General"


class Book:
    def __init__(self, workbook: xlsxwriter.Workbook) -> None:
        self._workbook = workbook
        self._formats: dict[tuple[Any, ...], Format] = {}

    def style(self, **properties: Any) -> Format:
        key = tuple(properties.items())
        if key not in self._formats:
            self._formats[key] = self._workbook.add_format(properties)
        return self._formats[key]

    def sheet(self, title: str) -> Worksheet:
        """Under the nearest name that Excel allows, and that is still free."""
        stem = re.sub(r"[][:*?/\\\x00-\x1f']", " ", title).strip() or "Table"
        taken = {"history", *(sheet.name.casefold() for sheet in self._workbook.worksheets())}
        endings = ("", *(f" {number}" for number in range(2, len(taken) + 2)))
        names = (stem[: _LONGEST_SHEET_NAME - len(ending)].rstrip() + ending for ending in endings)
        sheet = self._workbook.add_worksheet(next(name for name in names if name.casefold() not in taken))
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.set_footer("&L&A&R&P")  # the sheet's name, and the page
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        return sheet

    def write(
        self, sheet: Worksheet, row: int, column: int, value: Any, look: str = "General", /, **style: Any
    ) -> None:
        """A spreadsheet has no NaN or infinity. They are written as text, since an empty cell would count as 0."""
        if isinstance(value, float) and not math.isfinite(value):
            value, style = "NaN" if math.isnan(value) else str(value), {**style, "align": "right"}
        elif isinstance(value, int) and abs(value) >= _EXACT_WHOLE:
            value = str(value)
        elif isinstance(value, datetime) and value < _FIRST_DATE:
            value = f"{value:%Y-%m-%d %H:%M}"
        if isinstance(value, str):
            # The format @ keeps it text even after an edit. Old versions of Excel show long cells of it as ###.
            guard = {"num_format": "@"} if len(value) < 256 else {"quote_prefix": True}
            sheet.write_string(row, column, _fitting(value), self.style(**guard, **style))
        elif isinstance(value, bool):
            sheet.write_boolean(row, column, value, self.style(**style))
        elif isinstance(value, datetime):
            sheet.write_datetime(row, column, value, self.style(num_format=look, **style))
        elif value is not None:
            sheet.write_number(row, column, value, self.style(num_format=look, **style))

    def table(self, title: str, columns: Sequence[Cells], wrapped: bool = False) -> Worksheet:
        """A sheet that holds the table alone, from A1, so that programs read it as easily as people."""
        sheet, widths = self.sheet(title), list(map(_width, columns))
        long = [at for at, width in enumerate(widths) if wrapped and width == _WIDEST]
        after_number = False
        for at, cells in enumerate(columns):
            is_text = isinstance(next((value for value in cells.values if value is not None), ""), str)
            side = {"align": "left", "indent": int(after_number)} if is_text else {"align": "right"}
            sheet.set_column(at, at, widths[at])
            self.write(sheet, 0, at, cells.heading, **HEADING, **side)
            self._column(sheet, at, cells, {**side, "valign": "top", "text_wrap": at in long})
            after_number = not is_text
        for row in range(len(columns[0].values) if long else 0):
            fit_row(sheet, row + 1, max(lines_of(columns[at].values[row] or "", _WIDEST) for at in long))
        lines = max(lines_of(cells.heading, width - 1) for cells, width in zip(columns, widths, strict=True))
        fit_row(sheet, 0, min(lines, 4) + 1)  # the last line is for the filters' buttons
        sheet.freeze_panes(1, 0)
        sheet.autofilter(0, 0, len(columns[0].values), len(columns) - 1)
        sheet.repeat_rows(0)
        return sheet

    def _column(self, sheet: Worksheet, at: int, cells: Cells, style: dict[str, Any]) -> None:
        looks = [cells.looks] * len(cells.values) if isinstance(cells.looks, str) else cells.looks
        formats = {look: self.style(num_format=look, **style) for look in dict.fromkeys(looks)}
        for row, (value, look) in enumerate(zip(cells.values, looks, strict=True), 1):
            if isinstance(value, float) and math.isfinite(value):  # most cells, by the shortest way
                sheet.write_number(row, at, value, formats[look])
            elif value is not None:
                self.write(sheet, row, at, value, look, **style)


def lines_of(text: str, width: int) -> int:
    if len(text) <= width and "\n" not in text:
        return 1
    return sum(len(textwrap.wrap(part, width)) or 1 for part in text[:4000].split("\n"))


def fit_row(sheet: Worksheet, row: int, lines: float) -> None:
    """Excel does not fit the height of merged cells to their text, and LibreOffice may not fit that of any."""
    if lines > 1:
        sheet.set_row(row, min(lines * _LINE + 2, _TALLEST))


def _fitting(text: str) -> str:
    if text.isascii() and len(text) <= _LONGEST_CELL:
        return text
    units = text.encode("utf-16-le", "replace")  # a file's name may hold half a pair of surrogates
    if len(units) <= 2 * _LONGEST_CELL:
        return units.decode("utf-16-le")
    return units[: 2 * (_LONGEST_CELL - 1)].decode("utf-16-le", "ignore") + "…"


def _width(cells: Cells) -> int:
    """Wide enough that no number or date shows as ###. A long heading wraps."""
    look = cells.looks if isinstance(cells.looks, str) else max(cells.looks, key=len, default="")
    longest = max((_length(value, look) for value in set(cells.values)), default=0)
    heading = min(len(cells.heading) + _FILTER_BUTTON, _WIDEST_HEADING)
    return min(max(longest + 2, heading, _NARROWEST), _WIDEST)


def _length(value: Any, look: str) -> int:
    if isinstance(value, datetime):
        return len(look)
    if isinstance(value, float | int):
        if look == "General" or "E" in look:
            return max(len(look) + 2, 10)
        return min(len(f"{value:,.0f}") + len(look.rpartition("#")[2]), _WIDEST // 2)
    return len(value or "")
