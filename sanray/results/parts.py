"""The Parquet files of a run.

File k holds a fixed range of points, and is replaced whole whenever it gains rows. So no moment shows a reader a row
twice, also while a run is extended, and the files are the same however the run went and whoever wrote them. Each file's
footer says how far its points were run: the rows and the note that they are done reach the disk in one step.
"""

import contextlib
import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from sanray.arrays import Ints
from sanray.errors import InputError
from sanray.results import arrow, columns, files
from sanray.results.nans import Found, find
from sanray.results.status import Finished, Status
from sanray.results.storage import Storage

ROWS_PER_FILE = 2**16  # few enough that one worker can make a whole file in a unit of work
_MOST_FILES = 20_000
_ENDS_KEY = b"sanray.points"
_NANS_KEY = b"sanray.nans"
_DISTRIBUTION_KEY = b"sanray.distribution"
_FOOTER_BYTES = 2**14  # a first guess
_READERS = 8  # threads: object storage answers slowly, but many at once
_ESTIMATED = ("estimate", "stderr", "ci_low", "ci_high", "variance")

Result = TypeVar("Result")


class Footer(NamedTuple):
    ends: Ints  # a row (status, replications) for each point of the file's range
    nans: list[Found] | None  # None in files of sanray 0.1
    distribution: bytes | None


class Part(NamedTuple):
    rows: pa.Table
    ends: Ints


def points_per_file(points: int, rows_per_point: int) -> int:
    return max(ROWS_PER_FILE // max(rows_per_point, 1), -(-points // _MOST_FILES), 1)


def name_of(part: int) -> str:
    return f"{files.ESTIMATES}/part-{part:05d}.parquet"


def stored(out: Storage, points: int, size: int) -> list[int]:
    """The numbers of the files that are there, in order."""
    with _reading(out, files.ESTIMATES):
        found = (re.fullmatch(r"part-([0-9]{5})\.parquet", name) for name in out.names(files.ESTIMATES))
    return sorted(int(match[1]) for match in found if match and int(match[1]) * size < points)


def damaged(place: str, cause: object) -> InputError:
    return InputError(f"{place} is damaged ({cause}). Delete it and run the same command: its points are run again.")


@contextlib.contextmanager
def _reading(out: Storage, name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{out.locate(name)} cannot be read: {error.strerror}.") from None


@contextlib.contextmanager
def _parsing(out: Storage, name: str) -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, IndexError):
        raise damaged(out.locate(name), "sanray did not write it") from None
    except (ValueError, OSError) as error:
        raise damaged(out.locate(name), error) from None


def _footer(metadata: pq.FileMetaData) -> Footer:
    notes = metadata.metadata
    runs = np.array(json.loads(notes[_ENDS_KEY]), dtype=np.int64)
    found = [Found(*each) for each in json.loads(notes[_NANS_KEY])] if _NANS_KEY in notes else None
    return Footer(np.repeat(runs[:, 1:], runs[:, 0], axis=0), found, notes.get(_DISTRIBUTION_KEY))


def read_footer(out: Storage, part: int) -> Footer:
    name = name_of(part)
    with _reading(out, name):
        tail = out.read(name, last=_FOOTER_BYTES)
        if int.from_bytes(tail[-8:-4], "little") + 8 > len(tail):  # a Parquet file ends in its footer's length
            tail = out.read(name)
    with _parsing(out, name):
        return _footer(pq.read_metadata(pa.BufferReader(tail)))


def read_part(out: Storage, part: int) -> Part:
    name = name_of(part)
    with _reading(out, name):
        data = out.read(name)
    with _parsing(out, name), pq.ParquetFile(pa.BufferReader(data), pre_buffer=False) as file:
        # A thread of Arrow's that lets go of Python's bytes while Python exits would abort the process.
        return Part(file.read(use_threads=False).replace_schema_metadata(None), _footer(file.metadata).ends)


def read_each(read: Callable[[Storage, int], Result], out: Storage, parts: Sequence[int]) -> list[Result]:
    if len(parts) <= 1:
        return [read(out, part) for part in parts]
    with ThreadPoolExecutor(_READERS) as threads:
        return list(threads.map(lambda part: read(out, part), parts))


def _run_lengths(ends: Ints) -> str:
    starts = np.flatnonzero(np.r_[True, (ends[1:] != ends[:-1]).any(axis=1)])
    return json.dumps(np.c_[np.diff(starts, append=len(ends)), ends[starts]].tolist(), separators=(",", ":"))


def encode(table: pa.Table, notes: Mapping[bytes, str] | None = None) -> bytes:
    """A table with its axis columns, as the bytes of a file."""
    sink, repetitive = pa.BufferOutputStream(), [name for name in table.column_names if name not in _ESTIMATED]
    with pq.ParquetWriter(sink, table.schema, use_dictionary=repetitive) as writer:
        writer.write_table(table.combine_chunks())
        writer.add_key_value_metadata(notes or {})
    return sink.getvalue().to_pybytes()


def assemble(
    span: range,
    pieces: Sequence[Finished],
    schema: pa.Schema,
    axes: Callable[[Ints], Mapping[str, pa.Array]],
    old: Part | None = None,
) -> tuple[bytes, list[Found]]:
    """The file for the points of `span`, and its NaNs. A point that is in no piece stays as it is in `old`."""
    tables = [arrow.widened(piece.rows, schema) for piece in pieces]
    ends = np.zeros((len(span), 2), dtype=np.int64)
    for piece in pieces:
        ends[piece.points - span.start] = np.c_[piece.statuses, np.full(len(piece.points), piece.n)]
    if old is not None:
        untouched = ends[:, 0] == Status.MISSING
        ends[untouched] = old.ends[untouched]
        kept = np.flatnonzero(untouched[columns.points_of(old.rows) - span.start])
        tables.append(arrow.widened(old.rows, schema).take(arrow.numbers(kept)))
    table = columns.in_point_order(tables)
    found = find(table)
    notes = {_ENDS_KEY: _run_lengths(ends), _NANS_KEY: json.dumps(found)}
    if len(span) == 1 and pieces and pieces[0].distribution:
        notes[_DISTRIBUTION_KEY] = pieces[0].distribution
    return encode(columns.with_axes(table, axes(columns.points_of(table))), notes), found
