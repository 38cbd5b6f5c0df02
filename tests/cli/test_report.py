"""`sanray report` with a plan: what it runs, and what a second call does."""

import json
import re

import openpyxl
import pytest

import sanray
from sanray.report.measures import for_report
from sanray.request import Request
from tests.report.made import Page
from tests.schedules.files import EXAMPLES

PLAN = "id,name,predecessors,low,mode,high\na,Dig,,4,5,9\nb,Pour,a,2,3,7\n"
LINE = "report network=plan.csv n=2000 out=site"


@pytest.fixture
def quick(here, monkeypatch):
    """The page and the workbook have tests of their own."""
    (here / "plan.csv").write_text(PLAN)
    monkeypatch.setattr("sanray.report._contents", lambda folder, findings, name: repr(findings.answer).encode())


def stored(folder):
    return {path.name: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name[0] != "."}


def test_one_command_gives_the_answer_the_page_and_the_workbook(command, here):
    (here / "plan.csv").write_text(PLAN)
    status, out, _ = command(f"{LINE} calendar.start=2027-03-01")
    assert status == 0 and "Planned finish        2027-03-10" in out and out.endswith("Report: site/report.html\n")
    assert "<html" in (here / "site/report.html").read_text() and (here / "site/report.xlsx").read_bytes()[:2] == b"PK"
    for name in ("site/report.xlsx", "table.csv", "table.csv"):
        assert command(f"report site {name}")[:2] == (0, f"Report: {name}\n")
    status, _, err = command("report site plan.csv")
    assert status == 2 and "no report of sanray's" in err and (here / "plan.csv").read_text() == PLAN
    assert "sanray report network=plan.csv" in command("report plan.csv").err


def test_a_date_is_answered_first_and_rows_that_were_left_out_are_named(command, here):
    (here / "plan.csv").write_text("id,wbs,distribution,low,high\nall,1,,,\na,1.1,uniform,4,6\n")
    (here / "risks.csv").write_text("id,probability,activities,value,status\nold,1,a,9,closed\nnew,0,a,9,open\n")
    out = command(f"{LINE} risks=risks.csv calendar.start=2027-03-01 times=2027-03-05").out
    met = int(re.search(r"Finish by 2027-03-05 +(\d+)% chance", out)[1])
    assert abs(met - 50) < 5  # four standard errors, and the rounding
    page = Page(here / "site/report.html")
    assert f"The chance of finishing by 5 Mar 2027 is {met}%" in " ".join(page.text().split())
    assert "subtasks: 'all'" in page.text("assumptions") and "so left out: 'old'" in page.text("assumptions")
    answers = {row[0]: row[2] for row in openpyxl.load_workbook(here / "site/report.xlsx")["Answers"].values}
    assert 100 * answers["Chance of finishing by 2027-03-05"] == pytest.approx(met, abs=0.5)


def test_the_terminal_does_not_pass_a_rough_answer_for_a_sure_one(command, here, quick):
    (here / "plan.csv").write_text("id,duration\na,10\n")
    out = command(f"{LINE} n=10 uncertainty=pert uncertainty.low=0.9999 uncertainty.high=9").out
    assert re.search(r"Chance of meeting it +<28%\*", out)
    assert "With 10 replications, the answer is only rough" in out and "a rule of thumb" in out


@pytest.mark.filterwarnings("ignore::sanray.SanrayWarning")
def test_the_measures_follow_the_input():
    def chosen(network, request=None, **keys):
        return for_report(sanray.load(network, **keys), request or Request())

    plain = chosen("fu")
    assert plain.measures == ("mean", "sd", "quantile", "criticality/indicator", "path_criticality")
    risky = chosen(EXAMPLES / "plan.csv", risks=EXAMPLES / "risks.csv")
    assert {"quantile_effect", "quantile_step", "cost_quantile"} < set(risky.measures) and risky.levels == (0.8,)
    dated = chosen(EXAMPLES / "depot.xer", Request(times=("2027-06-30",)))
    assert {"deadline", "tail/indicator"} < set(dated.measures) and "path_criticality" not in dated.measures
    own = chosen("fu", Request(("criticality/threshold",), levels=(0.9,)))
    assert "criticality/indicator" not in own.measures and "quantile" in own.measures and own.levels == (0.9, 0.8)


def test_the_same_inputs_run_nothing_and_a_larger_n_extends(command, here, quick):
    first, before = command(LINE), stored(here / "site")
    again = command(LINE)
    assert again.out == first.out and "complete already" in again.err and stored(here / "site") == before
    assert "Extending" in command(f"{LINE} n=3000").err and not (here / "site/earlier-1").exists()


@pytest.mark.parametrize(("old", "new"), [("5,9", "5,19"), ("Dig", "Excavate")])
def test_changed_inputs_give_a_new_report_and_keep_the_earlier_one(command, here, quick, old, new):
    command(LINE)
    before = stored(here / "site")
    (here / "site/notes.txt").write_text("mine")
    (here / "plan.csv").write_text(PLAN.replace(old, new))
    status, _, err = command(LINE)
    assert status == 0 and "site/earlier-1" in err and stored(here / "site/earlier-1") == before
    assert (here / "site/report.html").read_bytes() != before["report.html"] and (here / "site/notes.txt").exists()
    assert sanray.read(here / "site/earlier-1").num_rows
    assert command(f"{LINE} n=1000").status == 0
    assert json.loads((here / "site/earlier-2/run.json").read_text())["config"]["n"] == 2000


def test_bad_input_and_a_dry_run_displace_nothing(command, here, quick):
    command(LINE)
    before = stored(here / "site")
    assert command(f"{LINE} milestones=nothing").status == command(f"{LINE} measures=tail").status == 2
    assert command(f"{LINE} seed=1 dry_run=true").status == 0
    assert stored(here / "site") == before and not (here / "site/earlier-1").exists()


def test_the_folder_of_another_run_is_never_replaced(command, here, quick):
    command("run network=plan.csv n=2000 out=site")
    status, _, err = command(LINE)
    assert status == 2 and "holds a different run" in err and not (here / "site/earlier-1").exists()


def test_a_sweep_runs_as_it_was_typed(command, here, quick):
    assert command(f"{LINE} params.a.stretch=1,2 measures=mean cluster=inline").status == 0
    assert sanray.read(here / "site")["measure"].to_pylist() == ["mean", "mean"]
