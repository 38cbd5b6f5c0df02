"""The workbook, read back by another library than the one that wrote it."""

import io
import math
import zipfile
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl.utils.escape import unescape

import sanray
from sanray.cli import main
from sanray.figures.sources import Folder
from sanray.report.findings import Answer, Driver, Findings, Value, catalogue
from sanray.report.workbook import workbook
from sanray.report.workbook_cells import Book, Cells

RELEASED = Path(__file__).parents[1] / "released/c42d64d"
ODD = ["=1+1", "+1", "-1", "@A1", "\t=1", "a\r\nb", "\x00\x1b[2J", "1E5", "007", "#N/A", "TRUE", "{=A1}", " x "]
ODD += ["http://example.org", "<r><t>x</t></r>", "<r>&</r>", "設計😀", "\uffff", "'a", "2027-03-01"]
NOON = datetime(2027, 6, 3, 12)


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    out = tmp_path_factory.mktemp("run") / "sweep"
    plan = [{"id": "007", "name": "=Dig", "distribution": "exponential", "mean": 2}]
    sanray.sweep(plan, {"007.mean": [1, 2, 3]}, ["mean", "criticality"], n=100, cluster="inline", out=out)
    return out


def opened(out, findings=None):
    return openpyxl.load_workbook(io.BytesIO(workbook(Folder(out), findings or Findings("plan", "", "", ()))))


def written(values, titles=("Table",)):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as file:
        book = Book(file)
        for title in titles:
            book.table(title, [Cells("=heading", values)])
    assert b"<f>" not in zipfile.ZipFile(data).read("xl/worksheets/sheet1.xml")
    return openpyxl.load_workbook(data)


def read_back(values):
    return [cell for (cell,) in written(values).active.iter_rows(min_row=2, max_row=len(values) + 1)]


def test_users_text_stays_text():
    cells = read_back(ODD)
    assert [unescape(cell.value) for cell in cells] == ODD
    assert {(cell.data_type, cell.number_format, cell.hyperlink) for cell in cells} == {("s", "@", None)}


@settings(max_examples=15, derandomize=True, deadline=None)
@given(st.lists(st.text(min_size=1), min_size=1))
def test_any_text_comes_back(texts):
    assert [unescape(cell.value) for cell in read_back(texts)] == texts


def test_what_a_cell_cannot_hold():
    long, wide, half = (cell.value for cell in read_back(["x" * 40_000, "a" + "😀" * 20_000, "plan\udcff.csv"]))
    assert (long, wide, half) == ("x" * 32_766 + "…", "a" + "😀" * 16_382 + "…", "plan?.csv")
    values = [math.nan, math.inf, -math.inf, 2**64 - 1, datetime(1900, 1, 2), None, 1e-300, True]
    expected = ["NaN", "inf", "-inf", "18446744073709551615", "1900-01-02 00:00", None, 1e-300, True]
    assert [cell.value for cell in read_back(values)] == expected


def test_sheets_get_names_that_excel_allows():
    names = written([1], ["a/b: [c]?", "x" * 40, "X" * 40, "History", "''"]).sheetnames
    assert names == ["a b   c", "x" * 31, "X" * 29 + " 2", "History 2", "Table"]


def dated_findings():
    finish = Value(94.4, 94.0, 94.8, NOON)
    driver = Driver("risk", "r", "=Flood", Value(5.0, 1.0, 9.0, rough=True))
    answer = Answer(finish, finish, finish, finish, Value(0.25, 0.2, 0.3), drivers=(driver,))
    cells = {"activity": ["1E5", "b"], "name": ["-Roof", None], "chance": [0.25, 1], "p80": [98.63, None]}
    table = catalogue.table("milestones", "How to read it.", cells | {"p80_date": [NOON, None], "rough": [1, 0]})
    return Findings("=plan", "working days", "Times count from", ("@Beware",), answer, tables={"milestones": table})


