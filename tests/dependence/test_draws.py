"""The draws under dependence: their joint law, what leaves them alone, and the same bits however they are run."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

import sanray
from sanray.engine.plan import Plan
from sanray.engine.replay import replay
from sanray.model.model import Model
from sanray.network.model import Correlation, Risk
from sanray.request import Request
from tests.dependence.cases import CASES, bridge, dependent, fixed, quantity
from tests.estimators.building import exponential, node, normal, rows_of, swept_rows
from tests.estimators.plain_paths import list_paths

EVERYTHING = ["mean", "quantile", "criticality", "tail_gradient", "quantile_effect", "quantile_step", "mean_share"]
EVERYTHING += ["cost_sd", "cost_quantile", "cost_tail_gradient", "cost_mean_effect", "joint_confidence"]


def replayed(network, count=64, sampler=None, column="duration"):
    """By replication and activity."""
    chosen = {"sampler": sampler} if sampler else {}
    table = replay(Plan(network, Request(("mean",), **chosen)), range(count), 0, (), 4096)
    return np.array(table[column].to_pylist()).reshape(count, len(network))


@pytest.mark.parametrize("sampler", ["mc", "sobol", "halton"])
def test_adding_a_risk_leaves_all_other_draws_alone(sampler):
    late, more = (
        Risk("late", 0.5, "delay", ("a",), quantity("exponential", mean=50)),
        Risk("more", 0.5, "delay", ("e",), fixed(99)),
    )
    plain = dependent(*bridge(), correlation=(Correlation("all", tuple("abc"), 0.3),))
    without, first, both = (
        replayed(replace(plain, risks=risks), sampler=sampler) for risks in ((), (late,), (more, late))
    )
    assert np.allclose(first[:, 1:], without[:, 1:], rtol=1e-14) and np.allclose(both[:, :4], first[:, :4], rtol=1e-14)
    assert set(np.round(both[:, 4] - without[:, 4], 9)) == {0, 99}
    assert 16 < np.count_nonzero(first[:, 0] > without[:, 0] + 1e-9) < 48


@pytest.mark.parametrize("name", ["register", "branches", "links", "drivers"])
def test_a_replay_is_the_longest_path_of_its_durations_and_an_absent_activity_is_not_critical(name):
    network = CASES[name]().network
    durations, completions, critical = (replayed(network, column=key) for key in ("duration", "completion", "critical"))
    paths = list_paths(network)
    after = completions[:, 0] - (paths.lag + durations @ paths.uses.T).max(axis=1)
    assert set(np.round(after, 9)) == ({0, 1.5} if name == "register" else {0})
    optional = Model(network, Request()).optional[: len(network)]
    assert not (critical & (durations == 0))[:, optional].any()
    assert rows_of(network, "mean", n=64)[0]["estimate"] == pytest.approx(completions[:, 0].mean(), rel=1e-13)


def test_each_activity_keeps_its_law_and_the_scores_have_the_matrix():
    pairs = {"ab": 0.7, "bc": -0.5}
    rows = tuple(Correlation(name, tuple(name), value) for name, value in pairs.items())
    activities = node("a", [], exponential(2)), node("b", [], normal(3, 1)), node("c", [], exponential(1))
    durations = replayed(dependent(*activities, correlation=rows), 4000)
    uniforms = np.array(
        [law.cdf(x) for law, x in zip((stats.expon(0, 2), stats.norm(3), stats.expon), durations.T, strict=True)]
    )
    assert min(stats.kstest(row, "uniform").pvalue for row in uniforms) > 1e-4
    found, wanted = np.corrcoef(special.ndtri(uniforms))[[0, 1, 0], [1, 2, 2]], [0.7, -0.5, 0]
    assert np.abs(np.arctanh(found) - np.arctanh(wanted)).max() < 4.5 / np.sqrt(4000)


@settings(max_examples=30)
@given(st.integers(0, 10**6))
def test_any_possible_matrix_is_met_by_its_loadings(seed):
    generator = np.random.default_rng(seed)
    count = int(generator.integers(2, 7))
    matrix = np.corrcoef(generator.normal(size=(count, generator.integers(3, 12))))  # singular, if they are few
    ids = [f"a{k}" for k in range(count)]
    rows = tuple(Correlation(f"{i}~{j}", (ids[i], ids[j]), matrix[i, j]) for i in range(count) for j in range(i))
    copula = Model(dependent(*(node(id_, [], normal(0, 1)) for id_ in ids), correlation=rows), Request()).copula
    loadings, own = copula.loadings(copula.reference_values)
    assert np.allclose((loadings @ loadings.T).toarray() + np.diag(own), matrix, atol=1e-5)
    if own.all():
        scaled, core = copula.woodbury(copula.reference_values)
        assert np.allclose((np.diag(1 / own) - scaled @ core @ scaled.T) @ matrix, np.eye(count), atol=1e-6)


@pytest.mark.parametrize(
    "axes",
    [
        {"late.probability": [0.1, 0.4], "slow.mode": [1.0, 1.5]},
        {"site.correlation": [0.0, 0.6], "theta": [1.0, 2.0]},
        {"a.mode": [2.0, 4.0], "project.overhead": [0.0, 3.0], "a.cost_high": [9.0, 20.0]},
    ],
)
def test_each_point_of_a_sweep_is_the_single_run(axes):
    case = CASES["register"]()
    keywords = {**case.settings, "n": 2048}
    swept = swept_rows(case.network, axes, EVERYTHING, **keywords)
    for point in (0, swept[-1]["point"]):
        rows = [row for row in swept if row["point"] == point]
        single = rows_of(
            case.network, EVERYTHING, params={key: rows[0][key.replace(".", "_")] for key in axes}, **keywords
        )
        assert [row["risk"] for row in rows] == [row["risk"] for row in single]
        assert [row["estimate"] for row in rows] == pytest.approx(
            [row["estimate"] for row in single], rel=1e-7, abs=1e-10
        )


@pytest.mark.filterwarnings("ignore::sanray.SanrayWarning")
def test_a_run_extends_from_its_folder_and_replays_from_its_record(tmp_path):
    case = CASES["register"]()
    keywords = {**case.settings, "cluster": "inline"}
    sanray.estimate(case.network, EVERYTHING, n=9000, out=tmp_path, **keywords)
    longer = sanray.estimate(case.network, EVERYTHING, n=20_000, out=tmp_path, **keywords)
    assert longer.equals(sanray.estimate(case.network, EVERYTHING, n=20_000, **keywords)) and longer.equals(
        sanray.read(tmp_path)
    )
    assert sanray.replay(tmp_path, [5])["duration"].to_pylist() == list(replayed(case.network)[5])
    changed = replace(case.network, risks=(case.network.risks[0]._replace(probability=0.31), *case.network.risks[1:]))
    with pytest.raises(sanray.InputError, match=r"'late', probability is 0\.3 there and 0\.31 here"):
        sanray.estimate(changed, EVERYTHING, n=20_000, out=tmp_path, **keywords)


def test_costs_alone_change_no_bit_and_add_no_column():
    plain = dependent(*bridge())
    costed = dependent(*(activity._replace(rate=2.0, cost=fixed(1.0)) for activity in bridge()), overhead=3.0)
    measures = ["mean", "sd", "quantile", "criticality", "mean_gradient"]
    assert sanray.estimate(costed, measures, n=2000).equals(sanray.estimate(plain, measures, n=2000))
    assert not {"risk", "cost"} & set(sanray.estimate(costed, "cost_mean", n=100).column_names)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_switching_a_risk_gives_what_running_again_gives_on_the_same_draws(seed):
    generator, ids = np.random.default_rng(seed), [f"a{k}" for k in range(12)]

    def links(k):
        before = generator.choice(ids[:k], min(k, generator.integers(3)), replace=False) if k else ()
        return [
            (str(id_), "FS" if generator.random() < 0.8 else str(generator.choice(["SS", "FF"])), 0.0) for id_ in before
        ]

    def risk(k):
        effect = str(generator.choice(["delay", "delay", "factor", "exists"]))
        impact = None if effect == "exists" else quantity("uniform", low=-0.5 if effect == "delay" else 0.8, high=1.3)
        named = tuple(map(str, generator.choice(ids, generator.integers(1, 4), replace=False)))
        return Risk(f"r{k}", 0.4, effect, named, impact, fixed(2.0))

    activities = (
        node(id_, links(k), normal(generator.uniform(2, 9), 0.3))._replace(rate=1.0) for k, id_ in enumerate(ids)
    )
    network = dependent(*activities, risks=tuple(map(risk, range(4))), overhead=2.0)
    for row in rows_of(network, ["mean_effect", "cost_mean_effect"], n=100):
        measure = row["measure"].removesuffix("_effect")
        off, on = swept_rows(network, {f"{row['risk']}.probability": [0, 1]}, measure, n=100)
        assert row["estimate"] == pytest.approx(0.4 * (on["estimate"] - off["estimate"]), abs=1e-10)
