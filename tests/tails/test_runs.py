"""`sampler=importance` as a part of the engine: sweeps, tolerance, resuming, replay, refusals and advice."""

import dataclasses
import hashlib
import math
import warnings
from pathlib import Path

import numpy as np
import pytest

import sanray
from sanray import limits
from sanray.engine.plan import Plan, engine_version
from sanray.errors import InputError, SanrayWarning
from sanray.execution import Cluster, Study, run_study
from sanray.request import Request
from tests.estimators.building import exponential, rows_of, swept_rows
from tests.execution.studies import ONE_CORE, axis, files_of, same_bits, shorten_units, undisturbed
from tests.tails.networks import built, ladder, parallel, series

EXAMPLES = Path(__file__).parents[2] / "examples"
MEASURES = ("tail", "quantile", "tail_gradient", "shortfall", "blame")
REQUEST = Request(MEASURES, times=(20.0, 30.0), levels=(0.999999,), wrt=("a1.mean",), sampler="importance")
STUDY = Study("fu", REQUEST, 6000, axes=(axis("params.a1.mean", 0.5, 1.0, 1.5),))
PINNED = {"2 importance:1": "eb997d161c8409a3"}


def test_the_aim_belongs_to_the_version():
    """A resumed run aims anew, and its histogram's bins must be those of its checkpoint."""
    plan = Plan(sanray.load("fu"), dataclasses.replace(REQUEST, measures=("tail", "quantile")))
    arrays = plan.simulate(np.zeros(1), np.zeros((1, 0)), 0, plan.block_end(0)).to_arrays()
    digest = hashlib.sha256(b"".join(arrays[name].tobytes() for name in sorted(arrays))).hexdigest()[:16]
    assert digest == PINNED[engine_version([plan])], "raise importance's revision in Plan, and pin the new digest"


@pytest.mark.parametrize("parameter", ["a1.mode", "a1.high"])
def test_a_point_of_a_sweep_equals_that_point_run_alone(parameter):
    pert = "pert", {"low": 1, "mode": 3, "high": 8}
    source = built(series(pert, parallel(exponential(1), pert), pert))
    keywords = {"times": [22, 40], "levels": [1 - 1e-8], "wrt": ["a1.low"], "n": 2048, "sampler": "importance"}
    values = [3.0, 4.5, 7.0]
    swept = swept_rows(source, {parameter: values}, MEASURES, **keywords)
    for point, value in enumerate(values):
        alone = rows_of(source, MEASURES, params={parameter: value}, **keywords)
        own = [row for row in swept if row["point"] == point]
        for column in ("estimate", "stderr", "ci_low", "ci_high", "reliable"):
            assert [row[column] for row in own] == [row[column] for row in alone]


def test_a_tolerance_may_be_tiny():
    (row,) = rows_of("fu", ["tail"], times=[37], tolerance=1e-14, n=1e7, sampler="importance")
    assert row["reliable"] and 5e-15 < row["stderr"] <= 1e-14 and row["n"] < 100_000


@pytest.mark.filterwarnings("ignore:.*is incomplete")
def test_threads_interruptions_and_a_larger_n_change_no_bit(tmp_path, monkeypatch):
    expected = undisturbed(STUDY, tmp_path / "whole")
    shorten_units(monkeypatch, 1e-9)
    assert same_bits(run_study(STUDY, Cluster("inline", 2)).table(), expected)

    def interrupt(step):
        if 0.3 <= step.fraction < 1:
            raise KeyboardInterrupt

    shorter, fractions = dataclasses.replace(STUDY, n=4096), []
    with pytest.raises(KeyboardInterrupt):
        run_study(shorter, ONE_CORE, tmp_path / "cut", interrupt)
    run_study(shorter, ONE_CORE, tmp_path / "cut", lambda step: fractions.append(step.fraction))
    run_study(STUDY, ONE_CORE, tmp_path / "cut")
    assert 0 < fractions[0] < 1 and files_of(tmp_path / "cut") == files_of(tmp_path / "whole")


def test_replay_gives_the_runs_own_replications_with_their_weights(tmp_path):
    n, keywords = 512, {"measures": ["tail/indicator", "shortfall"], "times": [30], "sampler": "importance"}
    table = sanray.sweep("fu", {"a1.mean": [0.5, 1.5]}, n=n, out=tmp_path, cluster="inline", **keywords)
    replayed = sanray.replay(tmp_path, range(n), point=1)
    time, weight = (replayed[name].to_numpy().reshape(n, -1)[:, 0] for name in ("completion", "weight"))
    late = weight * (time > 30)
    assert table["estimate"].to_pylist()[2:] == pytest.approx(
        [late.mean(), (late * time).sum() / late.sum()], rel=1e-12
    )
    assert 0.2 < (time > 30).mean() < 0.8 and weight.max() < 20.001
    assert "weight" not in sanray.replay("fu", [0]).column_names


def test_a_dry_run_counts_its_rows(capsys):
    (row,) = sanray.estimate("fu", "tail", times=[20, 30], sampler="importance", dry_run=True).to_pylist()
    assert row["rows"] == 2 and row["core_hours"] > 0


