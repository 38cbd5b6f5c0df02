"""A run warns of its NaNs, and keeps its warnings."""

import dataclasses
import warnings

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import sanray
from sanray.cli import main
from sanray.engine.plan import Plan
from sanray.execution import run_study, stored_study
from sanray.report import write_report
from sanray.results import parts, read_run
from tests.execution.studies import ONE_CORE, shorten_units, sweep, undisturbed

EXPECTED = (
    "12 estimates are NaN. Of criticality/indicator: activity a2 at point 1 (params.a2.mean=17.0); "
    "activity a2 at point 2 (params.a2.mean=19.0); activity a2 at point 3 (params.a2.mean=21.0); and 7 more. "
    "Of sd/sample: point 9 (params.a2.mean=33.0); point 10 (params.a2.mean=35.0). "
)


@pytest.fixture
def nans(monkeypatch):
    """The criticality of a2 after point 0, the sd after point 8, and every tail."""
    finish = Plan.finish

    def spoiled(plan, partial):
        table = finish(plan, partial)
        rows = table.to_pandas()
        chosen = ((rows.activity == "a2") & (rows.point > 0)) | ((rows.measure == "sd") & (rows.point > 8))
        chosen |= rows.measure == "tail"
        estimates = pa.array(np.where(chosen, np.nan, rows.estimate))
        return table.set_column(table.column_names.index("estimate"), "estimate", estimates)

    monkeypatch.setattr(Plan, "finish", spoiled)
    monkeypatch.setattr(parts, "ROWS_PER_FILE", 25)


def warned(action):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        action()
    assert all(each.category is sanray.SanrayWarning for each in caught)
    return [str(each.message) for each in caught]


def test_one_warning_names_the_nans_however_the_run_went(nans, tmp_path, monkeypatch):
    study = sweep(11, 500)
    (text,) = warned(lambda: undisturbed(study))
    assert text.startswith(EXPECTED)
    for _ in ("written by workers", "complete already"):
        assert warned(lambda: undisturbed(study, tmp_path / "whole")) == [text]
    assert read_run(tmp_path / "whole")["warnings"] == [text]

    def interrupt(step):
        if step.points_done >= 5:
            raise KeyboardInterrupt

    shorten_units(monkeypatch, 1e-9)
    with pytest.raises(KeyboardInterrupt):
        run_study(study, ONE_CORE, tmp_path / "resumed", interrupt)
    for path in (tmp_path / "resumed" / "estimates").iterdir():  # as sanray 0.1 wrote them
        notes = {b"sanray.points": pq.read_metadata(path).metadata[b"sanray.points"]}
        path.write_bytes(parts.encode(pq.read_table(path), notes))
    assert warned(lambda: undisturbed(study, tmp_path / "resumed")) == [text]


def test_the_functions_and_the_command_warn_alike(nans, tmp_path, capsys):
    with pytest.warns(sanray.SanrayWarning, match=r"1 estimate is NaN\. Of tail/indicator: time 40\.0\. ") as caught:
        sanray.estimate("wanfu_normal", "tail/indicator", times=[40], n=200)
    assert len(caught) == 1 and caught[0].filename == __file__
    assert main(["run", "network=wanfu_normal", "measures=tail/indicator", "times=40", "n=200", f"out={tmp_path}"]) == 0
    assert f"warning: {caught[0].message}" in capsys.readouterr().err


def test_the_record_and_the_report_keep_every_warning(tmp_path):
    network = dataclasses.replace(sanray.load("fu"), warnings=("The column <Calendar> is not used.",))
    given = warned(lambda: sanray.estimate(network, "mean", n=200, times=[1], tolerance=1e-9, out=tmp_path))
    assert read_run(tmp_path)["warnings"] == [*network.warnings, *given] and len(given) == 2
    assert warned(lambda: undisturbed(stored_study(tmp_path))) == read_run(tmp_path)["warnings"]
    page = write_report(tmp_path).read_text(encoding="utf-8")
    page = page.partition("</header>")[0]  # the assumptions list them again
    assert "The column &lt;Calendar&gt; is not used." in page and page.count("reached the cap") == 1
