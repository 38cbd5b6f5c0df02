"""Results in a notebook: still plain Arrow tables, but shown as a table with names beside the ids.

Under IPython, and only there, a returned table gets a mark in its schema's metadata, and IPython gets a formatter that
acts on marked tables alone. The mark survives `filter`, `sort_by` and the like. The names stay in this process, so a
table that is saved holds none that it would not hold otherwise.
"""

import sys
import uuid
import weakref
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from functools import partial
from typing import Any, NamedTuple

import pyarrow as pa

from sanray import html_tables
from sanray.calendars.wording import about_dates, when
from sanray.html_tables import Cell, paragraph
from sanray.network.model import Network, agreed_names
from sanray.wording import counted, figure, rounded

_KEY, _MARK = b"sanray.notebook", uuid.uuid4().hex.encode()  # a table from another process has another mark
_MOST_SOURCES = 3
_SAID_ONCE = ("point", "n")  # below the table, if all rows agree


class _About(NamedTuple):
    sources: str
    units: list[str]
    names: Mapping[str, str]


_returned: dict[int, _About] = {}  # by the id of each returned table that is alive
# A table that was made from others may mix networks, so it gets only the names on which all networks agree.
_undisputed: dict[str, str] = {}


def for_notebook(table: pa.Table, networks: Iterable[Network]) -> pa.Table:
    """The table, marked if IPython is running. Otherwise `networks` is not even read."""
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if shell is None:
        return table
    _register(shell.display_formatter.formatters["text/html"])
    networks = list(networks)
    names = agreed_names(networks)
    for id_, name in names.items():
        _undisputed[id_] = name if _undisputed.get(id_, name) == name else ""
    sources = list(dict.fromkeys(network.source for network in networks))
    units = list(dict.fromkeys(about_dates(network.schedule) for network in networks if network.schedule))
    title = ", ".join(sources) if len(sources) <= _MOST_SOURCES else counted(len(sources), "network")
    table = table.replace_schema_metadata({**(table.schema.metadata or {}), _KEY: _MARK})
    _returned[id(table)] = _About(title, units[:_MOST_SOURCES], names)
    weakref.finalize(table, _returned.pop, id(table))
    return table


def _register(formatter: Any) -> None:
    """Whatever showed Arrow tables before goes on showing all but ours."""
    earlier = formatter.for_type(pa.Table)
    if getattr(earlier, "func", None) is not _html:
        formatter.for_type(pa.Table, partial(_html, earlier))


def _html(earlier: Callable[[pa.Table], Any] | None, table: pa.Table) -> Any:
    if (table.schema.metadata or {}).get(_KEY) != _MARK or len(set(table.column_names)) < table.num_columns:
        return earlier(table) if earlier else None
    if not table.num_rows:
        return None  # Arrow's own text then shows the columns
    about = _returned.get(id(table), _About("", [], _undisputed))
    rows = [row for at in html_tables.shown_rows(len(table)) for row in table.slice(at, 1).to_pylist()]
    same = [name for name in _SAID_ONCE if name in table.column_names and len(table[name].unique()) == 1]
    same = same if len(same) < table.num_columns else []
    names = {} if "name" in table.column_names else about.names
    columns = {name: [_cell(name, row, names) for row in rows] for name in table.column_names if name not in same}
    notes = [f"pyarrow.Table of {counted(len(table), 'row')}."]
    if same:
        notes.append(f"In every row, {' and '.join(f'{name} = {rows[0][name]}' for name in same)}.")
    if empty := [name for name, cells in columns.items() if not any(cell.text for cell in cells)]:
        notes.append(f"Empty in the rows shown: {', '.join(empty)}.")
    heading = [paragraph(about.sources, bold=True)] if about.sources else []
    body = html_tables.table(columns, len(table))
    return html_tables.block([*heading, *map(paragraph, about.units), body, paragraph(" ".join(notes))])


def _cell(column: str, row: Mapping[str, Any], names: Mapping[str, str]) -> Cell:
    value = row[column]
    if isinstance(value, float):
        return Cell(_number(column, row), numeric=True)
    if isinstance(value, datetime):
        return Cell(when(value), numeric=True)
    if not isinstance(value, str):
        return Cell("" if value is None else str(value), numeric=isinstance(value, int))
    if column in ("wrt", "parameter") and not row.get("activity"):
        return Cell(value, names.get(value.rpartition(".")[0], ""))
    return Cell(value, names.get(value, "") if column in ("activity", "risk") else "")


def _number(column: str, row: Mapping[str, Any]) -> str:
    """An estimate and its interval get the digits that its error supports, as in the terminal."""
    value = row[column]
    if value != value:
        return "NaN"
    errors = {key: row.get(key) for key in ("stderr", "ci_low", "ci_high")}
    if column in ("estimate", "ci_low", "ci_high") and all(isinstance(each, float) for each in errors.values()):
        return figure({**errors, "reliable": row.get("reliable", True)}, value)
    return rounded(value, value) if column in ("stderr", "variance") else f"{value:.8g}"
