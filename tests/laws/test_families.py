import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from sanray.distributions import FAMILIES
from tests.laws.cases import ALL_CASES, CASES, Case


def causes(case):
    return [cause for broken, cause in case.family.faults(case.parameters) if broken.any()]


@pytest.mark.parametrize("case", ALL_CASES, ids=str)
def test_valid_parameters_have_no_fault(case):
    assert causes(case) == []


@pytest.mark.parametrize(
    ("name", "values", "cause"),
    [
        ("exponential", (-1,), "mean must not be negative"),
        ("normal", (1, -1), "sd must not be negative"),
        ("clipped_normal", (1, -1), "sd must not be negative"),
        ("clipped_normal", (-1, 1e-300), "sd must be 0, or at least 1e-08 times the size of mean"),
        ("lognormal", (0, 1), "mean must be positive, unless sd is 0"),
        ("lognormal", (-1, 1), "mean must not be negative"),
        ("lognormal", (1, 1e5), "sd must be 0, or between 1e-08 and 10000 times mean"),
        ("uniform", (2, 1), "low must not exceed high"),
        ("triangular", (1, 0, 2), "mode must not be less than low"),
        ("pert", (1, 3, 2), "mode must not exceed high"),
        ("beta", (0, 1, 0, 1), "alpha must lie between 0.05 and 10000"),
        ("beta", (0, 1, 1, 1e5), "beta must lie between 0.05 and 10000"),
        ("gamma", (1e6, 1), "shape must lie between 0.05 and 100000"),
        ("weibull", (1, -1), "scale must not be negative"),
        ("two_point", (0, 1, 30), "p must lie between 0 and 1"),
        ("two_point", (1, 0, 0.5), "low must not exceed high"),
    ],
)
def test_a_fault_has_one_plain_cause(name, values, cause):
    assert causes(Case(name, values)) == [cause]


@pytest.mark.parametrize("case", CASES, ids=str)
def test_moments_match_scipy(case):
    mean, variance = case.family.moments(case.standard.shapes)
    assert_allclose(case.durations(mean), case.reference.mean(), rtol=1e-8)
    assert_allclose(case.standard.scale**2 * variance, case.reference.var(), rtol=1e-8)


@pytest.mark.parametrize("case", CASES, ids=str)
def test_derivative_matches_a_finite_difference(case):
    for name, value in case.parameters.items():
        above, below = (case.family.standard({**case.parameters, name: value + step}) for step in (1e-5, -1e-5))
        for exact, high, low in zip(case.family.derivative(case.parameters, name), above, below, strict=True):
            assert_allclose(exact, (high - low) / 2e-5, rtol=1e-7, atol=1e-9)
            assert_array_equal(exact[high == low], 0)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "values", "duration", "without_derivative"),
    [
        ("exponential", (0,), 0, ()),
        ("normal", (3, 0), 3, ()),
        ("clipped_normal", (3, 0), 3, ("sd",)),
        ("clipped_normal", (-3, 0), 0, ("sd",)),
        ("clipped_normal", (0, 0), 0, ("mean", "sd")),
        ("lognormal", (3, 0), 3, ("sd",)),
        ("lognormal", (0, 0), 0, ("sd",)),
        ("uniform", (3, 3), 3, ()),
        ("triangular", (3, 3, 3), 3, ("low", "mode", "high")),
        ("pert", (0, 0, 0), 0, ("low", "mode", "high")),
        ("beta", (3, 3, 2, 2), 3, ()),
        ("gamma", (2, 0), 0, ()),
        ("weibull", (2, 0), 0, ()),
        ("two_point", (3, 3, 0.5), 3, ()),
    ],
)
def test_a_duration_without_spread(name, values, duration, without_derivative):
    case = Case(name, values)
    assert causes(case) == []
    assert case.standard.scale == 0
    assert_array_equal(case.durations(case.draws([0.01, 0.99])), duration)
    for parameter in case.parameters:
        derivative = case.family.derivative(case.parameters, parameter)
        assert any(np.isnan(part).any() for part in derivative) == (parameter in without_derivative)


@pytest.mark.parametrize("case", [case for case in ALL_CASES if case.law.density and not case.family.atoms], ids=str)
def test_edge_powers_are_those_of_the_tails(case):
    distances = np.array([2.0**-40, 2.0**-41])
    tails = case.at(case.law.cdf, distances), case.at(case.law.survival, 1 - distances)
    for power, tail, edge in zip(
        case.family.edge_powers(case.standard.shapes), tails, case.family.support, strict=True
    ):
        if np.isinf(edge):
            assert power == np.inf
        elif power < 20 and case.name != "weibull":
            assert_allclose(np.log2(tail[0] / tail[1]), power, rtol=1e-6)
        elif power < 20:
            assert_allclose(np.log2(np.log1p(-tail[0]) / np.log1p(-tail[1])), power, rtol=1e-6)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_row_does_not_depend_on_its_batch(name):
    cases = [case for case in ALL_CASES if case.name == name] * 150  # more rows than are handled at a time
    family, law = cases[0].family, cases[0].law
    batch = {key: np.concatenate([case.parameters[key] for case in cases]) for key in family.parameters}
    standard = family.standard(batch)
    assert_array_equal(standard.scale, [case.standard.scale[0] for case in cases])
    assert_array_equal(law.tables(standard.shapes), np.array([case.table for case in cases]))
    assert law.tables(standard.shapes[:0]).shape == (0, len(cases[0].table))


def test_families_need_neither_numba_nor_scipy():
    script = """
import sys
import numpy as np
from sanray.distributions import FAMILIES
for family in FAMILIES.values():
    family.moments(family.standard({name: np.ones(1) for name in family.parameters}).shapes)
print(sorted({"numba", "scipy"} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
