"""The scheduling rules, on plans small enough to work out by hand. 1 March 2027 is a Monday."""

import gzip
import json
from datetime import date, datetime

import pytest

import sanray
from sanray.calendars.dates import date_of
from sanray.network.storage import from_json, to_json
from sanray.results.record import to_text
from tests.schedules.files import EXAMPLES, clndr_data, link, project, row, task, week, xer, xml


@pytest.mark.parametrize(
    ("kind", "lag", "expected"),
    [
        ("FS", 0, "8 08 - 9 17"),
        ("FS", 2, "10 08 - 11 17"),
        ("FS", -1, "5 08 - 8 17"),
        ("SS", 1, "2 08 - 3 17"),
        ("FF", 1, "5 08 - 8 17"),
        ("SF", 4, "3 08 - 4 17"),
        ("SF", 0, "1 08 - 2 17"),
    ],
)
def test_links(dates, kind, lag, expected):
    assert dates(xer([task("a", 5), task("b", 2)], [link("a", "b", kind, lag)]))["b"] == expected


@pytest.mark.parametrize(
    ("choice", "expected"),
    [
        ("Predecessor", "9 08 - 9 17"),
        ("Successor", "7 08 - 7 17"),
        ("24Hour", "6 08 - 6 17"),
        ("ProjDefault", "9 08 - 9 17"),
    ],
)
def test_the_calendar_of_a_lag(dates, choice, expected):
    options = {"sched_calendar_on_relationship_lag": f"rcal_{choice}"}
    plan = xer([task("a", 5), task("b", 1, clndr_id=7)], [link("a", "b", days=1)], options=options)
    assert dates(plan)["b"] == expected


def test_milestones_and_finishes_move_onward_from_a_weekend(dates):
    tasks = [task("a", 6, clndr_id=7), task("f", 0, task_type="TT_FinMile"), task("s", 0, task_type="TT_Mile")]
    tasks += [task("b", 1), task("c", 5), task("g", 0, task_type="TT_FinMile")]
    found = dates(xer(tasks, [link("a", "f"), link("c", "s"), link("a", "b", "FF"), link("c", "g")]))
    assert [found[code] for code in "fsbg"] == ["8 08 - 8 08", "8 08 - 8 08", "5 08 - 8 08", "5 17 - 5 17"]


@pytest.mark.parametrize(
    ("kind", "day", "expected"),
    [
        ("MSOA", "10 08", "10 08 - 11 17"),
        ("MEOA", "12 17", "11 08 - 12 17"),
        ("MSO", "02 08", "8 08 - 9 17"),
        ("MEOB", "02 17", "8 08 - 9 17"),
        ("MANDSTART", "02 08", "2 08 - 3 17"),
        ("MANDFIN", "04 17", "3 08 - 4 17"),
        ("MANDFIN", "12 17", "11 08 - 12 17"),
        ("ALAP", "02 08", "11 08 - 12 17"),
    ],
)
def test_constraints(dates, kind, day, expected):
    tasks = [task("a", 5), task("b", 2, cstr_type=f"CS_{kind}", cstr_date=f"2027-03-{day}:00"), task("c", 10)]
    assert dates(xer(tasks, [link("a", "b")]))["b"] == expected


@pytest.mark.parametrize(
    ("override", "expected"), [("N", ["8 08 - 8 17", "8 08 - 9 17"]), ("Y", ["1 08 - 1 17", "1 08 - 2 17"])]
)
def test_progress_out_of_sequence(dates, override, expected):
    began = {"act_start_date": "2027-02-22 08:00"}
    tasks = [
        task("a", 5),
        task("done", 0, **began, act_end_date="2027-02-23 17:00"),
        task("c", 1),
        task("d", 2, **began),
    ]
    links = [link("a", "done"), link("done", "c"), link("a", "d")]
    found = dates(xer(tasks, links, options={"sched_progress_override": override}))
    assert [found["c"], found["d"]] == expected


@pytest.mark.parametrize(("flag", "expected"), [("Y", "9 08 - 9 17"), ("N", "2 08 - 2 17")])
def test_only_what_is_left_of_a_lag_counts(dates, flag, expected):
    tasks = [task("x", 5), task("a", 5, act_start_date="2027-02-25 08:00"), task("b", 1)]
    plan = xer(tasks, [link("x", "a"), link("a", "b", "SS", 3)], options={"sched_lag_early_start_flag": flag})
    assert dates(plan)["b"] == expected


