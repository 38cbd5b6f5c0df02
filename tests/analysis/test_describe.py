import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import sanray
from sanray.analysis import complexity
from sanray.cli.analysis_summary import describe_text
from sanray.errors import InputError
from tests.analysis.plain import all_paths, arc_networks, arc_rows, early_starts, facts

quick = settings(derandomize=True, max_examples=60, deadline=None)

EIGHT = {
    "A": (1, 2, 9), "B": (1, 3, 6), "C": (2, 4, 10), "D": (3, 4, 15),
    "E": (3, 5, 12), "F": (4, 5, 10), "G": (4, 6, 8), "H": (5, 6, 13),
}  # fmt: skip


def normal(mean, sd):
    return {"distribution": "normal", "mean": mean, "sd": sd}


def parallel(*durations):
    return [{"id": f"a{k}", "from": 1, "to": 2, **duration} for k, duration in enumerate(durations, 1)]


def test_dodin_and_elimams_eight_activities():
    on_arcs = [{"id": id_, "from": a, "to": b, **normal(20, v**0.5)} for id_, (a, b, v) in EIGHT.items()]
    before = {"C": "A", "D": "B", "E": "B", "F": "D", "G": "C,D", "H": "E"}
    on_nodes = [{"id": id_, "predecessors": before.get(id_), **normal(20, v**0.5)} for id_, (_, _, v) in EIGHT.items()]
    projects = [on_arcs, [row for row in on_arcs if row["id"] not in "DG"], on_nodes]
    tables = [sanray.describe(project, error=0.1) for project in projects]
    assert [facts(table, "largest_variance") for table in tables] == pytest.approx([44, 42, 31])
    assert [facts(table, "precedences") for table in tables] == [9, 5, 7]
    assert [facts(table, "dodin_elimam") for table in tables] == pytest.approx([1.5, 5 / 6, 0.875])
    assert list(facts(tables[0], "largest_variance", "path")) == ["B>D>F>H"]
    assert facts(tables[0], "sample_size") == math.ceil(stats.norm.ppf(0.975) ** 2 * 44 / 0.1**2)


@quick
@given(arc_networks(), st.sampled_from(["longest", "shortest"]))
def test_against_the_list_of_all_paths(rows, sense):
    sign = 1 if sense == "longest" else -1
    paths = {">".join(row["id"] for row in path): path for path in all_paths(rows)}
    mean = {name: sum(row["mean"] for row in path) for name, path in paths.items()}
    variance = {name: sum(row["sd"] ** 2 for row in path) for name, path in paths.items()}
    ranked = sorted(mean.values(), key=lambda length: -sign * length)
    table = sanray.describe(rows, sense=sense, options={"paths": 7})

    assert facts(table, "length") == ranked[0]
    assert facts(table, "paths") == len(paths)
    listed = facts(table, "path_mean", "path")
    assert list(listed.values()) == ranked[:7]
    assert listed == {name: mean[name] for name in listed}
    assert facts(table, "path_sd", "path") == pytest.approx({name: variance[name] ** 0.5 for name in listed})
    assert facts(table, "largest_variance") == max(variance.values())
    assert facts(table, "total_float", "activity") == {
        row["id"]: min(sign * (ranked[0] - mean[name]) for name, path in paths.items() if row in path) for row in rows
    }

    members = [{row["id"] for row in path} for path in paths.values()]
    eligible = [row["id"] for row in rows if row["sd"]] or [row["id"] for row in rows]
    cutset = set(facts(table, "in_cutset", "activity"))
    assert facts(table, "cutset_size") == len(cutset)
    assert all(len(cutset & path) <= 1 for path in members)
    assert facts(table, "cutset_exact") == all(cutset & path for path in members)
    for larger in itertools.combinations(eligible, len(cutset) + 1):
        assert any(len(path.intersection(larger)) > 1 for path in members)


@quick
@given(st.data())
def test_schedule_with_link_types_against_a_plain_scheduler(data):
    durations = data.draw(st.lists(st.integers(0, 6), min_size=2, max_size=6))
    count = len(durations)
    pairs = data.draw(st.sets(st.sampled_from(list(itertools.combinations(range(count), 2))), min_size=1))
    plain = data.draw(st.booleans())
    kinds, lags = st.sampled_from(["FS", "SS", "FF", "SF"]), st.integers(-3, 3)
    links = [(*pair, *(("FS", 0) if plain else (data.draw(kinds), data.draw(lags)))) for pair in sorted(pairs)]
    rows = [
        {"id": str(k + 1), **normal(duration, k + 1)}
        | {"predecessors": ",".join(f"{a + 1}{kind}{lag:+}" for a, b, kind, lag in links if b == k)}
        for k, duration in enumerate(durations)
    ]
    table = sanray.describe(rows, options={"paths": 10_000})
    start = early_starts(durations, links, [0] * count)
    end = max(start + durations)
    assert facts(table, "length") == end
    assert list(facts(table, "early_start", "activity").values()) == list(start)
    assert facts(table, "largest_variance") == pytest.approx(max(facts(table, "path_sd", "path").values()) ** 2)
    for k in range(count):
        slipped = [early_starts(durations, links, start + delay * (np.arange(count) == k)) for delay in range(60)]
        on_time = [later for later in slipped if max(later + durations) == end]
        assert facts(table, "late_start", "activity")[str(k + 1)] == on_time[-1][k]
        alone = [later for later in on_time if (later != start).sum() <= 1]
        assert facts(table, "free_float", "activity")[str(k + 1)] == len(alone) - 1


