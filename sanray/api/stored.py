"""A few points of a result folder, whose whole dataset might not fit in memory."""

import itertools
from collections.abc import Iterable
from pathlib import Path

import pyarrow as pa

from sanray.results import columns, parts, read_run


def read_chosen(out: Path, points: Iterable[int]) -> pa.Table:
    """The rows of one or more points, given in order."""
    per_file = read_run(out)["points_per_file"]
    pieces = []
    for part, wanted in itertools.groupby(points, lambda point: point // per_file):
        table = parts.read_rows(parts.part_path(out, part))
        for point in wanted:
            start, stop = columns.points_of(table).searchsorted([point, point + 1])
            pieces.append(table[start:stop])
    return pa.concat_tables(pieces)
