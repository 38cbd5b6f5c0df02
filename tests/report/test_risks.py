"""Figures and pages of risks and costs."""

import dataclasses
import warnings
from statistics import NormalDist

import numpy as np
import pyarrow as pa
import pytest
from matplotlib.contour import ContourSet

import sanray
from sanray.estimators import MEASURES
from sanray.figures.measures import wording
from sanray.network.model import Risk
from sanray.report import write_report
from sanray.results import nans
from tests.dependence.cases import dependent, fixed, quantity
from tests.estimators.building import constant, node
from tests.report.made import Page, curve, grid, row, table_of, texts, words

NAME = "</svg><img src=x> $5 or $6"
STEPS = {"b": 3.0, "a": 4.0, "luck": -2.0}  # in their order, which is not that of their sizes


def register():
    risks = (
        Risk("flood", 0.25, "delay", ("dig",), fixed(8.0), fixed(100.0), name=NAME),
        Risk("luck", 0.5, "delay", ("dig",), fixed(-1.0)),
    )
    return dependent(node("dig", [], constant(10)), risks=risks, overhead=2.0)


def steps(sizes=STEPS, level=0.8):
    return [row("quantile_step", size, 0.1, risk=risk, level=level) for risk, size in sizes.items()]


def names_of(panel):
    return [label.get_text() for label in panel.get_yticklabels()]


def test_every_measure_has_its_words():
    assert [measure for measure in MEASURES if not wording(measure, "time").meaning] == []


@pytest.mark.parametrize(("measure", "place"), [("mean_effect", {}), ("cost_tail_effect", {"cost": 5.0})])
def test_the_tornado_has_a_bar_and_a_whisker_for_each_risk(measure, place):
    rows = [row(measure, size, 0.1, risk=risk, **place) for risk, size in {"a": 1, "luck": -3, "b": 2}.items()]
    (panel,) = sanray.plot(table_of(rows), measure).axes
    assert names_of(panel) == ["luck", "b", "a"]
    assert [bar.get_width() for bar in panel.patches] == [-3, 2, 1]
    whiskers = np.array(panel.collections[0].get_segments())[..., 0]
    assert whiskers == pytest.approx(np.array([[-3.2, -2.8], [1.8, 2.2], [0.8, 1.2]]))


def test_the_waterfall_keeps_the_order_and_starts_at_the_quantile():
    figure = sanray.plot(table_of([row("quantile", 100, level=0.8), *steps()]), "quantile_step")
    (panel,) = figure.axes
    assert names_of(panel) == ["With all risks", "b", "a", "luck", "With none"]
    assert [(bar.get_x(), bar.get_width()) for bar in panel.patches] == [(100, -3), (97, -4), (93, 2)]
    assert np.array(panel.collections[-1].get_segments())[0, :, 0] == pytest.approx([96.8, 97.2])
    assert {"100.00", "95.00"} <= set(texts(figure))


def test_a_long_waterfall_still_ends_at_the_sum():
    (panel,) = sanray.plot(table_of(steps({f"r{at}": 1.0 for at in range(50)})), "quantile_step").axes
    assert names_of(panel)[-2:] == ["30 more risks", "With none"] and panel.get_xlabel() == "Change in P80"
    assert panel.patches[-1].get_x() + panel.patches[-1].get_width() == -50


def test_no_end_is_shown_for_a_waterfall_that_lacks_a_step():
    assert "With none" not in texts(sanray.plot(table_of(steps()), "quantile_step", where={"risk": ["a", "luck"]}))
    figure = sanray.plot(table_of(steps(STEPS | {"a": np.nan})), "quantile_step")
    assert len(figure.axes[0].patches) == 1 and texts(figure).count("n/a") == 2


def test_shares_name_their_sum():
    rows = [row("mean_share", size, risk=risk) for risk, size in STEPS.items()]
    assert "about 5.00" in words(sanray.plot(table_of(rows), "mean_share"))
    assert "add up" not in words(sanray.plot(table_of(rows), "mean_share", where={"risk": "a"}))


def test_the_cost_has_a_distribution_of_its_own():
    cost = NormalDist(1000, 100)
    rows = [row("cost_tail", 1 - cost.cdf(c), cost=c) for c in range(700, 1300, 10)] + [row("quantile", 5, level=0.8)]
    figure = sanray.plot(table_of(rows), "cost")
    costs, chances = curve(figure.axes[-1])
    assert chances == pytest.approx([cost.cdf(c) for c in costs])
    assert {"Distribution of the cost", "P80 ≈ 1084"} <= set(texts(figure))


