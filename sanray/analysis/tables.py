"""Small Arrow tables from Python values, without the import of pandas that `pyarrow.array` brings."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from sanray.results import columns


def _column(values: Sequence[Any], kind: pa.DataType) -> pa.Array:
    valid = np.array([value is not None for value in values], bool)
    if not valid.any():
        return pa.nulls(len(values), kind)
    if kind == pa.string():
        return columns.settings(values)
    filled = np.array([0 if value is None else value for value in values], kind.to_pandas_dtype())
    data = np.packbits(filled, bitorder="little") if kind == pa.bool_() else filled
    buffers = [pa.py_buffer(np.packbits(valid, bitorder="little")), pa.py_buffer(data)]
    return pa.Array.from_buffers(kind, len(values), buffers)


def table_of(rows: Sequence[Mapping[str, Any]], schema: pa.Schema) -> pa.Table:
    """A key that a row lacks is null."""
    arrays = [_column([row.get(field.name) for row in rows], field.type) for field in schema]
    return pa.Table.from_arrays(arrays, schema=schema)
