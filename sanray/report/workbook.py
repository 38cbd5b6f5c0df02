"""The report as a workbook: the answers, a sheet for each table of the findings, and the stored estimates."""

import io
import math
import warnings
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import xlsxwriter

from sanray.errors import SanrayWarning
from sanray.figures.sources import Folder
from sanray.report.findings import ROUGH, Findings, Table
from sanray.report.named_estimates import named_estimates
from sanray.report.workbook_answers import AnswerSheet
from sanray.report.workbook_cells import MINUTE, Book, Cells
from sanray.report.workbook_looks import ROUGH_MARK, look_of, with_unit
from sanray.wording import figure

# Excel takes 1,048,575 under a heading, but so many would need minutes and gigabytes, here and in Excel.
MOST_ROWS = 100_000

_ESTIMATES = "Estimates"
_ABOUT_ESTIMATES = (
    "What the run measured, in the columns of the result folder. ci_low and ci_high are the 95% interval, and stderr "
    "is the standard error. Where reliable is FALSE, too few replications contributed to trust the standard error."
)
_FIGURES = ("estimate", "stderr", "ci_low", "ci_high")


def workbook(folder: Folder, findings: Findings) -> bytes:
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as file:
        book = Book(file)
        first = AnswerSheet(book, findings)
        contents = [_table_sheet(book, table, findings.unit) for table in findings.tables.values()]
        first.write([*contents, _estimates_sheet(book, folder)])
    return data.getvalue()


def _table_sheet(book: Book, table: Table, unit: str) -> tuple[str, str]:
    """Its name, and what the first sheet says of it."""
    rows = table.rows[:MOST_ROWS]
    values = {column.name: rows[column.name].to_pylist() for column in table.columns}
    columns = []
    for name, heading, kind in table.columns:
        alike = (value for other in table.columns if other.kind is kind for value in values[other.name])
        columns.append(Cells(with_unit(heading, kind, unit), values[name], look_of(kind, alike, unit)))
    if any(rough := rows[ROUGH].to_pylist()):
        columns.append(Cells("Note", [ROUGH_MARK if each else None for each in rough]))
    name = book.table(table.title, columns, wrapped=True).name
    cut = _cut(name, len(rows), f"of {len(table.rows):,}.") if len(rows) < len(table.rows) else ""
    return name, cut + table.note


def _estimates_sheet(book: Book, folder: Folder) -> tuple[str, str]:
    pieces, count = [], 0
    for piece in named_estimates(folder):
        pieces.append(piece)
        if (count := count + len(piece)) > MOST_ROWS:
            break
    rows = pa.concat_tables(pieces)[:MOST_ROWS]
    name = book.table(_ESTIMATES, list(_estimate_columns(rows))).name
    cut = (
        _cut(name, len(rows), "of the run. A CSV file takes them all: sanray report FOLDER table.csv")
        if count > MOST_ROWS
        else ""
    )
    return name, cut + _ABOUT_ESTIMATES


def _cut(sheet: str, kept: int, rest: str) -> str:
    text = f"The sheet '{sheet}' holds only the first {kept:,} rows {rest}"
    warnings.warn(text, SanrayWarning, stacklevel=5)
    return f"{text}\n"


def _estimate_columns(rows: pa.Table) -> Iterator[Cells]:
    """A column with nothing in it is left out."""
    looks = list(map(_look_of_row, rows.select([*_FIGURES, "reliable"]).to_pylist()))
    for field, values in zip(rows.schema, rows.columns, strict=True):
        if values.null_count < len(values) or not len(rows):
            look = MINUTE if pa.types.is_timestamp(field.type) else "#,##0" if field.name == "n" else "General"
            yield Cells(field.name, values.to_pylist(), looks if field.name in _FIGURES else look)


def _look_of_row(row: dict[str, Any]) -> str:
    """The digits that the summary shows. The cell keeps them all."""
    if not row["stderr"] or not math.isfinite(row["stderr"]):
        return "General"
    digits, _, exponent = figure(row, row["estimate"] or row["stderr"]).partition("e")
    decimals = "0" * len(digits.partition(".")[2])
    return f"0.{decimals}".rstrip(".") + ("E+00" if exponent else "")
