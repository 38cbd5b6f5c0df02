"""The figures of one point."""

import io
from statistics import NormalDist

import matplotlib
import numpy as np
import pytest

import sanray
from sanray.figures.labels import percent
from sanray.figures.paths import stops, told_apart
from sanray.figures.run import open_run
from tests.report.made import ODD_IDS, curve, row, table_of, texts, words

FINISH = NormalDist(100, 10)


def quantiles(levels):
    return [row("quantile", FINISH.inv_cdf(level), 0.1, level=level) for level in levels]


def test_three_levels_are_not_joined_into_a_curve():
    figure = sanray.plot(table_of(quantiles([0.5, 0.8, 0.95])), "completion")
    (panel,) = figure.axes
    assert all(line.get_linestyle() == "None" for line in panel.lines)
    assert {"P50 = 100.0", "P80 = 108.4"} <= set(texts(figure))
    assert "levels=range(0.01,1,0.01)" in words(figure)


def test_many_levels_give_the_curve_and_true_bars():
    figure = sanray.plot(table_of(quantiles(np.arange(1, 100) / 100)), "completion")
    top, bottom = figure.axes
    assert "outermost 2.0%" in words(figure)
    times, chances = curve(bottom)
    assert chances == pytest.approx([FINISH.cdf(time) for time in times])
    exact = [FINISH.cdf(bar.get_x() + bar.get_width()) - FINISH.cdf(bar.get_x()) for bar in top.patches]
    assert [bar.get_height() for bar in top.patches] == pytest.approx(exact, abs=0.001)


def test_tails_give_the_curve_and_approximate_quantiles():
    figure = sanray.plot(table_of([row("tail", 1 - FINISH.cdf(t), time=t) for t in range(130, 70, -1)]), "completion")
    times, chances = curve(figure.axes[-1])
    assert times == sorted(times) and chances == pytest.approx([FINISH.cdf(time) for time in times])
    assert "P80 ≈ 108.4" in texts(figure)


def test_no_quantile_is_read_off_distant_tails():
    figure = sanray.plot(table_of([row("tail", 1 - FINISH.cdf(t), time=t) for t in (80, 120)]), "completion")
    assert not [text for text in texts(figure) if text.startswith("P")]


def test_the_tornado_ranks_by_size_at_p80_and_keeps_signs():
    slopes = {0.5: {"a": 9, "b": 1, "c": 2}, 0.8: {"a": 1, "b": -3, "c": 2}}
    rows = [row("quantile_gradient", v, wrt=f"{id_}.mean", level=at) for at in slopes for id_, v in slopes[at].items()]
    p50, p80 = sanray.plot(table_of(rows), "quantile_gradient").axes
    assert [label.get_text() for label in p50.get_yticklabels()] == ["b.mean", "c.mean", "a.mean"]
    assert [bar.get_width() for bar in p80.patches] == [-3, 2, 1]
    assert [bar.get_width() for bar in p50.patches] == [1, 2, 9]


def test_a_long_ranking_says_what_it_leaves_out():
    figure = sanray.plot(table_of([row("criticality", k / 1000, activity=f"a{k}") for k in range(1000)]), "criticality")
    assert figure.axes[0].get_yticklabels()[0].get_text() == "a999"
    assert "The largest 25 of 1,000" in words(figure)


def test_methods_stand_side_by_side_and_unreliable_rows_are_starred():
    rows = [
        row("criticality", 0.25, activity="a", method="indicator", reliable=False),
        row("criticality", 0.26, activity="a", method="threshold"),
    ]
    assert {"indicator", "threshold", "25.0%*", "26.0%"} <= set(texts(sanray.plot(table_of(rows), "criticality")))


def test_only_an_interval_that_is_wide_enough_to_matter_is_marked():
    rows = [
        row("criticality", 1.0, 1e-5, activity="always", reliable=False),
        row("criticality", 0.1, 0.03, activity="seldom", reliable=False),
        row("mean_gradient", 2.0, wrt="a.mean"),
        row("mean_gradient", 0.0, 1e-4, wrt="b.mean", reliable=False),
        row("mean_gradient", 1.0, 0.2, wrt="c.mean", reliable=False),
    ]
    for kind, figure in sanray.plot(table_of(rows)).items():
        assert sorted(bar.get_alpha() for bar in figure.axes[0].patches)[:2] == [0.45, 0.85]
        starred = [text for text in texts(figure) if text.endswith("*")]
        assert starred == ["10.0%*" if kind == "criticality" else "1.00*"]


