"""Known tails down to 1e-18, on networks that include those on which simpler aims go wrong without a sign."""

import math

import pytest
from scipy import stats

import sanray
from tests.estimators.building import constant, exponential, network, node, normal, rows_of, two_point
from tests.estimators.judging import Answer, misses
from tests.tails.networks import J1201, LADDER, REFERENCE, built, ladder, parallel, reference_network, series

N = 16_384
TAILS = ["tail/cutset", "tail/indicator"]
UNIFORM = "uniform", {"low": 0, "high": 1}


def runner(source, measures, **keywords):
    return lambda n, seed: rows_of(source, measures, n=n, seed=seed, sampler="importance", cluster="inline", **keywords)


def assert_meets(run, answer, n=N):
    """Reliably, or else any wide interval would do."""
    rows = run(n, 1)
    assert rows and all(row["reliable"] for row in rows), rows
    assert not misses(run, lambda row: [answer], n, rows)
    return rows


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.long] * (name == LADDER)) for name in REFERENCE]
)
def test_every_reference_answer(name):
    if name.startswith("j1201_1") and not J1201.exists():
        pytest.skip("the published instances are not here")
    source = reference_network(name)
    for measure, keywords, answer in REFERENCE[name]:
        run = runner(source, TAILS if measure == "tail" else [measure], **keywords)
        assert_meets(run, answer, N * (8 if name == LADDER else 2 if "20 x parallel(4" in name else 1))


def test_a_wrong_answer_is_rejected():
    (_, keywords, answer), *_ = REFERENCE["fu"]
    assert misses(runner("fu", ["tail"], **keywords), lambda row: [answer._replace(value=1.05 * answer.value)], N)


@pytest.mark.parametrize(
    "name", [name for name in REFERENCE if name.startswith(("fu", "san13", "battersby", "series(10"))]
)
def test_one_replication_has_a_relative_variance_of_at_most_30(name):
    _, keywords, answer = min((known for known in REFERENCE[name] if known[0] == "tail"), key=lambda known: known[2])
    (row,) = runner(reference_network(name), ["tail"], **keywords)(N, 1)
    assert row["variance"] < 30 * answer.value**2


def _risks(*sizes_and_chances):
    return [two_point(0, size, 1 - chance) for size, chance in sizes_and_chances]


HARD = {
    "a narrow path beside a wide one": (
        parallel(normal(100, 1e-6), series(normal(40, 1), normal(51, 1))),
        100 + 6.3e-6,
        stats.norm.sf(6.3) + stats.norm.sf(9 / math.sqrt(2)),
    ),
    "a bounded path near its end": (
        parallel(series(*[UNIFORM] * 3), series(exponential(0.05), exponential(0.1))),
        2.9999,
        1e-12 / 6 + 2 * math.exp(-29.999),
    ),
    "an atom at the time": (
        parallel(series(constant(20), *_risks((20, 1e-9), (1, 1e-10))), ladder(2, 1, exponential(0.8))),
        20,
        1.1e-9 + 26 * math.exp(-25),
    ),
    "a dense network beside an atom": (parallel(two_point(90, 100, 1 - 1e-11), ladder(20, 4)), 90, 3.425779898e-11),
    "a large risk, and then any small one": (series(*_risks((20, 1e-4), (1, 1e-5), (5, 1e-6))), 20, 1.1e-9),
    "a density just past an atom": (series(*[("clipped_normal", {"mean": -6, "sd": 1})] * 3), 0, 3 * stats.norm.sf(6)),
    "past the digits of a uniform": (
        parallel(exponential(1), ("gamma", {"shape": 2, "scale": 1}), ("weibull", {"shape": 1, "scale": 1})),
        46,
        49 * math.exp(-46),
    ),
    "a very heavy tail": (
        parallel(("lognormal", {"mean": 1, "sd": 30}), UNIFORM),
        1e6,
        stats.norm.sf(math.log(1e6 * math.sqrt(901)) / math.sqrt(math.log(901))),
    ),
    "near a billion": (ladder(2, 1, normal(1e9, 1)), 2e9 + 10, stats.norm.sf(10 / math.sqrt(2))),
    "a negative duration": (series(normal(-50, 1), normal(40, 1)), 0, stats.norm.sf(10 / math.sqrt(2))),
}


