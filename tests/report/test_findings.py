"""What a report says, against exact answers and a plain simulation that shares nothing with sanray."""

import functools
import itertools
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest

import sanray
from sanray.calendars.dates import moment_of
from sanray.figures.sources import Folder
from sanray.report.findings import finish, gather
from sanray.results.distribution import LEVELS
from tests.schedules.files import EXAMPLES, link, task, xer
from tests.schedules.random_plans import random_network

pytestmark = pytest.mark.filterwarnings("ignore::sanray.SanrayWarning")

# The link from start to roof can never drive. Steel is seldom critical, and still the real driver; start always is.
PLAN = {
    "start": ((), (4, 5, 6)),
    "dig": (("start",), (18, 20, 24)),
    "steel": (("start",), (5, 12, 60)),
    "gate": (("dig", "steel"), (0, 0, 0)),
    "roof": (("gate", "start"), (10, 10, 10)),
    "paint": (("dig",), (6, 9, 15)),
}
ROWS = [
    {"id": id_, "name": id_.title(), "predecessors": ",".join(before), "rate": 2}
    | dict(zip(("low", "mode", "high"), points, strict=True))
    for id_, (before, points) in PLAN.items()
]
RISKS = [
    {"id": "flood", "probability": 0.4, "activities": "dig", "low": 1, "mode": 3, "high": 8, "cost": 30},
    {"id": "strike", "probability": 0.1, "activities": "roof", "value": 2},
]
N, PLAIN_N = 40_000, 400_000


def findings(tmp_path, network, measures=None, **keys):
    sanray.estimate(network, measures, out=tmp_path / "run", cluster="inline", **{"n": N} | keys)
    return gather(Folder(tmp_path / "run"))


def rows(found, key, by=None):
    listed = found.tables[key].rows.to_pylist()
    return {row[by]: row for row in listed} if by else listed


@functools.cache
def draws():
    generator = np.random.default_rng(1)

    def pert(low, mode, high):
        shapes = (1 + 4 * (mode - low) / (high - low), 1 + 4 * (high - mode) / (high - low)) if high > low else (1, 1)
        return low + (high - low) * generator.beta(*shapes, PLAIN_N)

    return {id_: pert(*points) for id_, (_, points) in PLAN.items()}, pert(1, 3, 8), generator.random((2, PLAIN_N))


def plain(held=None, without=()):
    """Each activity's start and finish, the completion time and the cost."""
    durations, delay, uniforms = draws()
    durations = dict(durations)
    if held:
        durations[held] = np.full(PLAIN_N, float(PLAN[held][1][1]))
    flood, strike = ((u < r["probability"]) & (r["id"] not in without) for u, r in zip(uniforms, RISKS, strict=True))
    durations["dig"] = durations["dig"] + flood * delay
    durations["roof"] = durations["roof"] + strike * 2
    starts, finishes = {}, {}
    for id_, (before, _) in PLAN.items():
        starts[id_] = np.max([np.zeros(PLAIN_N), *(finishes[each] for each in before)], axis=0)
        finishes[id_] = starts[id_] + durations[id_]
    return starts, finishes, np.max(list(finishes.values()), axis=0), 2 * sum(durations.values()) + 30 * flood


def p80(sample):
    return np.quantile(sample, 0.8)


def agrees(value, low, high, truth):
    """Within 4.5 standard errors, counting those of a plain simulation with a tenth of the variance."""
    return abs(value - truth) <= 4.5 * 1.05 * (high - low) / 3.92 + 1e-9


def is_share(share, events):
    truth = np.mean(events)
    return abs(share - truth) <= 4.5 * 1.05 * np.sqrt(truth * (1 - truth) / N)


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    """Of a default run, which measures none of the effects, links or costs."""
    return findings(tmp_path_factory.mktemp("plan"), ROWS, risks=RISKS)


@pytest.fixture(scope="module")
def truth():
    return plain()


