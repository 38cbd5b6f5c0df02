"""What every law must do: agree with SciPy, and behave at the edges and in any company of lanes."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from sanray.kernels.laws import beta, gamma
from sanray.kernels.laws.tail_ratio import TRUSTED
from sanray.kernels.simd.lanes import WIDTH
from sanray.kernels.simd.program import call, evaluate
from tests.laws.cases import ALL_CASES, UNIFORMS, Case, formulae, having

DENSITIES = ("density", "density_slope", "density_curvature")
ANY_Z = ("cdf", "survival", *DENSITIES, "upper_mean", "cdf_by_shape", "excess_by_shape")
DRAWN_Z = ("location_score", "scale_score", "shape_scores", "shape_slopes")
AWKWARD = [-np.inf, -1e300, -1, -1e-300, -0.0, 0, 5e-324, 1e-300, 1e-100, 0.5, 1 - 2**-53, 1, 2, 3, 1e300, np.inf]

TOLERANCE = {"pert": 3e-10, "beta": 3e-9, "gamma": 1e-9, "lognormal": 1e-10, "weibull": 1e-10, "clipped_normal": 1e-11}
# Near 0 these quantiles are differences: m + N, and SciPy's 1 − √(1 − u).
CANCELLATION = {"clipped_normal": 1e-13, "triangular": 3e-16}


def check_against_scipy(case):
    rtol = TOLERANCE.get(case.name, 1e-12)
    reference, (location, scale, _) = case.reference, case.standard
    z = case.draws(UNIFORMS)
    expected = np.where(UNIFORMS < 0.5, reference.ppf(UNIFORMS), reference.isf(1 - UNIFORMS))
    assert_allclose(case.durations(z), expected, rtol=rtol, atol=CANCELLATION.get(case.name, 1e-300))

    x = case.durations(z[(z > 1e-300) | (z <= 0)])
    z = (x - location) / (scale or 1)  # as SciPy will see it
    # SciPy finds these upper tails as 1 − cdf.
    atol = 1e-15 if case.name in ("triangular", "two_point", "uniform") else 1e-300
    assert_allclose(case.at(case.law.cdf, z), reference.cdf(x), rtol=rtol, atol=atol)
    assert_allclose(case.at(case.law.survival, z), reference.sf(x), rtol=rtol, atol=atol)
    if case.law.density:
        inside = (z > case.family.support[0]) & (z < case.family.support[1])
        assert_allclose(case.at(case.law.density, z[inside]) / scale, reference.pdf(x[inside]), rtol=rtol)


@pytest.mark.parametrize("case", ALL_CASES, ids=str)
def test_law_matches_scipy(case):
    check_against_scipy(case)


@pytest.mark.parametrize("case", having("quantiles", ALL_CASES), ids=str)
def test_quantiles_in_steps_have_the_bits_of_the_formula(case):
    u = np.resize(UNIFORMS, (-(-len(UNIFORMS) // WIDTH), WIDTH))
    rows = u.copy()
    call(case.law.quantiles, np.full(len(u), case.table.ctypes.data), rows, np.empty_like(u), np.empty_like(u))
    assert_array_equal(rows.ravel(), case.draws(u.ravel()))


def shapes(least, most):
    return st.floats(np.log(least), np.log(most)).map(np.exp) | st.integers(1, 12)


PLACES = st.integers(0, 10**6).map(lambda millionths: millionths / 1e6)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("pert", st.tuples(st.just(0), PLACES, st.just(1))),
        ("triangular", st.tuples(st.just(0), PLACES, st.just(1))),
        ("beta", st.tuples(st.just(0), st.just(1), shapes(0.05, 1e4), shapes(0.05, 1e4))),
        ("gamma", st.tuples(shapes(0.05, 1e5), st.just(1))),
        ("weibull", st.tuples(shapes(0.05, 1e4), st.just(1))),
        ("lognormal", st.tuples(st.just(1), shapes(1e-3, 1e4))),
        ("clipped_normal", st.tuples(st.floats(-8, 100), st.just(1))),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(data=st.data())
def test_any_shape_matches_scipy(name, values, data):
    check_against_scipy(Case(name, data.draw(values)))


@pytest.mark.parametrize("case", ALL_CASES, ids=str)
def test_quantiles_rise_and_stay_in_the_support(case):
    z = case.draws(np.sort(np.concatenate([UNIFORMS, np.linspace(1e-6, 1 - 1e-6, 20_001)])))
    assert (np.diff(z) >= 0).all()
    assert case.family.support[0] <= z[0] <= z[-1] <= case.family.support[1]
    assert np.isfinite(z).all()


@pytest.mark.parametrize("case", ALL_CASES, ids=str)
def test_any_z_gives_a_number(case):
    for formula in formulae(case.law, *ANY_Z):
        values = case.at(formula, AWKWARD)
        assert not np.isnan(values).any(), formula
        assert values[-1] == (formula is case.law.cdf), formula
    cdf, survival = case.at(case.law.cdf, AWKWARD), case.at(case.law.survival, AWKWARD)
    assert_allclose(cdf + survival, 1, rtol=1e-14)
    assert ((cdf >= 0) & (cdf <= 1) & (survival >= 0) & (survival <= 1)).all()
    below = np.array(AWKWARD) < case.family.support[0]
    for formula in formulae(case.law, "cdf", *DENSITIES):
        assert_array_equal(case.at(formula, AWKWARD)[below], 0)


@pytest.mark.parametrize("case", ALL_CASES, ids=str)
def test_draws_have_finite_scores_and_slopes(case):
    at_edge = case.name in ("triangular", "two_point") and case.standard.shapes[0, 0] in (0, 1)
    for formula in formulae(case.law, *DRAWN_Z):
        values = case.at(formula, case.draws(UNIFORMS))
        assert np.isnan(values).all() if at_edge and formula in case.law.shape_scores else np.isfinite(values).all()


@pytest.mark.parametrize("case", ALL_CASES, ids=str)
def test_a_lane_does_not_depend_on_its_neighbours(case):
    u = np.random.default_rng(1).permutation(UNIFORMS)[:64]
    z = case.draws(u)
    anywhere = np.random.default_rng(2).permutation(np.concatenate([z, AWKWARD]))
    for fields, x in ((("quantile",), u), (DRAWN_Z, z), (ANY_Z, anywhere)):
        for formula in formulae(case.law, *fields):
            assert_array_equal(case.at(formula, x), case.at(formula, np.repeat(x, 16))[::16], err_msg=str(formula))


@pytest.mark.parametrize("case", having("density", ALL_CASES), ids=str)
def test_density_is_continuous_from_the_right_at_zero(case):
    power = case.family.edge_powers(case.standard.shapes)[0]
    at_zero, beside = case.at(case.law.density, [0, 1e-30])
    assert at_zero == (pytest.approx(beside, rel=1e-9) if power == 1 or case.name == "normal" else 0)


@pytest.mark.parametrize("case", [case for case in ALL_CASES if case.name in ("beta", "gamma")], ids=str)
def test_fitted_tails_match_the_exact_ones(case):
    exact = case.table.copy()
    trusted = {"beta": beta, "gamma": gamma}[case.name].RATIO + TRUSTED
    assert exact[trusted]
    exact[trusted] = 0
    whole_steps = case.standard.shapes[0, 0] + np.arange(6)  # where a continued fraction can divide by zero
    z = np.concatenate([case.draws(UNIFORMS), whole_steps, np.linspace(0, 1, 101), np.geomspace(1, 700, 30)])
    for formula in (case.law.cdf, case.law.survival):
        assert_allclose(case.at(formula, z), evaluate(formula, exact, z), rtol=3e-10, atol=1e-300)


@pytest.mark.parametrize("case", having("density_over_cdf"), ids=str)
def test_density_over_cdf_is_the_quotient_of_the_two(case):
    z = np.concatenate([case.draws(UNIFORMS), np.linspace(0.001, 40, 5000), [700, 707.9, 708.1, 709.6, 1e4, np.inf]])
    expected = case.at(case.law.density, z) / case.at(case.law.cdf, z)
    assert_allclose(case.at(case.law.density_over_cdf, z), expected, rtol=3e-14, atol=1e-310)