def test_a_table_has_real_dates_formats_a_frozen_heading_and_filters(sweep):
    sheet = opened(sweep, dated_findings())["Milestones"]
    assert list(sheet.values) == [
        ("Activity", "Name", "Chance of meeting it", "P80 (working days)", "P80, date", "Note"),
        ("1E5", "-Roof", 0.25, 98.63, NOON, "Rough: a larger n helps"),
        ("b", None, 1, None, None, None),
    ]
    assert [cell.number_format for cell in sheet[2][2:5]] == ["0.0%", "#,##0.0", "yyyy-mm-dd"]
    assert (sheet.freeze_panes, sheet.auto_filter.ref) == ("A2", "A1:F3")
    assert sheet.column_dimensions["E"].width > len("2027-06-03")


def test_the_first_sheet_has_the_answers_the_warnings_and_the_contents(sweep):
    book = opened(sweep, dated_findings())
    assert book.sheetnames == ["Answers", "Milestones", "Estimates"]
    lines = {row[0]: row[1:] for row in book.active.values}
    assert lines["P80: an 80% chance of finishing by"] == (NOON, 94.4, 94.0, 94.8, None)
    assert lines["Chance of meeting the plan"][1] == 0.25
    assert lines["=Flood (risk)"] == (None, 5, 1, 9, "Rough: a larger n helps")
    assert {"=plan", "@Beware"} <= lines.keys() and lines["Milestones"][0] == "How to read it."
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


def test_a_sweep_has_its_axes_and_names(sweep):
    heading, *rows = opened(sweep)["Estimates"].values
    found = [dict(zip(heading, row, strict=True)) for row in rows]
    assert [(row["007_mean"], row["activity"], row["name"]) for row in found[2:4]] == [
        (2, None, None),
        (2, "007", "=Dig"),
    ]
    assert [row["estimate"] for row in found] == pytest.approx(sanray.read(sweep)["estimate"].to_pylist(), rel=1e-15)


@pytest.mark.parametrize("name", ["complete", "sobol", "unfinished"])
@pytest.mark.filterwarnings("ignore:The run in")
def test_folders_of_the_release_open(name):
    assert opened(RELEASED / name)["Estimates"].max_row == 1 + len(sanray.read(RELEASED / name))


def test_a_sheet_that_is_cut_says_so(sweep, monkeypatch):
    monkeypatch.setattr("sanray.report.workbook.MOST_ROWS", 1)
    with pytest.warns(sanray.SanrayWarning, match="holds only the first") as caught:
        book = opened(sweep, dated_findings())
    assert len(caught) == 2 and book["Estimates"].max_row == book["Milestones"].max_row == 2
    notes = {row[0]: row[1] for row in book.active.values}
    assert "rows of 2." in notes["Milestones"] and "table.csv" in notes["Estimates"]


def test_the_command_writes_a_whole_workbook_with_users_text_as_text(tmp_path):
    plan = [{"id": "1E5", "name": "=1+1", "low": 2, "mode": 3, "high": 7}]
    table = sanray.estimate(plan, "quantile", calendar={"start": "2027-03-01"}, n=1000, out=tmp_path / "run")
    for _ in range(2):  # a workbook of sanray's own may be replaced
        assert main(["report", str(tmp_path / "run"), str(tmp_path / "table.xlsx")]) == 0
    book = openpyxl.load_workbook(tmp_path / "table.xlsx")
    lines = {row[0]: row[1:] for row in book["Answers"].values}
    assert lines["P80: an 80% chance of finishing by"][0] == table["date"][1].as_py()
    assert list(book["Criticality"].values)[1][:3] == ("1E5", "=1+1", 1)
    assert set(book.sheetnames[1:]) <= lines.keys()
    assert not any(cell.data_type == "f" for sheet in book for row in sheet for cell in row)


@pytest.mark.parametrize("size", [1e-9, 1e90])
def test_extreme_numbers_get_an_exponent(sweep, size):
    tables = {"outcomes": catalogue.table("outcomes", "", {"time": [size]})}
    cell = opened(sweep, Findings("plan", "", "", (), tables=tables))["Sample of outcomes"]["A2"]
    assert (cell.value, cell.number_format) == (size, "0.00E+00")
