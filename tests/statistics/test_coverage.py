"""How often the intervals hold an exact answer, over a few hundred independent runs.

A row fails when it misses so often that an interval with 93% coverage would do so once in 100,000 times. There are
under 1,000 such checks, so sound draws fail the file less than once in 100 times.
"""

import numpy as np
import pytest
from scipy import stats

from tests.statistics.cases import HARD, INDICES, METHODS, ORDINARY, PLAIN, wan_fu

SECTIONED = (*INDICES, "quantile/cutset", "quantile_gradient")


def too_many(misses):
    return misses.sum() > stats.binom.isf(1e-5, len(misses), 0.07)


def assert_holds(rows):
    faults = []
    for row, runs, truth in rows:
        assert not np.isnan([runs.stderr, runs.ci_low, runs.ci_high])[:, ~np.isnan(runs.estimate)].any(), row
        assert not ((runs.ci_low > runs.estimate) | (runs.estimate > runs.ci_high)).any(), row
        if too_many(~runs.covers(truth)):
            faults.append((row, runs.covers(truth).mean()))
    assert not faults


@pytest.mark.parametrize(
    ("sampler", "n", "runs"),
    [
        ("mc", 2048, 400),
        ("sobol", 1024, 120),
        ("halton", 1024, 120),
        pytest.param("fast", 2048, 400, marks=pytest.mark.long),
    ],
)
def test_every_method_covers_and_is_no_wider_than_it_must_be(sampler, n, runs):
    rows = ORDINARY.run(n, runs, sampler)
    assert {f"{row.measure}/{row.method}" for row, _, _ in rows} == set(METHODS)
    assert_holds(rows)
    usual = [(results, truth) for _, results, truth in rows if results.reliable.all() and results.estimate.std() > 1e-5]
    assert len(usual) > 0.7 * len(rows)
    assert 0.93 < np.mean([results.covers(truth) for results, truth in usual]) < 0.975
    for results, _ in usual:
        assert np.median(results.half_width) < 3 * results.estimate.std()


def test_a_wrong_answer_is_caught():
    ((row, runs, truth),) = ORDINARY.only("mean").run(2048, 400)
    with pytest.raises(AssertionError):
        assert_holds([(row, runs, truth + 1.5 * runs.stderr.mean())])


@pytest.mark.parametrize("n", [1, 2, 20, 100])
def test_tiny_runs_claim_little(n):
    rows = ORDINARY.run(n, 200)
    assert_holds([entry for entry in rows if not np.isnan(entry[1].estimate).any()])
    if n < 20:
        assert not any(runs.reliable.any() for _, runs, _ in rows if runs.estimate.std() > 1e-5)


@pytest.mark.parametrize("name", HARD)
def test_hard_cases(name):
    assert_holds(HARD[name].run(1000, 250))


@pytest.mark.parametrize("name", ["discrete", "two dimensions"])
def test_few_dimensions_of_quasi_random_points(name):
    assert_holds(HARD[name].run(1024, 120, "sobol"))


def test_sections_of_unequal_size():
    """Here they hold 16, 32 or 24 replications."""
    assert_holds(ORDINARY.only(*PLAIN, *SECTIONED).run(600, 250))


@pytest.mark.parametrize("a2_mean", [5, 13, 25, 37])
def test_wan_and_fu_sweep(a2_mean):
    """At 5 the plain interval of `threshold` covers 19%. Summed by `cutset`, a criticality near 1 can pass 1."""
    methods = ["criticality/threshold", "criticality/conditional", "criticality/cutset", "criticality_gradient/ipa"]
    rows = wan_fu(a2_mean).only(*methods).run(10_000, 300)
    assert_holds(rows)
    assert max(np.median(runs.half_width) for row, runs, truth in rows if abs(truth) < 1e-3) < 1e-3


def test_a_smoothed_estimate_is_not_trusted_for_missing_its_largest_values():
    """Some 10% of these runs show 50 effective hits, and Student's interval fails in half of those."""
    for _, runs, _ in wan_fu(5).only("criticality/threshold", activities=["a4", "a5"]).run(10_000, 300):
        assert runs.reliable.mean() < 0.03
