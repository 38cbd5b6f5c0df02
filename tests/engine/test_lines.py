"""A sweep of one activity, whose points share two passes, gives what the long way does on the same draws."""

import random
from dataclasses import replace
from functools import reduce
from itertools import pairwise

import numpy as np
import pytest

import sanray
from sanray.engine import lines
from sanray.engine import plan as planning
from sanray.engine.plan import Plan
from sanray.network.model import LINK_KINDS, Quantity, Risk
from sanray.request import Options, ParameterAxis, Request
from sanray.statistics.partial import Partial
from tests.engine.shortcuts import assert_same, random_network
from tests.estimators.building import arc, constant, exponential, network, swept_rows

OF_COMPLETION = ["mean", "sd", "quantile", "tail/indicator", "shortfall"]
HEADLINE = ("mean", "criticality/indicator", "mean_gradient/ipa")
MEANS = np.linspace(0.2, 9, 150)


def ladder(rungs=12):
    ends = [(k, k + step) for k in range(rungs) for step in (1, 1, 2) if k + step <= rungs]
    return network(*(arc(f"a{k}", *pair, exponential(1 + k % 3)) for k, pair in enumerate(ends)))


def plan_of(source, axes, measures=HEADLINE, **request):
    axes = [ParameterAxis((name,), np.array(values, float)[:, None]) for name, values in axes.items()]
    return Plan(source, Request(tuple(measures), **{"wrt": ("*.mean",), **request}), axes)


@pytest.fixture
def both_ways(monkeypatch):
    """The rows of a sweep with the shortcut, however small it is, and without; and whether it was taken."""
    for name in ("_FEWEST_POINTS", "_FEWEST_ARCS", "_LEAST_WORK"):
        monkeypatch.setattr(lines, name, 1)

    def run(*arguments, **keywords):
        found = []
        with monkeypatch.context() as patch:
            patch.setattr(planning, "find_line", lambda *given: found.append(lines.find_line(*given)) or found[-1])
            short = swept_rows(*arguments, **keywords)
            patch.setattr(planning, "find_line", lambda *given: None)
            return short, swept_rows(*arguments, **keywords) if all(found) else short, all(found)

    return run


def random_axes(source, generator):
    """The last is in no order, and may move a draw up in one replication and down in the next."""
    activity = generator.choice(source.activities)
    name, least, most = {
        "normal": ("sd", 0.5, 6),
        "exponential": ("mean", 0.2, 20),
        "pert": ("high", 14, 30),
        "two_point": ("p", 0, 1),
    }.get(activity.distribution, ("shift", 0, 12))
    return {"theta": [1.0, 1.5], f"{activity.id}.{name}": [generator.uniform(least, most) for _ in range(19)]}


def check_random_networks(seeds, both_ways):
    taken = dict.fromkeys(HEADLINE, 0)
    for seed in seeds:
        generator, kind = random.Random(seed), seed % 4
        source = random_network(generator, 12, LINK_KINDS if kind == 1 else ("FS",), bounded=seed % 3 == 1)
        axes, ids = random_axes(source, generator), source.ids
        keywords = {"n": 150 if seed % 5 else 1100, "times": [25.0], "seed": seed, "options": {"scramblings": 4}}
        keywords |= {"sense": "shortest" if kind == 2 else "longest", "sampler": ("mc", "sobol", "mc")[seed % 3]}
        keywords["wrt"] = ["*.stretch", f"{[*axes][-1].partition('.')[0]}.shift"]
        if kind == 3:
            late = Risk("late", 0.3, "delay", tuple(generator.sample(ids, 5)), Quantity(*exponential(3)))
            source = sanray.load(replace(source, risks=(late,)), correlation=0.4)
        for count in (3, 2, 1):
            short, long, done = both_ways(source, axes, [*HEADLINE[1:count], *OF_COMPLETION], **keywords)
            if done:
                assert_same(short, long, ("estimate", "stderr"), seed)
                taken[HEADLINE[count - 1]] += 1
                break
    assert min(taken.values()) >= len(seeds) // 10 and sum(taken.values()) >= 0.7 * len(seeds), taken