@pytest.mark.parametrize("name", HARD)
def test_hard_networks(name):
    whole, time, tail = HARD[name]
    run, n = runner(built(whole), TAILS, times=[time]), N * (16 if "any small" in name else 2 if "dense" in name else 1)
    assert_meets(run, Answer(tail, 0.0, 1e-4 * tail), n)


def test_a_held_activity_makes_the_project_late_by_being_short():
    """The path a − b + c has the mean 130 and the variance 18. No other comes near."""
    held = network(
        node("a", [], normal(100, 1)),
        node("b", [("a", "FF", 0)], normal(50, 4)),
        node("c", [("b", "SS", 0)], normal(80, 1)),
    )
    path = stats.norm(130, math.sqrt(18))
    for row in assert_meets(runner(held, TAILS, times=[160]), Answer(path.sf(160))):
        assert row["variance"] < 15 * row["estimate"] ** 2
    assert_meets(runner(held, ["tail_gradient"], times=[160], wrt=["b.mean"]), Answer(-path.pdf(160)))


def test_a_gradient_keeps_its_digits_where_one_draw_has_all_the_weight():
    run = runner(built(series(exponential(1), UNIFORM)), ["tail_gradient"], times=[42], wrt=["*.shift"])
    assert_meets(run, Answer(math.exp(-42) * (math.e - 1)))


def test_one_run_gives_a_whole_tail_and_many_quantiles():
    source, law = built(ladder(5, 1)), stats.gamma(5)
    run = runner(source, [*TAILS, "shortfall"], times=list(range(3, 45, 3)))

    def at_time(row):
        shortfall = 5 * stats.gamma.sf(row["time"], 6) / law.sf(row["time"])
        return [Answer(law.sf(row["time"]) if row["measure"] == "tail" else shortfall)]

    rows = run(4 * N, 1)
    assert all(row["reliable"] for row in rows) and not misses(run, at_time, 4 * N, rows)
    run = runner(source, ["quantile"], levels=[0.5, 0.95, 0.999, 1 - 1e-6, 1 - 1e-9, 1 - 1e-12, 1 - 1e-15])
    rows = run(2 * N, 1)
    assert all(row["reliable"] and row["stderr"] < 0.06 for row in rows)
    assert not misses(run, lambda row: [Answer(law.isf(1 - row["level"]))], 2 * N, rows)


def test_quantiles_near_a_bound_and_at_atoms():
    level = 1 - 1e-12
    run = runner(built(series(*[UNIFORM] * 3)), ["quantile"], levels=[level])
    assert_meets(run, Answer(3 - (6 * (1 - level)) ** (1 / 3)))
    rows = runner(built(series(*_risks((1, 0.01)) * 8)), ["quantile"], levels=[1 - 1e-5, 1 - 1e-9])(N, 1)
    assert [(row["ci_low"], row["estimate"], row["ci_high"]) for row in rows] == [(3, 3, 3), (5, 5, 5)]


def test_what_cannot_happen_is_exactly_0_and_what_is_out_of_reach_is_unreliable():
    bounded = runner(built(series(*[UNIFORM] * 3)), [*TAILS, "tail_gradient"], times=[3.5])(256, 1)
    assert {(row["estimate"], row["ci_high"], row["reliable"]) for row in bounded} == {(0, 0, True)}
    for row in runner(built(ladder(2, 1)), TAILS, times=[70, 150, 1e6])(4096, 1):
        assert not row["reliable"] and row["ci_low"] <= stats.gamma.sf(row["time"], 2) <= row["ci_high"]


def test_a_short_run_is_unreliable_and_its_intervals_hold():
    for measure, keywords, answer in REFERENCE["battersby"]:
        for seed in range(3):
            (row,) = runner(sanray.load("battersby"), [measure], **keywords)(100, seed)
            assert not row["reliable"] and row["ci_low"] <= answer.value <= row["ci_high"], row