def test_a_rare_tail_is_marked_by_its_own_size():
    rows = [row("tail", 0.5, time=1.0), row("tail", 1e-6, 4e-7, time=2.0, reliable=False)]
    rows.append(row("tail", 1.0, 1e-6, time=0.0, reliable=False))
    assert open_run(table_of(rows), {}).rows("tail")["rough"].to_pylist() == [False, True, False]


def test_paths_account_for_all_the_probability():
    rows = [row("path_criticality", 0.05, path=f"s>a{k}>t") for k in range(14)]
    figure = sanray.plot(table_of([*rows, row("path_criticality", 0.3, path="(other)")]), "path_criticality")
    assert [bar.get_height() for bar in figure.axes[0].patches] == [0.05] * 10 + [0.3]
    assert "(other)" in texts(figure) and "4 more listed paths, with 20.0% in all" in words(figure)


@pytest.mark.parametrize(
    ("path", "ids", "expected"),
    [
        ("<script>>(SS)a>b>c", {"<script>", "a>b", "c"}, ["<script>", "a>b", "c"]),
        ("a>b", {"a", "b", "a>b"}, None),
        ("a>(FF)b", (), ["a", "b"]),
        ("<script>>a", (), None),
    ],
)
def test_paths_are_split_only_where_that_is_sure(path, ids, expected):
    assert stops(path, ids) == expected


def test_long_paths_are_told_apart_by_what_differs():
    start = ">".join(f"step{k}" for k in range(9))
    assert told_apart([f"{start}>a>end", f"{start}>b>end", "(other)"], ()) == ["…>a>…", "…>b>…", "(other)"]


def test_only_certainty_is_written_as_certainty():
    chances = [0, 1e-9, 0.5, 0.99996, 1, float("nan")]
    assert [percent(chance) for chance in chances] == ["0%", "<0.1%", "50.0%", ">99.9%", "100%", "n/a"]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("estimate", [float("nan"), float("inf"), 0.0])
def test_rows_without_finite_numbers(estimate):
    wild = {"ci_low": -np.inf, "ci_high": np.inf, "stderr": np.nan, "reliable": False}
    subjects = {
        "mean": {},
        "quantile": {"level": 0.5},
        "density": {"time": 1.0},
        "criticality": {"activity": "a"},
        "path_criticality": {"path": "a"},
        "mean_gradient": {"wrt": "a.shift"},
    }
    table = table_of([row(measure, estimate, **keys, **wild) for measure, keys in subjects.items()])
    figures = sanray.plot(table, network=[{"id": "a", "predecessors": "", "duration": 1}])
    assert len(figures) == 5
    for figure in figures.values():
        figure.savefig(io.BytesIO(), format="svg")
        assert all(np.isfinite([*panel.get_xlim(), *panel.get_ylim()]).all() for panel in figure.axes)
        assert any("*" in text or text == "unreliable" for text in texts(figure))


def test_names_stay_text_whatever_the_users_settings_and_those_are_left_alone():
    table = table_of([row("criticality", 0.5, activity=id_) for id_ in ODD_IDS[:4]])
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "none", "font.size": 30}):
        before = dict(dict.items(matplotlib.rcParams))
        figure, saved = sanray.plot(table, "criticality"), io.StringIO()
        assert dict(dict.items(matplotlib.rcParams)) == before
        figure.savefig(saved, format="svg")
    assert all(f">{text}</text>" in saved.getvalue() for text in ("&lt;script&gt;", "$x_1", "$a$", "_x"))


@pytest.mark.parametrize(
    ("arguments", "keywords", "message"),
    [
        (["criticalty"], {}, "Did you mean 'criticality'"),
        (["network"], {}, "network="),
        ([], {"where": {"activty": "a"}}, "Did you mean 'activity'"),
        ([], {"where": {"point": 3}}, "no point has point = 3"),
        ([], {"where": {"activity": "b"}}, "no rows"),
        ([], {"network": [{"id": "z", "predecessors": "", "duration": 1}]}, "no activity 'a'"),
    ],
)
def test_bad_arguments(arguments, keywords, message):
    with pytest.raises(sanray.InputError, match=message):
        sanray.plot(table_of([row("criticality", 0.5, activity="a")]), *arguments, **keywords)


def test_bad_tables():
    table = table_of([row("mean", 1.0)])
    for bad, message in ((3, "not int"), (table.drop("stderr"), "lacks stderr"), (table.take([0, 0]), "twice")):
        with pytest.raises(sanray.InputError, match=message):
            sanray.plot(bad)
    with pytest.raises(sanray.InputError, match="no rows"):
        sanray.plot(table.slice(0, 0))
