"""Schedule files through the command."""

import pyarrow.parquet as pq
import pytest

import sanray
from sanray.cli import main
from tests.schedules.files import EXAMPLES


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*words):
        status = main(list(map(str, words)))
        captured = capsys.readouterr()
        assert status == 0, captured.err
        return captured.out + captured.err

    return run


def test_check_lists_the_first_dates_that_differ_and_the_checks(command, save):
    stale = (EXAMPLES / "depot.xer").read_text().replace("\tC130\tTT_Task\t48", "\tC130\tTT_Task\t56")
    text = command("check", f"network={save(stale)}", "project=DEPOT", "out=checked")
    assert "13 of 15 unfinished activities match" in text and text.index("\nC130") < text.index("\nM200")
    assert "14 baseline execution" in text and "hard constraint" in text
    assert len(pq.read_table("checked/check.parquet")) == 17


def test_check_takes_a_table_and_a_calendar(command, save):
    plan = save("id,duration\na,6\n", "plan.csv")
    words = "calendar.start=2027-03-01", "calendar.holidays=2027-03-02,2027-03-03", "calendar.week=Mon-Thu,Sat"
    assert "finish 2027-03-10 17:00" in command("check", f"network={plan}", *words)


def test_a_run_answers_in_dates_and_its_report_shows_them(command, tmp_path):
    words = f"network={EXAMPLES / 'depot.xer'}", f"uncertainty={EXAMPLES / 'depot_ranges.csv'}", "milestones=M100,B1*"
    text = command("run", *words, "measures=quantile,tail,deadline", "times=2027-06-10,90", "n=2000", "out=out")
    assert "calendar days from the data date, 2027-03-01" in text and "15 of 15" in text
    assert "P(T > 2027-06-10)" in text and "Weathertight" in text and "(project)" in text
    command("run", "experiment=out/run.json", "out=again")
    assert sanray.read("again").equals(table := sanray.read("out"))
    command("report", "out")
    page = (tmp_path / "out/report.html").read_text()
    assert "Later than 10 Jun 2027" in page and "Milestones" in page and "Deadlines" in page
    assert sanray.plot(table, "completion").axes[-1].get_xticklabels()[0].get_text().startswith("2027-0")


def test_a_sweep_shows_dates(command):
    words = f"network={EXAMPLES / 'office.xml'}", "uncertainty=pert", "params.9.shift=0,5", "milestones=8"
    text = command("run", *words, "measures=quantile,deadline", "n=2000", "out=out")
    assert "working days from the start" in text and "8 P50" in text and "2027-04-1" in text
    assert "at 2027-04-23" in sanray.plot("out", "deadline").legends[0].get_texts()[0].get_text()


@pytest.mark.parametrize("count", [2, 12])
def test_joint_confidence_is_drawn_over_dates(count):
    grid = {"times": [f"2027-04-{12 + day}" for day in range(count)], "costs": range(30, 30 + count)}
    plan = sanray.load(EXAMPLES / "office.xml", uncertainty="pert", overhead=1)
    table = sanray.estimate(plan, "joint_confidence", n=1000, cluster="inline", **grid)
    assert sanray.plot(table, "joint_confidence").axes[0].get_xticklabels()[0].get_text().startswith("2027-04-1")
