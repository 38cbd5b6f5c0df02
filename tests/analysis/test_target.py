"""The least cost that meets a target, against exact optima."""

import math
from datetime import date, datetime
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pytest
from scipy import optimize

import sanray
from sanray.analysis import descent
from sanray.analysis.frontier import Frontier
from sanray.cli import main
from sanray.errors import InputError, SanrayWarning
from sanray.network.model import Correlation, Risk
from tests.analysis.plain import markov_mean, markov_tail
from tests.analysis.test_crash import J120, control
from tests.dependence.cases import dependent, fixed
from tests.estimators.building import constant, node, normal, parallel, series, two_point

pytestmark = pytest.mark.filterwarnings("error::sanray.errors.SanrayWarning")

EXAMPLES = Path(__file__).parents[2] / "examples"
FU = [(1, 2), (1, 3), (2, 3), (2, 4), (3, 4), (4, 5)]
MEANS = [control("*.mean")]
PHI, Z = NormalDist().cdf, NormalDist().inv_cdf
N = 8000


def linear(parameter, low, high, cost=1):
    return control(parameter, low, high, cost, "linear")


def crashed(network, measure, controls, target, **keywords):
    """The first row, with all the values."""
    table = sanray.crash(network, measure, controls, target=target, **{"n": N, **keywords})
    return table.to_pylist()[0] | {"values": table["value"].to_pylist()}


def assert_least(row, exact, within):
    """The interval is doubled, to about 4 standard errors, and must itself be narrow."""
    low, high = row["total_cost_low"], row["total_cost_high"]
    assert row["converged"] and row["total_cost"] == high
    assert low - (high - low) <= exact <= high + (high - low) / 2 and high - low < within * exact


def least_on_fu(measure, target):
    within = {"type": "ineq", "fun": lambda z: math.log(target / measure(np.exp(z)))}
    return optimize.minimize(lambda z: np.exp(-z).sum(), np.zeros(6), constraints=within, tol=1e-11).fun


@pytest.mark.parametrize("most_for_slsqp", [300, 0])
def test_a_mean(most_for_slsqp, monkeypatch):
    monkeypatch.setattr(descent, "_MOST_FOR_SLSQP", most_for_slsqp)
    row = crashed("fu", "mean", MEANS, 4)
    assert_least(row, least_on_fu(lambda means: markov_mean(FU, means), 4), 0.03)
    assert abs(row["estimate"] - markov_mean(FU, row["values"])) < 4.5 * row["stderr"]


@pytest.mark.long
def test_a_tail_and_its_quantile_are_one_target():
    tail, quantile = crashed("fu", "tail", MEANS, 0.05, times=8), crashed("fu", "quantile", MEANS, 8, levels=0.95)
    assert_least(tail, least_on_fu(lambda means: markov_tail(FU, means, 8), 0.05), 0.05)
    assert tail["values"] == pytest.approx(quantile["values"], rel=1e-3)
    assert (tail["measure"], tail["time"], tail["sampler"]) == ("tail", 8, "mc")
    assert abs(tail["estimate"] - markov_tail(FU, tail["values"], 8)) < 4.5 * tail["stderr"]


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(1, 6))])
def test_one_in_a_million_on_fu(seed):
    row = crashed("fu", "tail", MEANS, 1e-6, times=20, n=2000, seed=seed)
    assert row["sampler"] == "importance" and row["total_cost"] == pytest.approx(6.28583, rel=0.003)
    assert_least(row, 6.28583, 0.003)
    assert abs(markov_tail(FU, row["values"], 20) - row["estimate"]) < 4.5 * row["stderr"] < 2e-7


@pytest.mark.long
def test_a_rare_quantile_of_a_bounded_duration_whose_tail_is_0_at_one_end_and_1_at_the_other():
    network = series(("uniform", {"low": 0, "high": 1}), ("uniform", {"low": 0, "high": 1}))
    row = crashed(network, "quantile", [linear("a1.shift", 0, 9)], 5, levels=1 - 1e-6, n=2000)
    assert_least(row, 6 - math.sqrt(2e-6), 1e-4)


