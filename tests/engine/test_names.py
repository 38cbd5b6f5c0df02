"""Names, globs and repeats in a request."""

import pytest

import sanray
from sanray.errors import InputError, SanrayWarning
from tests.estimators.building import METHODS, arc, constant, exponential, key_of, network, normal, parallel, rows_of
from tests.estimators.judging import Answer, misses

ODD = network(
    arc("a[1]", 1, 2, exponential("theta")),
    arc("a1", 1, 2, normal(1, "theta")),
    arc("1.10", 2, 3, exponential(1)),
    arc("end", 3, 4, constant(1)),
    theta=1.0,
    unused=2.0,
)


@pytest.mark.parametrize(
    ("activities", "expected"),
    [("a[1]", ["a[1]"]), ("a*", ["a[1]", "a1"]), (["end", "*1", "e*"], ["end", "a1"]), ("1.10", ["1.10"])],
)
def test_activities_come_once_in_the_order_asked_and_an_id_is_never_a_glob(activities, expected):
    assert [row["activity"] for row in rows_of(ODD, ["criticality"], activities=activities, n=16)] == expected


@pytest.mark.parametrize(
    ("wrt", "expected"),
    [
        ("*.mean", ["a[1].mean", "a1.mean", "1.10.mean"]),
        ("a[1].mean", ["a[1].mean"]),
        ("a[1].s*", ["a[1].shift", "a[1].stretch"]),
        (["1.10.mean", "theta", "th*"], ["1.10.mean", "theta"]),
    ],
)
def test_parameters_likewise(wrt, expected):
    assert [row["wrt"] for row in rows_of(ODD, ["mean_gradient"], wrt=wrt, n=16)] == expected


def test_a_shared_parameters_gradient_is_the_sum_over_its_cells():
    for method in ("ipa", "spa", "lr", "wd"):
        rows = rows_of(ODD, [f"mean_gradient/{method}"], wrt=["theta", "a[1].mean", "a1.sd"], n=100)
        assert rows[0]["estimate"] == pytest.approx(rows[1]["estimate"] + rows[2]["estimate"])


@pytest.mark.parametrize("wrt", [["unused"], ["unused", "theta"], ["theta", "unused"]])
def test_a_parameter_that_feeds_nothing_has_the_gradient_0(wrt):
    methods = [name for name in METHODS if name.partition("/")[0].endswith("_gradient")]
    rows = [row for row in rows_of(ODD, methods, wrt=wrt, times=3, n=2000) if row["wrt"] == "unused"]
    assert {f"{row['measure']}/{row['method']}" for row in rows if row["estimate"] == 0} == set(methods)
    assert all(row["estimate"] == 0 for row in rows)


def test_a_row_that_is_asked_for_twice_comes_once():
    once = ["mean", "tail/cutset", "tail/indicator", "path_criticality/indicator", "quantile"]
    twice = [*once, "mean", "mean/sample", "tail", "path_criticality", "quantile/sample"]
    expected = rows_of(ODD, once, times=[3, 4], levels=[0.5], n=100)
    assert rows_of(ODD, twice, times=[3, 4, 3], levels=[0.5, 0.5], n=100) == expected
    assert len({(row["method"], *key_of(row)) for row in expected}) == len(expected) == 9


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"measures": ["criticallity"]}, "no measure 'criticallity'.*'criticality'"),
        ({"measures": ["tail/cutsets"]}, "no method 'cutsets'.*'cutset'"),
        ({"measures": ["tail"]}, "needs the times"),
        ({"activities": ["ende"]}, "no activity 'ende'.*'end'"),
        ({"activities": ["z*"]}, r"no activity 'z\*'"),
        ({"wrt": ["a1.meen"]}, "no parameter 'meen'.*'mean'"),
        ({"wrt": ["*.meen"]}, r"matches '\*.meen'.*'mean'"),
        ({"wrt": ["thetta"]}, "no shared parameter 'thetta'.*'theta'"),
        ({"wrt": ["a1"]}, r"write 'a1\.sd'"),
        ({"params": {"ende.value": 1}}, "no activity 'ende'.*'end'"),
        ({"params": {"theta": -1}}, "must not be negative"),
        ({"options": {"cutset": ["ende"]}}, "no activity 'ende'.*'end'"),
        ({"options": {"cutset": ["end"]}}, "'end' is constant"),
        ({"options": {"cutset": ["a1", "1.10"]}}, "'a1' and '1.10' lie on one path"),
    ],
)
def test_a_wrong_name_is_refused_with_the_nearest_right_one(keywords, message):
    with pytest.raises(InputError, match=message):
        sanray.estimate(ODD, n=16, **keywords)


@pytest.mark.parametrize("sense", ["longest", "shortest"])
@pytest.mark.parametrize("cutset", [["a1"], ["a1", "a3"], ["a1", "a2", "a3"]])
def test_any_named_cutset_is_unbiased_and_only_an_exact_one_gives_the_density(cutset, sense):
    source, keywords = parallel(*[normal(0, 1)] * 3), {"sense": sense, "times": 0, "options": {"cutset": cutset}}
    exact = {"tail": 7 / 8 if sense == "longest" else 1 / 8, "criticality": 1 / 3, "path_criticality": 1 / 3}
    exact |= {"density": 0.75 * 0.3989422804} if len(cutset) == 3 else {}

    def run(n, seed):
        return rows_of(source, [f"{measure}/cutset" for measure in exact], n=n, seed=seed, **keywords)

    assert not misses(run, lambda row: [Answer(exact[row["measure"]] * (row["path"] != "(other)"))], 20_000)
    if len(cutset) < 3:
        with pytest.raises(InputError, match=r"options\.cutset is not such a one"):
            rows_of(source, ["density/cutset"], **keywords)


def test_a_tiny_shape_is_warned_of_where_it_makes_paths_tie(recwarn):
    tiny = "gamma", {"shape": 0.1, "scale": 1.0, "shift": 5.0}
    sanray.estimate(parallel(tiny, normal(5, 1)), n=16)
    sanray.estimate(parallel(tiny, tiny), n=16, params={"a1.shape": 0.4, "a2.shape": 0.4})
    assert not recwarn
    with pytest.warns(SanrayWarning, match="activity 'a1': a shape below"):
        sanray.estimate(parallel(tiny, tiny), n=16)


def test_a_cutset_that_no_method_uses_is_warned_of():
    with pytest.warns(sanray.SanrayWarning, match="options.cutset.* no method uses it"):
        sanray.estimate("fu", ["mean"], options={"cutset": ["a2", "a3"]}, n=16)
