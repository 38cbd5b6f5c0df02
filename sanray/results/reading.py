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
    """Read the estimates in a result folder.

    It is safe to read a run that is still going. You then get the points that are done, and a `SanrayWarning` that says
    how many they are.

    Args:
        out: The folder that a run was given as `out`: a path, or an address `s3://BUCKET/NAME`.

    Returns:
        The Arrow table that `estimate` or `sweep` returned, sorted by `point`.

    Raises:
        InputError: If that is no result folder, or one of its files is damaged.

    Example:
        ```python
        import sanray

        sanray.estimate("examples/plan.csv", "mean", n=10_000, out="results/mean")
        print(sanray.read("results/mean").select(["measure", "estimate", "stderr"]).to_pylist())
        ```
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
