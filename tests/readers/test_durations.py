import pytest

from sanray.errors import InputError, SanrayWarning
from sanray.readers import load
from tests.readers.plans import PSPLIB, content, links, values

PERT = ("pert", {"low": 6, "mode": 12, "high": 18})


def column(*cells, header="duration", delimiter=";"):
    return f"id{delimiter}{header}\n" + "".join(f'a{i}{delimiter}"{text}"\n' for i, text in enumerate(cells))


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ({"low": 6, "mode": 12, "high": 18, "duration": "?", "mean": 12, "variance": 4}, PERT),
        *(
            ({"duration": x}, PERT)
            for x in ("(6, 12, 18)", "6/12/18", "6-12-18", "6; 12; 18 days", "6d, 12d, 18d", [6, 12, 18])
        ),
        ({"duration": "[6,12,18]", "distribution": "Triangle"}, ("triangular", PERT[1])),
        ({"mean": 5, "variance": 4}, ("normal", {"mean": 5, "sd": 2})),
        ({"Expected time": 5, "Std. Dev.": 2}, ("normal", {"mean": 5, "sd": 2})),
        ({"duration": 5, "distribution": "EXP"}, ("exponential", {"mean": 5})),
        (
            {"distribution": "two-point", "low": 1, "high": 2, "p": "25%"},
            ("two_point", {"low": 1, "high": 2, "p": 0.25}),
        ),
        (
            {"duration": "theta", "shift": -1, "stretch": "k"},
            ("constant", {"value": "theta", "shift": -1, "stretch": "k"}),
        ),
        ({"distribution": "constant", "value": -2}, ("constant", {"value": -2})),
    ],
)
def test_distributions(row, expected):
    assert content(load([{"id": "a", **row}])) == {"a": (*expected, [])}


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"low": 1, "high": 3}, "mode is missing"),
        ({"low": 1, "mode": 2, "duration": 2}, "high is missing"),
        ({"low": 0, "mode": 0, "high": 0, "duration": 4}, "the three points are 0"),
        ({"mean": 3, "duration": 4}, "mean and duration differ"),
        ({"mean": 3, "sd": 2, "variance": 2}, "not the square"),
        ({"mean": 3, "variance": -2}, "not negative"),
        ({"distribution": "normal", "mean": 3}, "sd is missing"),
        ({"distribution": "nromal", "mean": 3}, "Did you mean 'normal'"),
        ({"distribution": "lognormal", "mu": 1, "sigma": 1}, "not of its logarithm"),
        ({"duration": "1e400"}, "finite"),
        ({"duration": 10**400}, "finite"),
        ({"duration": True}, "truth value"),
        ({"duration": {"mean": 1}}, "not a mapping"),
        ({"duration": [1, 2]}, "not a number"),
        ({"duration": "100,200,300"}, "one number or three"),
        ({"duration": "5m"}, "minutes or months"),
        *(
            ({"duration": text}, "not a number")
            for text in ("l0", "O5", "1O", "TBD", "inf", "1_0", "3-5", "2:30", "1 1/2", "#REF!")
        ),
        *(({"duration": text}, "looks like a date") for text in ("1/2/2026", "2026-01-02", "01/02/03", "1.5.2026")),
    ],
)
def test_refusals(row, message):
    with pytest.raises(InputError, match=f"row 1, activity 'a'.*{message}"):
        load([{"id": "a", **row}])


@pytest.mark.parametrize(
    ("cells", "delimiter", "expected"),
    [
        (["1.234", "7"], ",", [1.234, 7]),
        (["1.234", "2.5"], ";", [1.234, 2.5]),
        (["1,234", "2,5"], ";", [1.234, 2.5]),
        (["1.234", "1.000,5"], ";", [1234, 1000.5]),
        (["1,234", "1,000.5"], ",", [1234, 1000.5]),
        (["0,125", "1 234,5", "1'234.5", "１．５", "1,5E+2"], ";", [0.125, 1234.5, 1234.5, 1.5, 150]),
    ],
)
def test_the_file_settles_what_a_mark_means(read, cells, delimiter, expected):
    assert list(values(read(column(*cells, delimiter=delimiter))).values()) == expected


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [
        (["1.234", "7"], ";"),
        (["1.234", "7"], "\t"),
        (["1,234", "7"], ","),
        (["1,234", "2.5"], ","),
        (["1.234", "2,5"], ","),
    ],
)
def test_a_mark_in_doubt_is_refused(refusal, cells, delimiter):
    assert f"row 2, activity 'a0', column 'duration': '{cells[0]}' could be 1.234 or 1234" in refusal(
        column(*cells, delimiter=delimiter)
    )


@pytest.mark.parametrize(
    ("header", "cells", "expected", "statement"),
    [
        (
            "duration",
            ["5d", "2 wks", "4 hrs", "1 mo", "3"],
            [5, 10, 0.5, 20, 3],
            "days, at 1 day = 8 hours, 1 week = 5 days, 1 month = 20 days.",
        ),
        ("duration", ["5 days?", "1 day?", "1,5 días", "2 Tage", "3 jours"], [5, 1, 1.5, 2, 3], "days."),
        ("duration", ["2 wks", "3 weeks", "0"], [2, 3, 0], "weeks."),
        ("Duration (weeks)", ["2", "10d"], [2, 2], "weeks, at 1 week = 5 days."),
        ("duration", ["2 edays", "1 ewk"], [2, 7], "elapsed days, at 1 elapsed week = 7 elapsed days."),
    ],
)
def test_units(read, notes, header, cells, expected, statement):
    assert list(values(read(column(*cells, header=header))).values()) == expected
    assert f"plan.csv: times are in {statement}" in notes.messages