def test_the_default_measures_are_ones_that_it_serves():
    def measures(**keywords):
        return list(
            dict.fromkeys(row["measure"] for row in rows_of("fu", None, n=64, sampler="importance", **keywords))
        )

    assert measures() == ["quantile"] and measures(times=[30]) == ["tail", "shortfall", "blame"]


def test_series_reduction_and_a_named_cutset():
    for options in ({"series_reduction": True}, {"cutset": ["a1"]}):
        (row,) = rows_of(built(ladder(3, 1)), ["tail"], times=[35], n=8192, sampler="importance", options=options)
        assert row["estimate"] == pytest.approx(math.exp(-35) * (36 + 35**2 / 2), rel=1e-8, abs=4.5 * row["stderr"])


@pytest.mark.parametrize("sampler", ["mc", "importance"])
def test_a_shortfall_is_a_date_and_blame_has_that_of_its_time(sampler):
    keywords = {"calendar": {"start": "2027-03-01"}, "n": 4096, "sampler": sampler}
    (usual,) = rows_of(EXAMPLES / "plan.csv", ["quantile"], levels=[0.8], **keywords)
    shortfall, *blame = rows_of(EXAMPLES / "plan.csv", ["shortfall", "blame"], times=[usual["date"].date()], **keywords)
    assert {row["date"].date() for row in blame} == {usual["date"].date()}
    assert blame[0]["date"] < shortfall["date_low"] <= shortfall["date"] <= shortfall["date_high"]


@pytest.mark.parametrize(
    ("keywords", "reason"),
    [
        ({"measures": ["tail", "mean"]}, "does not estimate mean. It serves tail, quantile"),
        ({"measures": ["tail_gradient/lr"]}, "takes no weights. It serves tail_gradient/spa"),
        ({"measures": ["quantile"], "levels": [0.01, 0.99]}, "0.5 or more, not 0.01"),
        ({"sense": "shortest"}, "every path"),
        ({"milestones": ["a1"]}, "not at `milestones`"),
        ({"correlation": 0.3}, "network's correlation"),
        ({"risks": [{"id": "flood", "probability": 0.1, "activities": "a1", "value": 9}]}, "network's risks"),
        ({"network": EXAMPLES / "depot.xer", "uncertainty": "pert"}, "several calendars"),
    ],
)
@pytest.mark.filterwarnings("ignore::sanray.SanrayWarning")
def test_it_refuses_what_it_cannot_serve(keywords, reason):
    with pytest.raises(InputError, match=f"sampler=importance is not valid: .*{reason}.*sampler=mc"):
        sanray.estimate(**{"network": "fu", "measures": ["tail"], "times": [30], "sampler": "importance", **keywords})


def test_too_many_activities_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "TILTED_ACTIVITIES", 5)
    with pytest.raises(InputError, match="the limit is 5"):
        sanray.estimate("fu", times=[30], sampler="importance")


@pytest.mark.parametrize("steps", [1, 2, 7])
def test_an_atom_whose_chance_is_the_last_digits_of_p_is_not_rounded(steps):
    risk = {"id": "risk", "distribution": "two_point", "low": 0, "high": 100, "p": 1 - steps * 2.0**-53}
    (row,) = rows_of([risk], ["tail/indicator"], times=[50], sampler="importance", n=20_000)
    assert row["reliable"] and abs(row["estimate"] - steps * 2.0**-53) < 4 * row["stderr"] < 0.06 * row["estimate"]


def test_a_tail_too_small_to_aim_at_still_has_a_tiny_upper_limit():
    near, *far = rows_of("fu", ["tail"], times=[37, 500, 5000], sampler="importance", n=2000)
    assert near["reliable"] and near["ci_high"] > 1.01 * near["estimate"]
    assert all(not row["reliable"] and row["estimate"] < row["ci_high"] < 1e-22 for row in far)


def test_an_ordinary_run_names_the_key_that_resolves_a_rare_tail(tmp_path):
    with pytest.warns(SanrayWarning, match="tail at 30 is too rare for 2,000 .* sampler=importance measures=tail"):
        sanray.estimate("fu", "tail", times=[5, 30], n=2000, out=tmp_path)
    with pytest.warns(SanrayWarning, match=r"quantile at 0.999999 .* sampler=importance measures=quantile"):
        sanray.estimate("fu", "quantile", levels=[0.999999], n=2000)
    for measure in ("shortfall", "blame"):
        with pytest.warns(SanrayWarning) as caught:
            sanray.estimate("fu", measure, times=[30], n=2000)
        assert any(f"sampler=importance measures={measure}" in str(warning.message) for warning in caught)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        sanray.estimate("fu", "tail", times=[0.1, 5], n=2000)
        sanray.estimate("fu", "tail", times=[30], n=2000, correlation=0.3)  # which it would refuse


@pytest.mark.filterwarnings("ignore::sanray.SanrayWarning")
def test_without_a_late_replication_there_is_no_estimate_and_a_tolerance_is_not_met():
    shortfall, blame = rows_of("fu", ["shortfall", "blame"], times=[37], activities=["a3"], n=5000, tolerance=1.0)
    assert math.isnan(shortfall["estimate"]) and math.isnan(blame["estimate"]) and shortfall["n"] == 5000
    assert [(row["ci_low"], row["ci_high"]) for row in (shortfall, blame)] == [(37, math.inf), (0, 1)]
