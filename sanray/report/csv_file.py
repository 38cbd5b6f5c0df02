"""A folder's estimates as CSV. All text is in quotes, and none of it can act as a formula in a spreadsheet."""

import codecs
import re
import warnings

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from sanray.errors import SanrayWarning
from sanray.figures.sources import Folder
from sanray.report.named_estimates import named_estimates
from sanray.results.arrow import column

# Where lists are written with semicolons, a spreadsheet also begins a cell after one, or after a line's end.
_FORMULA = re.compile(r"""^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[ "\xa0]*[-=+@－＝＋＠])""")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f]")
# Ids that a spreadsheet would change on reading them as numbers or dates: 007, 1E5, 1.10, 3-4, or too many digits.
_MISREAD = re.compile(r"0\d+|\d+(\.\d+)?[eE][-+]?\d+|\d+\.\d*0|\d+([-/:]\d+){1,2}|\d{12,}")


def csv_file(folder: Folder) -> bytes:
    sink, misread = pa.BufferOutputStream(), set()
    sink.write(codecs.BOM_UTF8)  # without it, Excel takes the file for the local code page
    for at, rows in enumerate(named_estimates(folder)):
        table = pa.Table.from_arrays(list(map(_cells, rows.columns)), list(map(inert, rows.column_names)))
        pyarrow.csv.write_csv(table, sink, pyarrow.csv.WriteOptions(include_header=at == 0))
        ids = (rows[key] for key in ("activity", "risk") if key in rows.column_names and rows[key].type == pa.string())
        misread |= {id_ for each in ids for id_ in each.unique().to_pylist() if id_ and _MISREAD.fullmatch(id_)}
    if misread:
        warnings.warn(
            f"Ids such as '{min(misread)}' are quoted in the CSV file, but a spreadsheet may still open them as "
            "numbers or dates. Import that column as text, or write an .xlsx file.",
            SanrayWarning,
            stacklevel=3,
        )
    return sink.getvalue().to_pybytes()


def inert(text: str) -> str:
    """With an apostrophe before whatever would begin a formula, and with control characters spelt out."""
    return _FORMULA.sub("'", _CONTROL.sub(lambda found: f"\\x{ord(found[0]):02x}", text))


def _cells(values: pa.ChunkedArray) -> pa.ChunkedArray:
    if pa.types.is_timestamp(values.type):
        return values.cast(pa.timestamp("s"))  # Excel shows a date with milliseconds as minutes and seconds alone
    if not pa.types.is_string(values.type):
        return values
    distinct = values.unique()
    safe = column([text and inert(text) for text in distinct.to_pylist()], pa.string())
    return pc.take(safe, pc.index_in(values, distinct))
