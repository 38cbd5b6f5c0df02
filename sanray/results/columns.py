"""The axis columns, and the order of rows."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pyarrow as pa

from sanray.arrays import Ints
from sanray.results.arrow import numbers

_SHORTEST_CHUNK = 2**14  # rows, on average. Joining longer ones would cost more time and memory than it saves.


def axis_names(keys: Sequence[str], taken: Collection[str]) -> tuple[str, ...]:
    """A column name for each config key. Letter case makes no difference, as it makes none in SQL."""
    used = {name.casefold() for name in taken}
    names = []
    for key in keys:
        name = key.removeprefix("params.").replace(".", "_")
        while name.casefold() in used:
            name = f"axis_{name}"
        used.add(name.casefold())
        names.append(name)
    return tuple(names)


def points_of(table: pa.Table) -> Ints:
    chunks = [
        np.frombuffer(chunk.buffers()[1], np.int64, len(chunk), 8 * chunk.offset)
        for chunk in table["point"].chunks
        if len(chunk)
    ]
    return np.concatenate(chunks) if chunks else np.empty(0, np.int64)


def in_point_order(tables: Sequence[pa.Table]) -> pa.Table:
    """One table from several, each sorted by point, no two of which share a point."""
    filled = [table for table in tables if table.num_rows] or [tables[0]]
    if len(filled) == 1:
        return filled[0]
    table = pa.concat_tables(sorted(filled, key=lambda piece: piece["point"][0].as_py()))
    points = points_of(table)
    if (points[1:] < points[:-1]).any():
        table = table.take(numbers(np.argsort(points, kind="stable")))
    return table if len(points) >= _SHORTEST_CHUNK * table["point"].num_chunks else table.combine_chunks()


def with_axes(table: pa.Table, axes: Mapping[str, pa.Array]) -> pa.Table:
    """Put the axis columns after `point`."""
    if not axes:
        return table
    fields = [pa.field(name, column.type) for name, column in axes.items()]
    first, *others = table.schema
    columns = [table.column(0), *axes.values(), *table.columns[1:]]
    return pa.Table.from_arrays(columns, schema=pa.schema([first, *fields, *others]))
