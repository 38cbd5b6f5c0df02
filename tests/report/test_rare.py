"""The tail on a logarithmic scale, and blame beside criticality."""

import math

import pyarrow as pa
import pytest

import sanray
from tests.report.made import curve, row, table_of, texts, words


def tails(*times):
    return [row("tail", 10.0**-time, 10.0**-time / 50, time=time) for time in times]


def blames(time, **chances):
    return [row("blame", chance, time=time, activity=id_) for id_, chance in chances.items()]


def test_rare_tails_and_quantiles_share_a_logarithmic_scale():
    figure = sanray.plot(table_of([*tails(12, 3, 6), row("quantile", 9.0, level=1 - 1e-9)]), "rare_tail")
    (panel,) = figure.axes
    assert panel.get_yscale() == "log" and panel.get_ylim()[0] < 1e-12
    assert curve(panel) == ([3, 6, 12], pytest.approx([1e-3, 1e-6, 1e-12], rel=1e-6, abs=0))
    assert curve(panel, 1) == ([9], pytest.approx([1e-9], rel=1e-6, abs=0))


def test_a_tail_that_was_never_met_is_drawn_as_a_bound():
    unmet = row("tail", 0.0, 0.0, time=9.0) | {"ci_high": 0.0037, "reliable": False}
    impossible = row("tail", 0.0, 0.0, time=99.0)
    figure = sanray.plot(table_of([*tails(1, 2), unmet, impossible]), "rare_tail")
    (bound,) = (line for line in figure.axes[0].lines if line.get_marker() == "v")
    assert bound.get_xydata().tolist() == [[9, 0.0037]] and curve(figure.axes[0])[0] == [1, 2]
    assert "never met: the chance is at most this" in texts(figure)


@pytest.mark.parametrize("times", [(1, 2), (9,)])
def test_common_chances_or_a_lone_one_get_no_such_figure(times):
    assert list(sanray.plot(table_of(tails(*times)))) == ["completion"]


def test_blame_stands_beside_the_criticality_of_another_run():
    usual = table_of([row("criticality", 0.9, activity="a"), row("criticality", 0.1, activity="b")])
    figure = sanray.plot(pa.concat_tables([table_of(blames(50.0, a=0.2, b=0.8)), usual]), "blame")
    (panel,) = figure.axes
    assert [label.get_text() for label in panel.get_yticklabels()] == ["b", "a"]
    assert [bar.get_width() for bar in panel.patches] == [0.1, 0.9, 0.8, 0.2]
    assert "beside criticality" in words(figure) and "blame, if later than 50" in texts(figure)


def test_blame_alone_leaves_out_a_time_at_which_nothing_was_late():
    figure = sanray.plot(table_of(blames(50.0, a=0.2, b=0.8) + blames(90.0, a=math.nan, b=math.nan)), "blame")
    assert [bar.get_width() for bar in figure.axes[0].patches] == [0.8, 0.2]
    assert "At 1 of the 2 times" in words(figure) and "criticality" not in words(figure)
    assert "no blame to show" in words(sanray.plot(table_of(blames(90.0, a=math.nan)), "blame"))
