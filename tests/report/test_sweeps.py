"""The figures of a sweep put each number in its place."""

import io

import numpy as np
import polars
import pytest

import sanray
from tests.report.made import ODD_IDS, curve, grid, listed, row, texts, words


def mean(x, y=0, z=0):
    return [row("mean", x + 100 * y + 10_000 * z)]


def cells(figure):
    return figure.axes[0].collections[0].get_array().filled(np.nan).tolist()


@pytest.mark.parametrize("convert", [lambda table: table, lambda table: table.to_pandas(), polars.from_arrow])
def test_a_curve_runs_in_order_inside_its_band(convert):
    (panel,) = sanray.plot(convert(grid(mean, x=[3, 1, 2])), "mean").axes
    assert curve(panel) == ([1, 2, 3], [1, 2, 3])
    heights = panel.collections[0].get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == pytest.approx((0.98, 3.02))


def test_two_axes_give_a_heat_map_in_which_missing_points_stay_empty():
    figure = sanray.plot(grid(mean, y=[3, 1, 2], x=[1, 2, 3, 4]).slice(0, 11), "mean")
    np.testing.assert_equal(cells(figure), [[101, 102, 103, 104], [201, 202, 203, np.nan], [301, 302, 303, 304]])
    assert (figure.axes[0].get_xlabel(), figure.axes[0].get_ylabel()) == ("x", "y")
    assert "Grey cells" in words(figure) and "spans 0.040" in words(figure)


def test_a_third_axis_is_held_and_named():
    table = grid(mean, x=range(5), y=range(4), z=range(3))
    figures = sanray.plot(table)
    assert cells(figures["mean"])[0] == [10_000 + x for x in range(5)] and "At z = 1." in words(figures["mean"])
    assert curve(figures["mean_profiles"].axes[2]) == ([0, 1, 2], [102, 10_102, 20_102])
    chosen = sanray.plot(table, "mean", where={"z": 2, "y": 3})
    assert curve(chosen.axes[0])[1] == [20_300 + x for x in range(5)] and "y = 3, z = 2" in words(chosen)


def test_categories_are_not_joined_and_samplers_are_compared_by_variance():
    table = grid(lambda sampler: [row("mean", 5.0, {"sobol": 0.01, "mc": 0.1}[sampler])], sampler=["sobol", "mc"])
    figures = sanray.plot(table)
    (panel,) = figures["mean"].axes
    assert [label.get_text() for label in panel.get_xticklabels()] == ["sobol", "mc"]
    assert all(line.get_linestyle() == "None" for line in panel.lines)
    assert figures["mean_variance"].axes[0].lines[0].get_ydata() == pytest.approx([0.1, 10])


def test_a_category_beside_a_number_gives_a_curve_for_each():
    figure = sanray.plot(grid(lambda net, x: mean(x, len(net)), net=["a", "bb"], x=[1, 2]), "mean")
    assert [curve(figure.axes[0], at)[1] for at in (0, 1)] == [[101, 102], [201, 202]]
    assert {"net = a", "net = bb"} <= set(texts(figure))


def test_scattered_points_are_drawn_against_each_column():
    points = [{"x": x, "y": 7 * x % 20} for x in range(20)]
    for panel, column in zip(sanray.plot(listed(points, mean), "mean").axes, "xy", strict=True):
        assert panel.lines[0].get_xydata().tolist() == [[p[column], p["x"] + 100 * p["y"]] for p in points]


def test_a_few_listed_points_are_named():
    (panel,) = sanray.plot(listed([{"x": 5, "y": 1}, {"x": 2, "y": 3}], mean), "mean").axes
    assert [label.get_text() for label in panel.get_xticklabels()] == ["5, 1", "2, 3"]
    assert list(panel.lines[0].get_ydata()) == [105, 302]


def test_the_subjects_that_vary_most_are_drawn_and_named_as_typed():
    def rows_at(x):
        still = [row("criticality", 1.0, activity=f"still{k}") for k in range(30)]
        return still + [row("criticality", x / (k + 2), activity=id_) for k, id_ in enumerate(ODD_IDS)]

    figure = sanray.plot(grid(rows_at, x=[0, 1]), "criticality")
    assert [text.get_text() for text in figure.legends[0].get_texts()][:6] == ODD_IDS
    assert "The 8 of 36 that vary most" in words(figure)


def test_a_method_that_changes_along_the_sweep_gives_one_curve():
    table = grid(lambda x: [row("mean_gradient", x, wrt="a.mean", method="spa" if x else "ipa")], x=[0, 1, 2])
    assert curve(sanray.plot(table, "mean_gradient").axes[0])[1] == [0, 1, 2]


def test_methods_are_compared_also_where_the_first_point_has_only_one():
    def rows_at(x):
        return [row("mean_gradient", x + k, wrt="a.mean", method=name) for k, name in enumerate(["ipa", "lr"][: x + 1])]

    (panel,) = sanray.plot(grid(rows_at, x=[0, 1, 2]), "mean_gradient").axes
    np.testing.assert_equal([curve(panel, at)[1] for at in (0, 1)], [[0, 1, 2], [np.nan, 2, 3]])


def test_many_times_become_the_horizontal_axis():
    table = grid(lambda x: [row("tail", x / (t + 2), time=t) for t in range(10)], x=[1, 2])
    (panel,) = sanray.plot(table, "tail").axes
    assert curve(panel, 1) == (list(range(10)), [2 / (t + 2) for t in range(10)])


@pytest.mark.parametrize(("chances", "scale"), [([1e-3, 1e-15], "log"), ([0.1, 1e-4], "linear"), ([1e-3, 0], "linear")])
def test_rare_tails_get_a_logarithmic_scale(chances, scale):
    (panel,) = sanray.plot(grid(lambda x: [row("tail", chances[x], chances[x] / 50, time=1)], x=[0, 1]), "tail").axes
    assert panel.get_yscale() == scale and panel.get_ylim()[0] < chances[1]


def test_a_long_axis_is_thinned_and_says_so():
    figure = sanray.plot(grid(mean, x=range(3000)), "mean")
    x, y = curve(figure.axes[0])
    assert x == y and (x[0], x[-1]) == (0, 2999) and "1,000 of the 3,000 values of x" in words(figure)


def test_where_finds_a_rounded_value_and_names_the_nearest():
    table = grid(mean, x=[0.1 + 0.2, 1.0])
    assert list(sanray.plot(table, where={"x": 0.3})) == ["completion"]
    with pytest.raises(sanray.InputError, match="nearest is 1"):
        sanray.plot(table, where={"x": 0.9})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("axes", [{"x": range(4)}, {"x": range(4), "y": range(4)}, {"sampler": ["mc", "sobol"]}])
@pytest.mark.parametrize("estimate", [float("nan"), 1.0])
def test_rows_without_finite_numbers(axes, estimate):
    wild = row("sd", estimate, ci_low=-np.inf, ci_high=np.inf, variance=np.nan, reliable=False)
    for figure in sanray.plot(grid(lambda **_: [wild], **axes)).values():
        figure.savefig(io.BytesIO(), format="svg")
        assert np.isfinite(figure.axes[0].get_ylim()).all()
        assert "unreliable" in texts(figure) or "too few replications" in words(figure)