def test_the_answer(found, truth):
    answer, (_, _, time, cost) = found.answer, truth
    assert (answer.planned.value, answer.planned_cost.value) == (35, 2 * 56)
    assert agrees(*answer.chance[:3], np.mean(time <= 35))
    assert agrees(*answer.p50[:3], np.median(time)) and agrees(*answer.p80[:3], p80(time))
    assert agrees(*answer.contingency[:3], p80(time) - 35) and agrees(*answer.cost_p80[:3], p80(cost))
    assert [driver.id for driver in answer.drivers][:2] == ["steel", "flood"]
    assert not any(any(table.rows["rough"].to_pylist()[20:-20]) for table in found.tables.values())


def test_the_finishes_of_milestones_and_activities(found, truth):
    finishes = truth[1]
    (gate,) = rows(found, "milestones")
    assert (gate["activity"], gate["planned"]) == ("gate", 25) and is_share(gate["chance"], finishes["gate"] <= 25)
    gantt = rows(found, "gantt", "activity")
    assert {id_: (row["start"], row["finish"]) for id_, row in gantt.items()} == {
        "start": (0, 5), "steel": (5, 17), "dig": (5, 25), "paint": (25, 34), "roof": (25, 35),
    }  # fmt: skip
    for id_, row in (gantt | {"gate": gate}).items():
        assert is_share(0.8, finishes[id_] <= row["p80"]) and is_share(0.5, finishes[id_] <= row["p50"])


def test_the_effects_and_the_steps(found, truth):
    whole, own = p80(truth[2]), rows(found, "uncertainty", "activity")
    assert next(iter(own)) == "steel" and not {"gate", "roof"} & own.keys()
    for id_, row in own.items():
        assert agrees(row["effect"], row["low"], row["high"], whole - p80(plain(held=id_)[2]))
    for id_, row in rows(found, "risks", "risk").items():
        assert agrees(row["effect"], row["low"], row["high"], whole - p80(plain(without=[id_])[2]))
    plan, means, _, risks, end = steps = rows(found, "steps")
    assert means["total"] == pytest.approx(5 + (18 + 4 * 20 + 24) / 6 + 10)
    assert agrees(risks["change"], risks["low"], risks["high"], whole - p80(plain(without=["flood", "strike"])[2]))
    assert plan["total"] + sum(step["change"] or 0 for step in steps) == pytest.approx(end["total"])
    assert (plan["total"], end["total"]) == (35, found.answer.p80.value)


def test_links_and_paths(found, truth):
    starts, finishes, time, _ = truth
    by_roof, by_steel = finishes["roof"] == time, finishes["steel"] == starts["gate"]
    events = {
        ("start", "dig"): ~(by_roof & by_steel),
        ("start", "steel"): by_roof & by_steel,
        ("steel", "gate"): by_roof & by_steel,
        ("dig", "gate"): by_roof & ~by_steel,
        ("gate", "roof"): by_roof,
        ("start", "roof"): by_roof & False,
        ("dig", "paint"): ~by_roof,
    }
    links = {(row["predecessor"], row["successor"]): row["criticality"] for row in rows(found, "links")}
    assert links.keys() == events.keys() and all(is_share(links[pair], events[pair]) for pair in events)
    paths = rows(found, "paths", "names")
    assert len(paths) == 3 and is_share(paths["Start → Dig → Paint"]["criticality"], ~by_roof)
    typical = rows(found, "typical")
    assert [row["activity"] for row in typical] == ["start", "steel", "gate", "roof"]
    assert all(row["finish"] == after["start"] for row, after in itertools.pairwise(typical))
    assert is_share(0.8, time <= typical[-1]["finish"])


def test_the_joint_confidence(found, truth):
    _, _, time, cost = truth
    assert all(is_share(row["chance"], (time <= row["time"]) & (cost <= row["cost"])) for row in rows(found, "joint"))


