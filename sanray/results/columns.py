"""The axis columns, and the order of rows.

Arrays are built from buffers, since `pyarrow.array` imports pandas, which would double the time of a short command.
"""

import json
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from sanray.arrays import Ints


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


def numbers(values: np.ndarray) -> pa.Array:
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, buffer])


def _bits(flags: Sequence[object]) -> pa.Buffer:
    return pa.py_buffer(np.packbits(np.array(flags, dtype=bool), bitorder="little"))


def settings(values: Sequence[Any]) -> pa.Array:
    """The values of a config key, in the narrowest of bool, int64, uint64, float64 and string that holds them all."""
    given = [value for value in values if value is not None]
    valid = None if len(given) == len(values) else _bits([value is not None for value in values])
    if given and all(isinstance(value, bool) for value in given):
        return pa.Array.from_buffers(pa.bool_(), len(values), [valid, _bits(values)])
    if all(isinstance(value, int | float) for value in given):
        dtype: type = np.float64
        if given and all(isinstance(value, int) for value in given):
            dtype = np.int64 if max(given) < 2**63 else np.uint64
        data = numbers(np.array([value or 0 for value in values], dtype=dtype))
        return pa.Array.from_buffers(data.type, len(values), [valid, data.buffers()[1]])
    texts = [(value if isinstance(value, str) else json.dumps(value)).encode(errors="replace") for value in values]
    offsets = np.cumsum([0, *map(len, texts)], dtype=np.int32)
    return pa.Array.from_buffers(pa.string(), len(texts), [valid, pa.py_buffer(offsets), pa.py_buffer(b"".join(texts))])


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
    return table.combine_chunks()


def with_axes(table: pa.Table, axes: Mapping[str, pa.Array]) -> pa.Table:
    """Put the axis columns after `point`."""
    if not axes:
        return table
    fields = [pa.field(name, column.type) for name, column in axes.items()]
    first, *others = table.schema
    columns = [table.column(0), *axes.values(), *table.columns[1:]]
    return pa.Table.from_arrays(columns, schema=pa.schema([first, *fields, *others]))