def test_lags_have_no_shortest_path():
    rows = [{"id": "a", "predecessors": "-", "duration": 1}, {"id": "b", "predecessors": "aSS+2", "duration": 1}]
    with pytest.raises(InputError, match="no meaning for sense=shortest"):
        sanray.describe(rows, sense="shortest")


def test_rounding_leaves_no_float():
    rows = [row | {"duration": d} for row, d in zip(arc_rows([(1, 2), (2, 3), (1, 3)]), (0.1, 0.2, 0.3), strict=True)]
    table = sanray.describe(rows, times=[0.2, 0.4])
    assert set(facts(table, "total_float", "activity").values()) == {0}
    assert (facts(table, "case"), facts(table, "sample_size")) == (1, 1)
    assert facts(table, "tail", "time") == {0.2: 1, 0.4: 0}


@pytest.mark.parametrize("band", [3, 1 << 14])
@pytest.mark.parametrize("seed", range(3))
def test_complexity_against_manterolas_matrices(seed, band, monkeypatch):
    monkeypatch.setattr(complexity, "_BAND", band)
    network = sanray.load({"name": "layered", "jump": 2, "chance": 0.3, "seed": seed})
    names = ["source", *sorted({a.arc[1] for a in network.activities})]
    nodes, arcs = len(names), len(network)
    adjacent = np.zeros((nodes, nodes))
    for activity in network.activities:
        adjacent[tuple(map(names.index, activity.arc))] += 1
    reach = np.linalg.matrix_power(adjacent + np.eye(nodes), nodes) > 0
    trees = np.linalg.det((np.diag(adjacent.sum(axis=1)) - adjacent)[:-1, :-1])
    expected = {
        "arcs": arcs,
        "pascoe": arcs / nodes,
        "kaimann": arcs**2 / nodes,
        "davies": 2 * (arcs - nodes + 1) / ((nodes - 1) * (nodes - 2)),
        "cyclomatic_number": arcs - nodes + 1,
        "trees": trees,
        "log10_trees": math.log10(trees),
        "restrictiveness": (2 * reach.sum() - 6 * (nodes - 1)) / ((nodes - 2) * (nodes - 3)),
    }
    table = sanray.describe(network)
    assert {measure: facts(table, measure) for measure in expected} == pytest.approx(expected)


def test_the_ends_of_the_scales():
    assert facts(sanray.describe("series"), "restrictiveness") == 1
    assert (
        facts(sanray.describe([{"id": id_, "predecessors": "-", "duration": 1} for id_ in "abcd"]), "restrictiveness")
        == 0
    )
    assert facts(sanray.describe(arc_rows(itertools.combinations(range(6), 2), duration=1)), "davies") == 1
    assert facts(sanray.describe("parallel"), "davies") is None


def test_counts_past_the_range_of_a_float():
    table = sanray.describe({"name": "layered", "layers": 1100, "width": 2, "structure": "full"}, activities=["a1"])
    assert (facts(table, "paths"), facts(table, "trees")) == (None, None)
    assert facts(table, "log10_paths") == pytest.approx(1100 * math.log10(2))
    assert facts(table, "log10_trees") == pytest.approx(2199 * math.log10(2))
    assert "331" in describe_text(table)


@pytest.mark.parametrize(
    ("network", "case"),
    [
        ("series", 1),
        ("wanfu_normal", 1),
        (parallel(normal(20, 2), normal(10, 2)), 1),
        (parallel(normal(10, 2), normal(10, 2)), 3),
        (parallel(*[normal(10, 2)] * 4), 2),
        (parallel(*[normal(10, 2)] * 500), 2),
        ({"name": "layered", "width": 6, "structure": "skeleton"}, 2),
        ({"name": "layered", "width": 6, "structure": "full"}, 3),
        (parallel(*[normal(10, 2)] * 9, normal(5, 10)), 3),
        (parallel(normal(13, 1), *[normal(10, 1)] * 30), 3),  # each is dominated, but not all at once
        (parallel(normal(99, 1), *[normal(90, 0.1)] * 99, normal(89, 9), normal(0, 20)), 3),  # far down the list
        ("battersby", 3),
    ],
)
def test_the_three_cases(network, case):
    assert facts(sanray.describe(network), "case") == case


