"""A point's bits depend on neither how its work is divided nor what else is in the call."""

import pickle
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pytest

from sanray.engine.plan import Plan
from sanray.request import Options, ParameterAxis, Request
from sanray.statistics.partial import Partial
from tests.estimators.building import METHODS, arc, exponential, network, normal

NETWORK = network(
    arc("a", 1, 2, ("gamma", {"shape": 2.5, "scale": 0.5})),
    arc("b", 1, 2, normal(1, 0.5)),
    arc("c", 2, 3, exponential(1)),
    arc("d", 1, 3, exponential(2)),
)
VALUES = np.array([[2.0, 0.5], [3.0, 1.0], [2.0, 2.0], [4.5, 1.5]])
POINTS = np.array([3, 4, 9, 20])


@pytest.fixture(
    scope="module", params=[("mc", True), ("mc", False), ("fast", True), ("sobol", True), ("halton", False)], ids=str
)
def plan(request):
    sampler, common = request.param
    settings = {"times": (2.5,), "levels": (0.7,), "wrt": ("a.scale", "c.mean"), "options": Options(paths=2)}
    asked = Request(tuple(METHODS), sampler=sampler, common_random_numbers=common, **settings)
    return Plan(NETWORK, asked, [ParameterAxis(("a.shape", "c.mean"), VALUES)])


def bits(partial):
    return {name: array.tobytes() for name, array in partial.to_arrays().items()}


def test_blocks_merge_into_the_bits_of_one_call(plan):
    edges = [0, plan.block_end(0), plan.block_end(plan.block_end(0))]
    edges.append(plan.rounded(edges[-1] + 37))
    merged, *later = (plan.simulate(POINTS, VALUES, start, stop) for start, stop in pairwise(edges))
    for block in later:
        merged = Partial.from_arrays(merged.to_arrays()).merge(block)
    assert merged.n == edges[-1]
    assert bits(merged) == bits(plan.simulate(POINTS, VALUES, 0, edges[-1]))


def test_points_together_alone_and_on_threads_have_the_same_bits(plan):
    stop = plan.block_end(0)
    together = plan.simulate(POINTS, VALUES, 0, stop)
    with ThreadPoolExecutor(2) as pool:
        alone = list(pool.map(lambda at: plan.simulate(POINTS[[at]], VALUES[[at]], 0, stop), range(len(POINTS))))
    assert bits(Partial.concatenate(alone)) == bits(together)
    assert bits(plan.simulate(POINTS[::-1], VALUES[::-1], 0, stop).take(np.arange(4)[::-1])) == bits(together)
    assert repr([row for part in alone for row in plan.finish(part).to_pylist()]) == repr(
        plan.finish(together).to_pylist()
    )


def test_a_plan_that_has_run_can_be_pickled(plan):
    partial = plan.simulate(POINTS, VALUES, 0, plan.block_end(0))
    copy = pickle.loads(pickle.dumps(plan))
    assert bits(copy.simulate(POINTS, VALUES, 0, plan.block_end(0))) == bits(partial)
    assert len(copy.finish(partial)) <= len(POINTS) * plan.row_count
