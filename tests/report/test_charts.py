"""The page's own charts put each number in its place. Their findings are made up, so nothing is simulated."""

import re
from datetime import date, datetime

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sanray
from sanray.figures.diagram import diagram_of
from sanray.figures.run import open_run
from sanray.figures.skeleton import skeletons
from sanray.report.findings import Answer, Findings, Value
from sanray.report.findings.catalogue import table
from sanray.report.page import basis, causes, plots, timeline
from sanray.report.page.answer import answer
from sanray.report.page.scale import of_numbers, with_dates
from sanray.report.page.words import Words, chance
from tests.report.made import row, table_of


def exact(value, day=None):
    return Value(value, value, value, day and datetime(2027, 3, day, 17))


def words_of(network=None, given=None, warnings=(), **tables):
    given = given or Answer(exact(12), exact(15), exact(20), exact(10), exact(0.25), exact(5))
    tables = {key: table(key, "", cells) for key, cells in tables.items()}
    findings = Findings("", "days", "", warnings, given, network and network.schedule, tables)
    return Words(open_run(table_of([row("mean", 1.0)]), {}, network), findings, given)


def text_of(html):
    return re.sub("<.*?>", "", html)


def bars(html, look):
    found = re.findall(rf'<i class="{look}" style="left:([\d.]+)%;width:([\d.]+)%"', html)
    return np.array(found, float)


@pytest.mark.parametrize(
    ("p80", "said"),
    [
        (exact(15, 19), "allow until 19 Mar 2027: a contingency of 5.0 days."),
        (exact(8, 10), "allow until 10 Mar 2027, which is 2.0 days less."),
        (exact(10, 12), "It needs no contingency to be 80% sure."),
    ],
)
def test_the_first_sentence_answers_in_dates(p80, said):
    given = Answer(exact(7, 9), p80, exact(20, 26), exact(10, 12), exact(0.25), exact(p80.value - 10))
    text = text_of(answer(words_of(given=given)))
    assert text.startswith("The plan finishes on 12 Mar 2027, and the chance of meeting that is 25%.") and said in text


def test_the_first_screen_counts_the_warnings_that_it_has_no_room_for():
    text = text_of(answer(words_of(warnings=tuple(f"Warning {at}." for at in range(5)))))
    assert text.endswith("Warning 0.Warning 1.Warning 2.2 more, under Assumptions")


def test_what_never_happened_is_not_called_impossible():
    cases = [(0, 0, 0), (0, 0, 0.0002), (0, 0, 0.037), (0.004, 0, 1), (0.996, 0, 1), (1, 0.963, 1), (1, 1, 1)]
    assert [chance(*case) for case in cases] == ["0%", "<0.1%", "<4%", "0.4%", "99.6%", ">96%", "100%"]


def test_an_opportunity_goes_to_the_left_and_only_a_rough_row_is_marked():
    cells = {"risk": ["a", "b"], "name": ["", ""], "effect": [7, -2], "low": [6.9, -3], "high": [7.1, -1]}
    (section,) = causes.risks(words_of(risks=cells | {"rough": [False, True]}))
    assert bars(section.content, "bar").tolist() == [[30, 70]] and bars(section.content, "gain").tolist() == [[10, 20]]
    assert len(bars(section.content, "whisker")) == 1 and re.findall(r"[+−]\d\.\d\*?", section.content) == [
        "+7.0",
        "−2.0*",
    ]


def test_the_waterfall_goes_from_the_plan_to_p80_and_dates_stand_at_their_working_day():
    network = sanray.load([{"id": "a", "predecessors": "", "duration": 10}], calendar={"start": "2027-03-01"})
    cells = {"label": ["Plan", "a", "b", "P80"], "risk": [None, "a", "b", None], "change": [None, 10, -5, None]}
    words = words_of(network, steps=cells | {"total": [10, 20, 15, 15]})
    (section,), scale = causes.steps(words), words.time_scale([10, 20])
    assert bars(section.content, "bar")[0] == pytest.approx([scale.at(10), scale.at(20) - scale.at(10)])
    assert bars(section.content, "gain")[0] == pytest.approx([50, scale.at(20) - 50])
    assert {(11, "15 Mar"), (16, "22 Mar")} <= set(scale.ticks) and "sortable" not in section.content


@settings(max_examples=60, derandomize=True)
@given(st.dates(date(1990, 1, 1), date(2100, 1, 1)), st.integers(2, 200) | st.integers(2, 40_000))
def test_any_span_of_dates_gets_a_few_ticks(first, days):
    start = first.toordinal()
    scale = with_dates(of_numbers([start, start + days]), first, date.fromordinal(start + days), date.toordinal)
    assert 2 <= len(scale.ticks) <= 6
    for place, text in scale.ticks:
        day = date.fromordinal(place)
        assert text in (f"{day.day} {day:%b}", f"{day.day} {day:%b %Y}") or (
            day.day == 1 and f"{day:%b %Y}".endswith(text)
        )


def test_each_point_of_a_frontier_is_met_by_its_share_of_the_outcomes():
    times, noise = np.random.default_rng(1).normal(size=(2, 1000))
    for time, cost in plots.frontier(times, times + noise, 0.7):
        assert ((times <= time) & (times + noise <= cost)).sum() == 700


def test_a_long_typical_path_keeps_its_largest_overruns_and_its_sum():
    over = np.where(np.arange(100) % 10 == 5, 3.0, 0.0)
    ends, ids = np.cumsum(1 + over), [f"a{at}" for at in range(100)]
    cells = {"activity": ids, "name": ids, "start": ends - 1 - over, "finish": ends, "planned": np.ones(100)}
    (section,) = timeline.typical(words_of(typical=cells | {"duration": 1 + over, "overrun": over}))
    chart = section.content.partition("</figure>")[0]
    assert len(bars(chart, "over")) == 10 and "9 more activities" in chart
    assert bars(chart, "(?:bar|rest)")[:, 1].sum() == pytest.approx(100 / 1.02, abs=0.1)


def test_long_names_cannot_swell_the_table_of_activities():
    cells = {"activity": [f"a{at}" for at in range(5000)], "name": ["設" * 250] * 5000, "mean": np.ones(5000)}
    words = words_of(durations=cells, assumptions={"topic": ["Plan"], "text": ["Large."]})
    (section,) = basis.assumptions(words.findings, words)
    assert len(section.content.encode()) < 2_100_000 and "of 5,000 rows" in section.content


def test_a_large_network_is_drawn_as_its_critical_routes():
    """Two chains of 100 between a start and an end, one critical in 70% of the outcomes and the other in 30%."""
    shares = {"a": 0.7, "b": 0.3}
    before = {"start": [], "end": ["a99", "b99"]}
    before |= {f"{chain}{at}": [f"{chain}{at - 1}" if at else "start"] for chain in shares for at in range(100)}
    network = sanray.load([{"id": id_, "predecessors": ";".join(ids), "duration": 1} for id_, ids in before.items()])
    rows = {id_: {"estimate": shares.get(id_[0], 1.0)} for id_ in before}
    links = {(a, b): min(rows[a]["estimate"], rows[b]["estimate"]) for b, ids in before.items() for a in ids}
    drawn = next(skeletons(diagram_of(network, rows, links)))
    ending = {
        drawn.ids[a]: (note, weight) for (a, b), note, weight in zip(*drawn[3:6], strict=True) if drawn.ids[b] == "end"
    }
    assert ending == {"a3": ("via 96", 0.7), "b0": ("via 99", 0.3)}
    assert len(drawn.ids) + len(drawn.passed) == 202
