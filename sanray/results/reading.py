"""Reading a result folder."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pyarrow as pa

from sanray.errors import SanrayWarning
from sanray.results.record import read_run


def read(out: str | os.PathLike[str]) -> pa.Table:
    """The estimates in a result folder, sorted by point. A `SanrayWarning` says so if the run is incomplete."""
    from sanray.results.parts import part_path, read_ends

    record = read_run(out)
    folder = Path(out).expanduser()
    folder = folder.parent if folder.is_file() else folder
    paths = [part_path(folder, part) for part in range(_file_count(record))]
    if not record["complete"] or not all(path.exists() for path in paths):
        present = sum(int((read_ends(path)[:, 0] > 0).sum()) for path in paths if path.exists())
        extending = f", some perhaps only to n={record['extends_n']:,}" if record.get("extends_n") else ""
        warnings.warn(
            f"The run in {folder} is incomplete: {present:,} of its {record['points']:,} points are there{extending}. "
            "Unless it is still running, the same command finishes it.",
            SanrayWarning,
            stacklevel=2,
        )
    return read_estimates(folder, record)


def _file_count(record: Mapping[str, Any]) -> int:
    return -(-record["points"] // record["points_per_file"])


def read_estimates(out: Path, record: Mapping[str, Any]) -> pa.Table:
    from sanray.results.parts import part_path, read_rows

    paths = (part_path(out, part) for part in range(_file_count(record)))
    tables = [read_rows(path) for path in paths if path.exists()]
    if tables:
        return pa.concat_tables(tables)
    schema = pa.schema([(name, pa.type_for_alias(kind)) for name, kind in record["columns"].items()])
    return pa.Table.from_batches([], schema)