def joint(times, costs):
    """Of a time that is uniform up to 10, and an independent cost that is uniform up to 100."""
    return [row("joint_confidence", t * c / 1000, time=t, cost=c) for t in times for c in costs]


def test_a_few_joint_confidences_are_written_out():
    (panel,) = sanray.plot(table_of(joint([8, 4], [50, 100, 20])), "joint_confidence").axes
    cells = {text.get_position(): text.get_text() for text in panel.texts}
    assert len(cells) == 6 and (cells[0, 0], cells[1, 0], cells[0, 2]) == ("8.0%", "16.0%", "40.0%")


def test_contours_of_the_joint_confidence_lie_where_it_has_their_value():
    rows = [*joint(np.arange(1, 10.1, 0.5), range(10, 101, 5)), row("cost_quantile", 80, level=0.8)]
    figure = sanray.plot(table_of(rows), "joint_confidence")
    (contours,) = figure.findobj(ContourSet)
    for level, path in zip(contours.levels, contours.get_paths(), strict=True):
        assert path.vertices.prod(axis=1) / 1000 == pytest.approx(level, abs=0.002)
    assert "P80 of the cost = 80.00" in texts(figure)


def test_a_sweep_has_a_curve_for_each_risk_and_for_each_time_and_cost():
    def rows_at(x):
        both = [each | {"estimate": x * each["estimate"]} for each in joint([5], [20, 40])]
        return [*both, *(row("mean_effect", x * size, risk=risk) for risk, size in STEPS.items())]

    figures = sanray.plot(grid(rows_at, x=[1, 2]))
    assert [curve(figures["mean_effect"].axes[0], at)[1] for at in range(3)] == [[3, 6], [4, 8], [-2, -4]]
    assert [curve(figures["joint_confidence"].axes[0], at)[1] for at in range(2)] == [[0.1, 0.2], [0.2, 0.4]]
    assert "t = 5, c = 40" in texts(figures["joint_confidence"])


@pytest.mark.parametrize("name", ["risk", "cost"])
def test_an_axis_may_have_the_name_of_a_column_that_its_run_lacks(name, tmp_path):
    plan = [{"id": "a", "distribution": "constant", "value": name}]
    with pytest.warns(sanray.SanrayWarning, match="Nothing in"):
        table = sanray.sweep(plan, {f"params.{name}": [1, 2, 3]}, "mean", n=100, cluster="inline", out=tmp_path)
    for results in (table, tmp_path):
        assert curve(sanray.plot(results, "mean", where={name: [1, 3]}).axes[0]) == ([1, 3], [1, 3])


def test_a_column_of_the_users_own_may_be_called_cost():
    table = table_of([row("criticality", 0.5, activity="a")]).append_column("cost", pa.array(["dear"]))
    assert names_of(sanray.plot(table, "criticality").axes[0]) == ["a"]


def test_a_nan_is_named_by_its_risk_and_cost_and_never_by_an_axis():
    (found,) = nans.find(table_of([row("cost_tail_effect", np.nan, risk="flood", cost=5.0)]))
    assert found.examples == [(0, "risk flood, cost 5.0")]
    (found,) = nans.find(grid(lambda cost: [row("mean", np.nan)], cost=[5.0]))
    assert found.examples == [(0, "")]


def test_the_page_of_a_register(tmp_path):
    measures = ["mean", "mean_effect", "cost_mean", "cost_tail", "joint_confidence"]
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        table = sanray.estimate(register(), measures, times=12, costs=19, n=4000, cluster="inline", out=tmp_path)
    assert sanray.read(tmp_path).equals(table)
    page = Page(write_report(tmp_path))
    assert {"completion", "risks", "steps", "cost", "joint", "mean_effect"} <= set(page.sections)
    assert ["flood", NAME, "switch", "2"] in [cells[:4] for cells in page.rows]
    assert "img" not in [tag for tag, _ in page.elements]
    for phrase in ("2 risks", "Mean cost", "Dearer than 19", "By 12, within 19"):
        assert phrase in page.text()
    assert "Nothing in" not in page.text()


def test_a_random_cost_is_something_random():
    dig = node("dig", [], constant(10))
    network = dependent(dig._replace(cost=quantity("uniform", low=1.0, high=2.0)))
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        sanray.estimate(network, "cost_mean", n=100, cluster="inline")
    fixed_cost = dataclasses.replace(network, activities=(dig._replace(cost=fixed(1.0)),))
    with pytest.warns(sanray.SanrayWarning, match="Nothing in"):
        sanray.estimate(fixed_cost, "cost_mean", n=100, cluster="inline")
