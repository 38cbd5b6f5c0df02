"""A plan for each variant of a grid, all checked before any work starts."""

from typing import TYPE_CHECKING, NamedTuple

from sanray import limits
from sanray.errors import InputError
from sanray.execution.grid import Grid, Variant
from sanray.execution.units import Goal

if TYPE_CHECKING:
    from sanray.engine.plan import Plan

# A finished point's state is stored for a larger `n` if it took long enough. Where all states together are large, that
# is so long for each byte that the driver of a thousand workers still keeps up with them.
KEEP_SECONDS = 0.25
_KEEP_SECONDS_PER_BYTE = 1e-4
_SMALL_BYTES = 2**27


class Task(NamedTuple):
    """What the points of one variant have in common."""

    plan: "Plan"
    plan_number: int
    goal: Goal
    points: int
    largest_block: int

    @property
    def seconds(self) -> float:
        """Modelled, for one point up to the cap."""
        return self.plan.cost * self.goal.n + self.plan.point_cost


def _blocks(plan: "Plan", n: int) -> tuple[int, int]:
    """The last block boundary up to n, and the size of the largest block before n."""
    start, sizes = 0, [0]
    while (end := plan.block_end(start)) <= n:
        sizes.append(end - start)
        start = end
        if len(sizes) > 3 and sizes[-3] == sizes[-1]:  # they have stopped growing
            start += (n - start) // sizes[-1] * sizes[-1]
    return start, max(*sizes, n - start)


def _task(plan: "Plan", plan_number: int, variant: Variant, stored_points: int) -> Task:
    if variant.tolerance is not None:
        plan.check_tolerance(variant.tolerance)
    n = plan.rounded(variant.n)
    last_boundary, largest_block = _blocks(plan, n)
    large = stored_points * plan.partial_bytes > _SMALL_BYTES
    worth_keeping = plan.cost * last_boundary >= max(KEEP_SECONDS, large * _KEEP_SECONDS_PER_BYTE * plan.partial_bytes)
    goal = Goal(n, variant.tolerance, last_boundary, stored_points > 0 and worth_keeping, stored_points == 1)
    return Task(plan, plan_number, goal, variant.points, largest_block)


class Workload:
    def __init__(self, grid: Grid, stored: bool) -> None:
        """`stored`: whether the results go to a folder."""
        from sanray.engine.plan import Plan

        self.grid = grid
        self.plans: list[Plan] = []
        self.tasks: list[Task] = []  # by variant
        numbers: dict[object, int] = {}
        rows = 0
        for variant in map(grid.variant, range(grid.variant_count)):
            number = numbers.setdefault(variant.plan_key, len(numbers))
            if number == len(self.plans):
                self.plans.append(Plan(grid.sources.load(variant.source), variant.request, variant.parameter_axes))
            self.tasks.append(_task(self.plans[number], number, variant, grid.size if stored else 0))
            rows += variant.points * self.plans[number].row_count
            if rows > limits.RESULT_ROWS:
                raise InputError(
                    f"The run would give {rows:,} rows or more, and the limit is {limits.RESULT_ROWS:,}. "
                    "Ask for fewer points, `measures`, `activities` or `wrt`."
                )
        self.seconds = sum(task.points * task.seconds for task in self.tasks)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(text for plan in self.plans for text in plan.warnings))
