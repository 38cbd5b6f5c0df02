"""A register is read as its author meant it, or refused with the row and the cause."""

import warnings
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import Workbook

from sanray import limits
from sanray.errors import InputError, SanrayWarning
from sanray.network.model import Quantity, Risk
from sanray.network.storage import from_json, to_json
from sanray.readers import load

EXAMPLES = Path(__file__).parents[2] / "examples"
PLAN = [
    {"id": "1", "wbs": "2.1", "duration (days)": 10, "group": "site"},
    {"id": "2", "wbs": "2.2", "duration (days)": 10, "group": "site; wet"},
    {"id": "c", "wbs": "1.1", "duration (days)": 5, "predecessors": "1"},
]
HEAD = "id,probability,effect,activities,value\n"


def constant(value):
    return Quantity("constant", {"value": value})


def pert(low, mode, high):
    return Quantity("pert", {"low": low, "mode": mode, "high": high})


@pytest.fixture
def register(save):
    return lambda text, plan=PLAN, **keys: load(plan, risks=save(text, "risks.csv"), **keys).risks


def test_every_source_gives_the_same_risks(save):
    row = {"id": "flood", "probability": 0.25, "activities": "site", "low": 1, "mode": 2.5, "high": 4, "cost": 7}
    book = Workbook()
    book.active.append(["Notes"])
    sheet = book.create_sheet("Register")
    for cells in (["Our risks"], [], ["id", "Probability (%)", *list(row)[2:]], list(row.values())):
        sheet.append(cells)
    sheet["B4"].number_format = "0%"
    book.save("risks.xlsx")
    german = "Stand: Mai\n\nID;Wahrscheinlichkeit;Vorgänge;Min;Wahrscheinlich;Max;Kosten\nflood;25 %;1, 2;1;2,5;4;7 €\n"
    sources = [
        [row],
        {"flood": {key: row[key] for key in list(row)[1:]}},
        {key: [value] for key, value in row.items()},
        pd.DataFrame([row]).set_index("id"),
        "risks.xlsx",
        save(german.encode("cp1252"), "german.csv"),
        save("risks:\n- {id: flood, p: 25%, tasks: [1, 2], delay: 1/2.5/4, cost: 7}", "risks.yaml"),
        save("id,probability,activities,Delay,,,cost\n,,,Min,Likely,Max,\nflood,.25,s*,1,2.5,4,7", "two_rows.csv"),
    ]
    for source in sources:
        (risk,) = load(PLAN, risks=source).risks
        assert risk._replace(row=None) == Risk("flood", 0.25, "delay", ("1", "2"), pert(1, 2.5, 4), constant(7))


def test_a_value_beside_three_points_is_not_dropped_silently(register):
    with pytest.warns(SanrayWarning, match="value beside them is ignored, for: 'flood'"):
        (risk,) = register("id,probability,activities,value,low,mode,high\nflood,0.2,c,9,1,2,3\n")
    assert risk.impact == pert(1, 2, 3)


def test_units_in_headers(register):
    text = (
        "risk_id,risk,probability,cost_min_k,cost_likely_k,cost_max_k,delay_min_wks,delay_likely_wks,delay_max_wks\n"
        "R1,Late steel,0.3,10,20,40,1,2,4\n"
    )
    assert register(text) == (
        Risk("R1", 0.3, "delay", (), pert(5, 10, 20), pert(1e4, 2e4, 4e4), name="Late steel", row=2),
    )
    in_weeks = load([{"id": "a", "Duration (weeks)": 3}])
    assert register(text, in_weeks)[0].impact == pert(1, 2, 4)
    with pytest.warns(SanrayWarning, match="in weeks, each taken as 5 days. The plan names no unit"):
        register(text, [{"id": "a", "duration": 3}])


def test_the_first_of_two_assessments_is_read(register):
    text = (
        "Risk ID,Risk Description,Initial risk,Likelihood,Schedule Impact?,Residual risk,Likelihood,Cost of Measures\n"
        '7,Rock fall,"300,000 CHF",20%,Yes,"50,000 CHF",5%,"10,000 CHF"\n'
    )
    with pytest.warns(SanrayWarning, match="'Schedule Impact.', 'Residual risk', 'Likelihood', 'Cost of Measures'"):
        assert register(text) == (Risk("7", 0.2, cost=constant(3e5), name="Rock fall", row=2),)


def test_a_wbs_code_is_a_label_and_closed_risks_are_left_out(register, notes):
    text = (
        "Risk_ID,WBS_ID,Description,Probability,Impact,Status,Cost_Exposure_USD,Schedule_Exposure_Days\n"
        'R1,2,Rain,{},4,Open,"$12,500",6\nR2,9,Old,High,2,Closed,,\n'
    )
    with pytest.raises(InputError, match="row 2, risk 'R1', column 'Probability': 'High' is no probability"):
        register(text.format("High"))
    with pytest.warns(SanrayWarning) as caught:
        (risk,) = register(text.format("40%"))
    assert risk == Risk("R1", 0.4, "delay", ("1", "2"), constant(6), constant(12500), name="Rain", row=2)
    assert "'Impact'" in str(caught[0].message) and "already multiplied" in str(caught[1].message)
    assert "left out: 'R2'" in notes.text


