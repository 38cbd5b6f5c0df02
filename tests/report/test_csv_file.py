import csv
import io
import re
from pathlib import Path

import pyarrow as pa
import pyarrow.csv
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sanray
from sanray.figures.sources import Folder
from sanray.report.csv_file import csv_file, inert


@pytest.mark.parametrize(
    ("text", "safe"),
    [
        *((text, f"'{text}") for text in ("=1+1", "+1", "-1", "@A1", "\tx", "\rx", "  =1", "＝1")),
        *((text, text) for text in ("Dig - deep", "a>b", "007", "a; b", "設計", 'say "x", twice\nover')),
        ("a;=1", "a;'=1"),
        ("a\n@b", "a\n'@b"),
        ("\x00\x1b[2J", r"\x00\x1b[2J"),
    ],
)
def test_only_what_could_act_is_changed(text, safe):
    assert inert(text) == safe


@settings(derandomize=True)
@given(st.text('=+-@;\t\r\n "a\x00'))
def test_no_piece_of_a_cell_begins_a_formula(text):
    assert not any(piece.lstrip(' "').startswith(tuple("=+-@")) for piece in re.split("[;\t\r\n]", inert(text)))


def test_a_dated_sweep_reads_back(tmp_path):
    plan = [
        {"id": id_, "name": name, "distribution": "exponential", "mean": "name"}
        for id_, name in [("007", "=Dig"), ("b", 'Pour, "wet"')]
    ]
    network = {"activities": plan, "params": {"name": 2}}
    keys = {"calendar": {"start": "2027-03-01"}, "levels": 0.8, "n": 100, "cluster": "inline", "out": tmp_path}
    table = sanray.sweep(network, {"params.name": [1, 2]}, ["quantile", "criticality"], **keys)
    with pytest.warns(sanray.SanrayWarning, match="Ids such as '007'"):
        text = csv_file(Folder(tmp_path)).decode()
    assert text.startswith('\ufeff"point","name","measure"') and ',"007",' in text
    rows = list(csv.DictReader(io.StringIO(text[1:])))
    assert [row["subject_name"] for row in rows] == ["", "'=Dig", 'Pour, "wet"'] * 2
    assert [float(row["estimate"]) for row in rows] == table["estimate"].to_pylist()
    assert rows[3]["date"] == str(table["date"][3].as_py())


@pytest.mark.filterwarnings("ignore:The run in")
@pytest.mark.parametrize("name", ["complete", "unfinished"])
def test_a_folder_of_the_release_reads_back_exactly(name):
    out = Path(__file__).parents[1] / "released/c42d64d" / name
    table = sanray.read(out)
    options = pyarrow.csv.ConvertOptions(column_types=table.schema, null_values=[""], strings_can_be_null=True)
    found = pyarrow.csv.read_csv(pa.BufferReader(csv_file(Folder(out))), convert_options=options)
    assert str(found.drop_columns("name").to_pylist()) == str(table.to_pylist())
