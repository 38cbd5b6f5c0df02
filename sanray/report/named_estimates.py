"""A folder's estimates as the workbook and the CSV file list them: every row, with a name beside the id."""

from collections.abc import Iterator

import pyarrow as pa

from sanray.figures.sources import Folder
from sanray.network.model import agreed_names
from sanray.results import parts
from sanray.results.arrow import column, widened
from sanray.results.columns import axis_names
from sanray.results.reading import empty_table
from sanray.results.schema import with_every_subject


def named_estimates(folder: Folder) -> Iterator[pa.Table]:
    """One file at a time, since a sweep may not fit in memory. A run without results gives one empty table."""
    names, empty = agreed_names(folder.networks), empty_table(folder.record)
    stored = parts.stored(folder.storage, len(folder.points), folder.record["points_per_file"])
    if not stored:
        yield _named(empty, names)
    for part in stored:
        yield _named(widened(parts.read_part(folder.storage, part).rows, empty.schema), names)


def _named(rows: pa.Table, names: dict[str, str]) -> pa.Table:
    subjects = with_every_subject(rows)
    owners = (
        activity or risk or (wrt or "").rpartition(".")[0]
        for activity, risk, wrt in zip(*(subjects[key].to_pylist() for key in ("activity", "risk", "wrt")), strict=True)
    )
    heading = "subject_name" if "name" in map(str.casefold, rows.column_names) else "name"  # an axis may be `name`
    (heading,) = axis_names([heading], rows.column_names)
    found = column([names.get(owner) or None for owner in owners], pa.string())
    return rows.add_column(rows.column_names.index("path"), heading, found)
