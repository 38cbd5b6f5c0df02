"""Points that have ended."""

from enum import IntEnum
from typing import NamedTuple

import pyarrow as pa

from sanray.arrays import Ints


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
