"""Runs on calendars against exact answers. 1 March 2027 is a Monday."""

import dataclasses
from datetime import date, datetime
from math import exp

import pytest

import sanray
from sanray.network.model import Quantity, Risk
from tests.schedules.files import EXAMPLES, link, project, row, task, xer

N = 20_000


def run(network, measures=None, **keywords):
    return sanray.estimate(network, measures, **{"n": N, "cluster": "inline", **keywords}).to_pylist()


def meets(found, exact):
    return all(
        abs(row["estimate"] - value) <= 4.5 * row["stderr"] + 1e-9 for row, value in zip(found, exact, strict=True)
    )


@pytest.fixture
def crossing(save):
    """a takes 4 to 8 days on every day of the week, and b one office day after it.

    So b ends during Monday if a ≤ 5, at Monday's close if a ≤ 7, and else during Tuesday.
    """

    def load(*more, **fields):
        plan = xer([task("a", 5, clndr_id=7), task("b", 1, **fields), *more], [link("a", "b")])
        return sanray.load(
            save(plan), uncertainty=[{"activities": "a", "distribution": "uniform", "low": 4, "high": 8}]
        )

    return load


def test_a_weekend_makes_an_atom(crossing):
    found = run(crossing(), ["quantile", "tail"], levels=[0.5], times=["2027-03-08T16:59", date(2027, 3, 8)])
    assert [found[0][name] for name in ("date", "date_low", "date_high")] == [datetime(2027, 3, 8, 17)] * 3
    assert found[0]["estimate"] == pytest.approx(7 + 17 / 24)
    assert meets(found[1:], [0.75 + 1 / 1920, 0.25]) and found[2]["date"] == datetime(2027, 3, 8, 23, 59)


def test_milestones_follow_the_project(crossing):
    found = run(
        crossing(), ["tail", "quantile", "mean", "sd"], levels=[0.375], times=["2027-03-06"], milestones=["a", "b"]
    )
    assert [row["activity"] for row in found] == [None, "a", "b"] * 4
    # a ends on the day ⌊a⌋, at an hour that is 12.5 on average, with the variance 2.5² + 4²/12.
    assert meets(found[1::3], [0.5, 5.5 + 0.5 / 24, 5.5 + 12.5 / 24, (1.25 + (6.25 + 4 / 3) / 576) ** 0.5])
    assert [row["estimate"] for row in found[::3]] == pytest.approx([row["estimate"] for row in found[2::3]])
    assert found[4]["date"].date() == date(2027, 3, 6)


def test_milestones_need_no_calendar_and_survive_a_sweep():
    plan = [{"id": "a", "distribution": "exponential", "mean": 1}, {"id": "b", "predecessors": "a", "duration": 2}]
    table = sanray.sweep(
        plan, {"a.mean": [1, 3]}, ["mean", "quantile"], levels=0.5, milestones="a", n=N, cluster="inline"
    )
    assert "date" not in table.column_names
    assert meets([row for row in table.to_pylist() if row["activity"]], [1, 0.693147, 3, 2.079442])


def test_a_hard_constraint_is_relaxed_and_judged(crossing):
    network = crossing(cstr_type="CS_MANDSTART", cstr_date="2027-03-05 12:00")
    assert "only as lower bounds: 'b'" in network.warnings[0]
    *_, met = run(network)
    assert (met["measure"], met["activity"], met["date"]) == ("deadline", "b", datetime(2027, 3, 5, 12))
    assert meets([met], [0.125])
    with pytest.warns(sanray.SanrayWarning, match="Add the measure deadline"):
        run(network, "mean")


def test_gradients_across_calendars_take_in_the_jumps(crossing):
    network = sanray.load(crossing(), uncertainty=[{"activities": "a", "distribution": "normal", "mean": 5, "sd": 1}])
    found = run(network, ["mean_gradient/wd", "mean_gradient/lr"], wrt="a.mean")
    low, high = sanray.sweep(network, {"a.mean": [4.9, 5.1]}, "mean", n=400_000, cluster="inline")[
        "estimate"
    ].to_pylist()
    assert all(abs(row["estimate"] - (high - low) / 0.2) < 4.5 * row["stderr"] + 0.03 for row in found)


@pytest.mark.parametrize(
    "measure",
    [
        "mean_gradient/ipa",
        "mean_gradient/spa",
        "mean_gradient/fd",
        "density",
        "tail/cutset",
        "criticality/conditional",
        "quantile_gradient",
    ],
)
def test_methods_that_would_miss_the_jumps_refuse(crossing, measure):
    with pytest.raises(sanray.InputError, match="calendars"):
        run(crossing(), measure, times=[8])


def test_risks_and_costs_across_calendars(crossing):
    """b ends on Monday or Tuesday, so two more days for it meet no weekend."""
    risks = (
        Risk("late", 0.5, "delay", ("b",), Quantity("constant", {"value": 2.0})),
        Risk("after", 0.25, "delay", (), Quantity("constant", {"value": 4.0})),
    )
    network = dataclasses.replace(crossing(), risks=risks, overhead=10.0)
    mean, late, after, cost = run(network, ["mean", "mean_effect", "cost_mean"])
    plain = (7 + 12.5 / 24) / 4 + (7 + 17 / 24) / 2 + (8 + 12.5 / 24) / 4
    assert meets([mean, late, after, cost], [plain + 2, 1, 1, 10 * (plain + 2)])


