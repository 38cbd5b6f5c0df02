"""Checkpoints of one engine version are merged with new blocks, so the version must change whenever these do."""

import hashlib

import numpy as np

from sanray.engine.plan import ENGINE_VERSION, Plan
from sanray.request import Request
from tests.estimators.building import arc, exponential, network, normal

PINNED = {2: "09c05b5166fb1091"}

NETWORK = network(
    arc("a", 1, 2, ("pert", {"low": 0.5, "mode": 1, "high": 3})),
    arc("b", 1, 2, normal(1, 0.5)),
    arc("c", 2, 3, exponential(1)),
    arc("d", 1, 3, ("triangular", {"low": 1, "mode": 2, "high": 4})),
)


def test_statistics_and_blocks_belong_to_the_engine_version():
    digest = hashlib.sha256()
    for sampler in ("mc", "sobol"):
        plan = Plan(NETWORK, Request(("mean", "quantile", "criticality", "mean_gradient"), sampler=sampler))
        ends = [0]
        for _ in range(30):
            ends.append(plan.block_end(ends[-1]))
        arrays = plan.simulate(np.zeros(1), np.zeros((1, 0)), 0, ends[3]).to_arrays()
        digest.update(repr(ends).encode() + b"".join(arrays[name].tobytes() for name in sorted(arrays)))
    assert digest.hexdigest()[:16] == PINNED[ENGINE_VERSION], "raise ENGINE_VERSION, and pin the new digest"