@pytest.mark.parametrize("header", ["Impact", "Schedule Impact", "impact_1to5", "Impact max", "Residual delay"])
def test_what_may_be_a_score_is_never_a_time(register, header):
    with pytest.warns(SanrayWarning, match=f"could change the answer: '{header}'"):
        assert register(f"id,probability,cost,{header}\nr,0.5,9,3")[0].impact is None


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("risk_id,wbs_code,risk_title,impact_1to5,likelihood_1to5,status\nr,2,x,3,1,Open", "'1' is a score"),
        (HEAD + "r,3,,c,5", "row 2, risk 'r', column 'probability': '3' is a score, or lacks its %"),
        (HEAD + "r,120%,,c,5", "between 0 and 1"),
        (HEAD + "r,,,c,5", "the probability is missing"),
        ("id,Probability (%),value\nr,0.25,5", "could be 0.25% or 25%"),
        ("id,activities,value\nr,c,5", "needs a column `probability`"),
        (HEAD + "r,0.1,,sitte,5", "column 'activities': no activity of table has the id or label 'sitte'. Did you"),
        (HEAD + "r,0.1,factor,c,110", "a factor of 110 would multiply by that much. Write 110%"),
        (HEAD + "r,0.1,factor,c,0", "row 2, risk 'r': a factor must be above 0"),
        ("id,probability,effect,activities,mean,sd\nr,0.1,factor,c,1.1,0.1", "a factor must be above 0"),
        (HEAD + "r,0.1,factor,,1.1", "must name its `activities`"),
        (HEAD + "r,0.1,,c,110%", "set `effect` to factor"),
        (HEAD + "r,0.1,facter,c,2", "Did you mean 'factor'"),
        (HEAD + "r,0.1,exists,c,2", "has no impact"),
        (HEAD + "r,0.1,,c,High", "'High' is not a number"),
        (HEAD + "r,0.1,,c,3 edays", "cannot be turned into the plan's days"),
        (HEAD + "r,0.1,,c,1\nr,0.2,,c,2", "row 3: duplicate id 'r', first used in row 2"),
        (HEAD + "r,0.1,,1,2,5", "Put quotation marks"),
        ("id,probability,low,mode,high\nr,0.1,5,2,9", "risk 'r', column"),
        ("id,probability,value,exclusive\nr,0.6,1,x\ns,0.5,1,x", "add up to 1.1"),
        ("id,probability,value,exclusive\nr,,1,x\ns,,1,x", "only one risk of the set 'x'"),
        ("id,probability,value,cost,cost_effect\nr,0.1,5,1.1,factor", "a cost factor acts on activities"),
        ("id,probability,cost\nr,0.1,5 EUR\ns,0.1,$5", "in EUR and in USD"),
        ("id,probability,value,type\nr,0.1,5,Opportunity", "negative number"),
    ],
)
def test_refusals(register, text, cause):
    with pytest.raises(InputError) as caught:
        register(text)
    assert str(caught.value).startswith("risks.csv") and cause in str(caught.value)
    assert "\n" not in str(caught.value)


def test_a_factor_is_written_in_four_ways(register):
    cells = ["1.1", "110%", "+10%", "1.1x"]
    risks = register(HEAD + "".join(f"r{at},1,factor,c,{cell}\n" for at, cell in enumerate(cells)))
    assert [risk.impact for risk in risks] == [constant(1.1)] * 4
    with pytest.warns(SanrayWarning, match="take away more than half"):
        register(HEAD + "r,1,factor,c,10%")


def test_percentiles_and_three_point(register):
    (risk,) = register("id,probability,distribution,Delay P10,Delay P90\nr,0.1,uniform,1,9")
    assert risk.impact.parameters == pytest.approx({"low": 0, "high": 10})
    plan, keys = [{"id": "a", "low": 1, "mode": 2, "high": 4}], {"uncertainty": {"three_point": "triangular"}}
    assert register("id,probability,low,mode,high\nr,0.1,1,2,4", plan, **keys)[0].impact.distribution == "triangular"


def test_the_first_of_a_full_set_takes_the_rest(register):
    risks = register("id,probability,value,exclusive\nr,70%,1,x\ns,20%,2,x\nt,10%,3,x\nu,0.5,1,no")
    assert [risk.probability for risk in risks] == [None, 0.2, 0.1, 0.5] and risks[3].exclusive is None


def test_an_activitys_id_gets_a_prefix_and_a_cost_factor_takes_all(register, notes):
    (risk,) = register("id,probability,cost,cost_effect\nc,0.5,105%,factor")
    assert (risk.id, risk.activities, risk.cost) == ("risk_c", ("1", "2", "c"), constant(1.05))
    assert "prefix risk_: 'c'" in notes.text