def test_a_criticality_is_lowered_along_its_own_path_though_it_starts_at_one():
    """With every control at its low, a2 is critical for certain. Its predecessor has the cheaper days."""
    network = dependent(node("a1", [], normal(20, 1)), node("a2", ["a1"], normal(20, 1)), node("b", [], normal(25, 1)))
    controls = [linear("a1.mean", 10, 20), linear("a2.mean", 10, 20, 3), linear("b.mean", 1, 25)]
    row = crashed(network, "criticality", controls, 0.2, activities="a2")
    assert_least(row, 10 + 3 * (5 - Z(0.2) * math.sqrt(3)), 0.03)
    assert row["values"][::2] == pytest.approx([10, 25], abs=0.01) and row["activity"] == "a2"


def test_the_best_values_need_not_be_the_lowest():
    """A higher p shortens the project and costs nothing, so it is taken before any paid day."""
    network = series(normal(10, 1), two_point(0, 10, 0.5))
    row = crashed(network, "mean", [linear("a1.mean", 8, 10), linear("a2.p", 0.1, 0.9, 0)], 10)
    assert_least(row, 1, 0.3)
    assert row["values"][1] == 0.9


def test_linear_costs_buy_the_cheapest_days_for_each_target():
    network, controls = (
        series(*[constant(5)] * 3),
        [linear(f"a{k + 1}.value", 1, 5, c) for k, c in enumerate((1, 4, 8))],
    )
    table = sanray.crash(network, "quantile", controls, target=[10, 15, 3, 99], levels=0.8, n=100).to_pydict()
    assert table["value"] == pytest.approx([1, 4, 5, 5, 5, 5, 1, 1, 1, 5, 5, 5], abs=1e-6)
    assert table["total_cost_low"][::3] == pytest.approx([8, 0, 52, 0]) == table["total_cost_high"][::3]
    assert all(table["met"]) and all(table["converged"])


def test_a_tail_of_constants_which_is_only_ever_0_or_1():
    controls = [linear("a1.value", 5, 10), linear("a2.value", 5, 10, 2)]
    with pytest.warns(SanrayWarning, match="corners"):
        row = crashed(parallel(constant(10), constant(10)), "tail", controls, 0.1, times=8, n=2000)
    assert row["values"] == pytest.approx([8, 8]) and row["estimate"] == 0


def test_a_target_that_is_already_met_needs_no_search():
    row = crashed("fu", "mean", MEANS, 100)
    assert row["values"] == [10] * 6 and row["met"] and row["replications"] <= N
    assert row["total_cost_low"] == row["total_cost_high"] == pytest.approx(0.6)


def test_an_impossible_target_is_refused_with_the_best():
    with pytest.raises(InputError, match=r"target 7 cannot be met.* mean = (7\.9|8\.0).*at its low, at a cost of 2\."):
        crashed(series(normal(10, 1)), "mean", [linear("a1.mean", 8, 10)], 7)


def flooded(probability=0.5, delay=5.0):
    return dependent(
        node("dig", [], normal(10, 1)), risks=(Risk("flood", probability, "delay", ("dig",), fixed(delay)),)
    )


@pytest.mark.parametrize(
    ("measure", "target", "rows"),
    [("tail", 0.1, {"times": 12}), pytest.param("quantile", 12, {"levels": 0.9}, marks=pytest.mark.long)],
)
def test_a_risk_is_made_rarer_or_the_work_shorter(measure, target, rows):
    def cost(cut):
        spared, struck = PHI(-2 - cut), PHI(3 - cut)
        return 0.3 * cut + 10 * (0.5 - (0.1 - spared) / (struck - spared))

    exact = optimize.minimize_scalar(cost, bounds=(0, 1)).fun
    controls = [linear("dig.mean", 9, 10, 0.3), linear("flood.probability", 0, 0.5, 10)]
    assert_least(crashed(flooded(), measure, controls, target, **rows), exact, 0.05)


