"""A run that leaves out what can never be critical gives what the whole network would, on the same draws."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest

import sanray
from sanray.engine import plan as planning
from sanray.model import pruning
from sanray.model.model import Model
from sanray.network import paths
from sanray.network.graph import build_graph
from sanray.network.model import LINK_KINDS, Quantity, Risk
from sanray.request import Request
from tests.engine.shortcuts import assert_same, random_network, valid_measures
from tests.estimators.building import arc, constant, exponential, network, node, rows_of, swept_rows

MEASURES = [
    *("mean", "sd", "quantile", "tail/indicator", "tail/cutset", "shortfall"),
    *("criticality/indicator", "criticality/conditional", "criticality/threshold"),
    *("mean_gradient/ipa", "mean_gradient/spa"),
]


def uniform(low, high):
    return "uniform", {"low": low, "high": high}


def race():
    """`short` loses to `long`, unless something lengthens it by more than 1."""
    return network(
        node("long", [], uniform(3, 5)), node("short", [], uniform(1, 2)), node("end", ["long", "short"], uniform(1, 2))
    )


def row_of(rows, measure, **keys):
    [row] = [row for row in rows if row["measure"] == measure and keys.items() <= row.items()]
    return row


def is_exactly_zero(row):
    return [row[name] for name in ("estimate", "stderr", "ci_low", "ci_high", "reliable")] == [0, 0, 0, 0, True]


@pytest.fixture
def both_ways(monkeypatch):
    """The rows of a sweep with pruning and without, and whether any was done."""

    def run(source, axes, measures, **keywords):
        prune, done = planning.prune, []

        def noting(model, estimators):
            pruned = prune(model, estimators)
            done.append(pruned[0] is not model)
            return pruned

        with monkeypatch.context() as patch:
            patch.setattr(planning, "prune", noting)
            short = swept_rows(source, axes, measures, **keywords)
            patch.setattr(planning, "prune", lambda *whole: whole)
            patch.setattr(Model, "idle_arcs", property(lambda model: np.zeros(model.graph.arcs, bool)))
            return short, swept_rows(source, axes, measures, **keywords), all(done)

    return run


@pytest.mark.parametrize("window", [1, 256])
def test_no_arc_is_struck_that_some_lengths_make_critical(window, monkeypatch):
    """An arc is critical for some lengths if it is for those that favour one of its paths."""
    monkeypatch.setattr(pruning, "_EFFORT", 0)
    monkeypatch.setattr(pruning, "_LEAST_WINDOW", window)
    idle = found = 0
    for seed in range(60):
        generator = random.Random(seed)
        graph = build_graph(random_network(generator, 14, LINK_KINDS if seed % 2 else ("FS",)))
        low = np.array([generator.choice([-np.inf, *range(-2, 40)]) for _ in range(graph.arcs)], float)
        high = np.maximum(low, 0) + [generator.choice([np.inf, *[0, 1, 2, 5] * 10]) for _ in range(graph.arcs)]
        live, possible = pruning.live_arcs(graph, low, high), np.zeros(graph.arcs, bool)
        for path in map(list, itertools.islice(paths.each_path(graph, np.arange(graph.arcs)), 500)):
            lengths = np.maximum(low, -1e6)
            lengths[path] = np.minimum(high, 1e6)[path]
            possible[path] |= lengths[path].sum() == paths.longest(graph, lengths)
        assert live[possible].all(), seed
        assert np.array_equal(paths.on_paths_within(graph, live), live), seed
        idle, found = idle + (~possible).sum(), found + (~live).sum()
    assert found > 0.75 * idle


def with_dependence(source, generator):
    ids = source.ids
    risks = (
        Risk("late", 0.3, "delay", tuple(generator.sample(ids, 2)), Quantity(*uniform(-1, 6))),
        Risk("slow", 0.5, "factor", tuple(generator.sample(ids, 3)), Quantity(*uniform(0.5, 2))),
    )
    optional = generator.choice(ids)
    activities = tuple(each._replace(probability=0.6) if each.id == optional else each for each in source.activities)
    return sanray.load(replace(source, activities=activities, risks=risks), correlation=0.4)


def check_random_networks(seeds, both_ways):
    pruned, methods = 0, set()
    for seed in seeds:
        generator, kind = random.Random(seed), seed % 5
        source = random_network(generator, 12, LINK_KINDS if kind in (1, 2) else ("FS",), bounded=True)
        keywords = {"n": 300, "times": [20.0, 31.0], "wrt": ["*.shift", "theta"], "seed": seed}
        keywords |= {"sense": "shortest" if kind == 3 else "longest", "sampler": ("mc", "sobol")[seed % 3 == 0]}
        measures = MEASURES
        if kind in (2, 4):
            source = with_dependence(source, generator)
        if kind in (1, 2, 4):
            measures = [measure for measure in MEASURES if "gradient" not in measure]
        axes = {f"{generator.choice(source.ids)}.shift": [0.0, 4.0], "theta": [1.0, 1.25]}
        measures = valid_measures(source, axes, measures, keywords)
        short, long, done = both_ways(source, axes, measures, **keywords)
        assert_same(short, long, ("estimate", "stderr"), seed)
        pruned += done
        methods |= {*measures} if done else set()
    assert pruned >= 0.8 * len(seeds) and methods == {*MEASURES}


def test_pruned_is_unpruned_on_random_networks(both_ways):
    check_random_networks(range(10), both_ways)


@pytest.mark.long
def test_pruned_is_unpruned_on_many_random_networks(both_ways):
    check_random_networks(range(10, 210), both_ways)


@pytest.mark.parametrize("others", [[], ["cruciality"]])
def test_what_can_never_be_critical_is_exactly_zero(others):
    rows = rows_of(race(), ["criticality", "mean_gradient", *others], n=100)
    assert is_exactly_zero(row_of(rows, "criticality", activity="short"))
    assert is_exactly_zero(row_of(rows, "mean_gradient", wrt="short.shift"))
    assert row_of(rows, "criticality", activity="long")["estimate"] == 1


def test_what_can_never_be_critical_has_no_blame_unless_nothing_is_late():
    rows = rows_of(race(), ["blame"], n=100, times=[5.5, 8])
    assert is_exactly_zero(row_of(rows, "blame", activity="short", time=5.5))
    assert [row_of(rows, "blame", activity=name, time=5.5)["estimate"] for name in ("long", "end")] == [1, 1]
    assert np.isnan(row_of(rows, "blame", activity="short", time=8)["estimate"])


def test_a_tie_at_the_bounds_is_critical():
    source = network(
        arc("a", 1, 2, constant(0.1)),
        arc("b", 2, 3, constant(0.2)),
        arc("c", 1, 3, constant(0.3)),
        arc("d", 1, 3, uniform(0, 0.25)),
        arc("e", 3, 4, exponential(1)),
    )
    assert [row["estimate"] for row in rows_of(source, ["criticality"], n=100)] == [1, 1, 1, 0, 1]


def test_one_point_of_a_sweep_or_one_risk_keeps_an_activity():
    swept = swept_rows(race(), {"short.shift": [0, 0.5, 5]}, ["criticality"], n=100)
    assert row_of(swept, "criticality", activity="short", point=2)["estimate"] == 1
    risky = replace(race(), risks=(Risk("late", 0.5, "delay", ("short",), Quantity(*constant(9))),))
    row = row_of(rows_of(sanray.load(risky), ["criticality"], n=1000), "criticality", activity="short")
    assert abs(row["estimate"] - 0.5) < 4.5 * row["stderr"]


@pytest.mark.parametrize(
    ("measure", "keywords"),
    [
        ("mean", {"milestones": ["short"]}),
        ("cruciality", {}),
        ("mean_gradient/lr", {"wrt": ["short.alpha"]}),
        ("mean_gradient/fd", {"options": {"fd_step": 4.0}}),
    ],
)
def test_what_looks_at_an_idle_activity_keeps_it(measure, keywords, both_ways):
    bell = "beta", {"low": 1, "high": 2, "alpha": 4, "beta": 4}
    source = network(node("long", [], uniform(3, 5)), node("short", [], bell))
    short, long, done = both_ways(source, {}, [measure], n=200, **keywords)
    assert not done and short == long


def test_cost_and_replay_have_an_idle_activity():
    first, short, last = race().activities
    source = network(first, short._replace(rate=10.0), last)
    row = row_of(rows_of(source, ["mean", "cost_mean"], n=1000), "cost_mean")
    assert abs(row["estimate"] - 15) < 4.5 * row["stderr"]
    assert 1 < sanray.replay(race(), replications=[0]).to_pylist()[1]["duration"] < 2


def test_nothing_is_idle_with_several_calendars():
    model = Model(race(), Request())
    model.features = frozenset({"several calendars"})
    assert not model.idle_arcs.any()
