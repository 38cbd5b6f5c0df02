"""From a path, a built-in name or an object to what it holds: a grid of cells, a network, or a schedule file."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sanray import limits
from sanray.conf import conf_folder, names
from sanray.errors import InputError, suggestion
from sanray.network.checks import check_size
from sanray.network.faults import Faults, quoted
from sanray.network.model import Network
from sanray.network.storage import from_json, is_stored
from sanray.readers.cells.grid import Grid, folded, warn
from sanray.readers.cells.numerals import Numerals
from sanray.readers.cells.records import cell, from_columns, from_frame, from_records, is_frame
from sanray.readers.dependence.keys import KEYS
from sanray.readers.formats import Format, Source, open_file
from sanray.readers.schedules import job_lists
from sanray.readers.table.headers import Chosen, header_merit

_ROW_KEYS = ("activities", "tasks")
_PARAMETER_KEYS = ("params", "parameters")
_LINK_KEYS = ("links", "edges", "arcs", "dependencies", "predecessors", "successors", "relationships")


def builtin_names() -> list[str]:
    """The networks in conf/network that list their activities; the others there configure generators."""
    return [name for name in names("network") if b"\nactivities:" in _builtin_path(name).read_bytes()]


def _builtin_path(name: str) -> Path:
    return conf_folder() / "network" / f"{name}.yaml"


def find_source(source: Any, chosen: Chosen, sheet: str | int | None) -> Grid | Network | Source:
    if isinstance(source, str | os.PathLike):
        return _named(source, chosen, sheet)
    if sheet is not None:
        raise InputError("`sheet` applies to a workbook only: leave it out.")
    if isinstance(source, Network):
        return source
    if is_frame(source):
        check_size("table", len(source))
        return from_frame(source, "table")
    if isinstance(source, Mapping | list | tuple):
        return _from_document(source, "network" if isinstance(source, Mapping) else "table")
    raise InputError(
        "A network is a path, a built-in name, a DataFrame, an Arrow table or a list of dicts, "
        f"not a {type(source).__name__}."
    )


def _named(name: str | os.PathLike[str], chosen: Chosen, sheet: str | int | None) -> Grid | Network | Source:
    path = Path(os.path.expanduser(name))
    shown = os.fspath(name)
    known: list[str] = []
    if isinstance(name, str) and name.isidentifier():
        known = builtin_names()
        if name in known:
            path = _builtin_path(name)
        elif not os.path.isfile(path):
            from sanray.network.generators import GENERATORS

            if name in GENERATORS:
                return find_source({"name": name}, chosen, sheet)
            known += GENERATORS
    if known and not os.path.exists(path):
        raise InputError(
            f"{quoted(shown)} is neither a file nor a built-in network ({', '.join(known)}).{suggestion(shown, known)}"
        )
    file = open_file(path, shown, sheet)
    if file.format is Format.SCHEDULE:
        return file
    if file.format is Format.PSPLIB:
        return job_lists.read_psplib(file.text, shown)
    if file.format is Format.PATTERSON:
        return job_lists.read_patterson(file.text, shown)
    if file.format in (Format.JSON, Format.YAML):
        return _from_file_document(file)
    return file.grid(lambda grid: header_merit(grid, chosen), limits.ACTIVITIES)


def _from_file_document(file: Source) -> Grid | Network:
    document = file.document()
    if isinstance(document, dict) and document.keys() >= {"name"} and not _key(document, _ROW_KEYS):
        document = {key: _plain(value) for key, value in document.items()}
    return _from_document(document, file.name)


def _plain(value: Any) -> Any:
    """An option of a generator, typed as a config would have it."""
    try:
        return json.loads(value) if isinstance(value, str) else value
    except (ValueError, RecursionError):
        return value


def _key(document: Mapping[Any, Any], spellings: tuple[str, ...]) -> list[Any]:
    return [key for key in document if folded(cell(key)) in spellings]


def _from_document(document: Any, source: str) -> Grid | Network:
    if isinstance(document, list | tuple):
        check_size(source, len(document))
        return from_records(document, source)
    if is_stored(document):
        return from_json(document)
    if isinstance(document, Mapping) and not _key(document, _ROW_KEYS):
        if isinstance(document.get("name"), str):
            from sanray.network.generators import GENERATORS, generate

            if len(document) == 1 and document["name"] in builtin_names():
                return _from_file_document(open_file(_builtin_path(document["name"]), document["name"]))
            if source == "network" or document["name"] in GENERATORS:
                return generate(document)
        elif len(document) > 1 and all(
            hasattr(x, "__len__") and not isinstance(x, str | Mapping) for x in document.values()
        ):
            return from_columns(list(document), list(document.values()), source)
    if not isinstance(document, Mapping) or len(_key(document, _ROW_KEYS)) != 1:
        raise InputError(f"{source}: expected one key `activities`, with a list of rows.")
    (rows_key,) = _key(document, _ROW_KEYS)
    grid = _activity_grid(document[rows_key], source)
    for key, value in document.items():
        word = folded(cell(key))
        if word in _PARAMETER_KEYS:
            grid.params |= _shared_parameters(value, source)
        elif word in KEYS:
            grid.keys[word] = value
        elif word in _LINK_KEYS and value:
            raise InputError(
                f"{source}: links are not read from {quoted(word)}. Give each activity its `predecessors`."
            )
        elif word in ("uncertainty", "sense") or (key != rows_key and isinstance(value, Mapping | list)):
            warn(
                source, f"the key {quoted(word)} is not read: a network file has activities, params, {', '.join(KEYS)}."
            )
    return grid


def _activity_grid(rows: Any, source: str) -> Grid:
    if is_frame(rows):
        return from_frame(rows, source)
    if isinstance(rows, Mapping) and all(isinstance(row, Mapping) for row in rows.values()):
        rows = [{"id": id_, **row} for id_, row in rows.items()]
    if not isinstance(rows, list | tuple):
        raise InputError(f"{source}: `activities` must be a list of rows.")
    check_size(source, len(rows))
    return from_records(rows, source)


def _shared_parameters(params: Any, source: str) -> dict[str, float]:
    if not isinstance(params, Mapping | None):
        raise InputError(f"{source}: `params` must map names to numbers, such as theta: 3.")
    cells = {str(cell(name)): cell(value) for name, value in (params or {}).items()}
    numerals = Numerals(None, cells.values())
    faults = Faults(source)
    values = {}
    for name, text in cells.items():
        if not name.isidentifier():
            faults.add(f"{quoted(name)} cannot name a shared parameter: use letters, digits and underscores.")
        elif (value := numerals.certain(text)) is None:
            faults.add(f"the shared parameter {quoted(name)} must be a plain number, not {quoted(text)}.")
        else:
            values[name] = value
    faults.raise_any()
    return values
