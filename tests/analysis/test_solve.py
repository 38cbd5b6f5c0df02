import math
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sanray
from sanray.analysis.roots import Reading, Search
from sanray.cli import main
from sanray.errors import InputError, SanrayWarning
from tests.analysis.plain import arc_rows
from tests.estimators.building import constant, exponential, normal, parallel, series

WAN_FU = {"activities": ["a2"], "wrt": "a2.mean"}
TWO = {"name": "parallel", "arcs": 2}
ONE = {"name": "series", "arcs": 1}


def solved(*arguments, **keywords):
    (row,) = sanray.solve(*arguments, **{"n": 20_000, **keywords}).to_pylist()
    return row


def assert_meets(row, exact):
    assert row["reliable"] and row["ci_low"] < row["estimate"] < row["ci_high"]
    assert abs(row["estimate"] - exact) < 4.5 * row["stderr"] < 0.2 * abs(exact)


@pytest.mark.parametrize("start", [30, 90, 0, -500, 1e4, None])
def test_wan_and_fus_example_from_any_start(start):
    row = solved("wanfu_normal", "criticality", 0.7, start=start, **WAN_FU)
    assert_meets(row, 26.8166)
    assert row["evaluations"] <= (6 if start == 30 else 40) + 2  # one for each end of the interval


@pytest.mark.parametrize(
    ("network", "measure", "target", "keywords", "exact"),
    [
        (TWO, "mean", 2 + 1 - 2 / 3, {"wrt": "a1.mean"}, 2),
        (TWO, "mean", 0.75, {"wrt": "a1.mean", "sense": "shortest"}, 3),
        (TWO, "mean", 1e6, {"wrt": "a1.mean"}, 1e6),
        (TWO, "criticality/indicator", 0.2, {"wrt": "a2.mean", "activities": "a1"}, 4),
        (TWO, "criticality", 0.01, {"wrt": "a1.mean", "activities": "a1", "sampler": "sobol"}, 1 / 99),
        (TWO, "criticality", 0.9, {"wrt": "a1.shift", "activities": "a1"}, math.log(5)),
        (ONE, "quantile", 10, {"wrt": "a1.mean", "levels": 0.8}, 10 / math.log(5)),
        (ONE, "tail/indicator", 0.1, {"wrt": "a1.stretch", "times": 500}, 500 / math.log(10)),
        ("series", "sd", 3, {"wrt": "a1.mean"}, 5**0.5),  # it has no gradient estimator
        (TWO, "mean_gradient", 8 / 9, {"wrt": "a1.mean"}, 2),
        (ONE, "sd", 3e4, {"wrt": "a1.mean"}, 3e4),
        (arc_rows([(1, 2)] * 2, distribution="exponential", mean="theta"), "mean", 6, {"wrt": "theta", "start": 1}, 4),
        (ONE | {"distribution": "two_point"}, "mean", 0.5, {"wrt": "a1.p"}, 0.75),
    ],
)
def test_exact_answers(network, measure, target, keywords, exact):
    assert_meets(solved(network, measure, target, **keywords), exact)


def test_the_interval_covers():
    rows = [solved(TWO, "mean", 7 / 3, wrt="a1.mean", start=2, n=1000, seed=seed) for seed in range(100)]
    covered = sum(row["ci_low"] <= 2 <= row["ci_high"] for row in rows)
    assert covered >= stats.binom.ppf(1e-4, 100, 0.95)
    assert 0.7 < stats.tstd([(row["estimate"] - 2) / row["stderr"] for row in rows]) < 1.3


def test_nothing_random_gives_the_exact_value():
    row = solved(arc_rows([(1, 2), (2, 3), (1, 3)], duration=2), "mean", 7, wrt="a3.shift")
    assert (row["estimate"], row["stderr"]) == (pytest.approx(5), 0)


@pytest.mark.parametrize(
    ("network", "measure", "target", "keywords", "message"),
    [
        ("wanfu_normal", "mean", 20, {"wrt": "a2.mean"}, "No value of a2.mean brings the mean to 20.*gives 3[34]"),
        (TWO, "mean", 0.5, {"wrt": "a1.mean"}, "No value of a1.mean"),
        (ONE, "density/cutset", 5, {"wrt": "a1.mean", "times": 1}, "No value of a1.mean"),  # invalid at a mean of 0
        ("fu", "criticality", 0.5, {"wrt": "a1.mean", "activities": "a6"}, "criticality of a6 to 0.5.*gives 1"),
        (
            TWO | {"distribution": "constant"},
            "criticality",
            0.5,
            {"wrt": "a1.value", "activities": "a1"},
            "jumps from 0",
        ),
        ("fu", "criticality", 70, {"wrt": "a1.mean", "activities": "a1"}, "strictly between 0 and 1"),
        ("fu", "criticality", 0.7, {"wrt": "a1.mean"}, "a single number"),
        ("fu", "quantile", 7, {"wrt": "a1.mean"}, "a single number"),
        ("fu", "mean", 7, {}, "one parameter"),
        ("fu", "mean", 7, {"wrt": "*.mean"}, "one parameter"),
        ("fu", "path_criticality", 0.5, {"wrt": "a1.mean"}, "cannot single out a path"),
        ("fu", "mean", 7, {"wrt": ["a1.mean", "a2.mean"]}, "one parameter"),
        ("fu", "mean", 7, {"wrt": "a1.maen"}, "Did you mean 'mean'"),
        ("fu", "mean", 7, {"wrt": "a1.mean", "start": -1}, "a1"),
        ("fu", "mean", 7, {"wrt": "a1.mean", "common_random_numbers": False}, "common random numbers"),
    ],
)
def test_refusals(network, measure, target, keywords, message):
    with pytest.raises(InputError, match=message):
        solved(network, measure, target, n=2000, **keywords)


