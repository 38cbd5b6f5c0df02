"""Where points would meet a tolerance, from the errors that a sample of them has after a short run."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from sanray.arrays import Floats, Ints
from sanray.execution.forecast.trials import first_size, growing_trials, spread
from sanray.execution.grid import Grid
from sanray.execution.units import Goal
from sanray.execution.workload import Task
from sanray.results.columns import points_of
from sanray.statistics.student import NORMAL

_FEWEST_POINTS, _MOST_POINTS = 12, 64
_MOST_BYTES = 2**28


class Stops(NamedTuple):
    """For each sampled point, the replications that it would run."""

    fewest: Ints
    most: Ints


class Errors:
    """An error falls as 1/√n. That of a quasi-random or an unreliable estimate may fall faster, up to 1/n."""

    def __init__(self, grid: Grid, variant: int, task: Task, budget: float) -> None:
        self._plan = plan = task.plan
        alone = plan.cost * plan.company  # the points lie far apart, and may share nothing
        affordable = budget / 16 / (alone * first_size(task) + plan.point_cost)
        count = max(min(max(affordable, _FEWEST_POINTS), _MOST_POINTS, _MOST_BYTES / plan.partial_bytes), 1)
        points = grid.points_of(variant, spread(task.points, int(count)))
        trials = growing_trials(grid, task, points, budget)
        quasi = plan.model.request.quasi
        self._sizes = [trial.n for trial in trials]
        self._errors = [_largest_errors(trial.rows, quasi) for trial in trials]
        self._count = len(points)
        self._known: dict[str, Stops] = {}

    def stops(self, goal: Goal) -> Stops:
        key = repr((goal.n, goal.tolerance))
        if key not in self._known:
            needs = np.array([self._needs(point, goal) for point in range(self._count)])
            self._known[key] = Stops(needs[:, 0], needs[:, 1])
        return self._known[key]

    def _needs(self, point: int, goal: Goal) -> tuple[int, int]:
        """From the longest trial that falls short of the tolerance."""
        fewest = most = 1.0
        for n, errors in zip(self._sizes, self._errors, strict=True):
            judged = [errors[name][point] / bound for name in errors if math.isfinite(bound := _allowed(goal, name))]
            excess = np.max([np.zeros(2), *judged], axis=0)
            steady, unsteady = np.minimum(excess, 1e12).tolist()
            if max(steady, unsteady) <= 1:
                fewest, most = min(fewest, n), min(most, n)
                break
            fewest = n * max(steady**2, unsteady if math.isfinite(excess[1]) else 2)
            most = n * max(steady, unsteady) ** 2
        return self._boundary(fewest, goal.n), self._boundary(most, goal.n)

    def _boundary(self, n: float, cap: int) -> int:
        """A tolerance is judged at the ends of blocks, and with quasi-random points only at powers of two."""
        if n >= cap:
            return cap
        end = self._plan.block_end(0)
        while end < n and self._plan.block_end(end) == 2 * end:
            end *= 2
        block = self._plan.block_end(end) - end
        end += block * max(math.ceil((n - end) / block), 0)
        return cap if end >= cap else self._plan.rounded(end)


def _allowed(goal: Goal, name: str) -> float:
    if not isinstance(goal.tolerance, Mapping):
        return goal.tolerance or math.inf
    return goal.tolerance.get(name, goal.tolerance.get(name.partition("/")[0], math.inf))


def _largest_errors(rows: pa.Table, quasi: bool) -> dict[str, Floats]:
    """By method and point: the largest error that falls as 1/√n, and the largest other, as `Plan.precise` has them."""
    estimate, stderr, low, high, reliable = (
        np.array(rows[name].to_pylist(), float) for name in ("estimate", "stderr", "ci_low", "ci_high", "reliable")
    )
    with np.errstate(invalid="ignore"):
        error = np.where(reliable, stderr, np.maximum(stderr, np.maximum(high - estimate, estimate - low) / NORMAL))
    error[np.isnan(error)] = np.inf
    numbers: dict[tuple[str, str], int] = {}
    pairs = zip(rows["measure"].to_pylist(), rows["method"].to_pylist(), strict=True)
    methods = [numbers.setdefault(pair, len(numbers)) for pair in pairs]
    points, places = np.unique(points_of(rows), return_inverse=True)
    largest = np.zeros((len(numbers), len(points), 2))
    np.maximum.at(largest, (np.array(methods), np.array(places), ((reliable == 0) | quasi).astype(int)), error)
    return {"/".join(pair): largest[number] for pair, number in numbers.items()}
