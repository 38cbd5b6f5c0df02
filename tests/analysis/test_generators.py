import hashlib
import math
import warnings

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sanray
from sanray.distributions import FAMILIES
from sanray.errors import InputError, SanrayWarning
from sanray.network.generators import GENERATORS, generate


def arcs(**options):
    return [activity.arc for activity in generate({"name": "layered", **options}).activities]


def layer(node):
    return int(node.split(".")[0])


def test_series_and_parallel():
    series = generate({"name": "series", "arcs": 3, "distribution": "normal", "mean": 30, "sd": 5})
    assert series.ids == ("a1", "a2", "a3")
    assert [a.arc for a in series.activities] == [("1", "2"), ("2", "3"), ("3", "4")]
    assert all(a.parameters == {"mean": 30, "sd": 5} for a in series.activities)
    assert [a.arc for a in generate({"name": "parallel", "arcs": 2.0}).activities] == [("1", "2")] * 2


def test_skeleton_and_full():
    assert arcs(layers=2, width=2, structure="skeleton") == [
        ("source", "1.1"), ("source", "1.2"), ("1.1", "2.1"), ("1.2", "2.2"), ("2.1", "sink"), ("2.2", "sink"),
    ]  # fmt: skip
    assert len(arcs(layers=4, width=3, structure="full")) == 3 + 3 * 9 + 3
    assert len(arcs(layers=4, width=3, structure="full", jump=2)) == 3 + 5 * 9 + 3
    assert arcs(chance=0) == arcs(structure="skeleton")
    assert arcs(chance=1, jump=2) == arcs(structure="full", jump=2)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(st.integers(1, 6), st.integers(1, 5), st.integers(1, 7), st.floats(0, 1), st.integers(0, 2**64))
def test_random_networks_lie_between_skeleton_and_full(layers, width, jump, chance, seed):
    shape = {"layers": layers, "width": width, "jump": jump}
    made = arcs(**shape, chance=chance, seed=seed)
    assert len(set(made)) == len(made)
    assert set(arcs(**shape, structure="skeleton")) <= set(made) <= set(arcs(**shape, structure="full"))
    assert all(1 <= layer(head) - layer(tail) <= jump for tail, head in made[width:-width])
    assert arcs(**shape | {"layers": layers + 1}, chance=chance, seed=seed)[: len(made) - width] == made[:-width]


@pytest.mark.parametrize(("width", "chance"), [(30, 0.3), (3000, 1e-4)])
def test_cross_links_have_their_chance(width, chance):
    trials = 4 * width * (width - 1)
    crossing = len(arcs(layers=5, width=width, chance=chance)) - 6 * width
    assert abs(crossing - trials * chance) < 4.5 * math.sqrt(trials * chance * (1 - chance))


def test_a_spec_gives_the_same_network_for_ever():
    network = generate({"name": "layered", "layers": 9, "width": 7, "jump": 3, "chance": 0.2, "spread": 0.5, "seed": 3})
    text = repr([(a.id, a.arc, dict(a.parameters)) for a in network.activities])
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "f88051569c47fa79"
    assert arcs(seed=1) != arcs(seed=2)


def test_spread_scales_times_and_keeps_shapes():
    network = generate({"name": "series", "arcs": 200, "distribution": "gamma", "shape": 3, "scale": 2, "spread": 0.5})
    scales = [a.parameters["scale"] for a in network.activities]
    assert 1 <= min(scales) < 1.1 and 2.9 < max(scales) <= 3
    assert {a.parameters["shape"] for a in network.activities} == {3}


@pytest.mark.parametrize("name", GENERATORS)
@pytest.mark.parametrize("distribution", FAMILIES)
def test_defaults_pass_the_checks(name, distribution):
    assert {a.distribution for a in sanray.load({"name": name, "distribution": distribution}).activities} == {
        distribution
    }


def test_a_parameter_of_another_distribution_is_not_lost_in_silence():
    with pytest.warns(SanrayWarning, match="network.mean has no effect: uniform takes low, high"):
        generate({"name": "series", "distribution": "uniform", "mean": 10})
    with warnings.catch_warnings(action="error"):
        generate({"name": "series", "distribution": "uniform", "mean": 10, "high": 20})


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"name": "grid"}, "one of series, parallel, layered"),
        ({"name": "layered", "layer": 3}, "Did you mean 'layers'"),
        ({"name": "series", "arcs": 0}, "network.arcs must be a whole number, 1 or more"),
        ({"name": "series", "arcs": 2.5}, "whole number"),
        ({"name": "series", "arcs": True}, "finite number"),
        ({"name": "series", "mean": math.nan}, "finite number"),
        ({"name": "series", "arcs": 10**400}, "finite number"),
        ({"name": "series", "distribution": "expo"}, "must be one of"),
        ({"name": "layered", "chance": 1.5}, "between 0 and 1"),
        ({"name": "layered", "structure": "ful"}, "Did you mean 'full'"),
        ({"name": "parallel", "arcs": 10**12}, "The limit is"),
        ({"name": "layered", "layers": 10, "width": 10**4}, "The limit is"),
    ],
)
def test_bad_specs_are_refused(spec, message):
    with pytest.raises(InputError, match=message):
        generate(spec)
