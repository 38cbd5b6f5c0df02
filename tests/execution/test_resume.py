"""Interrupted and extended runs end as fresh ones do."""

import dataclasses
import errno
import os
import shutil
import signal

import numpy as np
import pytest

from sanray.engine import plan as engine
from sanray.errors import SanrayWarning
from sanray.execution import RunError, Terminated, backlog, executors, run_study
from sanray.execution.batches import Batch
from sanray.execution.units import perform
from sanray.results import parts, read, read_run
from tests.execution.studies import ONE_CORE, axis, files_of, same_bits, shorten_units, sweep, undisturbed

pytestmark = pytest.mark.filterwarnings("ignore:.*reached the cap", "ignore:.*is incomplete")


@pytest.fixture(autouse=True)
def many_units_and_files(monkeypatch):
    shorten_units(monkeypatch, 1e-9)  # each block of each point is a unit, whatever the kernels cost
    monkeypatch.setattr(parts, "ROWS_PER_FILE", 25)


@pytest.fixture
def units(monkeypatch):
    """Every unit that is run."""
    seen = []
    monkeypatch.setattr(executors, "perform", lambda plan, unit: seen.append(unit) or perform(plan, unit))
    return seen


def replications(units):
    return sum(len(unit.points) * (unit.stop - unit.start) for unit in units)


def signal_at(fraction, number=signal.SIGINT):
    return lambda progress: progress.fraction >= fraction and os.kill(os.getpid(), number)


def crashes(study, out, monkeypatch):
    """Runs a study, and returns a copy of its folder at each moment that `kill -9` could have told apart."""
    copies, replace = [], os.replace

    def copy_and_replace(source, target):
        copies.append(shutil.copytree(out, out.with_name(f"{out.name}-{len(copies)}")))
        replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", copy_and_replace)
        undisturbed(study, out)
    return copies


def keys(table):
    return list(zip(*(table[name].to_pylist() for name in ("point", "measure", "activity", "level")), strict=True))


@pytest.mark.parametrize(("number", "raised"), [(signal.SIGINT, KeyboardInterrupt), (signal.SIGTERM, Terminated)])
def test_a_signal_inside_a_long_point_loses_nothing(tmp_path, units, number, raised):
    study, handler = sweep(1, 100_000), signal.getsignal(number)
    with pytest.raises(KeyboardInterrupt, match="the same command") as caught:
        run_study(study, ONE_CORE, tmp_path, signal_at(0.2, number))
    assert caught.type is raised and signal.getsignal(number) == handler
    assert not read_run(tmp_path)["complete"] and read(tmp_path).num_rows == 0
    seen = []
    resumed = run_study(study, ONE_CORE, tmp_path, seen.append).table()
    assert replications(units) == 100_000
    assert seen[0].fraction >= 0.2
    assert same_bits(resumed, undisturbed(study))


@pytest.mark.parametrize("tolerance", [None, {"criticality": 0.003}])
def test_a_crash_at_any_moment_of_a_run_or_its_extension_changes_no_byte(tmp_path, monkeypatch, tolerance):
    short = sweep(n=2_500, axes=(axis("params.a2.mean", 15, 25), axis("seed", 1, 2)), tolerance=tolerance)
    for step, study in enumerate([short, dataclasses.replace(short, n=9_000)]):
        expected = undisturbed(study, tmp_path / f"fresh{step}")
        if step:
            shutil.copytree(tmp_path / "run0", tmp_path / "run1")
        copies = crashes(study, tmp_path / f"run{step}", monkeypatch)
        assert len(copies) > 8
        for copy in [*copies[1:], tmp_path / f"run{step}"]:
            found = keys(read(copy))
            assert len(set(found)) == len(found), "a row is doubled"
            assert not step or found == keys(expected), "an extension hides a row"
        for copy in [*copies, tmp_path / f"run{step}"]:
            undisturbed(study, copy)
            assert files_of(copy) == files_of(tmp_path / f"fresh{step}")


