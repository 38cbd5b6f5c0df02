import pandas as pd
import pytest

from sanray.errors import InputError, SanrayWarning
from sanray.readers import read_points
from tests.readers.plans import as_workbook, packed

EXPECTED = {"a2.mean": [1.5, 20.0], "sampler": ["mc", "sobol"]}


@pytest.mark.parametrize(
    ("name", "data"),
    [
        ("p.csv", "a2.mean,sampler\n1.5,mc\n20,sobol\n"),
        ("p.csv", "Runs of May, second try\n\n; a2.mean ;;sampler\n;1,5;;mc\n\n;20;;sobol\n".encode("utf-16")),
        ("p.csv", "Runs,,\n,a2.mean,sampler\n0,1.5,mc\n1,20,sobol\n"),
        ("p.tsv", "a2.mean\tsampler\n1,5\tmc\n20\tsobol"),
        ("p.yaml", "points:\n- {a2.mean: 1.5, sampler: mc}\n- {a2.mean: 20, sampler: sobol}"),
        ("p.json", '{"a2.mean": [1.5, 20], "sampler": ["mc", "sobol"]}'),
        ("p.xlsx", packed(as_workbook([["Runs"], list(EXPECTED), [1.5, "mc"], [20, "sobol"]]))),
    ],
    ids=range(7),
)
def test_files(save, name, data):
    assert read_points(save(data, name)) == EXPECTED


def test_tables_in_memory():
    frame = pd.DataFrame(EXPECTED)
    assert read_points(frame) == read_points(EXPECTED) == read_points(frame.to_dict("records")) == EXPECTED


@pytest.mark.parametrize(
    "text", ["theta\n1.5\n20", "theta\n1,5\n20", "Runs, again\n\ntheta\n1,5\n20", "Runs\ntheta\n1.5\n20"]
)
def test_one_column(save, text):
    assert read_points(save(text)) == {"theta": [1.5, 20]}


def test_an_empty_column_is_not_dropped_silently(save):
    with pytest.warns(SanrayWarning, match="'b.mean' is not used"):
        assert read_points(save("a.mean,b.mean\n1,\n3,")) == {"a.mean": [1, 3]}


def test_a_column_with_a_word_stays_as_typed(save):
    assert read_points(save("network\nfu\n010")) == {"network": ["fu", "010"]}
    assert read_points(save("k,Remarks\n1,\n2,\n3,checked")) == {"k": [1, 2, 3], "Remarks": ["", "", "checked"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a.mean,b.mean\n1,2\n3,", "row 3, column 'b.mean': the cell is empty"),
        ("a.mean\nn/a\n2", "row 2, column 'a.mean': 'n/a' is not a number"),
        ("a.mean;b.mean\n1.234;2", "could be 1.234 or 1234"),
        ("a.mean,b.mean\n1,5,2\n3,5,2", "without a header"),
        ("a.mean,a.mean\n1,2", "two columns have this name"),
        ("1,2\n3,4", "header"),
        ("a.mean\n", "at least one row"),
    ],
)
def test_refusals(save, text, message):
    with pytest.raises(InputError, match=message):
        read_points(save(text))
