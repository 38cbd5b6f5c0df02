"""A folder that an earlier sanray wrote stays readable, and can be finished."""

import json
import shutil

import pytest

from sanray.errors import SanrayWarning
from sanray.execution import stored_study
from sanray.results import read, read_run
from tests.execution.make_format1 import FOLDER, STUDY
from tests.execution.studies import undisturbed


def test_it_is_read_and_resumed(tmp_path):
    out = shutil.copytree(FOLDER, tmp_path / "out")
    with pytest.warns(SanrayWarning, match="1 of its 2 points"):
        (stored,) = read(out).to_pylist()
    with pytest.warns(SanrayWarning, match="computes differently"):
        table = undisturbed(STUDY, out)
    assert table.to_pylist()[0] == stored and table["A_mean"].to_pylist() == [1, 2]
    assert all(abs(row["estimate"] - row["A_mean"]) < 4.5 * row["stderr"] for row in table.to_pylist())


@pytest.mark.filterwarnings("ignore:.*computes differently")
def test_a_key_that_is_newer_than_the_record_has_its_default(tmp_path):
    out, record = shutil.copytree(FOLDER, tmp_path / "out"), read_run(FOLDER)
    del record["config"]["options"]["paths"], record["config"]["sampler"]
    (out / "run.json").write_text(json.dumps(record))
    assert stored_study(out).request == STUDY.request
    assert undisturbed(STUDY, out).num_rows == 2