def test_an_absent_activity_does_not_take_its_successor_back_before_its_predecessor(save):
    plan = xer([task("a", 7, clndr_id=7), task("b", 1), task("c", 1, clndr_id=7)], [link("a", "b"), link("b", "c")])
    found = run(save(plan), "quantile", params={"b.stretch": 0}, levels=0.5, n=100)
    assert found[0]["date"] == datetime(2027, 3, 8, 17)


def test_one_calendar_keeps_every_method(save):
    """T = max(a, 3) + 1 working days, for an exponential a of mean 2."""
    plan = project([row(1, 2), row(2, 1, 1, ConstraintType=4, ConstraintDate="2027-03-04T08:00:00")])
    network = sanray.load(save(plan), uncertainty=[{"activities": "1", "distribution": "exponential", "mean": 2}])
    measures = ["tail/cutset", "density", "criticality/conditional", "mean_gradient/ipa", "quantile"]
    found = run(network, measures, times=["2027-03-06", "2027-03-07"], wrt="1.shift", activities="1", levels=0.5)
    assert meets(found, [exp(-2), exp(-2), exp(-2) / 2, exp(-2) / 2, exp(-1.5), exp(-1.5), 4])
    assert [row["date"].day for row in found if row["date"]] == [6, 7, 6, 7, 4]


def test_a_milestone_that_waits_for_monday_is_late_on_saturday(save):
    plan = xer([task("a", 5), task("s", 0, task_type="TT_Mile"), task("b", 1)], [link("a", "s"), link("s", "b")])
    found = run(save(plan), ["quantile", "tail"], levels=0.5, times="2027-03-06", milestones=["a", "s"], n=100)
    assert [f"{row['date']:%d %H}" for row in found[:3]] == ["08 17", "05 17", "08 08"]
    assert [row["estimate"] for row in found[3:]] == [1, 0, 1]


def test_a_plain_table_gets_dates_only_with_a_calendar():
    plan, calendar = [{"id": "a", "duration": 6}], {"start": date(2027, 3, 1), "holidays": [date(2027, 3, 2)]}
    assert run(plan, "quantile", levels=0.5, calendar=calendar, n=100)[0]["date"] == datetime(2027, 3, 9, 17)
    with pytest.raises(sanray.InputError, match=r"calendar\.start"):
        run(plan, "tail", times="2027-03-09")


def test_a_run_extends_replays_and_refuses_another_calendar(save):
    text = (EXAMPLES / "depot.xer").read_text()
    keywords = {"uncertainty": "pert", "milestones": "M100", "cluster": "inline"}
    sanray.estimate(save(text), n=2000, out="out", **keywords)
    extended = sanray.estimate("plan", n=5000, out="out", **keywords)
    assert extended.equals(sanray.estimate("plan", n=5000, **keywords)) and extended.equals(sanray.read("out"))
    assert sanray.replay("out", 0)["path"][0].as_py().endswith("C130>M200")
    with pytest.raises(sanray.InputError, match=r"different run.*differs in its calendars"):
        sanray.estimate(save(text.replace("d|46472", "d|46473")), n=5000, out="out", **keywords)


@pytest.mark.parametrize(
    ("activities", "value", "day"), [("", "1 wk", 15), ("", "24 hours", 9), ("b", "1 wk", 15), ("a", "1 wk", 15)]
)
def test_a_delay_with_a_unit_counts_on_the_right_calendar(save, activities, value, day):
    plan = save(xer([task("a", 7, clndr_id=7), task("b", 1)], [link("a", "b")]))
    risks = [{"id": "r", "probability": 1, "activities": activities, "value": value}]
    assert run(plan, "quantile", levels=0.5, risks=risks, n=100)[0]["date"] == datetime(2027, 3, day, 17)


def test_a_start_milestone_that_is_not_last_leaves_the_project_its_friday(save):
    plan = xer([task("a", 2), task("s", 0, task_type="TT_Mile"), task("b", 5)], [link("a", "s")])
    assert run(save(plan), "quantile", levels=0.5, n=100)[0]["date"] == datetime(2027, 3, 5, 17)


@pytest.mark.parametrize("beside", [[], [task("b", 2)], [task("b", 5)]], ids=["alone", "shorter", "as long"])
def test_a_project_that_ends_with_a_start_milestone(save, beside):
    plan = xer([task("a", 5), task("s", 0, task_type="TT_Mile"), *beside], [link("a", "s")])
    found = run(save(plan), ["quantile", "tail"], levels=0.5, times="2027-03-06", n=100)
    assert (found[0]["date"], found[1]["estimate"]) == (datetime(2027, 3, 8, 8), 1)


@pytest.mark.parametrize("calendar", [1, 7])
def test_the_deadline_of_a_summary(save, calendar):
    inner = [row(2, 2, OutlineLevel=2), row(3, 1, 2, OutlineLevel=2)]
    plan = project([row(1, 3, Deadline="2027-03-03T17:00:00"), *inner, row(4, 9, CalendarUID=calendar)])
    ranges = [{"activities": "2", "distribution": "uniform", "low": 1, "high": 5}]
    [met] = run(save(plan), "deadline", uncertainty=ranges)
    assert met["activity"] == "1" and meets([met], [0.25])
