"""Reading a result folder."""

import os
import warnings
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from sanray.errors import SanrayWarning
from sanray.results.record import open_run
from sanray.results.storage import Storage

if TYPE_CHECKING:  # the readers import this package, and need no Arrow
    import pyarrow as pa

    from sanray.results.parts import Part


def read(out: str | os.PathLike[str]) -> "pa.Table":
    """The estimates in a result folder, sorted by point. A `SanrayWarning` says so if the run is incomplete.

    out: the folder's path, or its address s3://BUCKET/NAME.
    """
    from sanray.network.storage import from_json
    from sanray.results.notebook import for_notebook

    folder, record = open_run(out)
    found = _read_parts(folder, record)
    present = sum(int((part.ends[:, 0] > 0).sum()) for part in found)
    if not record["complete"] or present < record["points"]:
        extending = f", some perhaps only to n={record['extends_n']:,}" if record.get("extends_n") else ""
        warnings.warn(
            f"The run in {folder} is incomplete: {present:,} of its {record['points']:,} points are there{extending}. "
            "Unless it is still running, the same command finishes it.",
            SanrayWarning,
            stacklevel=2,
        )
    return for_notebook(_joined(found, record), map(from_json, record["networks"]))


def read_estimates(out: Storage, record: Mapping[str, Any]) -> "pa.Table":
    return _joined(_read_parts(out, record), record)


def _read_parts(out: Storage, record: Mapping[str, Any]) -> list["Part"]:
    from sanray.results import parts

    return parts.read_each(parts.read_part, out, parts.stored(out, record["points"], record["points_per_file"]))


def _joined(found: list["Part"], record: Mapping[str, Any]) -> "pa.Table":
    import pyarrow as pa

    if found:
        return pa.concat_tables([part.rows for part in found], promote_options="default")
    return empty_table(record)


def empty_table(record: Mapping[str, Any]) -> "pa.Table":
    """A run's columns, without rows."""
    import pyarrow as pa

    schema = pa.schema([(name, pa.type_for_alias(kind)) for name, kind in record["columns"].items()])
    return pa.Table.from_batches([], schema)
