"""Figures of a plan with a calendar."""

from datetime import datetime

import pyarrow as pa
import pytest

import sanray
from tests.report.made import row, table_of, texts, words

PLAN = [{"id": "a", "predecessors": "", "duration": 10}]


@pytest.fixture(scope="module")
def network():
    """Monday 1 March 2027 is the first working day, so the 10th ends on the 12th and the 15th on the 19th."""
    return sanray.load(PLAN, calendar={"start": "2027-03-01"})


def ticks(panel):
    return {label.get_text(): place for label, place in zip(panel.get_xticklabels(), panel.get_xticks(), strict=True)}


def test_the_waterfall_runs_between_dates_and_starts_at_the_projects_quantile(network):
    rows = [row("quantile", 3, level=0.8, activity="a"), row("quantile", 15, level=0.8)]
    figure = sanray.plot(
        table_of([*rows, row("quantile_step", 5, risk="r", level=0.8)]), "quantile_step", network=network
    )
    assert [text.get_text() for text in figure.axes[0].texts][-2:] == ["2027-03-19", "2027-03-12"]
    assert ticks(figure.axes[0])["2027-03-12"] == 10 and "Steps are in working days." in words(figure)


def test_the_joint_confidence_has_each_date_at_its_working_day(network):
    rows = [row("joint_confidence", t * c / 400, time=t, cost=c) for t in range(10, 21) for c in range(10, 21)]
    rows += [row("quantile", 11, level=0.8, activity="a"), row("quantile", 15, level=0.8)]
    figure = sanray.plot(table_of(rows), "joint_confidence", network=network)
    assert ticks(figure.axes[0]) == {"2027-03-12": 10, "2027-03-16": 12, "2027-03-20": 15, "2027-03-24": 18}
    assert list(figure.axes[0].lines[0].get_xdata()) == [15, 15] and "Finish, t" in texts(figure)


def test_a_shortfall_has_the_date_of_its_estimate_and_not_of_its_time():
    table = table_of([row("shortfall", 15, time=10)]).append_column("date", pa.array([datetime(2027, 3, 19, 17)]))
    (panel,) = sanray.plot(table, "shortfall").axes
    assert panel.get_title("left") == "t = 10" and panel.texts[0].get_text() == "2027-03-19"
