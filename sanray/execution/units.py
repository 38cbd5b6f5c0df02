"""A unit of work, and the steps that workers and the reducer share.

A point's statistics are always its blocks, folded from the left, and its tolerance is always judged after each block.
Who does that, and in what company, therefore changes no bit.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.execution.study import Tolerance
from sanray.results.status import Finished, Status
from sanray.statistics.partial import Partial

if TYPE_CHECKING:
    from sanray.engine.plan import Plan


class Goal(NamedTuple):
    """When a point is done."""

    n: int
    tolerance: Tolerance
    last_boundary: int  # n itself, unless the last block is cut short
    keep: bool  # whether the state at the last boundary is worth storing, for a larger n


class Unit(NamedTuple):
    """Some points, and either their first blocks (`start` is 0) or some later ones."""

    points: Ints
    values: Floats
    start: int
    stop: int
    goal: Goal
    budget: float = np.inf  # replications of all points together, after which the first blocks end short of `stop`


class Reply(NamedTuple):
    finished: list[Finished]
    kept: Partial | None  # for finished points: see `Goal.keep`
    state: Partial | None  # for the points that go on
    blocks: Sequence[Partial] = ()  # later blocks come back one by one, since only the reducer can fold them


def settle(plan: "Plan", goal: Goal, state: Partial, before: Partial | None) -> Reply:
    """Finish the points that are done. `before` is the state less its last block."""
    at_cap, at_boundary = state.n >= goal.n, state.n <= goal.last_boundary
    statuses = np.full(len(state.points), Status.FULL if at_cap else Status.MISSING, dtype=np.int64)
    if goal.tolerance is not None:
        precise = plan.precise(state, goal.tolerance)
        statuses[~precise] = Status.CAPPED if at_cap else Status.MISSING
        statuses[precise] = Status.PRECISE if at_boundary else Status.FULL
    done = statuses != Status.MISSING
    ended = _subset(state, done)
    if ended is None:
        return Reply([], None, state)
    whole = state if at_boundary else before
    kept = _subset(whole, statuses != Status.PRECISE) if at_cap and goal.keep and whole is not None else None
    finished = Finished(ended.points, statuses[done], state.n, plan.finish(ended))
    return Reply([finished], kept, _subset(state, ~done))


def _subset(state: Partial, chosen: np.ndarray) -> Partial | None:
    if chosen.all():
        return state
    return state.take(np.flatnonzero(chosen)) if chosen.any() else None


def _blocks(plan: "Plan", start: int, stop: int) -> Iterator[tuple[int, int]]:
    while start < stop:
        yield start, min(plan.block_end(start), stop)
        start = plan.block_end(start)


def perform(plan: "Plan", unit: Unit) -> Reply:
    points, values, start, stop, goal, budget = unit
    if start:
        return Reply([], None, None, [plan.simulate(points, values, *block) for block in _blocks(plan, start, stop)])
    finished: list[Finished] = []
    reply = Reply(finished, None, None)
    while start < stop:
        if start or goal.tolerance is not None:
            end = min(plan.block_end(start), stop)
        else:
            end = min(goal.last_boundary, stop) if goal.keep else stop
        budget -= len(points) * (end - start)
        if start and budget < 0:
            break
        before, block = reply.state, plan.simulate(points, values, start, end)
        reply = settle(plan, goal, block if before is None else before.merge(block), before)
        finished += reply.finished
        if reply.state is None:
            break
        values = values[np.searchsorted(points, reply.state.points)]
        points, start = reply.state.points, end
    return reply._replace(finished=finished)