def test_a_correlation_is_bought_down():
    """T is normal, with the mean 20 and the variance 25 + 24 ρ."""
    activities = node("a", [], normal(10, 3)), node("b", "a", normal(10, 4))
    pair = dependent(*activities, correlation=(Correlation("works", ("a", "b"), 0.0),))
    row = crashed(pair, "tail", [linear("works.correlation", 0, 0.9)], 1 - PHI(8 / math.sqrt(37)), times=28, n=50_000)
    assert_least(row, 0.4, 0.3)


def test_dates_are_targets_and_times():
    """Friday 12 March is the tenth working day, and the weekend adds none."""
    keys = {
        "calendar": {"start": "2027-03-01"},
        "network": series(normal(12, 1)),
        "controls": [linear("a1.mean", 5, 12)],
    }
    quantile = crashed(measure="quantile", target=date(2027, 3, 14), levels=0.8, **keys)
    assert_least(quantile, 2 + Z(0.8), 0.03)
    assert quantile["target"] == pytest.approx(10) and quantile["target_date"].date() == date(2027, 3, 14)
    assert datetime(2027, 3, 12) < quantile["date_low"] <= quantile["date"] < datetime(2027, 3, 16)
    assert crashed(measure="tail", target=0.2, times="2027-03-12", **keys)["values"] == pytest.approx(
        quantile["values"]
    )


@pytest.mark.filterwarnings("ignore::sanray.errors.SanrayWarning")
@pytest.mark.long
def test_a_date_across_several_calendars():
    network = sanray.load(EXAMPLES / "depot.xer", uncertainty=EXAMPLES / "depot_ranges.csv")
    (median,) = sanray.estimate(network, "quantile", levels=0.5, n=2000).to_pylist()
    row = crashed(network, "tail", [linear("*.stretch", 0.7, 1)], 0.1, times=median["date"].date(), n=2000)
    assert row["met"] and abs(row["estimate"] - 0.1) < 4.5 * row["stderr"]
    assert 0 < row["total_cost_low"] <= row["total_cost"] < 1


def test_values_that_fail_on_fresh_draws_say_so(monkeypatch):
    monkeypatch.setattr(Frontier, "slide", lambda frontier, *_, **__: frontier.controls.high)
    with pytest.warns(SanrayWarning, match="On fresh draws, the values found miss the target 9: mean = "):
        assert not crashed(series(normal(10, 1)), "mean", [linear("a1.mean", 8, 10)], 9)["met"]


@pytest.mark.parametrize("keywords", [{}, {"budget": 0.5}, {"target": 20}])
@pytest.mark.parametrize("register", [True, False])
def test_a_risk_that_the_search_never_drew_is_not_passed_over_in_silence(register, keywords):
    """It adds 10 to the mean, and removing it costs only 1."""
    network, name = (
        (flooded(1e-6, 1e7), "flood") if register else (series(normal(10, 1), two_point(0, 1e7, 1 - 1e-6)), "a2")
    )
    controls = [linear(f"{name}.{'value' if register else 'high'}", 0, 1e7, 1e-7)]
    with pytest.warns(SanrayWarning) as caught:
        assert not sanray.crash(network, "mean", controls, n=2000, **keywords)["converged"][0].as_py()
    assert any(f"'{name}' has the chance 1e-06" in str(each.message) for each in caught)


def test_a_rare_risk_that_cannot_move_the_measure_gets_no_warning():
    table = sanray.crash(flooded(1e-6, 1e7), "quantile", [linear("dig.mean", 9, 10, 0.5)], levels=0.8, n=2000)
    assert table["converged"][0].as_py()


