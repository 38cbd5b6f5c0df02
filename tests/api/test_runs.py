import inspect
import warnings

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import sanray
from sanray import InputError, SanrayWarning

SERIES = [
    {"id": "a", "predecessors": "", "distribution": "exponential", "mean": 2},
    {"id": "b", "predecessors": "a", "distribution": "exponential", "mean": 3},
]
PLANNED = [{"id": "a", "predecessors": "", "duration": 6}, {"id": "b", "predecessors": "a", "duration": 6}]
COLUMNS = "measure method activity path wrt time level estimate stderr ci_low ci_high reliable variance n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def assert_meets(table, exact):
    errors = (table["estimate"].to_numpy() - exact) / table["stderr"].to_numpy()
    assert np.abs(errors).max() < 4.5


def test_every_export_is_there_and_documented():
    for name in sanray.__all__:
        assert inspect.getdoc(getattr(sanray, name))
    assert set(sanray.__all__) <= set(dir(sanray))
    assert not hasattr(sanray, "estimates")


def test_estimate_gives_point_0_and_writes_nothing(tmp_path):
    table = sanray.estimate(SERIES, ["mean", "sd"], n=1e4, params={"a.mean": 4})
    assert table.column_names == ["point", *COLUMNS.split()]
    assert (table["point"].to_pylist(), table["n"].to_pylist()) == ([0, 0], [10_000] * 2)
    assert_meets(table, [7, 5])
    assert not list(tmp_path.iterdir())


def test_a_network_in_any_form_gives_the_same_table(tmp_path):
    pd.DataFrame(SERIES).to_csv("series.csv", index=False)
    expected = sanray.estimate(sanray.load(SERIES), n=1000)
    for source in (SERIES, pd.DataFrame(SERIES), "series.csv", tmp_path / "series.csv"):
        assert sanray.estimate(source, n=1000).equals(expected)


def test_a_sweep_is_its_points_with_the_last_axis_fastest(tmp_path):
    table = sanray.sweep(SERIES, {"a.mean": np.array([1, 4]), "n": "1e3,2e3"}, "mean", cluster="inline")
    assert table.column_names == ["point", "a_mean", "axis_n", *COLUMNS.split()]
    assert (table["a_mean"].to_pylist(), table["axis_n"].to_pylist()) == ([1, 1, 4, 4], [1000, 2000] * 2)
    assert_meets(table, [4, 4, 7, 7])
    alone = sanray.estimate(SERIES, "mean", n=2000, params={"a.mean": 4})
    assert table["estimate"][3].as_py() == pytest.approx(alone["estimate"][0].as_py(), rel=1e-12)
    assert not list(tmp_path.iterdir())


def test_points_and_a_result_folder(tmp_path):
    points = pd.DataFrame({"a.mean": [1, 5], "params.b.mean": [1, 6]})
    table = sanray.sweep(SERIES, measures="mean", points=points, n=1000, cluster="inline", out=tmp_path / "out")
    assert_meets(table, [2, 11])
    assert sanray.read("out").equals(table)


def test_axes_over_networks_and_their_options():
    axes = {"network": ["series", "parallel"], "network.arcs": range(1, 3)}
    assert_meets(sanray.sweep({"mean": 2}, axes, "mean", n=2000, cluster="inline"), [2, 4, 2, 3])
    axes = {"uncertainty": "pert,triangular"}
    table = sanray.sweep(PLANNED, axes, "mean", uncertainty={"low": 1, "high": 2}, n=2000, cluster="inline")
    assert_meets(table, [14, 16])