def test_base_calendars_resources_and_level_of_effort(dates):
    calendars = [
        {"clndr_id": 1, "clndr_data": clndr_data(holidays=["2027-03-02", "2027-03-03"])},
        {"clndr_id": 5, "base_clndr_id": 1, "clndr_data": clndr_data(working=["2027-03-03"])},
        {"clndr_id": 9, "clndr_data": clndr_data([5, 6])},
    ]
    tasks = [task("a", 2), task("r", 1, task_type="TT_Rsrc"), task("e", 50, task_type="TT_LOE")]
    resources = {"RSRC": [{"rsrc_id": 1, "clndr_id": 9}], "TASKRSRC": [{"task_id": "r", "rsrc_id": 1}]}
    found = dates(xer(tasks, [link("e", "a")], CALENDAR=calendars, **resources))
    assert found == {"a": "1 08 - 3 17", "r": "6 08 - 6 17"}


def test_several_projects(dates):
    heads = [
        {"proj_id": n, "proj_short_name": name, "export_flag": "Y", "last_recalc_date": "2027-03-01 00:00"}
        for n, name in ((1, "P"), (2, "Q"))
    ]
    stored = {"early_start_date": "2027-03-08 08:00", "early_end_date": "2027-03-08 17:00"}
    plan = xer([task("a", 1, **stored), task("a", 1, task_id="other", proj_id=2)], [link("a", "other")], PROJECT=heads)
    assert dates(plan) == {"P/a": "1 08 - 1 17", "Q/a": "2 08 - 2 17"}
    assert dates(plan, project="Q") == {"a": "9 08 - 9 17"}
    with pytest.raises(sanray.InputError, match=r"no project 'R'.*'P', 'Q'"):
        dates(plan, project="R")


def test_p6_xml(dates):
    times = {"WorkTime": {"Start": "08:00:00", "Finish": "15:59:00"}}
    days = [{"DayOfWeek": name, **times} for name in ("Monday", "Tuesday", "Friday")]
    holiday = {"HolidayOrException": {"Date": "2027-03-02T00:00:00", "WorkTime": ""}}
    calendar = {"ObjectId": 1, "StandardWorkWeek": {"StandardWorkHours": days}, "HolidayOrExceptions": holiday}
    activities = [{"ObjectId": n, "Id": f"a{n}", "CalendarObjectId": 1, "RemainingDuration": 16} for n in (1, 2)]
    tie = {"PredecessorActivityObjectId": 1, "SuccessorActivityObjectId": 2, "Type": "Start to Start", "Lag": 4}
    own = {"ObjectId": 1, "DataDate": "2027-03-01T08:00:00", "Activity": activities, "Relationship": tie}
    found = dates(xml("APIBusinessObjects", {"Calendar": calendar, "Project": own}))
    assert found == {"a1": "1 08 - 5 16", "a2": "1 12 - 8 12"}


def lagged(kind, lag, form):
    return {"PredecessorUID": 1, "Type": kind, "LinkLag": lag, "LagFormat": form}


def constrained(kind, day):
    return {"ConstraintType": kind, "ConstraintDate": f"2027-03-{day}:00:00"}


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        (row(2, 1, lagged(1, 4800, 7)), "9 08 - 9 17"),
        (row(2, 1, lagged(1, 28800, 8)), "8 08 - 8 17"),
        (row(2, 1, lagged(3, 40, 19)), "3 08 - 3 17"),
        (row(2, 1, lagged(1, 4800, 7), CalendarUID=7), "7 08 - 7 17"),
        (row(2, 6, 1, DurationFormat=8), "5 17 - 7 17"),
        (row(2, 1, 1, LevelingDelay=14400), "9 08 - 9 17"),
        (row(2, 1, 1, Manual=1, Start="2027-03-02T08:00:00"), "2 08 - 2 17"),
        (row(2, 1, 1, **constrained(2, "03T08")), "3 08 - 3 17"),
        (row(2, 1, 1, **constrained(5, "04T08")), "4 08 - 4 17"),
        (row(2, 1, 1, **constrained(7, "04T17")), "4 08 - 4 17"),
        (row(2, 1, 1, **constrained(7, "19T17")), "8 08 - 8 17"),
        (row(2, 1, **constrained(6, "10T17")), "10 08 - 10 17"),
        (row(2, 0, **constrained(4, "06T10")), "6 10 - 6 10"),
        (row(2, 1, ConstraintType=1), "5 08 - 5 17"),
        (row(2, 3, ActualStart="2027-03-02T08:00:00", RemainingDuration="PT8H0M0S"), "4 08 - 4 17"),
    ],
)
def test_rules_of_project(dates, second, expected):
    assert dates(project([row(1, 5), second]))["2"] == expected


