"""The draws of `sampler=fast` are as accurate as docs/sampling.md says, out to the last uniform."""

import hashlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.laws.cases import ALL_CASES, UNIFORMS, Case, having
from tests.laws.single import errors, single_draws

U = np.concatenate([UNIFORMS, np.random.default_rng(0).random(2000), 0.5 + np.arange(-9, 10, 2) * 2.0**-32])


def check(case):
    size, chance, share = errors(case, U)
    assert size < 3e-6 and chance < 4e-7 and share < 5e-6
    z, (low, high) = single_draws(case, U), case.family.support
    assert ((z > low) & (z <= high)).all()


@pytest.mark.parametrize("case", having("single_quantiles", ALL_CASES), ids=str)
def test_draws_and_their_tails_are_those_of_double_precision(case):
    check(case)


@settings(max_examples=40)
@given(st.sampled_from(["pert", "triangular"]), st.floats(0, 1))
def test_any_mode(name, mode):
    check(Case(name, (0.0, mode, 1.0)))


@pytest.mark.parametrize("case", having("single_quantiles"), ids=str)
def test_a_draw_does_not_depend_on_the_other_lanes(case):
    order = np.random.default_rng(1).permutation(len(U))
    assert np.array_equal(single_draws(case, U[order]), single_draws(case, U)[order])


def test_draws_never_change():
    """Stored runs are extended with them, on any machine."""
    tail = np.ldexp(1.25, -np.arange(2, 51))
    u = np.concatenate([np.arange(1, 2000, 2) / 2000, tail, 1 - tail])
    cases = {"exponential": (1,), "normal": (0, 1), "lognormal": (1, 1), "triangular": (0, 1, 3), "pert": (0, 1, 3)}
    drawn = np.concatenate([single_draws(Case(*case), u) for case in cases.items()])
    assert hashlib.sha256(drawn.tobytes()).hexdigest()[:16] == "46a8e7fbb1b8b776"
