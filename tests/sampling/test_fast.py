"""Runs with `sampler=fast`, where single precision could show. `pytest --sampler fast` runs any other test with it."""

import math

import numpy as np
import pytest
from scipy import stats

from sanray.network.model import Correlation
from tests.dependence.cases import dependent
from tests.engine.test_draws import EVERY_FAMILY, draws
from tests.estimators.building import (
    METHODS,
    arc,
    constant,
    exponential,
    network,
    node,
    normal,
    parallel,
    rows_of,
    swept_rows,
)
from tests.estimators.exact import Exact
from tests.estimators.judging import Answer, misses
from tests.estimators.networks import race
from tests.estimators.same_draws import replayed
from tests.estimators.test_shared_suite import runner

PERT = "pert", {"low": 0.0, "mode": 1.0, "high": 4.0}
LAWS = {
    "exponential": (exponential(1), stats.expon()),
    "normal": (normal(0, 1), stats.norm()),
    "pert": (PERT, stats.beta(2, 4, 0, 4)),
    "triangular": (("triangular", PERT[1]), stats.triang(0.25, 0, 4)),
    "uniform": (("uniform", {"low": 0.0, "high": 1.0}), stats.uniform()),
}


def test_every_method_meets_the_exact_answers():
    case = race("pert")
    exact = Exact(case.network, "longest", case.times, case.levels)
    runs = [runner(case, method, "longest", sampler="fast") for method in METHODS]
    assert not [miss for run in runs for miss in misses(run, exact.answers, 12_000)]


@pytest.mark.parametrize("sense", ["longest", "shortest"])
@pytest.mark.parametrize("name", LAWS)
def test_the_extreme_of_many_meets_the_far_tail(name, sense):
    """The tails of one duration are 2^-12, where the further bits begin, 1e-5 and 2e-6."""
    (duration, law), count, chances = LAWS[name], 128, np.array([2.0**-12, 1e-5, 2e-6])
    times, hit = (law.isf if sense == "longest" else law.ppf)(chances), -np.expm1(count * np.log1p(-chances))
    exact = dict(zip(times, hit if sense == "longest" else 1 - hit, strict=True))
    source, keys = parallel(*[duration] * count), {"times": times, "sense": sense, "sampler": "fast"}

    def run(n, seed):
        return rows_of(source, ["tail/indicator"], n=n, seed=seed, **keys)

    assert not misses(run, lambda row: [Answer(exact[row["time"]])], 2**18)


@pytest.mark.parametrize("duration", [PERT, exponential(1), ("lognormal", {"mean": 1.0, "sd": 1e-6})], ids=str)
def test_short_twins_after_a_long_wait_do_not_tie(duration):
    """Lengths in single precision would tie in one replication of 16 here, and so would such a lognormal draw."""
    source = network(arc("wait", 0, 1, constant(1e6)), arc("a", 1, 2, duration), arc("b", 1, 2, duration))
    _, a, b = rows_of(source, ["criticality/indicator"], n=2**18, sampler="fast")
    assert a["estimate"] + b["estimate"] == pytest.approx(1, abs=1e-3)
    assert abs(a["estimate"] - 0.5) < 4.5 * a["stderr"]


def test_correlated_durations_keep_double_precision():
    """Near a correlation of 1 they would otherwise tie."""
    activities = [node(name, [], normal(0, 1)) for name in "abc"]
    source = dependent(*activities, correlation=(Correlation("twins", ("a", "b"), 0.999999),))
    durations = replayed(source, sampler="fast")["duration"]
    assert (durations == durations.astype(np.float32)).mean(axis=0).tolist() == [0, 0, 1]


def test_a_difference_over_a_tiny_step_is_not_lost_in_rounding():
    keys = {"wrt": ["x.*"], "n": 500, "sampler": "fast", "options": {"fd_step": 1e-7}}
    ipa, fd = (rows_of(race("pert").network, [f"mean_gradient/{method}"], **keys) for method in ("ipa", "fd"))
    assert [row["estimate"] for row in fd] == pytest.approx([row["estimate"] for row in ipa], abs=1e-5)


def test_an_activity_keeps_its_draws_in_any_company():
    usual = draws(EVERY_FAMILY, sampler="fast")
    assert draws(EVERY_FAMILY[::-1], sampler="fast") == usual
    assert draws([arc("extra", 0, 2, PERT), *EVERY_FAMILY], sampler="fast").items() > usual.items()
    assert not math.isclose(draws(EVERY_FAMILY)["pert"][0], usual["pert"][0])
    completions = replayed(network(*EVERY_FAMILY), 100, sampler="fast")["completion"][:, 0]
    (row,) = rows_of(network(*EVERY_FAMILY), ["mean"], n=100, sampler="fast")
    assert row["estimate"] == pytest.approx(completions.mean(), rel=1e-13)


def test_a_point_of_a_sweep_over_a_shape_has_the_bits_of_the_point_alone():
    source, modes, keys = race("pert").network, [1.0, 2.0, 3.0], {"n": 100, "sampler": "fast"}
    alone = [rows_of(source, ["mean"], params={"x.mode": mode}, **keys)[0]["estimate"] for mode in modes]
    assert [row["estimate"] for row in swept_rows(source, {"x.mode": modes}, ["mean"], **keys)] == alone
