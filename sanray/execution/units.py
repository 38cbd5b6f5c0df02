"""A unit of work, and the steps that workers and the reducer share.

A point's statistics are always its blocks, folded from the left, and its tolerance is always judged after each block.
Who does that, and in what company, therefore changes no bit.
"""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.execution.delivery import Delivery, deliver
from sanray.execution.study import Tolerance
from sanray.results.status import Finished, Status, WholeFile
from sanray.statistics.partial import Partial

if TYPE_CHECKING:
    from sanray.engine.plan import Plan

MOST_STATE_BYTES = 2**24  # of the points that are simulated together


class Goal(NamedTuple):
    """When a point is done."""

    n: int
    tolerance: Tolerance
    last_boundary: int  # n itself, unless the last block is cut short
    keep: bool  # whether the state at the last boundary is worth storing, for a larger n
    whole_distribution: bool = False  # whether that is stored too


class Unit(NamedTuple):
    """Some points, and either their first blocks (`start` is 0) or some later ones."""

    points: Ints
    values: Floats
    start: int
    stop: int
    goal: Goal
    budget: float = np.inf  # replications of all points together, after which the first blocks end short of `stop`
    delivery: Delivery | None = None


class Reply(NamedTuple):
    finished: Sequence[Finished | WholeFile]
    kept: Partial | None  # for finished points: see `Goal.keep`
    state: Partial | None  # for the points that go on
    blocks: Sequence[Partial] = ()  # later blocks come back one by one, since only the reducer can fold them
    declined: bool = False  # the worker could not write its files, and was not allowed to return them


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
    distribution = plan.distribution(ended) if goal.whole_distribution else None
    finished = Finished(ended.points, statuses[done], state.n, plan.finish(ended), distribution)
    return Reply([finished], kept, _subset(state, ~done))


def _subset(state: Partial, chosen: np.ndarray) -> Partial | None:
    if chosen.all():
        return state
    return state.take(np.flatnonzero(chosen)) if chosen.any() else None


def blocks_of(plan: "Plan", start: int, stop: int) -> Iterator[tuple[int, int]]:
    while start < stop:
        yield start, min(plan.block_end(start), stop)
        start = plan.block_end(start)


def perform(plan: "Plan", unit: Unit) -> Reply:
    if unit.start:
        blocks = blocks_of(plan, unit.start, unit.stop)
        return Reply([], None, None, [plan.simulate(unit.points, unit.values, *block) for block in blocks])
    return _first_blocks(plan, unit) if unit.delivery is None else _whole_files(plan, unit, unit.delivery)


def _whole_files(plan: "Plan", unit: Unit, delivery: Delivery) -> Reply:
    declined = Reply([], None, None, declined=True)
    in_reach = delivery.outlet.out.sees_its_claim()
    if not in_reach and not delivery.may_return:
        return declined
    # A file may have more points than fit in memory together. Under a budget they do fit, and stay in step.
    step = len(unit.points) if unit.budget < np.inf else max(1, MOST_STATE_BYTES // max(plan.partial_bytes, 1))
    replies = [
        _first_blocks(plan, unit._replace(points=unit.points[at : at + step], values=unit.values[at : at + step]))
        for at in range(0, len(unit.points), step)
    ]
    if replies[0].state is not None:  # the budget has run out
        return replies[0]
    finished = [group for reply in replies for group in reply.finished if isinstance(group, Finished)]
    files = deliver(delivery, unit.points, finished, in_reach)
    kept = [reply.kept for reply in replies if reply.kept is not None]
    return declined if files is None else Reply(files, Partial.concatenate(kept) if kept else None, None)


def _first_blocks(plan: "Plan", unit: Unit) -> Reply:
    points, values, start, stop, goal, budget, _ = unit
    finished: list[Finished | WholeFile] = []
    reply = Reply(finished, None, None)
    while start < stop:
        if start or goal.tolerance is not None:
            end = min(plan.block_end(start), stop)
        else:
            end = min(goal.last_boundary, stop) if goal.keep else stop
        budget -= max(len(points), plan.company) * (end - start)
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