def test_a_hint_when_nothing_is_random():
    with pytest.warns(SanrayWarning, match="uncertainty=pert") as caught:
        assert sanray.estimate(PLANNED, "mean", n=10)["estimate"].to_pylist() == [12]
    assert [warning.filename for warning in caught] == [__file__]
    with warnings.catch_warnings(action="error"):
        sanray.estimate(PLANNED, "mean", n=10, uncertainty="none")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sanray.estimate(SERIES, sead=1), "Did you mean 'seed'"),
        (lambda: sanray.estimate(SERIES, clustr="inline"), "Did you mean 'cluster'"),
        (lambda: sanray.estimate(SERIES, "critcality"), "Did you mean 'criticality'"),
        (lambda: sanray.estimate(SERIES, out=3), "the path of a folder"),
        (lambda: sanray.estimate(None), "No network is given"),
        (lambda: sanray.sweep(SERIES, point=[]), "Did you mean 'points'"),
        (lambda: sanray.sweep(SERIES, {"a.maen": [1]}), "mean"),
        (lambda: sanray.sweep(SERIES, {"a.mean": [1], "params.a.mean": [2]}), "twice"),
        (lambda: sanray.solve(SERIES, "mean", 6, wrt="a.mean", strat=1), "Did you mean 'start'"),
        (lambda: sanray.crash(SERIES, "mean", [], budgets=1), "Did you mean 'budget'"),
        (lambda: sanray.replay(SERIES, []), "replications is empty"),
        (lambda: sanray.replay(SERIES, [-1]), "whole number from 0"),
        (lambda: sanray.replay(SERIES, [100], n=100), "none numbered 100"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize("keywords", [{}, {"common_random_numbers": False}, {"sampler": "sobol"}])
def test_replay_gives_the_replications_that_a_run_averaged(keywords):
    table = sanray.sweep(SERIES, {"a.mean": [1, 4]}, "mean", n=512, seed=5, cluster="inline", out="out", **keywords)
    rows = sanray.replay("out", range(512), point=1)
    assert rows["completion"].to_numpy().mean() == pytest.approx(table["estimate"][1].as_py(), rel=1e-12)
    assert sanray.replay(SERIES, range(512), point=1, n=512, seed=5, params={"a.mean": 4}, **keywords).equals(rows)
    with pytest.raises(InputError, match="point must be a whole number from 0 to 1"):
        sanray.replay("out", 0, point=2)
    with pytest.raises(InputError, match="Leave out seed"):
        sanray.replay("out/run.json", 0, seed=1)


def test_replay_of_a_point_that_tolerance_stopped():
    (row,) = sanray.estimate(SERIES, "mean", sampler="sobol", tolerance=0.5, n=1e6, out="out").to_pylist()
    assert row["n"] < 1e5
    assert sanray.replay("out", range(row["n"]))["completion"].to_numpy().mean() == pytest.approx(
        row["estimate"], rel=1e-12
    )


def test_solve_and_crash_take_the_arguments_of_load():
    root = sanray.solve(PLANNED, "mean", 20, wrt="a.mean", uncertainty="exponential", n=4000)
    assert_meets(root, 14)
    controls = [{"parameter": "a.mean", "low": 1, "high": 6, "start": 6, "cost": 1, "form": "linear"}]
    curve = sanray.crash(PLANNED, "mean", controls, "1,3", uncertainty="exponential", n=2000)
    assert curve["value"].to_pylist() == pytest.approx([5, 3], abs=1e-3)


def test_a_table_is_written_once():
    table = sanray.describe(SERIES, out="facts")
    with pytest.raises(InputError, match="never overwrites"):
        sanray.describe(PLANNED, out="facts")
    with pytest.raises(InputError, match="is a file"):
        sanray.describe(SERIES, out="facts/describe.parquet/inside")
    assert pq.read_table("facts/describe.parquet").equals(table)


def test_read_says_what_it_was_given_in_place_of_a_folder():
    table = sanray.estimate(SERIES, "mean", n=100, out="run")
    with pytest.raises(InputError, match="Did you mean 'run'"):
        sanray.read("run/estimates")
    with pytest.raises(InputError, match="it is a file"):
        sanray.read("run/estimates/part-00000.parquet")
    with pytest.raises(InputError, match="by its path, not by a Table"):
        sanray.read(table)


def test_an_unwritable_out_is_refused_before_the_work(monkeypatch, tmp_path):
    monkeypatch.setattr("os.access", lambda path, mode: path != tmp_path)  # permissions do not bind root
    with pytest.raises(InputError, match="is not writable"):
        sanray.describe(SERIES, out="new/facts")
    assert not list(tmp_path.iterdir())