def test_one_activity_has_its_exact_answers(tmp_path):
    """P80 is there though the run did not ask for it."""
    one = [{"id": "a", "distribution": "uniform", "low (weeks)": 10, "high (weeks)": 20}]
    found = findings(tmp_path, one, levels=0.9, times=19, measures=["quantile", "tail/indicator"])
    answer = found.answer
    assert (answer.planned.value, found.unit) == (15, "weeks") and "its mean" in answer.meaning
    assert agrees(*answer.chance[:3], 0.5) and agrees(*answer.p80[:3], 18) and agrees(*answer.drivers[0].effect[:3], 3)
    (deadline,) = rows(found, "deadlines")
    assert agrees(deadline["chance"], deadline["low"], deadline["high"], 0.9)
    bars = rows(found, "histogram")
    assert sum(bar["share"] for bar in bars) == pytest.approx(1) and (bars[0]["start"], bars[-1]["end"]) == (10, 20)
    exact = 1 / len(bars)
    assert all(abs(bar["share"] - exact) < 4.5 * np.sqrt(exact / N) for bar in bars)
    assert rows(found, "criticality")[0]["criticality"] == 1 and not {"links", "steps"} & found.tables.keys()


def test_p80_beside_a_risk_of_one_in_five_gets_a_warning(tmp_path):
    risks = [{"id": "storm", "probability": 0.2, "activities": "a", "value": 10}]
    found = findings(tmp_path, [{"id": "a", "duration": 5}], risks=risks)
    assert found.answer.p80.rough and found.warnings[0].endswith("it lies from 5 to 15.")
    assert [row["label"] for row in rows(found, "steps")] == ["Planned finish", "All the risks", "P80"]
    assert agrees(*found.answer.chance[:3], 0.8)


def test_a_plan_with_nothing_random_meets_itself(tmp_path):
    tenths = [{"id": at, "predecessors": at - 1 or "", "duration": 0.1} for at in range(1, 31)]
    found = findings(tmp_path, tenths, n=100, calendar={"start": "2027-03-04"})
    answer = found.answer
    assert answer.planned.date == answer.p80.date == datetime(2027, 3, 8, 17)
    assert (answer.chance.low, answer.contingency.value, answer.drivers) == (1, 0, ())
    assert [text[:33] for text in found.warnings] == ["Nothing in this network is random"]
    assert rows(found, "gantt", "activity")["21"]["start_date"] == datetime(2027, 3, 8, 8)


def test_the_planned_finish_is_the_files_own_and_the_steps_show_what_it_hides(tmp_path):
    fixed = {"task_type": "TT_FinMile", "cstr_type": "CS_MANDFIN", "cstr_date": "2027-03-10 17:00"}
    tasks = [task("A", 6), task("B", 4), task("C", 1, clndr_id=7), task("M", 0, **fixed), task("Z", 5)]
    links = [link("A", "B"), link("B", "M"), link("M", "Z"), link("A", "C", "SS")]
    (tmp_path / "site.xer").write_text(xer(tasks, links))
    ranges = [{"activities": "A", "low": 6, "mode": 7, "high": 9}]
    found = findings(tmp_path, tmp_path / "site.xer", uncertainty=ranges, n=2000)
    checked = max(sanray.check(tmp_path / "site.xer")["finish"].to_pylist())
    assert found.answer.planned.date == checked == datetime(2027, 3, 17, 17) and found.answer.chance.value == 0
    released = rows(found, "steps")[1]
    assert (released["label"], released["total_date"]) == ("Hard constraints released", datetime(2027, 3, 19, 17))
    assert {(row["predecessor"], row["successor"]): row["criticality"] for row in rows(found, "links")} == {
        ("A", "B"): 1, ("B", "M"): 1, ("M", "Z"): 1, ("A", "C"): 0,
    }  # fmt: skip
    assert any(text.startswith("site.xer: fixed dates would hide a slip") for text in found.warnings)
    assert str(tmp_path) not in str(rows(found, "assumptions"))


