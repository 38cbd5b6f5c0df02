"""Weighted estimates for every family, parameter and kind of link, against exact answers."""

import pytest

from sanray.distributions import FAMILIES
from sanray.estimators import WEIGHTED_MEASURES
from tests.estimators.building import rows_if_valid, rows_of
from tests.estimators.exact import Exact
from tests.estimators.judging import Answer, misses
from tests.estimators.networks import BUILDERS
from tests.schedules.random_plans import random_network
from tests.tails.random_networks import make_case

N = 12_000
METHODS = [f"{measure}/{method}" for measure, entry in WEIGHTED_MEASURES.items() for method in entry.methods]
QUICK = {("bridge", "two_point"), ("ties", "pert"), ("links", "normal")}


def long_unless(quick, *values):
    return pytest.param(*values, marks=() if quick else pytest.mark.long)


@pytest.mark.parametrize(
    ("name", "family"), [long_unless((name, family) in QUICK, name, family) for name in BUILDERS for family in FAMILIES]
)
def test_every_method_meets_the_exact_answer(name, family):
    """At a time just short of P99, where the draws are tilted and differences still give the gradients."""
    case, levels = BUILDERS[name](family), [0.99]
    times = [Exact(case.network, "longest", (), levels).quantiles[0.99] - 0.137]
    exact, wrong = Exact(case.network, "longest", times, levels), []
    for method in METHODS:

        def run(n, seed, method=method):
            settings = {"times": times, "levels": levels, "wrt": case.wrt, "sampler": "importance"}
            return rows_if_valid(case.network, method, n=n, seed=seed, **settings)

        rows = run(N, 1)
        assert rows, method
        wrong += misses(run, exact.answers, N, rows)
    assert not wrong


@pytest.mark.parametrize("seed", [long_unless(seed < 2, seed) for seed in range(30)])
def test_random_networks_of_mixed_laws(seed):
    """`python -m benchmarks.tails --coverage` counts the intervals that hold, on many more."""
    if not (case := make_case(seed)):
        pytest.skip("the grids do not resolve this case")
    assert not misses(case.rows, lambda row: [case.answers[row["measure"]]], N)


@pytest.mark.parametrize("seed", [long_unless(seed < 1, seed) for seed in range(20)])
def test_schedules_with_one_calendar_agree_with_plain_sampling(seed):
    """They have constraints, progress, summaries and all four kinds of link."""
    source, measures = random_network(seed, calendars=1), ["tail", "shortfall", "blame"]
    (far,) = rows_of(source, ["quantile"], levels=[0.995], n=20_000)
    times = [far["estimate"] - 0.0137]
    plain = {(row["measure"], row["activity"]): row for row in rows_of(source, measures, times=times, n=400_000)}

    def answers(row):
        other = plain[row["measure"], row["activity"]]
        return [Answer(other["estimate"], (other["ci_high"] - other["ci_low"]) / 3.92)]

    assert not misses(
        lambda n, seed: rows_of(source, measures, times=times, n=n, seed=seed, sampler="importance"), answers, N
    )