def test_links_win_unless_constraints_are_honoured(dates):
    plan = project([row(1, 5), row(2, 1, 1, **constrained(2, "03T08"))], HonorConstraints=0)
    assert dates(plan)["2"] == "8 08 - 8 17"


def test_summaries_and_inactive_tasks(dates):
    inner = [row(3, 1, OutlineLevel=2), row(4, 2, 3, OutlineLevel=2), row(5, 9, OutlineLevel=2, Active=0)]
    after = [row(6, 1, 2), row(7, 1, {"PredecessorUID": 2, "Type": 3}), row(8, 1, 5)]
    found = dates(project([row(1, 1), row(2, 0, 1), *inner, *after]))
    assert list(found) == ["1", "3", "4", "6", "7", "8"]
    assert [found[id_] for id_ in "3678"] == ["2 08 - 2 17", "5 08 - 5 17", "2 08 - 2 17", "1 08 - 1 17"]


def away(first, last, **rule):
    period = {"FromDate": f"{first}T00:00:00", "ToDate": f"{last}T23:59:59"}
    return {"Exceptions": {"Exception": {"TimePeriod": period, "DayWorking": 0, **rule}}}


def test_a_task_works_when_one_of_its_resources_does_and_no_name_is_stored(dates, save):
    calendars = [
        {"UID": 2, "Name": "Crane driver", "BaseCalendarUID": 1, **away("2027-03-01", "2027-03-03")},
        {"UID": 3, "Name": "Banksman", "BaseCalendarUID": 1, **away("2027-03-02", "2027-03-04")},
    ]
    resources = {"Resource": [{"UID": n, "Name": "Crane driver", "Type": 1, "CalendarUID": n} for n in (2, 3)]}
    pairs = {"Assignment": [{"TaskUID": uid, "ResourceUID": n} for uid, n in ((1, 2), (2, 2), (2, 3))]}
    plan = project([row(1, 2), row(2, 2)], calendars, Resources=resources, Assignments=pairs)
    assert dates(plan) == {"1": "4 08 - 5 17", "2": "1 08 - 4 17"}
    assert "Crane" not in to_text(to_json(sanray.load(save(plan))))


@pytest.mark.parametrize(
    ("rule", "days"),
    [
        ({"Type": 7, "Period": 40}, ["03-01", "04-10", "05-20"]),
        ({"Type": 6, "Period": 5, "DaysOfWeek": 1 + 4}, ["03-02", "04-04", "04-06", "05-09", "05-11"]),
        ({"Type": 4, "Period": 1, "MonthDay": 31}, ["03-31", "04-30", "05-31"]),
        ({"Type": 5, "Period": 2, "MonthItem": 8, "MonthPosition": 4}, ["03-26", "05-28"]),
        ({"Type": 3, "Month": 4, "MonthItem": 1, "MonthPosition": 0}, ["05-03"]),
        ({"Type": 2, "Month": 3, "MonthDay": 2}, ["04-02"]),
    ],
)
def test_recurring_exceptions(save, rule, days):
    calendar = {"UID": 2, "WeekDays": week(range(7)), **away("2027-03-01", "2027-05-31", **rule)}
    schedule = sanray.load(save(project([row(1, 1, CalendarUID=2)], [calendar]))).schedule
    assert [f"{date_of(day):%m-%d}" for day, _ in schedule.calendars[1].exceptions] == days


