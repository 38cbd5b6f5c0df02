"""The whole distribution that a run of one point stores."""

import dataclasses
from pathlib import Path

import numpy as np
import pytest

from sanray.execution import Cluster, Study, run_study
from sanray.request import Request
from sanray.results import read, read_run
from sanray.results.distribution import LEVELS, read_distribution
from sanray.results.storage import folder_at
from tests.execution.studies import REQUEST, files_of, shorten_units, sweep, undisturbed

PARALLEL = [{"id": id_, "distribution": "exponential", "mean": 1, "predecessors": ""} for id_ in "ab"]


def stored(out):
    return read_distribution(folder_at(out), read_run(out))


@pytest.mark.filterwarnings("ignore::sanray.SanrayWarning")
def test_it_is_the_exact_curve_and_the_very_rows_that_its_levels_would_give(tmp_path):
    rows = undisturbed(Study(PARALLEL, Request(("quantile",)), 50_000), tmp_path / "run")
    curve = stored(tmp_path / "run")
    assert rows.num_rows == read(tmp_path / "run").num_rows == 3 and {0.5, 0.8, 0.95} < set(curve["level"].to_pylist())
    exact = -np.log(1 - np.sqrt(LEVELS))
    assert (np.abs(curve["estimate"].to_numpy() - exact) < 4.5 * curve["stderr"].to_numpy()).all()
    asked = undisturbed(Study(PARALLEL, Request(("quantile",), levels=tuple(LEVELS.tolist())), 50_000))
    assert all(curve[name].equals(asked[name]) for name in curve.column_names)


def test_it_has_the_same_bits_after_an_extension_on_any_workers(tmp_path, monkeypatch):
    study = Study("wanfu_normal", REQUEST, 30_000)
    undisturbed(study, tmp_path / "whole")
    shorten_units(monkeypatch)
    undisturbed(dataclasses.replace(study, n=9000), tmp_path / "extended")
    assert not stored(tmp_path / "extended").equals(stored(tmp_path / "whole"))
    run_study(study, Cluster("inline", 3), tmp_path / "extended")
    assert files_of(tmp_path / "extended") == files_of(tmp_path / "whole")


def test_other_folders_have_none(tmp_path):
    undisturbed(sweep(2, 2000), tmp_path / "sweep")
    undisturbed(Study("wanfu_normal", Request(("mean",)), 2000), tmp_path / "mean")
    released = Path(__file__).parents[1] / "released/c42d64d/complete"
    assert [stored(out) for out in (tmp_path / "sweep", tmp_path / "mean", released)] == [None] * 3