def test_a_plateau_gets_no_interval():
    with pytest.warns(SanrayWarning, match="other values meet the target too"):
        row = solved(arc_rows([(1, 2), (2, 3), (1, 3)], duration=2), "mean", 4, wrt="a3.shift")
    assert row["ci_low"] is None and not row["reliable"]


def mean_of_the_longer(first, second, spread):
    """Of two normals (Clark 1961)."""
    lead = (first - second) / spread
    return second + spread * (lead * stats.norm.cdf(lead) + stats.norm.pdf(lead))


@pytest.mark.parametrize(
    ("network", "measure", "target", "keywords", "exact"),
    [
        (parallel(normal(10, 2), normal(12, 3)), "mean", mean_of_the_longer(4, 12, 13**0.5), {"wrt": "a1.mean"}, 4),
        (parallel(normal(10, 2), normal(12, 3)), "mean", mean_of_the_longer(10, 12, 9.01**0.5), {"wrt": "a1.sd"}, 0.1),
        (parallel(exponential(1)), "tail/indicator", math.exp(-10), {"wrt": "a1.mean", "times": 5}, 0.5),
    ],
)
@pytest.mark.long
def test_the_interval_covers_where_the_measure_levels_off(network, measure, target, keywords, exact):
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        rows = [solved(network, measure, target, n=10_000, seed=seed, **keywords) for seed in range(10)]
    assert all(row["ci_low"] <= row["estimate"] <= row["ci_high"] for row in rows)
    assert sum(row["ci_low"] <= exact <= row["ci_high"] for row in rows) >= stats.binom.ppf(1e-4, 10, 0.95)
    assert len(notes) == sum(not row["reliable"] for row in rows) > 0


def test_where_only_the_interval_reaches_the_target():
    network, keys = parallel(normal(10, 2), normal(12, 3)), {"n": 10_000, "wrt": "a1.mean"}
    (floor,) = sanray.estimate(network, "mean", n=10_000, params={"a1.mean": -100}).to_pylist()
    target = floor["estimate"] - floor["stderr"]
    with pytest.warns(SanrayWarning, match="its interval reaches it"):
        row = solved(network, "mean", target, **keys)
    assert row["ci_low"] == -math.inf and -20 < row["estimate"] < row["ci_high"] and not row["reliable"]
    (edge,) = sanray.estimate(network, "mean", n=10_000, params={"a1.mean": row["ci_high"]}).to_pylist()
    assert abs(edge["ci_low"] - target) < 0.2 * edge["stderr"]
    with pytest.raises(InputError, match="No value"):
        solved(network, "mean", floor["estimate"] - 3 * floor["stderr"], **keys)


@pytest.mark.filterwarnings("ignore:Too few replications")
def test_a_target_at_the_top_of_a_curve():
    """The density of an exponential at 1 is greatest, 1/e, at a mean of 1."""
    row = solved(ONE, "density", 0.367, wrt="a1.mean", times=1, start=37)
    assert math.exp(-1 / row["estimate"]) / row["estimate"] == pytest.approx(0.367)


@pytest.mark.parametrize(
    ("measure", "target", "keywords", "exact"),
    [
        ("mean", 1e9 + 10.05, {"wrt": "a2.mean"}, 10.05),
        ("mean", 1e9 + 10.05, {"wrt": "a1.value"}, 1e9 + 0.05),
        ("quantile", 1e9 + 10.05, {"wrt": "a2.sd", "levels": stats.norm.cdf(1)}, 0.05),
        ("tail/indicator", 0.5, {"wrt": "a1.value", "times": 1e9 + 10.05}, 1e9 + 0.05),
        ("tail", 0.3, {"wrt": "a1.value", "times": 1e9 + 10.05}, 1e9 + 0.05 + 0.01 * stats.norm.ppf(0.3)),
    ],
)
@pytest.mark.filterwarnings("ignore::sanray.errors.SanrayWarning")
def test_a_large_constant_does_not_stop_the_search_early(measure, target, keywords, exact):
    row = solved(series(constant(1e9), normal(10, 0.01)), measure, target, **keywords)
    assert abs(row["estimate"] - exact) < 4.5 * row["stderr"] + 1e-5 < 5e-3  # sums near 1e9 tie within 4e-6


@settings(derandomize=True, deadline=None)
@given(st.floats(-1e3, 1e3), st.floats(1e-2, 1e2), st.floats(-1e3, 1e3), st.sampled_from([1, -1, 1e-3, None]))
def test_the_safeguard_survives_wrong_slopes(root, width, start, slope_error):
    def read(value):
        miss = math.tanh((value - root) / width)
        return Reading(value, miss, 1e-4, slope_error and slope_error * (1 - miss**2) / width)

    search = Search(read, lambda value: True, 0.0)
    found, _ = search.run(start, 1.0, 1e6)
    assert abs(found.value - root) < 1e-5 * width
    assert len(search.readings) < 100


def test_the_command(capsys):
    words = "solve network=wanfu_normal measure=criticality target=0.7 activities=a2 wrt=a2.mean start=30"
    assert main(words.split()) == 0
    assert "a2.mean = 26.8" in capsys.readouterr().out
