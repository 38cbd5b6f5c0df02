"""Every method of the registry, for every family and parameter, in both senses, against quadrature."""

from functools import partial

import pytest

from sanray.distributions import FAMILIES
from tests.estimators.building import METHODS, rows_if_valid
from tests.estimators.exact import FD_STEP, Exact
from tests.estimators.judging import misses
from tests.estimators.networks import BUILDERS, CASES, race
from tests.estimators.plain_laws import EXAMPLES, LAWS
from tests.estimators.validity import ALWAYS_VALID, verdict

N = 12_000


def runner(case, method, sense, **keywords):
    settings = {"times": case.times, "levels": case.levels, "wrt": case.wrt, "options": {"fd_step": FD_STEP}}
    return lambda n, seed: rows_if_valid(case.network, method, n=n, seed=seed, sense=sense, **settings, **keywords)


def wrong_verdicts(method, family, rows, held):
    given = {row["wrt"] for row in rows if row["activity"] in (None, "x")}
    for parameter in ("shift", "stretch", *FAMILIES[family].parameters):
        valid = verdict(method, family, parameter, held)
        if valid is not None and valid != (f"x.{parameter}" in given):
            yield f"{method} by {parameter} must be {'accepted' if valid else 'refused'}"


def test_every_family_has_an_independent_law():
    assert set(FAMILIES) == set(LAWS) == set(EXAMPLES)


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("name", "sense"), CASES)
def test_every_method_meets_the_exact_answer_or_refuses(name, sense, family):
    case = BUILDERS[name](family)
    exact, wrong = Exact(case.network, sense, case.times, case.levels), []
    for method in METHODS:
        run = runner(case, method, sense)
        rows = run(N, 1)
        assert rows or method not in ALWAYS_VALID, method
        wrong += misses(run, exact.answers, N, rows)
        if "_gradient" in method and "x.*" in case.wrt:
            wrong += wrong_verdicts(method, family, rows, held=name == "links")
    assert not wrong


@pytest.mark.parametrize("method", METHODS)
def test_every_method_applies_to_two_normals_and_a_wrong_target_is_rejected(method):
    case = race("normal")
    exact, run = Exact(case.network, "longest", case.times, case.levels), runner(case, method, "longest")

    def too_large(row):
        return [answer._replace(value=1.1 * answer.value) for answer in exact.answers(row)]

    assert misses(run, too_large, 4 * N)


@pytest.mark.parametrize("sampler", ["sobol", "halton"])
@pytest.mark.parametrize("name", BUILDERS)
def test_quasi_random_points_meet_the_exact_answers(name, sampler):
    case = BUILDERS[name]("gamma")
    exact, of = Exact(case.network, "longest", case.times, case.levels), partial(runner, case, sampler=sampler)
    assert not [miss for method in METHODS for miss in misses(of(method, "longest"), exact.answers, 8192)]
