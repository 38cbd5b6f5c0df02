"""Draws are addressed by seed, activity and replication, and by nothing else."""

import math

import numpy as np
import pytest

import sanray
from sanray.errors import InputError
from sanray.request import QUASI_SAMPLERS
from tests.estimators.building import METHODS, arc, constant, network, normal, parallel, rows_of, series, swept_rows
from tests.estimators.judging import Answer, misses
from tests.estimators.networks import race
from tests.estimators.plain_laws import EXAMPLES
from tests.estimators.same_draws import replayed

EVERY_FAMILY = [arc(name, k // 3, k // 3 + 1, (name, values)) for k, (name, values) in enumerate(EXAMPLES.items())]


def draws(activities, **keywords):
    source = network(*activities)
    return dict(zip(source.ids, replayed(source, **keywords)["duration"].T.tolist(), strict=True))


def test_reordering_rows_or_adding_an_activity_changes_no_draws():
    usual = draws(EVERY_FAMILY)
    assert draws(EVERY_FAMILY[::-1]) == usual
    assert draws([arc("extra", 0, 2, normal(1, 1)), *EVERY_FAMILY]).items() > usual.items()
    assert draws(EVERY_FAMILY, sense="shortest") == usual
    assert draws(EVERY_FAMILY, seed=1)["normal"] != usual["normal"]


@pytest.mark.parametrize("n", [2, 15, 17, 1000, 1025, 2051])
def test_a_run_of_any_size_is_its_first_replications(n):
    source = network(*EVERY_FAMILY)
    replay = replayed(source, n)
    completion = replay["completion"][:, 0]
    for sectioned in ([], ["cruciality"]):
        mean, *critical = rows_of(source, ["mean", "criticality/indicator", *sectioned], n=n)[: 1 + len(source)]
        assert (mean["n"], mean["estimate"]) == (n, pytest.approx(completion.mean(), rel=1e-13))
        assert mean["variance"] == pytest.approx(completion.var(ddof=1), rel=1e-11)
        assert [row["estimate"] for row in critical] == pytest.approx(replay["critical"].mean(axis=0).tolist())


@pytest.mark.parametrize("n", [2, 17])
def test_every_method_survives_a_tiny_run_and_calls_it_unreliable(n):
    """But for the cutsets that integrate both activities out."""
    case = race("normal")
    for row in rows_of(case.network, METHODS, n=n, times=case.times, wrt="x.mean"):
        exact = row["path"] == "(other)" or (
            row["method"] == "cutset" and row["measure"] in ("tail", "density", "quantile")
        )
        assert exact or not row["reliable"], row
        assert math.isnan(row["estimate"]) or row["ci_low"] <= row["estimate"] <= row["ci_high"], row


@pytest.mark.parametrize("sampler", QUASI_SAMPLERS)
def test_replay_places_quasi_random_points(sampler):
    source, keywords = network(*EVERY_FAMILY), {"sampler": sampler, "measures": ["mean"], "n": 1024}
    completions = sanray.replay(source, range(1024), **keywords)["completion"].to_numpy()
    assert sanray.estimate(source, **keywords)["estimate"][0].as_py() == pytest.approx(completions.mean(), rel=1e-13)
    with pytest.raises(InputError, match="none numbered 1,024"):
        sanray.replay(source, [1024], **keywords)


def test_durations_near_a_billion_keep_their_spread():
    """The greater of two unit normals has the mean 1/√π and the variance 1 − 1/π."""
    far, root = 1e9, math.sqrt(math.pi)
    source = network(arc("a", 1, 2, normal(far, 1)), arc("b", 1, 2, normal(far, 1)), arc("c", 2, 3, constant(0.1)))
    median = 0.5449521356  # Φ² = 1/2
    exact = {
        "mean": 1 / root,
        "sd": math.sqrt(1 - 1 / math.pi),
        "quantile": median,
        "tail": 0.75,
        "density": 1 / math.sqrt(math.tau),
        "criticality": 0.5,
        "cruciality": 0.5 / math.sqrt(1 - 1 / math.pi),
        "mean_gradient": 0.5,
        "quantile_gradient": 0.5,
        "criticality_gradient": 0.5 / root,
    }

    def run(n, seed):
        keywords = {"times": far + 0.1, "levels": 0.5, "wrt": "a.mean", "activities": "a"}
        rows = rows_of(source, list(exact), n=n, seed=seed, **keywords)
        assert rows[0]["variance"] == pytest.approx(1 - 1 / math.pi, rel=0.03)
        return [row | {"estimate": row["estimate"] - (far + 0.1) * (row["estimate"] > 1e8)} for row in rows]

    assert not misses(run, lambda row: [Answer(exact[row["measure"]], 0.0, 1e-6)], 100_000)


def test_without_common_random_numbers_points_are_independent_and_can_be_replayed():
    source, axes = series(normal(0, 1)), {"a1.shift": [0.0] * 400}
    assert len({row["estimate"] for row in swept_rows(source, axes, ["mean"], n=16)}) == 1
    means = np.array([row["estimate"] for row in swept_rows(source, axes, ["mean"], n=16, common_random_numbers=False)])
    assert abs(16 * means.var(ddof=1) - 1) < 4.5 * math.sqrt(2 / 399)
    assert abs(np.corrcoef(means[1:], means[:-1])[0, 1]) < 4.5 / math.sqrt(399)
    assert replayed(source, 16, point=7, common_random_numbers=False)["completion"].mean() == pytest.approx(means[7])


@pytest.mark.parametrize("method", ["ipa", "fd"])
def test_a_gradient_can_be_random_though_no_duration_is(method):
    """At a mean of 0 the duration is constant, and its slope is a unit exponential."""
    (row,) = rows_of(parallel(("exponential", {"mean": 0.0})), [f"mean_gradient/{method}"], wrt="a1.mean", n=10_000)
    assert row["stderr"] == pytest.approx(0.01, rel=0.1)
    assert abs(row["estimate"] - 1) < 4.5 * row["stderr"]


@pytest.mark.parametrize("sampler", ["mc", "sobol"])
def test_a_plan_that_is_used_again_gives_what_a_new_one_gives(sampler):
    keys = {"measures": ["sd", "quantile", "path_criticality", "mean_gradient/wd"], "n": 1024, "sampler": sampler}
    kept = sanray.load("battersby")
    keys["activities"], keys["wrt"], keys["options"] = "*", "e*.mean", {"paths": 3}
    tables = [sanray.estimate(kept, seed=seed, **keys) for seed in (1, 2**64 - 1, 1, 2)]
    assert tables == [sanray.estimate(sanray.load("battersby"), seed=seed, **keys) for seed in (1, 2**64 - 1, 1, 2)]
    assert tables[0] != tables[1]
