"""Checkpoints of one engine version are merged with new blocks, so the version must change whenever these do.

Blocks and draws are pinned to the bit. Sums may move by rounding, which does no harm to a merge.
"""

import hashlib

import numpy as np
import pytest

from sanray.engine.plan import ENGINE_VERSION, Plan
from sanray.request import Request
from tests.estimators.building import arc, exponential, network, normal

SUMS = ("mean", "m2", "magnitude")
# For each sampler: a digest of all but the sums, and then the sums, with each place weighted differently.
PINNED = {
    2: {
        "mc": ("728f763fd475c244", 7.37328782877935, 6357.838382160886, 30200.986946680223),
        "sobol": ("a460729696775099", 276.24978788852115, 62946.29442727941, 282879.78279784566),
    }
}

NETWORK = network(
    arc("a", 1, 2, ("pert", {"low": 0.5, "mode": 1, "high": 3})),
    arc("b", 1, 2, normal(1, 0.5)),
    arc("c", 2, 3, exponential(1)),
    arc("d", 1, 3, ("triangular", {"low": 1, "mode": 2, "high": 4})),
)


def state(sampler):
    plan = Plan(NETWORK, Request(("mean", "quantile", "criticality", "mean_gradient"), sampler=sampler))
    ends = [0]
    for _ in range(30):
        ends.append(plan.block_end(ends[-1]))
    arrays = plan.simulate(np.zeros(1), np.zeros((1, 0)), 0, ends[3]).to_arrays()
    sums = [arrays.pop(name) for name in SUMS]
    exact = repr([ends, sums[0].shape]).encode() + b"".join(arrays[name].tobytes() for name in sorted(arrays))
    weights = 1 + np.arange(sums[0].size) / sums[0].size
    return hashlib.sha256(exact).hexdigest()[:16], *(float((part.ravel() * weights).sum()) for part in sums)


@pytest.mark.parametrize("sampler", ["mc", "sobol"])
def test_statistics_and_blocks_belong_to_the_engine_version(sampler):
    digest, *sums = PINNED[ENGINE_VERSION][sampler]
    assert state(sampler) == (digest, *(pytest.approx(x, rel=1e-13) for x in sums)), (
        "raise ENGINE_VERSION, and pin the new state"
    )
