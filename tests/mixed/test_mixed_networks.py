"""Every measure's intervals on random networks. benchmarks/mixed_networks.py does the same on many more."""

import math

import pytest
from scipy import stats

from sanray.estimators import PLAIN_MEASURES
from tests.mixed.answers import Answer, Answers, Task
from tests.mixed.cases import KINDS
from tests.mixed.scores import shortfalls, survey
from tests.statistics.runs import Row


@pytest.fixture(scope="module")
def scores():
    return survey(range(8), [("mc", 2048)], 24)


@pytest.mark.xdist_group("mixed")
@pytest.mark.long
def test_every_measure_covers_over_all_and_in_each_kind_of_case(scores):
    assert {entry.row.measure for entry in scores} == set(PLAIN_MEASURES)
    assert {entry.case.kind for entry in scores} == set(KINDS)
    assert not shortfalls(scores), "\n".join(str(entry) for entry in scores if entry.covered.mean() < 0.7)


@pytest.mark.xdist_group("mixed")
@pytest.mark.long
def test_answers_that_are_off_by_an_intervals_half_width_are_caught(scores):
    def spoilt(entry):
        return entry._replace(answer=Answer(entry.answer.value + entry.runs.half_width.mean(), entry.answer.error))

    assert set(PLAIN_MEASURES) <= set(shortfalls([spoilt(entry) for entry in scores]))


def normal(id_, mean, sd, *links):
    return Task(id_, "normal", {"mean": mean, "sd": sd}, links)


_SPREAD = math.hypot(10, 0.01, 3)
_CHAIN = [normal("a", 100, 10), normal("b", 1, 0.01, ("a", "FS", 0)), normal("c", 50, 3, ("b", "FS", 2))]
_RISK = [normal("a", 50, 3), Task("b", "two_point", {"low": 0, "high": 40, "p": 0.81}, (("a", "FS", 0),))]
_NARROW = [normal("a", 100, 10), Task("b", "uniform", {"low": 109.999, "high": 110.001})]
_HELD = [normal("a", 100, 4), normal("b", 98, 3, ("a", "FF", 1))]


@pytest.mark.parametrize(
    ("tasks", "time", "measure", "activity", "wrt", "exact"),
    [
        (_CHAIN, 160, "sd", None, None, _SPREAD),
        (_CHAIN, 160, "cruciality", "c", None, 3 / _SPREAD),
        (_CHAIN, 160, "tail", None, None, stats.norm.sf(160, 153, _SPREAD)),
        (_CHAIN, 160, "tail_gradient", None, "b.shift", stats.norm.pdf(160, 153, _SPREAD)),
        (_RISK, stats.norm.ppf(0.8 / 0.81, 50, 3), "quantile_gradient", None, "a.sd", stats.norm.ppf(0.8 / 0.81)),
        (_NARROW, 110, "criticality_gradient", "b", "a.mean", -stats.norm.pdf(110, 100, 10)),
        (_HELD, 100, "mean", None, None, 98 + 5 * (0.6 * stats.norm.cdf(0.6) + stats.norm.pdf(0.6))),
        (_HELD, 100, "mean_gradient", None, "b.mean", stats.norm.cdf(-0.6)),
        (_HELD, 100, "criticality_gradient2", "a", "a.mean", -0.6 * stats.norm.pdf(0.6) / 25),
    ],
)
def test_the_quadrature_meets_closed_forms(tasks, time, measure, activity, wrt, exact):
    found = Answers(tasks, time)(Row(measure, "", activity, None, wrt, time, None), frozenset())
    assert abs(found.value - exact) <= found.error < 1e-3 * abs(exact)
