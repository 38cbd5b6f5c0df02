"""run.json."""

import json
import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from sanray.errors import InputError
from sanray.results import files

FORMAT = "sanray-run"
FORMAT_VERSION = 1

_KEYS = ("complete", "config", "networks", "points", "points_per_file", "columns")
_CHUNK = 10_000


def read_run(out: str | os.PathLike[str]) -> dict[str, Any]:
    """The record of the run in a result folder; the path of its run.json will do too."""
    if not isinstance(out, str | os.PathLike):
        raise InputError(f"A result folder is given by its path, not by a {type(out).__name__}.")
    given = Path(out).expanduser()
    path = given if given.is_file() and given.suffix == ".json" else given / files.RECORD
    try:
        record = json.loads(path.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        absent = "it is a file" if given.exists() else "there is no such folder"
        cause = f"it has no {files.RECORD}" if given.is_dir() else absent
        hint = f" Did you mean '{given.parent}'?" if given.exists() and (given.parent / files.RECORD).exists() else ""
        raise InputError(f"{given} is not a result folder: {cause}.{hint}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(f"{path} is not the record of a sanray run.")
    version = record.get("format_version")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this sanray reads version {FORMAT_VERSION}. Upgrade sanray."
        )
    if missing := [key for key in _KEYS if key not in record]:
        raise InputError(f"{path} is damaged: it lacks '{missing[0]}'.")
    return record


def _plain(value: object) -> object:
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    raise TypeError(f"{type(value).__name__} has no place in {files.RECORD}")


def to_text(value: object) -> str:
    return json.dumps(value, default=_plain)


def _pieces(value: Any, indent: str) -> Iterator[str]:
    """Indented JSON with an axis's values on few lines, made in pieces: an axis may have millions."""
    inner = indent + "  "
    if isinstance(value, Mapping) and value:
        for place, (key, member) in enumerate(value.items()):
            yield f"{',' if place else '{'}\n{inner}{json.dumps(key)}: "
            yield from _pieces(member, inner)
        yield f"\n{indent}}}"
    elif isinstance(value, list | tuple | np.ndarray) and len(value):
        if isinstance(value[0], Mapping):
            for place, member in enumerate(value):
                yield f"{',' if place else '['}\n{inner}"
                yield from [to_text(member)] if "id" in member else _pieces(member, inner)  # an activity a line
            yield f"\n{indent}]"
        else:
            for start in range(0, len(value), _CHUNK):
                yield (f",\n{inner}" if start else "[") + to_text(value[start : start + _CHUNK])[1:-1]
            yield "]"
    else:
        yield to_text(value)


def write_run(out: Path, record: Mapping[str, Any]) -> None:
    with files.replacing(out, out / files.RECORD) as file:
        for piece in _pieces({"format": FORMAT, "format_version": FORMAT_VERSION, **record}, ""):
            file.write(piece.encode())
        file.write(b"\n")
