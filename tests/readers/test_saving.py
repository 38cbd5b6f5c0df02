"""One plan, saved in many ways, is one network."""

import codecs
import csv

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sanray.errors import SanrayWarning
from sanray.readers import load
from tests.readers.plans import (
    EXPECTED,
    HEADER,
    JSON,
    PATTERSON,
    PSPLIB,
    RECORDS,
    ROWS,
    YAML,
    as_csv,
    as_workbook,
    content,
    links,
    packed,
    values,
)

TEXTS = {"plan.csv": as_csv(), "plan.yaml": YAML, "plan.json": JSON}
ENCODINGS = {
    "utf-8": lambda text: text.encode(),
    "marked utf-8": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "big-endian utf-16": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "unmarked utf-16": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows-1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "decomposed accents": lambda text: text.replace("é", "e\u0301").encode(),
    "fenced": lambda text: f"```\n{text}\n```\n".encode(),
}
COMMAS = [[str(x).replace(".", ",") if place > 2 else x for place, x in enumerate(row)] for row in ROWS]
TABLES = {
    "semicolons": as_csv(delimiter=";"),
    "tabs": as_csv(delimiter="\t"),
    "declared delimiter": "sep=;\n" + as_csv(delimiter=";"),
    "decimal commas": as_csv([HEADER, *COMMAS], delimiter=";"),
    "quoted decimal commas": as_csv([HEADER, *COMMAS]),
    "all quoted": as_csv(quoting=csv.QUOTE_ALL),
    "spaces around quotes": as_csv(quoting=csv.QUOTE_ALL).replace('","', '" , "'),
    "upper case": as_csv([[name.upper() for name in HEADER], *ROWS]),
    "stray spaces": as_csv([[f" {x}\xa0" for x in row] for row in (HEADER, *ROWS)]),
    "title": "Clinic; plan of May, in days\n\n" + as_csv(),
    "empty rows and columns": as_csv([[], *(["", *row[:2], "", *row[2:], ""] for row in (HEADER, *ROWS)), [""] * 9]),
    "extra columns": as_csv([[*HEADER, "Owner", "Cost ($)"], *([*row, "Ann", 12] for row in ROWS)]),
    "other order": as_csv([row[::-1] for row in (HEADER, *ROWS[::-1])]),
    "trailing delimiters": as_csv([HEADER, *([*row, ""] for row in ROWS)]),
    "repeated header": as_csv([HEADER, *ROWS[:2], HEADER, *ROWS[2:]]),
    "comments": as_csv() + "# checked, twice\n#twice\n",
    "total": as_csv([HEADER, *ROWS, ["", "Total", "", 1004, 1257, 2012.25]]),
    "row of units": as_csv([HEADER, ["", "", "-", "days", "days", "[d]"], *ROWS]),
    "header in two rows": as_csv([[*HEADER[:3], "Duration", "", ""], ["", "", "", "Min", "Likely", "Max"], *ROWS]),
    "markdown": "".join(f"| {' | '.join(map(str, row))} |\n" for row in (HEADER, ["---"] * 6, *ROWS)),
    "index of pandas": pd.DataFrame(RECORDS).to_csv(),
}


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("name", TEXTS)
def test_encodings(read, name, encoding):
    network = read(ENCODINGS[encoding](TEXTS[name]), name)
    assert content(network) == EXPECTED
    assert [activity.name for activity in network.activities] == [row[1] for row in ROWS]


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(
    ("name", "text"), [("j.sm", PSPLIB), ("j.txt", PSPLIB), ("p.RCP", PATTERSON), ("p", PATTERSON)]
)
def test_encodings_of_job_lists(read, name, text, encoding):
    network = read(ENCODINGS[encoding](text), name)
    assert values(network) == {"1": 0, "2": 6, "3": 4, "4": 0}
    assert links(network) == {"2": ["1"], "3": ["1"], "4": ["2", "3"]}


@pytest.mark.parametrize("way", TABLES)
def test_tables(read, way):
    assert content(read(TABLES[way])) == EXPECTED


@pytest.mark.parametrize("make", [list, pd.DataFrame, pl.DataFrame, pa.Table.from_pylist])
def test_tables_in_memory(make):
    assert (
        content(load(make([{**row, "low": float(row["low"]), "mode": float(row["mode"])} for row in RECORDS])))
        == EXPECTED
    )


def test_other_containers(read, save):
    frame = pd.DataFrame(RECORDS)
    assert content(load(frame.set_index("id"))) == EXPECTED
    assert content(load(frame.to_dict("list"))) == EXPECTED
    assert content(load({"activities": frame.set_index("id").to_dict("index")})) == EXPECTED
    assert content(read(frame.to_json(orient="records", lines=True), "plan.jsonl")) == EXPECTED
    assert content(read(packed(as_workbook()), "plan.xlsx")) == EXPECTED
    pq.write_table(pa.Table.from_pandas(frame), "plan.parquet")
    assert content(load("plan.parquet")) == EXPECTED


@pytest.mark.parametrize(
    ("name", "page"),
    [("Заливка фундамента", "cp1251"), ("基礎工事の表面を仕上げる", "cp932")],
)
def test_a_guessed_code_page_is_announced(read, name, page):
    with pytest.warns(SanrayWarning, match="by a guess"):
        network = read(f"id,name,duration\na,{name},2\n".encode(page))
    assert network.activities[0].name == name


def test_one_stray_byte_does_not_garble_the_rest(read):
    network = read("id,name,duration\na,Diseño básico,2\nb,Caf".encode() + b"\xe9,3\n")
    assert [activity.name for activity in network.activities] == ["Diseño básico", "Café"]


@pytest.mark.filterwarnings("error")
def test_pandas_floats_and_gaps(read):
    frame = pd.DataFrame({"id": [1.0, 2.0, 3.0], "predecessors": [None, 1, 2], "duration": [1, 2, 3], "sd": pd.NA})
    assert links(load(frame)) == links(load(frame.convert_dtypes())) == {"2": ["1"], "3": ["2"]}
    assert links(read(frame.astype({"id": int}).to_csv(index=False))) == {"2": ["1"], "3": ["2"]}
    lists = pd.DataFrame({"id": list("abc"), "predecessors": [[], ["a"], ["a", "b"]], "duration": 1})
    assert links(load(lists)) == links(read(lists.to_csv())) == {"b": ["a"], "c": ["a", "b"]}


def test_json_keeps_numeric_ids_and_forgives_comments(read):
    text = '[{"id": 1.10, "duration": 1}, // first\n {"id": 1.1, "duration": 2, "predecessors": [1.10,], /* x */},]'
    assert links(read(text, "plan.json")) == {"1.1": ["1.10"]}


def test_yaml_anchors_tabs_and_dashes(read):
    text = (
        "activities:\n\t- &a\n\t  id: a\n\t  duration:\xa02\n\t  predecessors: -\n"
        "\t- {<<: *a, id: b, predecessors: a}\n"
    )
    network = read(text, "plan.yml")
    assert (values(network), links(network)) == ({"a": 2, "b": 2}, {"b": ["a"]})
