"""When one worker should make whole files, rather than several workers rows that the driver has to encode."""

from typing import NamedTuple

import numpy as np

from sanray.arrays import Ints
from sanray.execution.batches import Sizes
from sanray.execution.workload import Task

ENCODING_SECONDS = 6e-7  # for a row, modelled as the kernels' costs are

_CHEAP_RATIO = 300  # rows that take so many times longer to simulate than to encode are little work for the driver
_DRIVER_SHARE = 1 / 3  # of its time, that the driver may spend on encoding
_LAST_FILES = 64  # sharing out fewer among many workers would cost the driver more time than it saves them
_MOST_ROWS = 2**19  # of a unit of several files
_MOST_BUDGETED_BYTES = 2**26  # of the statistics of a file whose points may not all finish


class WholeFiles(NamedTuple):
    after: int  # so many points come before the first of them
    points: int
    budget: float  # see `Unit`


def whole_files(
    task: Task, points: Ints, size: int, all_points: int, points_left: int, sizes: Sizes, workers: int
) -> WholeFiles | None:
    """The files for one unit, from the next of `points`, which are ascending. A file has `size` points.

    A unit may be twice as long as others for this. It may be longer still where the driver would otherwise hold the
    workers up, that is, when they would finish files faster than it can encode them.
    """
    plan, goal = task.plan, task.goal
    first = int(points[0]) + -int(points[0]) % size
    count = min(size, all_points - first)
    after = int(points.searchsorted(first))

    def holds(count: int) -> bool:
        return count > 0 and after + count <= len(points) and points[after + count - 1] == first + count - 1

    if not holds(count):
        return None
    encoding = ENCODING_SECONDS * plan.row_count * count
    at_once = min(workers, all_points / size, max(points_left / size, _LAST_FILES))
    allowed = max(sizes.usual, min(_CHEAP_RATIO * encoding, 2 * sizes.longest), at_once * encoding / _DRIVER_SHARE)
    seconds, weight = count * task.seconds, max(count, plan.company)
    if weight * plan.cost * goal.n + count * plan.point_cost <= allowed:
        files = min(sizes.usual / (seconds + encoding), _MOST_ROWS / max(plan.row_count * size, 1))
        files = max(files, plan.company // size)
        counts = (min(more * size, all_points - first) for more in range(int(min(files, len(points))), 1, -1))
        return WholeFiles(after, next(filter(holds, counts), count), np.inf)
    if goal.tolerance is None or count * plan.partial_bytes > _MOST_BUDGETED_BYTES or points_left < 2 * workers * count:
        return None
    # The points may well stop early. If they do not, their rows and statistics come back as from any other unit.
    hoped = weight * plan.cost * plan.block_end(0) + count * plan.point_cost
    return WholeFiles(after, count, allowed / plan.cost) if hoped <= allowed else None