def test_the_shortcut_is_the_long_way_on_random_networks(both_ways):
    check_random_networks(range(8), both_ways)


@pytest.mark.long
def test_the_shortcut_is_the_long_way_on_many_random_networks(both_ways):
    check_random_networks(range(8, 128), both_ways)


@pytest.mark.parametrize("measures", [HEADLINE, HEADLINE[1:2]])
@pytest.mark.parametrize("swept", ["a7.mean", "last.mean"])
def test_whole_rows_agree(swept, measures, both_ways):
    source = network(*ladder().activities, arc("last", 12, 13, exponential(1)), arc("end", 13, 14, constant(1.3)))
    short, long, done = both_ways(source, {swept: MEANS[::8]}, measures, wrt=["*.mean", "end.stretch"], n=2500)
    assert done
    assert_same(short, long, ("estimate", "stderr", "ci_low", "ci_high", "reliable", "n"), swept)


@pytest.mark.parametrize("sampler", ["mc", "sobol"])
def test_a_point_has_the_same_bits_in_any_company_and_block_by_block(sampler):
    axes, measures = {"a2.mean": [1, 3], "a7.mean": MEANS}, (*HEADLINE, "sd", "quantile")
    plan = plan_of(ladder(), axes, measures, sampler=sampler, options=Options(scramblings=4))
    assert plan.company > 1
    values = np.array([(outer, inner) for outer in (1, 3) for inner in MEANS])
    first = plan.block_end(0)
    stop = plan.block_end(first) if sampler == "sobol" else 2 * first + 37
    points = np.arange(130, 170)
    whole = plan.simulate(points, values[points], 0, stop)
    for chosen in (np.array([0]), np.array([3, 19, 20, 39]), np.arange(5, 24)):
        some, ends = points[chosen], sorted({0, first, plan.block_end(first), stop})
        blocks = [plan.simulate(some, values[some], *block) for block in pairwise(ends)]
        merged = reduce(Partial.merge, blocks)
        assert plan.finish(merged).equals(plan.finish(whole.take(chosen)))


def test_workers_a_tolerance_and_a_larger_n_change_no_bit(tmp_path):
    def run(workers, **keywords):
        cluster = {"name": "inline", "workers": workers}
        return sanray.sweep(ladder(), {"a7.mean": MEANS}, HEADLINE, wrt="*.mean", cluster=cluster, **keywords)

    whole = run(1, n=5000)
    assert run(3, n=5000).equals(whole)
    run(2, n=2048, out=tmp_path)
    assert run(2, n=5000, out=tmp_path).equals(whole)
    early = run(1, n=50_000, tolerance={"mean": 0.12})
    assert len(set(early["n"].to_pylist())) > 1 and run(3, n=50_000, tolerance={"mean": 0.12}).equals(early)


@pytest.mark.parametrize(
    ("axes", "measures", "request_keys"),
    [
        ({"a7.mean": MEANS, "a2.mean": [1, 2]}, HEADLINE, {}),
        ({"a7.mean": MEANS}, ("criticality/conditional",), {}),
        ({"a7.mean": MEANS}, ("mean",), {"milestones": ("a3",)}),
        ({"a7.mean": MEANS}, HEADLINE, {"common_random_numbers": False}),
        ({"theta": MEANS}, HEADLINE, {}),
        ({"a7.mean": MEANS}, HEADLINE, {"wrt": ("theta",)}),
    ],
)
def test_what_it_cannot_serve_takes_the_long_way(axes, measures, request_keys):
    first, second, *others = ladder().activities
    shared = [each._replace(parameters={**each.parameters, "stretch": "theta"}) for each in (first, second)]
    source = network(*shared, *others, theta=1.0)
    assert plan_of(source, {"a7.mean": MEANS}).company > 1
    assert plan_of(source, axes, measures, **request_keys).company == 1
