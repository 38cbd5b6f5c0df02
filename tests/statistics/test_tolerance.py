"""A tolerance stops a point when it is met, and not just because nothing has been seen yet."""

from pathlib import Path

import pytest

from tests.statistics.cases import HARD, INDICES, exponential, normal, risk
from tests.statistics.exact import Parallel
from tests.statistics.runs import plan_of, simulate

PLAN = Path(__file__).parents[2] / "examples" / "plan.csv"


def stops(plan, tolerance, n, runs=20):
    return plan.precise(simulate(plan, n, runs), tolerance)


@pytest.mark.parametrize("measure", ["criticality/indicator", "criticality/threshold", "criticality_gradient/ipa"])
def test_an_unseen_event_holds_a_point_until_it_is_known_to_be_rare(measure):
    plan = plan_of(Parallel(a=normal(0.0), b=normal(20.0)).network, [measure])
    assert not stops(plan, 1e-4, 1024).any()
    assert stops(plan, 1e-4, 1 << 17, 2).all()


@pytest.mark.parametrize("measure", ["mean", "sd"])
def test_an_unseen_risk_holds_a_point(measure):
    """The run's own standard error is 0.03, and the risk adds 0.1 to the mean."""
    plan = plan_of(Parallel(a=normal(10.0), b=risk(0.0, 1e4, 0.99999)).network, [measure])
    assert not stops(plan, 0.05, 1024).any()


def test_a_quantile_beyond_the_sample_holds_a_point():
    plan = plan_of(Parallel(a=exponential(1.0)).network, ["quantile/sample"], levels=[0.99999])
    assert not stops(plan, 10.0, 1024).any()


def test_a_constant_path_that_is_nearly_always_longest():
    plan = plan_of(HARD["constant path"].exact.network, ["mean"])
    assert not stops(plan, 1e-3, 1024).any()
    assert stops(plan, 1e-3, 1 << 16).all()


@pytest.mark.parametrize("sampler", ["mc", "sobol"])
def test_an_ordinary_plan_stops_about_when_its_standard_errors_allow(sampler):
    """Some of its activities are all but never critical."""
    measures = ["mean", "sd", "quantile", "criticality", "mean_gradient", "quantile_gradient", "path_criticality"]
    plan = plan_of(PLAN, [*measures, *INDICES], sampler=sampler)
    partial = simulate(plan, 1 << 15, 1)
    table = plan.finish(partial).to_pylist()
    assert sum(row["measure"] == "criticality" and row["estimate"] < 1e-4 for row in table) >= 2
    largest = {name: max(row["stderr"] for row in table if row["measure"] == name) for name in [*measures, *INDICES]}
    for name, stderr in largest.items():
        assert plan.precise(partial, {name: 1.5 * stderr}).all(), name
        assert not plan.precise(partial, {name: 0.9 * stderr}).any(), name