def test_units_of_headers_and_lags(read):
    assert read("id,Mean (weeks),Variance (days)\na,2,4").activities[0].parameters == {"mean": 10, "sd": 2}
    assert read("id,Mean (days),Variance (weeks)\na,2,4").activities[0].parameters == {"mean": 2, "sd": 10}
    assert read("id,Low (L),Likely (M),High (H)\na,1,2,3d").activities[0].parameters == {"low": 1, "mode": 2, "high": 3}
    assert links(read("id,duration,predecessors\n1,2 days,\n2,4h,1FS + 1 wk")) == {"2": ["1FS+5"]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (column("2 wks", "3"), "3 has no unit, while other times are in weeks"),
        (column("2d", "3 edays"), "without a calendar"),
        ("id,duration,predecessors\n1,2,\n2,3,1FS+1w", "has no unit"),
        ("id,duration,predecessors,Lag (hours)\n1,2,,\n2,3,1,4", "has no unit"),
    ],
)
def test_units_in_doubt(refusal, text, message):
    assert message in refusal(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,duration,predecessors\na,1,\nb,,a", "read as milestones: 'b'"),
        ("id,duration,predecessors\nPhase one,,\na,1,", "left out as headings or remarks: 'Phase one'"),
        ("id,distribution,mean,sd,high\na,normal,1,1,5", "normal takes no high"),
        ("id,distribution,mean\na,exponential,1\nb,,2", "planned duration for: 'b'"),
        ("id,duration,predecessors\na,1,\nFinish the floor,,a", "read as milestones: 'Finish the floor'"),
        ("id,duration\na,-1", "negative"),
    ],
)
def test_warnings(read, text, message):
    with pytest.warns(SanrayWarning, match=message):
        read(text)


def test_rows_that_say_what_they_are_need_no_warning(read):
    text = "id,Milestone,duration,value,predecessors\na,,1,,\nb,,,2,a\nc,Yes,,,b\nEnd of project,,,,c"
    assert values(read(text)) == {"a": 1, "b": 2, "c": 0, "End of project": 0}


def test_shared_parameters(read, refusal, notes):
    text = "params: {theta: 2.5, l1: 3}\nactivities:\n- {id: a, mean: theta, sd: l1, shift: late}\n"
    network = read(text, "plan.yaml")
    assert network.params == {"theta": 2.5, "l1": 3}
    assert network.activities[0].parameters == {"mean": "theta", "sd": "l1", "shift": "late"}
    assert "whose values `params` must give: 'late'" in notes.text
    assert "'theta' must be a plain number" in refusal(text.replace("2.5", "much"), "plan.yaml")


PLANNED = [
    {"id": "a", "duration": 10, "shift": 1},
    {"id": "zero", "duration": 0},
    {"id": "fixed", "duration": 10, "distribution": "constant"},
    {"id": "own", "mean": 3, "sd": 1},
]


@pytest.mark.parametrize(
    ("uncertainty", "expected"),
    [
        (None, ("constant", {"value": 10, "shift": 1})),
        ("exponential", ("exponential", {"mean": 10, "shift": 1})),
        ("pert", ("pert", {"low": 8, "mode": 10, "high": 15, "shift": 1})),
        ({"name": "triangular", "high": 2}, ("triangular", {"low": 8, "mode": 10, "high": 20, "shift": 1})),
    ],
)
def test_uncertainty_spreads_only_planned_durations(uncertainty, expected):
    wanted = content(load(PLANNED)) | {"a": (*expected, [])}
    assert content(load(PLANNED, uncertainty=uncertainty)) == wanted
    assert content(load(load(PLANNED), uncertainty=uncertainty)) == wanted


def test_uncertainty_of_job_lists(read):
    assert [a.distribution for a in read(PSPLIB, "j.sm", uncertainty="pert").activities] == [
        "constant",
        "pert",
        "pert",
        "constant",
    ]


@pytest.mark.parametrize(
    ("uncertainty", "message"),
    [
        ("pret", "Did you mean 'pert'"),
        ({"name": "pert", "hihg": 2}, "Did you mean 'high'"),
        ({"name": "pert", "low": 1.2}, "between 0 and 1"),
        ({"name": "pert", "high": "x"}, "must be numbers"),
        ({"high": 2}, "need uncertainty=pert"),
    ],
)
def test_bad_uncertainty(uncertainty, message):
    with pytest.raises(InputError, match=message):
        load(PLANNED, uncertainty=uncertainty)


@pytest.mark.parametrize("week", ["sm", "Wo."])
def test_french_and_german_weeks(read, week):
    network = read(f"id,duration,predecessors\na,2 {week},\nb,3 d,a")
    assert [activity.parameters["value"] for activity in network.activities] == [10, 3]


@pytest.mark.parametrize("spread", ["SD", "Variance"])
def test_a_bare_spread_beside_a_mean_in_another_unit(read, refusal, spread):
    rows = "\na,,2 wks,1\nb,a,6 days,1"
    message = refusal(f"id,predecessors,Mean,{spread}{rows}")
    assert f"row 2, activity 'a', column '{spread}': '1' could be in weeks, like its mean, or in days" in message
    assert read(f"id,predecessors,Mean,{spread} (days){rows}").activities[0].parameters == {"mean": 10, "sd": 1}


def test_uncertainty_on_a_network_that_is_random_already_is_warned_of():
    with pytest.warns(SanrayWarning, match="changes nothing"):
        load("fu", uncertainty="pert")
