"""Points that have ended."""

from enum import IntEnum
from typing import NamedTuple

import pyarrow as pa

from sanray.arrays import Ints
from sanray.results.columns import points_of
from sanray.results.nans import Found


class Status(IntEnum):
    """How a point ended. The numbers are stored."""

    MISSING = 0
    FULL = 1  # it ran to `n`
    PRECISE = 2  # it met the tolerance at a block boundary, so a larger `n` would change nothing
    CAPPED = 3  # it ran to `n` without meeting the tolerance


class Finished(NamedTuple):
    """Points that have ended, in ascending order, and their rows without the axis columns."""

    points: Ints
    statuses: Ints
    n: int
    rows: pa.Table
    distribution: str | None = None  # of a run's only point: see results/distribution.py

    def within(self, span: range) -> "Finished":
        chosen = slice(*self.points.searchsorted([span.start, span.stop]))
        start, stop = points_of(self.rows).searchsorted([span.start, span.stop])
        rows = self.rows.slice(start, stop - start)
        return self._replace(points=self.points[chosen], statuses=self.statuses[chosen], rows=rows)


class WholeFile(NamedTuple):
    """All the points of one Parquet file, which a worker has finished and encoded."""

    points: Ints
    statuses: Ints
    nans: list[Found]
    data: bytes | None  # None: the worker has written it too
