"""The variances that the papers compare, so that each method is the one it is named after, and not just unbiased."""

import math

import numpy as np
import pytest

from tests.estimators.building import exponential, normal, parallel, rows_of, series, swept_rows

RUNS = 64


def variance_of(network, method, n, **keywords):
    """The variance of one replication and its standard error, from independent runs: the points of a sweep that moves
    nothing. Over some 70 comparisons, 4.5 standard errors give a false alarm 0.2% of the time."""
    axes = {"a1.stretch": [1.0] * RUNS}
    rows = swept_rows(network, axes, [method], n=n, common_random_numbers=False, **keywords)
    variances = np.array([row["variance"] for row in rows])
    assert len(variances) == RUNS
    return variances.mean(), variances.std(ddof=1) / math.sqrt(RUNS)


def _two_exponentials(r):
    over = (1 + r) ** 4
    longest = {
        "ipa": (6 * r**3 + 8 * r**2 + 4 * r + 1) / over,
        "lr": (13 + 52 * r + 80 * r**2 + 60 * r**3 + 12 * r**4 + 8 * r**5 + 2 * r**6) / over,
        "wd": (1 + 2 * r) * (1 + 2 * r + 2 * r**2) / over,
    }
    shortest = dict.fromkeys(("ipa", "wd"), r**3 * (2 + r) / over)
    pair = [exponential(1.5), exponential(1.5 * r)]
    return {
        f"parallel, r = {r}": (parallel, pair, "longest", "mean", longest),
        f"parallel, r = {r}, shortest": (parallel, pair, "shortest", "mean", shortest),
    }


def _methods(*variances):
    return dict(zip(("ipa", "lr", "wd", "wd_independent"), variances, strict=False))


MU, SIGMA = 3.0, 2.0
_RATIO, _NORMAL = (MU / SIGMA) ** 2, [normal(MU, SIGMA)]
MANTEROLA = {
    "exponential": (series, [exponential(2.0)], "longest", "mean", _methods(1, 13, 1, 3)),
    "normal mean": (series, _NORMAL, "longest", "mean", _methods(0, 2 + _RATIO, 4 / math.pi - 1, 2 / math.pi - 0.5)),
    "normal sd": (series, _NORMAL, "longest", "sd", _methods(1, 10 + 2 * _RATIO, 1, 4)),
    "five normals": (series, _NORMAL * 5, "longest", "mean", _methods(0, 6 + 25 * _RATIO, 4 / math.pi - 1)),
    **_two_exponentials(1.0),
    **_two_exponentials(0.5),
    **_two_exponentials(3.0),
}


@pytest.mark.parametrize("name", MANTEROLA)
def test_manterolas_variances(name):
    shape, durations, sense, parameter, expected = MANTEROLA[name]
    for method, variance in expected.items():
        found, error = variance_of(
            shape(*durations), f"mean_gradient/{method}", 20_000, sense=sense, wrt=f"a1.{parameter}"
        )
        assert abs(found - variance) <= 4.5 * error + 1e-12, method
        assert error <= 0.03 * variance + 1e-12


def test_the_variance_of_spa_on_two_parallel_exponentials():
    """Of e^(−M) (1 + M) for a unit exponential M: 17/27 − (3/4)²."""
    found, error = variance_of(parallel(exponential(1), exponential(1)), "mean_gradient/spa", 10_000, wrt="a1.mean")
    assert abs(found - (17 / 27 - 9 / 16)) <= 4.5 * error


_COLUMNS = [
    *((f"criticality_gradient/{method}", activity) for method in ("ipa", "lr") for activity in ("a2", "a3")),
    *((f"criticality/{method}", "a2") for method in ("indicator", "threshold", "conditional")),
]
WAN_AND_FU = [
    ("wanfu_normal", 20, "0.059 0.059 0.184 0.461 0.262 0.157 0.108"),
    ("wanfu_normal", 30, "0.059 0.059 0.462 0.183 0.262 0.157 0.108"),
    ("wanfu_exponential", 0.2, "0.308 0.345 1.35 4.14"),
    ("wanfu_exponential", 2, "0.041 0.140 0.391 0.210"),
    ("wanfu_exponential", 10, "0.009 0.025 0.089 0.032"),
]


@pytest.mark.parametrize(("network", "mean", "deviations"), WAN_AND_FU)
def test_wan_and_fus_standard_deviations(network, mean, deviations):
    """The figures are rounded, and come from two million replications themselves."""
    n = 10_000
    for (method, activity), text in zip(_COLUMNS, deviations.split(), strict=False):
        variance, error = variance_of(network, method, n, params={"a2.mean": mean}, wrt="a2.mean", activities=activity)
        error *= math.sqrt(1 + RUNS * n / 2e6) / (2 * math.sqrt(variance))
        rounding = 0.5 * 10.0 ** -len(text.partition(".")[2])
        assert abs(math.sqrt(variance) - float(text)) <= 4.5 * error + rounding, (method, activity)


def mean_variance_ratio(sense, sampler, reduced):
    """Over Battersby's eight paths, against the variance p (1 − p) of plain counting, at 2^15 points a scrambling."""
    options = {"series_reduction": reduced}
    rows = rows_of("battersby", ["path_criticality/cutset"], n=2**20, sense=sense, sampler=sampler, options=options)
    ratios = [row["estimate"] * (1 - row["estimate"]) / row["variance"] for row in rows if row["path"] != "(other)"]
    assert len(ratios) == 8
    return np.mean(ratios)


@pytest.mark.parametrize(("sense", "best"), [("longest", 49), ("shortest", 70)])
def test_battersbys_paths_beat_fishmans_best_variance_ratio(sense, best):
    assert mean_variance_ratio(sense, "sobol", reduced=True) > best