def test_dominance_cancels_what_paths_share():
    assert facts(sanray.describe("wanfu_normal"), "dominance", "path") == pytest.approx(
        {"a1>a3>a5": None, "a1>a4": stats.norm.cdf(12 / 12**0.5), "a2>a5": stats.norm.cdf(15 / 12**0.5)}
    )
    chain = [
        {"id": id_, "predecessors": ",".join("abc"[:k]), "distribution": "exponential", "mean": 1}
        for k, id_ in enumerate("abc")
    ]
    assert facts(sanray.describe(chain), "dominance", "path") == {"a>b>c": None, "a>c": 1}


def tenths(name, low, high, before=""):
    duration = {"distribution": "uniform", "low": low / 10, "high": high / 10} if high > low else {"duration": low / 10}
    return {"id": name, "predecessors": before, **duration}


@pytest.mark.parametrize("sense", ["longest", "shortest"])
def test_ranges_that_only_touch_are_dominated_for_certain(sense):
    """Sums of tenths round either way, and differently in each order of the rows."""
    for first, second in itertools.product(range(1, 8), repeat=2):
        edge = first + second + (sense == "shortest")
        rival = (edge - 2, edge) if sense == "longest" else (edge, edge + 2)
        rows = [tenths("a", first, first + 1), tenths("b", *rival), tenths("c", second, second, "a")]
        for order in itertools.permutations(rows):
            table = sanray.describe(list(order), sense=sense, confidence=0.9999)
            assert facts(table, "dominance", "path") == {"a>c": None, "b": 1}
            assert facts(table, "case") == 1


def test_ranges_that_overlap_a_little_are_not():
    table = sanray.describe([tenths("a", 1, 2), tenths("b", 0, 4 + 1e-8), tenths("c", 3, 3, "a")])
    assert facts(table, "dominance", "path")["b"] == pytest.approx(stats.norm.cdf(0.25 / (0.17 / 12) ** 0.5))


def test_a_fixed_plan_that_ends_on_the_time_is_not_late():
    rows = [tenths("a", 1, 1), tenths("b", 2, 2, "a")]
    tails = [row for row in sanray.describe(rows, times=[0.3 - 1e-9, 0.3]).to_pylist() if row["measure"] == "tail"]
    assert [row["estimate"] for row in tails] == [1, 0]


@pytest.mark.parametrize(("sense", "law", "sign"), [("longest", stats.gumbel_r, 1), ("shortest", stats.gumbel_l, -1)])
def test_approximations(sense, law, sign):
    table = sanray.describe(parallel(*[normal(10, 2)] * 40), sense=sense, times=[-1e6, 6, 14], levels=[0.8])
    root = math.sqrt(2 * math.log(40))
    extreme = law(10 + sign * 2 * (root - math.log(4 * math.pi * math.log(40)) / (2 * root)), 2 / root)
    assert facts(table, "independent_paths") == 40
    for method, expected in (("pert", stats.norm(10, 2)), ("extreme_value", extreme)):
        assert facts(table, "mean", method=method) == pytest.approx(expected.mean())
        assert facts(table, "sd", method=method) == pytest.approx(expected.std())
        assert facts(table, "quantile", method=method) == pytest.approx(expected.ppf(0.8))
        assert facts(table, "tail", "time", method) == pytest.approx({-1e6: 1, 6: expected.sf(6), 14: expected.sf(14)})
    assert facts(table, "mean", method="extreme_value") == pytest.approx(10 + sign * 2 * 2.16078, abs=0.15)


def test_it_joins_to_a_sweep_in_one_line():
    axes = {"network.arcs": [1, 3], "a1.mean": [1.0, 2.0]}
    results = sanray.sweep("series", axes, ["mean"], n=1000, cluster="inline").to_pandas()
    described = sanray.describe("series", axes).to_pandas()
    shape = described.query("method == 'complexity'").pivot(index="point", columns="measure", values="estimate")
    joined = results.join(shape, on="point")
    assert list(joined["arcs"]) == list(joined["network_arcs"]) == [1, 1, 3, 3]
    lengths = described.query("measure == 'length'")
    assert list(lengths["estimate"]) == list(lengths["network_arcs"] - 1 + lengths["a1_mean"]) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"error": 0}, "error must be above 0"),
        ({"confidence": 95}, "strictly between 0 and 1"),
        ({"confidance": 0.9}, "Did you mean 'confidence'"),
        ({"activities": ["a77"]}, "no activity 'a77'"),
        ({"params": {"a1.mean": -1}}, "a1"),
        ({"axes": {"a1.mean": np.arange(1.0, 2e6)}}, "the limit is 50,000,000"),
    ],
)
def test_bad_input(keywords, message):
    with pytest.raises(InputError, match=message):
        sanray.describe("fu", **keywords)