@pytest.mark.parametrize("sampler", ["mc", "fast", "sobol"])
def test_an_extension_goes_on_from_the_last_whole_block(tmp_path, units, sampler):
    study = sweep(2, 20_000, axis("sampler", sampler))
    undisturbed(study, tmp_path)
    for n in (21_000, 65_536, 140_000):
        units.clear()
        longer = dataclasses.replace(study, n=n)
        extended = undisturbed(longer, tmp_path)
        assert all(unit.start >= 8_000 for unit in units)
        assert same_bits(extended, undisturbed(longer))
    assert len(list((tmp_path / "checkpoints").iterdir())) <= 2  # old states are deleted


def test_points_that_were_saved_together_go_on_in_other_company(tmp_path, monkeypatch, units):
    study = sweep(6, 300_000, tolerance={"criticality": 0.0005})
    with monkeypatch.context() as patch:
        patch.setattr(backlog, "batch_size", lambda task, sizes: 6)
        patch.setattr(Batch, "fitting", lambda batch, sizes: 6)
        with pytest.raises(KeyboardInterrupt):
            run_study(study, ONE_CORE, tmp_path, lambda _: len(units) > 3 and os.kill(os.getpid(), signal.SIGINT))
    assert len(units[-1].points) > 1
    units.clear()
    resumed = undisturbed(study, tmp_path)
    assert units and all(unit.start and len(unit.points) == 1 for unit in units)
    assert same_bits(resumed, undisturbed(study))


def test_a_half_extended_run_says_so(tmp_path):
    undisturbed(sweep(6, 5_000), tmp_path)
    with pytest.raises(KeyboardInterrupt):
        run_study(sweep(6, 50_000), ONE_CORE, tmp_path, signal_at(0.6))
    with pytest.warns(SanrayWarning, match="incomplete.*n=5,000"):
        assert set(read(tmp_path)["n"].to_pylist()) == {5_000, 50_000}


def test_a_complete_run_is_left_alone(tmp_path, units):
    first = undisturbed(sweep(), tmp_path)
    stamps = {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.*")}
    units.clear()
    assert same_bits(undisturbed(sweep(), tmp_path), first)
    assert not units and stamps == {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*.*")}


def test_a_deleted_file_is_noticed_and_made_again(tmp_path):
    undisturbed(sweep(), tmp_path)
    expected = files_of(tmp_path)
    (tmp_path / "estimates" / "part-00001.parquet").unlink()
    with pytest.warns(SanrayWarning, match="incomplete"):
        read(tmp_path)
    undisturbed(sweep(), tmp_path)
    assert files_of(tmp_path) == expected


@pytest.mark.parametrize("writes_that_fit", [0, 1, 4, 9])
def test_a_full_disk_gives_one_error_and_the_run_resumes(tmp_path, monkeypatch, writes_that_fit):
    writes = []

    def sync(descriptor):
        writes.append(descriptor)
        if len(writes) > writes_that_fit:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync)
        with pytest.raises(RunError, match=r"Cannot write to .*: No space left on device"):
            undisturbed(sweep(), tmp_path)
    assert same_bits(undisturbed(sweep(), tmp_path), undisturbed(sweep()))


def interrupted(study, out):
    with pytest.raises(KeyboardInterrupt):
        run_study(study, ONE_CORE, out, signal_at(0.4))
    states = list((out / "checkpoints").iterdir())
    assert states
    return states


def test_checkpoints_hold_plain_arrays_and_a_damaged_one_only_costs_time(tmp_path):
    study = sweep(1, 200_000)
    for path in interrupted(study, tmp_path):
        with np.load(path, allow_pickle=False) as archive:
            assert all(archive[name].dtype != object for name in archive)
        path.write_bytes(path.read_bytes()[:-100])
    assert same_bits(undisturbed(study, tmp_path), undisturbed(study))


def test_a_state_from_another_engine_is_never_merged(tmp_path, monkeypatch, units):
    study = sweep(3, 100_000)
    interrupted(study, tmp_path)
    done, before = set(read(tmp_path)["point"].to_pylist()), engine.ENGINE_VERSION
    monkeypatch.setattr(engine, "ENGINE_VERSION", "another")
    units.clear()
    with pytest.warns(SanrayWarning, match="computes differently"):
        undisturbed(study, tmp_path)
    assert replications(units) == (3 - len(done)) * 100_000
    assert read_run(tmp_path)["engine_versions"] == [before, "another"]