@pytest.mark.parametrize("on_arcs", [False, True])
def test_only_a_delay_in_series_counts_twice(register, notes, on_arcs):
    arcs = [{"id": id_, "from": a, "to": b, "duration": 1} for id_, a, b in ("1xy", "2xz", "cyz")]
    register(HEAD + 'beside,0.1,,"1,2",1\nalong,0.1,,"1,c",1\nscaled,0.1,factor,*,2', arcs if on_arcs else PLAN)
    assert "and the overhead: 'along'.\n" in notes.text


def test_too_many_risks_are_refused():
    with pytest.raises(InputError, match="the limit is 10,000"):
        load(PLAN, risks=[{"id": f"r{k}", "probability": 0.1} for k in range(limits.RISKS + 1)])


def test_only_the_work_that_is_left_is_at_risk(notes):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SanrayWarning)
        plan = load(EXAMPLES / "depot.xer")
    tasks = plan.schedule.tasks[: len(plan)]
    done = next(task.id for task in tasks if task.finished)
    begun = next(task.id for task in tasks if task.actual_start is not None and not task.finished)
    left = next(task.id for task in tasks if task.actual_start is None)
    priced = tuple(each._replace(probability=0.5, cost=constant(1.0), rate=2.0) for each in plan.activities)
    risks = [
        {"id": "past", "probability": 0.5, "activities": [done], "value": 5, "cost": 3},
        {"id": "partly", "probability": 0.5, "activities": [done, begun], "value": 5},
        {"id": "maybe", "probability": 0.5, "activities": [begun, left], "effect": "exists"},
    ]
    network = load(replace(plan, activities=priced), risks=risks)
    assert [(risk.id, risk.activities) for risk in network.risks] == [("partly", (begun,)), ("maybe", (left,))]
    kept = {each.id: (each.probability, each.rate) for each in network.activities}
    assert (kept[done], kept[begun], kept[left]) == ((None, None), (None, 2), (0.5, 2))
    assert "left out with their costs: 'past'" in notes.text


@pytest.mark.parametrize(
    ("risk", "cause"),
    [
        (Risk("r", 0.5, activities=("x",), impact=constant(1)), "risk 'r': unknown activity 'x'"),
        (Risk("r", 0.5, "late"), "`effect` is one of"),
        (Risk("c", 0.5), "an activity has this id too"),
        (Risk("r", 1.5), "between 0 and 1"),
        (Risk("r", 0.5, impact=Quantity("pirt", {})), "unknown distribution 'pirt'"),
        (Risk("r", 0.5, cost=Quantity("normal", {"mean": 1})), "normal takes mean, sd"),
    ],
)
def test_a_network_built_by_hand_is_checked(risk, cause):
    with pytest.raises(InputError, match=cause):
        load(replace(load(PLAN), risks=(risk,)))


def test_the_example():
    network = load(EXAMPLES / "plan.csv", risks=EXAMPLES / "risks.csv", correlation=EXAMPLES / "correlation.csv")
    assert len(network.risks) == 9 and not network.cost_faults
    assert load(from_json(to_json(network))).risks == network.risks


HEADERS = (
    "id name probability effect activities wbs value low mode high sd distribution cost cost_low cost_effect "
    "exclusive status type delay_wks correlation factor loading a b c group rate"
)
WORDS = "0 1 -1 0.5 25% 1e999 1e-999 3d 1,5 1.234 $5k (2) 1/2/3 x% * c 1 site factor exists pert normal o nan - é"
CELLS = [*WORDS.split(), "", None, True, 2.5, [1, "c"], {"a": 1}]


@settings(derandomize=True, deadline=None, max_examples=250)
@given(
    st.sampled_from(["risks", "correlation", "plan"]),
    st.lists(st.dictionaries(st.sampled_from(HEADERS.split()), st.sampled_from(CELLS), max_size=4), max_size=3),
)
def test_any_table_loads_soundly_or_is_refused(key, rows):
    usual = {"risks": {"probability": 0.5}, "correlation": {"activities": "*", "correlation": 0.1}}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SanrayWarning)
        if key == "plan":  # which no such column may stop
            extras = [{k: v for k, v in row.items() if k.startswith(("cost", "prob", "group", "rate"))} for row in rows]
            network = load([own | more for own, more in zip(PLAN, [*extras, {}, {}, {}], strict=False)])
        else:
            try:
                network = load(PLAN, **{key: [usual[key] | row for row in rows]})
            except InputError:
                return
        assert to_json(load(from_json(to_json(network)))) == to_json(network)


def test_a_row_of_units_and_a_total(register):
    with pytest.warns(SanrayWarning, match="left out as headings or totals: 'Site', 'Total'"):
        (risk,) = register("id,probability,value,cost\n,%,weeks,k€\nSite\nr,20,2,3\nTotal,20,2,3")
    assert (risk.probability, risk.impact, risk.cost) == (0.2, constant(10), constant(3000))


def test_a_label_in_two_spellings(register):
    with pytest.warns(SanrayWarning, match="the label 'site' does not take in 'Site.'"):
        register(HEAD + "r,0.1,,site,1", [*PLAN, {"id": "d", "duration (days)": 1, "group": "Site."}])
