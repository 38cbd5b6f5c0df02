"""What the shared suite's examples do not reach: steps of other heights, shared parameters, and the refusals."""

import math

import pytest

import sanray
from sanray.errors import InputError
from sanray.estimators import MEASURES
from tests.estimators.building import constant, exponential, normal, parallel, rows_of, series, swept_rows

GLR = ["tail_gradient/glr", "criticality_gradient/glr"]
SMOOTHED = ["tail_gradient/spa", "criticality_gradient/ipa"]


def assert_agree(rows):
    half = len(rows) // 2
    for ours, theirs in zip(rows[:half], rows[half:], strict=True):
        assert abs(ours["estimate"] - theirs["estimate"]) <= 4.5 * (ours["stderr"] + theirs["stderr"]), ours


@pytest.mark.parametrize(
    "duration",
    [
        ("beta", {"low": 0.5, "high": 3, "alpha": 1, "beta": 3.5}),
        ("pert", {"low": 0.5, "mode": 3, "high": 3}),
        ("gamma", {"shape": 1, "scale": 2}),
        ("weibull", {"shape": 1, "scale": 2}),
    ],
)
def test_a_step_at_an_edge_has_the_right_height(duration):
    network, keys = parallel(duration, normal(1, 1)), {"wrt": ["a1.shift", "a1.stretch"], "activities": "a1"}
    assert_agree(rows_of(network, GLR + SMOOTHED, times=[0.3, 2], n=40_000, **keys))


def test_a_shared_parameter_sums_moving_and_still_supports():
    network = series(("uniform", {"low": 0, "high": "theta"}), exponential("theta"), theta=2.0)
    (row,) = rows_of(network, GLR[:1], times=3, wrt="theta")
    exact = (math.e - 1) * math.exp(-3 / 2) * 3 / 4  # P(T > t) = (e − 1) exp(−t/θ)
    assert abs(row["estimate"] - exact) < 4.5 * row["stderr"]


def test_an_edge_may_be_a_step_at_one_point_of_a_sweep_and_not_at_another():
    network = parallel(("gamma", {"shape": 1, "scale": 1}), normal(1, 1))
    rows = swept_rows(network, {"params.a1.shape": [1, 4]}, GLR + SMOOTHED, times=2, wrt="a1.shift", activities="a1")
    assert_agree(rows[:4])
    assert_agree(rows[4:])


def test_it_is_lr_where_the_support_stands_still():
    rows = rows_of("wanfu_normal", [*GLR, "tail_gradient/lr", "criticality_gradient/lr"], times=60, wrt="a2.*", n=999)
    assert [row["estimate"] for row in rows if row["method"] == "glr"] == pytest.approx(
        [row["estimate"] for row in rows if row["method"] == "lr"]
    )


@pytest.mark.parametrize(
    ("duration", "reason"),
    [
        (("triangular", {"low": 0, "mode": 1, "high": 3}), "variance is infinite"),
        (("pert", {"low": 0.1, "mode": 0.2, "high": 0.5}), "variance is infinite"),
        (("gamma", {"shape": 0.8, "scale": 1}), "has a pole"),
        (("clipped_normal", {"mean": 1, "sd": 1}), "has an atom"),
        (constant(1), "has an atom"),
    ],
)
@pytest.mark.parametrize("method", GLR)
def test_refusals(method, duration, reason):
    with pytest.raises(InputError, match=f"{method}.* is not valid: an edge of the support moves.*{reason}"):
        sanray.estimate(parallel(duration, normal(1, 1)), method, times=2, wrt="a1.shift")


def test_it_is_never_a_default(monkeypatch):
    methods = MEASURES["tail_gradient"].methods
    monkeypatch.setitem(
        MEASURES, "tail_gradient", MEASURES["tail_gradient"]._replace(methods={"glr": methods["glr"], **methods})
    )
    assert [row["method"] for row in rows_of("fu", ["tail_gradient"], times=5, wrt="a1.shift", n=100)] == ["spa"]