def test_no_bar_stands_on_a_day_without_work(tmp_path):
    (tmp_path / "site.xer").write_text(xer([task("A", 10, clndr_id=7), task("B", 10)], [link("A", "B")]))
    bars = rows(findings(tmp_path, tmp_path / "site.xer", uncertainty="pert", n=2000), "histogram")
    weekends = [bar["share"] for bar in bars if bar["start_date"].weekday() > 4]
    assert weekends and not any(weekends) and sum(bar["share"] for bar in bars) == pytest.approx(1)


def test_the_bars_of_a_curve_are_the_exact_shares():
    edges, shares = finish.bars(-np.log(1 - LEVELS), None)
    assert np.abs(shares[:-1] + np.diff(np.exp(-edges[:-1]))).max() < 2e-4


def test_a_milestone_that_is_planned_late_is_not_shown_unasked(tmp_path):
    milestones = [task("M", 0, task_type="TT_FinMile"), task("L", 0, task_type="TT_FinMile", cstr_type="CS_ALAP")]
    links = [link("A", "M"), link("A", "L"), link("A", "B"), link("M", "Z"), link("L", "Z"), link("B", "Z")]
    (tmp_path / "site.xer").write_text(xer([task("A", 2), task("B", 20), *milestones, task("Z", 1)], links))
    found = findings(tmp_path, tmp_path / "site.xer", uncertainty="pert", n=2000)
    assert list(rows(found, "milestones", "activity")) == ["M"]


def test_a_finished_project_has_no_forecast(tmp_path):
    done = {"status_code": "TK_Complete", "act_start_date": "2027-02-01 08:00", "act_end_date": "2027-02-05 17:00"}
    (tmp_path / "site.xer").write_text(xer([task("A", 0, **done)]))
    found = findings(tmp_path, tmp_path / "site.xer", n=100)
    assert found.answer is None and any("every activity has finished" in text for text in found.warnings)


@pytest.mark.parametrize("name", ["depot.xer", "office.xml"])
def test_whatever_is_critical_leaves_by_a_link_or_ends_the_project(tmp_path, name):
    found = findings(tmp_path, EXAMPLES / name, ["criticality/indicator"], uncertainty="pert", n=2000)
    own, links = rows(found, "criticality", "activity"), rows(found, "links")
    last = {row["path"].split(">")[-1].split(")")[-1] for row in rows(found, "paths")}
    for id_, row in own.items():
        leaving = [each["criticality"] for each in links if each["predecessor"] == id_]
        assert max(leaving, default=0) <= row["criticality"] + 1e-12
        assert id_ in last or sum(leaving) >= row["criticality"] - 1e-12


@pytest.mark.parametrize("calendars", [1, 3])
@pytest.mark.parametrize("seed", [0, 1, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(2, 20))])
def test_random_schedules_are_consistent(tmp_path, seed, calendars):
    found = findings(tmp_path, random_network(seed, calendars), ["quantile"], n=1000)
    answer, curve = found.answer, rows(found, "distribution")
    assert max((row["chance"] for row in curve if row["time"] < answer.planned.value - 1e-6), default=0) <= (
        answer.chance.value + 0.002
    )
    assert min((row["chance"] for row in curve if row["time"] > answer.planned.value + 1e-6), default=1) >= (
        answer.chance.value - 0.002
    )
    if "typical" in found.tables:
        near = [moment_of(row["time_date"]) for row in curve if 0.77 <= row["chance"] <= 0.83]
        assert (
            near[0] - 1 <= max(moment_of(row["finish_date"]) for row in rows(found, "typical")) <= near[-1] + 4 * 1440
        )


def test_few_replications_are_marked_and_a_shortest_path_has_no_plan(tmp_path):
    found = findings(tmp_path, "wanfu_normal", n=50, sense="shortest")
    assert found.answer.p80.rough and found.answer.planned is None and "only rough" in found.warnings[0]
    assert any(row["rough"] for row in rows(found, "criticality")) and "gantt" not in found.tables


def test_the_folders_of_the_release_have_findings():
    for folder in (Path(__file__).parents[1] / "released/c42d64d").glob("*/"):
        found = gather(source := Folder(folder))
        assert found.title and (found.answer is not None) == (len(source.points) == 1 and not source.shortfall)
