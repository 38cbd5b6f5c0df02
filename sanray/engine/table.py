"""Rows of results as Arrow, built from buffers: `pyarrow.array` would import pandas, which takes half a second."""

from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from sanray.arrays import Bools, Ints

SCHEMA = pa.schema(
    [
        ("point", pa.int64()),
        *((name, pa.string()) for name in ("measure", "method", "activity", "path", "wrt")),
        *((name, pa.float64()) for name in ("time", "level", "estimate", "stderr", "ci_low", "ci_high")),
        ("reliable", pa.bool_()),
        ("variance", pa.float64()),
        ("n", pa.int64()),
    ]
)


def _bits(flags: Bools) -> pa.Buffer:
    return pa.py_buffer(np.packbits(flags, bitorder="little"))


def numbers(values: np.ndarray, present: Bools | None = None) -> pa.Array:
    data = _bits(values) if values.dtype == bool else pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(
        pa.from_numpy_dtype(values.dtype), len(values), [None if present is None else _bits(present), data]
    )


def texts(names: Sequence[str], codes: Ints) -> pa.Array | pa.ChunkedArray:
    """names[code] for each code, and null for -1."""
    present = codes >= 0
    if not present.any():
        return pa.nulls(len(codes), pa.string())
    encoded = [name.encode("utf-8", "replace") for name in names]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    dictionary = pa.Array.from_buffers(
        pa.string(), len(names), [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    )
    step = (1 << 30) // max(1, *map(len, encoded))  # a string array holds 2 GB
    chunks = [
        dictionary.take(numbers(codes[at : at + step], present[at : at + step])) for at in range(0, len(codes), step)
    ]
    return chunks[0] if len(chunks) == 1 else pa.chunked_array(chunks)


def table_of(columns: Mapping[str, pa.Array | pa.ChunkedArray]) -> pa.Table:
    return pa.Table.from_arrays(list(columns.values()), names=list(columns))