def test_three_points_in_aliased_fields(save):
    names = ("Optimistic Dur.", "Expected Dur.", "Pessimistic Dur.")
    aliases = {"ExtendedAttribute": [{"FieldID": n, "Alias": name} for n, name in enumerate(names)]}
    values = [{"FieldID": n, "Value": f"PT{hours}H0M0S"} for n, hours in enumerate((8, 16, 40))]
    network = sanray.load(save(project([row(1, 2, ExtendedAttribute=values)], ExtendedAttributes=aliases)))
    assert network.activities[0][1:3] == ("pert", {"low": 1, "mode": 2, "high": 5})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_encodings(save, encoding, pack):
    for text in (xer([task("a", 1, task_name='Béton "armé')]), project([row(1, 1, Name='Béton "armé')])):
        assert sanray.load(save(pack(text.encode(encoding)))).activities[0].name == 'Béton "armé'


@pytest.mark.parametrize(
    ("name", "count", "finish"), [("depot.xer", 15, "2027-05-26 17"), ("office.xml", 10, "2027-04-14 17")]
)
def test_the_examples_match_and_survive_storing(name, count, finish):
    network = sanray.load(EXAMPLES / name)
    table = sanray.check(network)
    assert network.warnings == () and table["matches"].to_pylist().count(True) == count
    assert f"{max(table['finish'].to_pylist()):%F %H}" == finish
    assert from_json(json.loads(to_text(to_json(network)))).schedule == network.schedule


def checks(table):
    return {each["number"]: each for each in json.loads(table.schema.metadata[b"sanray.check"])["checks"]}


def test_the_fourteen_checks_name_their_offenders(save):
    fixed = {"cstr_type": "CS_MANDFIN", "cstr_date": "2027-04-01 17:00"}
    early = {"act_start_date": "2027-03-03 08:00"}
    tasks = [task("a", 50), task("b", 2), task("c", 1, **early), task("d", 1), task("z", 60, **fixed)]
    links = [link("a", "b", days=-1), link("c", "d", "SS", 9), link("b", "z")]
    table = sanray.check(save(xer(tasks, links, TASKRSRC=[{"task_id": code} for code in "abcz"])))
    found = {number: "".join(check["offenders"]) for number, check in checks(table).items() if not check["passed"]}
    assert found == {
        1: "cd",
        2: "b",
        3: "d",
        4: "d",
        5: "z",
        6: "cd",
        7: "abz",
        8: "az",
        9: "c",
        10: "d",
        11: "",
        12: "z",
        13: "z",
        14: "",
    }
    assert table["findings"][1].as_py() == "lead; negative float"


@pytest.mark.parametrize(
    ("rows", "loose"),
    [
        ("a,1,", ""),
        ("a,1,\nb,2,a\nc,3,b", ""),
        ("a,1,\nb,9,a\nc,3,a", "c"),
        ("a,1,\nb,2,a\nall,9,", "all"),
        ("a,1,\nb,2,\nc,3,a b", "b"),
    ],
)
def test_the_first_and_the_last_activity_miss_no_logic(save, rows, loose):
    found = checks(sanray.check(save(f"id,duration,predecessors\n{rows}\n", "plan.csv")))[1]
    assert ("".join(found["offenders"]), found["passed"]) == (loose, not loose)


def test_checks_against_a_baseline(save):
    due = {"Baseline": {"Number": 0, "Finish": "2027-03-02T17:00:00"}}
    done = {"ActualStart": "2027-03-01T08:00:00", "ActualFinish": "2027-03-02T17:00:00"}
    plan = project([row(1, 2, **due, **done), row(2, 2, 1, **due)], StatusDate="2027-03-02T17:00:00")
    found = checks(sanray.check(save(plan)))
    assert (found[11]["offenders"], found[14]["result"], found[12]["passed"]) == (["2"], "0.50", True)


def test_a_plain_table_with_and_without_a_calendar(save):
    plan = save("id,duration,predecessors\na,5,\nb,2,a\nc,3,\n", "plan.csv")
    table = sanray.check(plan)
    assert [table[name].to_pylist() for name in ("finish", "float", "critical")] == [[5, 7, 3], [0, 0, 4], [1, 1, 0]]
    holidays = save("name,from,to\nFair,2027-03-02,2027-03-03\n", "holidays.csv")
    for given in (holidays, ["2027-03-02", date(2027, 3, 3)]):
        calendar = {"start": "2027-03-01", "week": "Sun-Thu", "hours": 10, "holidays": given}
        assert sanray.check(plan, calendar=calendar)["finish"][1].as_py() == datetime(2027, 3, 11, 18)
