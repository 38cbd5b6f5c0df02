"""`criticality/conditional` against its formula in SciPy, on the same draws."""

import random

import numpy as np
import pytest

from sanray.request import SENSES
from tests.estimators.building import arc, network
from tests.estimators.same_draws import N, estimates, replayed
from tests.laws.cases import REFERENCES

NODES = 9
MAKERS = {
    "exponential": lambda size: {"mean": size},
    "normal": lambda size: {"mean": size, "sd": 0.3},
    "clipped_normal": lambda size: {"mean": size, "sd": 3.0},
    "pert": lambda size: {"low": 0.5 * size, "mode": size, "high": 2 * size},
    "uniform": lambda size: {"low": 0.5 * size, "high": 1.5 * size},
    "constant": lambda value: {"value": value},
}
MIXES = {
    "exponential": ["exponential"],
    "unbounded": ["exponential", "normal"],
    "bounded": ["pert", "uniform"],
    "atoms": list(MAKERS),
}


def random_arcs(generator, families):
    """Only arcs out of the source have atoms, and only one into each node, so that no paths tie."""
    smooth = [family for family in families if family not in ("constant", "clipped_normal")]
    for head in range(1, NODES):
        ends = [(head - 1, smooth), *((generator.randrange(head), smooth) for _ in range(generator.randint(0, 3)))]
        for tail, choices in [*ends, (0, families)]:
            family = generator.choice(choices)
            yield tail, head, family, MAKERS[family](generator.uniform(0.7, 1.3) * (head - tail))


def shares(arcs, durations, sign):
    early, chance = np.full((NODES, N), -np.inf), np.zeros((NODES, N))
    early[0], chance[-1], found = 0.0, 1.0, np.zeros((len(arcs), N))
    for k, (tail, head, *_) in enumerate(arcs):
        early[head] = np.maximum(early[head], early[tail] + sign * durations[k])
    for node in range(NODES - 1, 0, -1):
        rivals = [k for k, (_, head, *_) in enumerate(arcs) if head == node]
        weights, at_atom = np.zeros((2, len(rivals), N))
        for at, k in enumerate(rivals):
            tail, _, family, values = arcs[k]
            tight = early[tail] + sign * durations[k] == early[node]
            at_atom[at] = tight & ((family == "constant") | (durations[k] == 0))
            if family != "constant":
                law, room = REFERENCES[family](*values.values()), sign * (early[node] - early[tail])
                with np.errstate(invalid="ignore"):
                    weights[at] = np.nan_to_num(law.pdf(room) / (law.cdf(room) if sign > 0 else law.sf(room)))
        weights = np.where(at_atom.any(axis=0), at_atom, weights)
        found[rivals] = chance[node] * weights / weights.sum(axis=0)
        for k in rivals:
            chance[arcs[k][0]] += found[k]
    return found.mean(axis=1)


@pytest.mark.parametrize("sense", SENSES)
@pytest.mark.parametrize("mix", MIXES)
def test_shares_are_in_proportion_to_density_over_cdf(mix, sense):
    for seed in range(4):
        arcs = list(random_arcs(random.Random(seed), MIXES[mix]))
        source = network(*(arc(f"a{k}", tail, head, duration) for k, (tail, head, *duration) in enumerate(arcs)))
        expected = shares(arcs, replayed(source, sense=sense)["duration"].T, 1 if sense == "longest" else -1)
        found = estimates(source, "criticality/conditional", "activity", sense=sense)
        assert list(found.values()) == pytest.approx(expected.tolist(), rel=1e-8, abs=1e-12)
