"""Every method of the registry, under correlation and under risks, against a plain simulation."""

import pytest

from sanray.estimators import MEASURES
from tests.dependence.cases import CASES
from tests.dependence.plain import Plain
from tests.estimators.building import ALL_METHODS, rows_if_valid, rows_of
from tests.estimators.judging import misses

N = 16_384


def applies(method, case):
    measure = MEASURES[method.partition("/")[0]]
    return (case.costs or not measure.of_cost) and (case.network.risks or "risk" not in measure.keys)


def with_earlier_steps(rows):
    steps = [row for row in rows if row["measure"] == "quantile_step"]
    for at, row in enumerate(steps):
        row["earlier"] = [other["risk"] for other in steps[:at] if other["level"] == row["level"]]
    return rows


def runner(case, method, **keywords):
    """A glob for each parameter, so that a method leaves out those that it cannot take."""
    settings = case.settings | {"wrt": [f"{name[:-1]}[{name[-1]}]" for name in case.wrt]} | keywords
    return lambda n, seed: with_earlier_steps(rows_if_valid(case.network, method, n=n, seed=seed, **settings))


@pytest.mark.parametrize("name", CASES)
def test_every_method_meets_the_plain_answer_or_refuses(name):
    case = CASES[name]()
    plain = Plain(case.network, case.sense, case.steps)
    methods = [method for method in ALL_METHODS if applies(method, case)]
    assert not [miss for method in methods for miss in misses(runner(case, method), plain.answers, N)]


@pytest.mark.parametrize("name", CASES)
def test_the_defaults_answer_every_row(name):
    case = CASES[name]()
    measures = [measure for measure in MEASURES if applies(measure, case) and "criticality_gradient" not in measure]
    rows = rows_of(case.network, measures, n=4096, **case.settings)
    assert {row["measure"] for row in rows} == set(measures)
    assert [row for row in rows if not row["ci_low"] <= row["estimate"] <= row["ci_high"]] == []


@pytest.mark.parametrize("method", ["tail/cutset", "quantile_effect/switch", "cost_quantile_gradient/window"])
def test_a_wrong_target_is_rejected(method):
    case = CASES["register"]()
    plain = Plain(case.network)
    assert misses(
        runner(case, method), lambda row: [a._replace(value=1.1 * a.value) for a in plain.answers(row)], 4 * N
    )


@pytest.mark.parametrize("sampler", ["sobol", pytest.param("halton", marks=pytest.mark.long)])
def test_quasi_random_points_meet_the_plain_answers(sampler):
    case = CASES["register"]()
    plain, measures = Plain(case.network), [name for name in MEASURES if not name[-1].isdigit()]
    assert not [miss for name in measures for miss in misses(runner(case, name, sampler=sampler), plain.answers, 16384)]
