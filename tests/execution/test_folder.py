"""What a result folder holds, and what it refuses."""

import dataclasses
import json
import shutil

import duckdb
import pandas as pd
import polars as pl
import pyarrow.dataset
import pytest

import sanray
from sanray.errors import InputError, SanrayWarning
from sanray.execution import Cluster, Study, run_study, stored_study
from sanray.results import parts, read, read_run
from tests.execution.studies import ONE_CORE, REQUEST, axis, files_of, same_bits, sweep, undisturbed

PLAN = "id,predecessors,duration\nA,,3\nB,,4\nC,A,2\n"


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def planned(tmp_path):
    (tmp_path / "plan.csv").write_text(PLAN)
    return Study(str(tmp_path / "plan.csv"), REQUEST, 2000, axes=(axis("params.A.shift", 0, 1),), uncertainty="pert")


def test_every_reader_opens_the_estimates_in_point_order(tmp_path, monkeypatch):
    monkeypatch.setattr(parts, "ROWS_PER_FILE", 40)
    study = sweep(7, 500, axis("sense", "longest", "shortest"), axis("common_random_numbers", True, False))
    table, estimates = undisturbed(study, tmp_path), tmp_path / "estimates"
    assert same_bits(table, undisturbed(study)) and same_bits(table, read(tmp_path))
    assert table.column_names[:5] == ["point", "a2_mean", "sense", "common_random_numbers", "measure"]
    assert table["point"].to_pylist() == sorted(table["point"].to_pylist())
    assert len(files_of(tmp_path)) > 5 and all(name.endswith(".parquet") for name in files_of(tmp_path))
    for found in (
        pd.read_parquet(estimates)["estimate"].tolist(),
        pl.read_parquet(estimates)["estimate"].to_list(),
        [row[0] for row in duckdb.sql(f"select estimate from '{estimates}/*.parquet'").fetchall()],
        pyarrow.dataset.dataset(estimates).to_table()["estimate"].to_pylist(),
    ):
        assert found == table["estimate"].to_pylist()


def test_the_record_repeats_a_run_whose_input_is_gone(tmp_path, planned):
    study = dataclasses.replace(planned, axes=(*planned.axes, axis("uncertainty.high", 1.5, 2)))
    first = undisturbed(study, tmp_path / "first")
    (tmp_path / "plan.csv").unlink()
    record = read_run(tmp_path / "first")
    assert (record["format_version"], record["complete"], record["config"]["seed"]) == (1, True, 7)
    assert record["versions"]["sanray"] == sanray.__version__ and len(record["networks"]) == 2
    again = stored_study(tmp_path / "first" / "run.json")
    assert same_bits(undisturbed(again, tmp_path / "second"), first)
    assert set(undisturbed(dataclasses.replace(again, n=3000), tmp_path / "first")["n"].to_pylist()) == {3000}


def test_networks_in_memory_can_be_swept_and_are_recorded(tmp_path):
    rows = [[{"id": "A", "predecessors": "", "distribution": "exponential", "mean": mean}] for mean in (1, 100)]
    table = undisturbed(Study(None, REQUEST, 2000, axes=(axis("network", *rows),)), tmp_path / "first")
    means = table.to_pandas().query("measure == 'mean'")
    assert means.network.tolist() == ["table", "table #2"]
    assert (abs(means.estimate - [1, 100]) < 4.5 * means.stderr).all()
    assert same_bits(undisturbed(stored_study(tmp_path / "first")), table)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"request": dataclasses.replace(REQUEST, seed=8)}, "seed is 7 there and 8 here"),
        ({"request": dataclasses.replace(REQUEST, params={"B.shift": 1.0})}, "params.B.shift is not set there"),
        ({"n": 1000}, "n is 2,000 there and 1,000 here"),
        ({"tolerance": 0.1}, "tolerance is not set there and 0.1 here"),
        ({"axes": (axis("params.A.shift", 0, 2),)}, "value 2 of the axis params.A.shift is 1.0 there and 2.0 here"),
        ({"axes": (axis("params.A.shift", 0, 1, 2),)}, "has 2 values there and 3 here"),
        ({"axes": ()}, "the axes are"),
        ({"uncertainty": "triangular"}, 'uncertainty is "pert" there and "triangular" here'),
        (PLAN.replace("B,,4", "B,,5"), "activity 'B', low is"),
        (PLAN.replace("C,A", "C,B"), "activity 'C', links is"),
        (PLAN + "D,C,1\n", "activity 'D' is only here"),
    ],
)
def test_another_run_is_refused_with_the_difference(tmp_path, planned, changes, message):
    undisturbed(planned, tmp_path / "out")
    before = snapshot(tmp_path / "out")
    if isinstance(changes, str):
        (tmp_path / "plan.csv").write_text(changes)
    with pytest.raises(InputError, match=message):
        undisturbed(planned if isinstance(changes, str) else dataclasses.replace(planned, **changes), tmp_path / "out")
    assert snapshot(tmp_path / "out") == before


def test_the_input_may_move_and_the_cluster_may_change(tmp_path, planned):
    first = undisturbed(planned, tmp_path / "out")
    moved = dataclasses.replace(planned, network=shutil.move(tmp_path / "plan.csv", tmp_path / "moved.csv"))
    assert same_bits(run_study(moved, Cluster("inline", 2), tmp_path / "out").table(), first)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("out/notes.txt", "mine", "holds other data"),
        ("out/estimates/part-00000.parquet", "mine", "holds other data"),
        ("out/run.json", '{"complete": true}', "not the record of a sanray run"),
        ("out/run.json", "{", "not the record of a sanray run"),
        ("out", "mine", "is a file"),
    ],
)
def test_other_data_is_never_touched(tmp_path, name, text, message):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text(text)
    before = snapshot(tmp_path)
    with pytest.raises(InputError, match=message):
        undisturbed(sweep(), tmp_path / "out")
    assert snapshot(tmp_path) == before


def test_a_second_run_at_the_same_time_is_refused(tmp_path):
    refusals = []

    def second_run(progress):
        with pytest.raises(InputError, match="Another run is writing") as caught:
            undisturbed(sweep(), tmp_path)
        refusals.append(caught)

    table = run_study(sweep(), ONE_CORE, tmp_path, second_run).table()
    assert refusals and same_bits(table, undisturbed(sweep()))


def test_a_run_with_no_rows_yet_reads_as_an_empty_table_of_the_right_columns(tmp_path):
    study, seen = sweep(2, 100, axis("sampler", "mc")), []

    def look(progress):
        if not seen:
            with pytest.warns(SanrayWarning, match="0 of its 2 points"):
                seen.append(read(tmp_path))

    table = run_study(study, ONE_CORE, tmp_path, look).table()
    assert seen[0].num_rows == 0 and seen[0].schema == table.schema


def test_what_cannot_be_read_is_refused_clearly(tmp_path):
    with pytest.raises(InputError, match="no such folder"):
        read(tmp_path / "nothing")
    with pytest.raises(InputError, match=r"it has no run\.json"):
        read(tmp_path)
    undisturbed(sweep(), tmp_path)
    (tmp_path / "estimates" / "part-00000.parquet").write_bytes(b"PAR1")
    with pytest.raises(InputError, match=r"part-00000\.parquet is damaged"):
        read(tmp_path)
    (tmp_path / "run.json").write_text(json.dumps({**read_run(tmp_path), "format_version": 2}))
    for action in (read, stored_study, lambda out: undisturbed(sweep(), out)):
        with pytest.raises(InputError, match=r"format version 2.*Upgrade sanray"):
            action(tmp_path)
