"""What a notebook shows of a network and of a result."""

import re
from pathlib import Path
from types import SimpleNamespace

import pyarrow as pa
import pyarrow.compute as pc
import pytest
from IPython.core.formatters import DisplayFormatter

import sanray

EXAMPLES = Path(__file__).parents[2] / "examples"


def plan(name, id_="dig"):
    return [{"id": id_, "name": name, "distribution": "exponential", "mean": 2}]


@pytest.fixture
def formatter(monkeypatch):
    """IPython's own formatters, without a whole shell."""
    shell = SimpleNamespace(display_formatter=DisplayFormatter())
    monkeypatch.setattr("IPython.get_ipython", lambda: shell)
    monkeypatch.setattr("sanray.results.notebook._undisputed", {})
    return shell.display_formatter


@pytest.fixture
def shown(formatter):
    return lambda thing: formatter.format(thing)[0].get("text/html")


def words(html):
    return " ".join(re.sub("<[^>]+>", " ", html).split())


def test_a_network_shows_its_activities_and_risks(shown):
    text = words(shown(sanray.load(EXAMPLES / "plan.csv", risks=EXAMPLES / "risks.csv")))
    assert "plan.csv: 31 activities, 8 risks" in text
    assert "scanner Order and deliver the scanner design pert(low=70, mode=88, high=130) 720" in text
    assert "appeal The permit is appealed 0.2 delay permit" in text and "is passed the rest inspection" in text
    assert "A130 Pour the slab A110, A120 FF+2 8" in words(shown(sanray.load(EXAMPLES / "depot.xer")))


def test_a_long_network_shows_both_ends(shown):
    html = shown(
        sanray.load([{"id": f"a{k}", "duration": 1, "predecessors": f"a{k - 1}" * (k > 0)} for k in range(500)])
    )
    assert html.count("<tr>") == 32 and words(html).endswith("a499 a498 1") and "…" in html


def test_outside_ipython_a_table_has_no_mark():
    assert sanray.estimate(plan("Dig"), "mean", n=100).schema.metadata is None


def test_every_result_shows_names_and_is_a_plain_table(shown, tmp_path):
    network = plan("Dig <b>")
    table = sanray.estimate(network, ["mean", "criticality"], n=100, out=tmp_path)
    swept = sanray.sweep(network, {"dig.mean": [1, 2]}, "criticality", n=100, cluster="inline")
    derived = table.filter(pc.field("measure") == "criticality").sort_by("estimate").select(["activity", "estimate"])
    for each in (table, swept, derived, sanray.read(tmp_path), sanray.replay(tmp_path, 0), sanray.check(network)):
        assert type(each) is pa.Table and "dig Dig &lt;b&gt;" in words(shown(each))
    assert "dig Dig &lt;b&gt;" in words(shown(sanray.describe(network)))
    assert "name" not in table.column_names and b"Dig" not in table.schema.serialize().to_pybytes()
    mean = f"mean sample {table['estimate'][0].as_py():.2f} {table['stderr'][0].as_py():.2f} "
    assert mean in words(shown(table)) and "point = 0 and n = 100." in shown(table)


def test_other_tables_are_shown_as_before(formatter, shown):
    sanray.estimate(plan("Dig"), "mean", n=100)
    assert shown(pa.table({"activity": ["dig"]})) is None
    formatter.formatters["text/html"].for_type(pa.Table, lambda table: "theirs")
    ours = sanray.estimate(plan("Dig"), "mean", n=100)
    assert shown(pa.table({"activity": ["dig"]})) == "theirs" and "<table>" in shown(ours)


def test_joined_results_of_two_plans_get_no_wrong_names(shown):
    first, second = (sanray.estimate(plan(name), "criticality", n=100) for name in ("Trench", "Garden"))
    assert "Trench" in shown(first) and "Garden" in shown(second)
    assert not re.search("Trench|Garden", shown(pa.concat_tables([first, second])))