@pytest.mark.parametrize(
    ("measure", "keywords", "message"),
    [
        ("mean", {"target": 4, "budget": 5}, "Not both"),
        ("mean", {"target": []}, "target is empty"),
        ("mean", {"target": "soon"}, "target"),
        ("mean", {"target": "2027-03-01"}, "^target: fu has no calendar"),
        ("sd", {"target": 1}, "no target for 'sd'"),
        ("tail", {"times": 8}, "add target=x"),
        ("tail", {"target": 0.1}, "Name its time"),
        ("tail", {"target": 0, "times": 8}, "strictly between 0 and 1"),
        ("tail", {"target": "2027-03-01", "times": 8}, "write times=2027-03-01"),
        ("tail", {"target": 1e-6, "times": 20, "sampler": "sobol"}, r"Raise n to about 2e\+08.*importance"),
        ("tail", {"target": 1e-6, "times": 20, "sense": "shortest"}, "Raise n.* Here sampler=importance is not valid"),
        ("criticality", {"target": 0.1}, "Name its activity"),
        ("criticality", {"target": 1e-7, "activities": "a2"}, "too seldom"),
        ("criticality", {"target": 0.5, "activities": "a6", "n": 1000}, "cannot be met.*criticality of a6 = 1"),
    ],
)
def test_refusals(measure, keywords, message):
    with pytest.raises(InputError, match=message):
        sanray.crash("fu", measure, MEANS, **keywords)


def test_a_rare_target_is_sure_though_the_tail_at_the_bounds_is_too_small_to_aim_at():
    network = series(normal(100, 1))
    row = crashed(network, "tail", [linear("*.shift", -90, 0)], 1e-9, times=100, n=2000)
    assert row["met"]
    assert row["total_cost_high"] == pytest.approx(-Z(1e-9))  # with one activity, the cutset gives the exact tail
    row = crashed(network, "tail", [linear("*.shift", -90, 0)], 1e-9, times=200, n=2000)
    assert row["met"] and row["total_cost_high"] == 0


def test_a_target_below_what_importance_sampling_resolves_is_refused():
    with pytest.raises(InputError, match=r"cannot vouch for a chance below .*e-22, whatever n"):
        sanray.crash("fu", "tail", MEANS, target=1e-30, times=20)


def test_the_command_takes_a_target_but_not_one_that_an_experiment_holds_for_solve(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("controls.csv").write_text("parameter,low,high,cost,form\n*.mean,0.1,10,1,reciprocal\n")
    Path("both.yaml").write_text("network: fu\ncontrols: controls.csv\nn: 1000\ntarget: 5\nwrt: a1.mean\ntimes: [4]\n")
    assert main(["crash", "experiment=both.yaml"]) == 0
    shown = capsys.readouterr()
    assert "objective" in shown.out and "`times`" not in shown.err
    assert main(["crash", "experiment=both.yaml", "measure=tail", "target=0.3,0.4"]) == 0
    assert "P(T > 4)" in (out := capsys.readouterr().out) and "at 0.4" in out and "least cost" in out


@pytest.mark.filterwarnings("default::sanray.errors.SanrayWarning")
def test_a_bare_target_in_a_file_is_that_of_solve_even_if_wrt_is_to_be_typed(tmp_path, monkeypatch, capsys):
    def crash(keys, *words):
        Path("study.yaml").write_text(keys)
        assert main(["crash", "experiment=study.yaml", *words]) == 0
        return capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    Path("controls.csv").write_text("parameter,low,high,cost,form\n*.mean,0.1,10,1,reciprocal\n")
    keys = "network: fu\ncontrols: controls.csv\nn: 500\n"
    bare, typed = crash(keys + "target: 3"), crash(keys, "target=3").out
    assert bare.out == crash(keys).out != typed and "add target=3 to the command" in bare.err
    assert crash(keys + "target: [3]").out == typed == crash(crash(keys, "target=3", "--cfg", "job").out).out
    assert "least cost" in crash(keys + "measure: tail\ntimes: 4\ntarget: 0.3").out


@pytest.mark.long
@pytest.mark.skipif(not J120.exists(), reason="the PSPLIB file is not at hand")
@pytest.mark.parametrize(("measure", "rows"), [("mean", {}), ("quantile", {"levels": 0.8})])
def test_on_a_large_plan_the_least_cost_of_what_a_budget_bought_is_that_budget(measure, rows):
    network, controls = sanray.load(J120, uncertainty="pert"), [linear("*.stretch", 0.6, 1)]
    bought = sanray.crash(network, measure, controls, 3, n=N, **rows).to_pylist()[0]
    assert crashed(network, measure, controls, bought["estimate"], **rows)["total_cost"] == pytest.approx(3, rel=0.03)
