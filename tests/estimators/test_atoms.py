"""Exact answers where a time or a threshold falls exactly on an atom or an edge."""

import math

import pytest

from tests.estimators.building import arc, constant, exponential, network, node, normal, parallel, rows_of, series
from tests.estimators.exact import Exact
from tests.estimators.judging import misses

MEAN, SD = 0.6, 2.0
HEIGHT = math.exp(-((MEAN / SD) ** 2) / 2) / math.sqrt(math.tau)
CLIPPED = "clipped_normal", {"mean": MEAN, "sd": SD}


def found(source, method, **keywords):
    return [row["estimate"] for row in rows_of(source, [method], n=64, **keywords)]


@pytest.mark.parametrize("sense", ["longest", "shortest"])
@pytest.mark.parametrize(("before", "time"), [((), 0.0), ((0.1, 0.2), 0.3), ((0.3, -0.1, -0.2), 0.0), ((1e9,), 1e9)])
def test_the_tail_at_the_atom_of_a_clipped_normal(before, time, sense):
    """P(X > 0) is Φ(mean/sd), which moves though the draws at the atom do not."""
    source, name = series(*map(constant, before), CLIPPED), f"a{len(before) + 1}"
    keywords = {"times": time, "sense": sense}
    assert found(source, "tail/cutset", **keywords) == pytest.approx([math.erfc(-MEAN / SD / math.sqrt(2)) / 2], 1e-5)
    gradients = found(source, "tail_gradient/spa", wrt=[f"{name}.mean", f"{name}.sd"], **keywords)
    assert gradients == pytest.approx([HEIGHT / SD, -HEIGHT * MEAN / SD**2], 1e-5)


@pytest.mark.parametrize("method", ["ipa", "spa"])
def test_tied_constants_have_right_derivatives(method):
    source = network(arc("a", 1, 2, constant(0.1)), arc("b", 2, 3, constant(0.2)), arc("c", 1, 3, constant(0.3)))
    assert found(source, "criticality") == found(source, "criticality", sense="shortest") == [1, 1, 1]
    assert found(source, f"mean_gradient/{method}") == [1, 1, 1]
    assert found(source, f"mean_gradient/{method}", sense="shortest") == [0, 0, 0]


@pytest.mark.parametrize("sense", ["longest", "shortest"])
def test_two_parallel_constants_of_one_parameter_give_1(sense):
    source = parallel(constant("theta"), constant("theta"), theta=2.0)
    assert found(source, "mean_gradient", wrt="theta", sense=sense) == [1]


def test_a_redundant_link_changes_no_gradient_of_criticality():
    """It puts the threshold of `b` at 0, give or take rounding, just where an exponential's density jumps."""

    def gradients(links):
        unit = exponential(1.0)
        plan = network(
            node("a", [], unit), node("b", ["a"], unit), node("c", links, unit), node("d", [], exponential(3))
        )
        return found(plan, "criticality_gradient/ipa", activities="b")

    assert gradients(["a", "b"]) == pytest.approx(gradients(["b"]))


@pytest.mark.parametrize("rival", [0.99, 1.0, 1.01, 1.99, 2.01])
def test_the_second_derivative_beside_an_edge_and_a_peak(rival):
    """Against a constant t, the criticality is 1 − (t − low)²/((4 − low)(2 − low)) up to the peak at 2."""
    source = parallel(("triangular", {"low": 1, "mode": 2, "high": 4}), constant(rival))
    d = rival - 1
    expected = 0.0 if d <= 0 else -(2 / 3 - 16 / 9 * d + 26 / 27 * d * d) if d < 1 else (4 - rival) ** 2 / 27
    assert found(source, "criticality_gradient2", wrt="a1.low") == pytest.approx([expected], abs=1e-6)


@pytest.mark.parametrize("sense", ["longest", "shortest"])
def test_bare_criticality_with_a_tiny_shape(sense):
    """A sixth of the draws round to the edge of the support, where a density says nothing of them."""
    source = network(arc("x", 1, 2, ("gamma", {"shape": 0.05, "scale": 1, "shift": 5})), arc("y", 1, 2, normal(5, 1)))

    def run(n, seed):
        return rows_of(source, ["criticality"], n=n, seed=seed, sense=sense)

    assert not misses(run, Exact(source, sense).answers, 20_000)
