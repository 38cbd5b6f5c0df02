"""The networks of the shared suite. Each is built around a duration `x` of any family, and `y` is always normal."""

from typing import NamedTuple

from sanray.request import SENSES
from tests.estimators.building import arc, constant, network, node, normal, two_point
from tests.estimators.plain_laws import EXAMPLES


class Case(NamedTuple):
    network: object
    wrt: list  # globs, so that a method leaves out the rows that it refuses
    times: list
    levels: list


def _x(family, **changes):
    return family, {**EXAMPLES[family], **changes}


def race(family):
    """Parallel arcs and nothing else: the most methods apply."""
    return Case(network(arc("x", 1, 2, _x(family)), arc("y", 1, 2, normal(1.5, 1.2))), ["x.*", "y.s[d]"], [1.65], [0.6])


def bridge(family):
    """Several starts and ends, a milestone, a risk, negative durations, a shift and a stretch."""
    activities = (
        arc("x", "s", "m", _x(family, shift=-0.9, stretch=1.3)),
        arc("gate", "m", "n", constant(0.0)),
        arc("y", "n", "o", normal(0.2, 1.0, shift=0.1, stretch=0.9)),
        arc("wait", "t", "o", constant(2.13)),
        arc("risk", "o", "e", two_point(-0.5, 0.74, 0.4)),
        arc("rest", "m", "f", constant(0.17)),
    )
    return Case(network(*activities), ["x.*", "wait.v*", "risk.[ph]*"], [2.45], [0.85])


def ties(family):
    """Activity on node. 0.1 + 0.2 ties with 0.3, and `theta` with itself; `phi` is in `y`, and twice in `x`."""
    own = next(iter(EXAMPLES[family]))
    activities = (
        node("a", [], constant(0.1)),
        node("b", ["a"], constant(0.2)),
        node("c", [], constant(0.3)),
        node("x", ["b", "c"], _x(family, stretch="phi", **{own: "phi"})),
        node("y", [], normal("phi", 1.1, shift=0.6)),
        node("p", ["x", "y"], constant("theta")),
        node("q", ["x", "y"], constant("theta")),
    )
    return Case(network(*activities, phi=1.2, theta=0.5), ["ph?", "th*", "[bp].shift"], [3.05], [0.7])


def edge(family):
    """The threshold of `x` has atoms. A redundant link puts one on its lower edge, and 0.4 + 1.1 is no exact sum."""
    activities = (
        node("a", [], constant(0.4)),
        node("x", ["a"], _x(family, shift=-EXAMPLES[family].get("low", 0.0))),
        node("b", ["a", "x"], constant(1.1)),
        node("risk", [], two_point(0.9, 2.47, 0.5)),
        node("c", ["b", "risk"], constant(0.7)),
    )
    return Case(network(*activities), ["x.*", "risk.[hp]*"], [2.9], [0.9])


def links(family):
    """All four link types and lags of both signs. `x` is held by links into its finish."""
    activities = (
        node("y", [], normal(2.0, 0.9)),
        node("risk", [("y", "SS", 0.45)], two_point(0.6, 2.2, 0.5)),
        node("x", [("y", "FF", 0.35), ("risk", "SF", 1.0)], _x(family)),
        node("a", [("x", "SS", 0.25), ("risk", "FS", -0.3)], constant(1.13)),
    )
    return Case(network(*activities), ["x.*", "y.s[d]", "risk.[p]", "a.v*"], [3.15], [0.75])


BUILDERS = {builder.__name__: builder for builder in (race, bridge, ties, edge, links)}
CASES = [(name, sense) for name in BUILDERS for sense in SENSES if (name, sense) != ("links", "shortest")]
