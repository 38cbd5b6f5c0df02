"""Slow and plain answers to compare with."""

import itertools
import math
from functools import cache

import numpy as np
from hypothesis import strategies as st
from scipy.linalg import expm


def arc_rows(arcs, **duration):
    return [{"id": f"a{k}", "from": tail, "to": head, **duration} for k, (tail, head) in enumerate(arcs, 1)]


@st.composite
def arc_networks(draw):
    """Small, with parallel arcs, ties, and several starts and ends."""
    pairs = st.sampled_from(list(itertools.combinations(range(7), 2)))
    rows = arc_rows(draw(st.lists(pairs, min_size=1, max_size=14)), distribution="normal")
    return [row | {"mean": draw(st.integers(-2, 9)), "sd": draw(st.integers(0, 3))} for row in rows]


def all_paths(rows):
    def onward(node):
        leaving = [row for row in rows if row["from"] == node]
        return [[row, *rest] for row in leaving for rest in onward(row["to"])] or [[]]

    starts = {row["from"] for row in rows} - {row["to"] for row in rows}
    return [path for start in starts for path in onward(start)]


def markov_mean(arcs, means):
    """E[T] for exponential arcs. The state is the set of finished arcs (Kulkarni & Adlakha 1986)."""
    needs = [frozenset(k for k, (_, head) in enumerate(arcs) if head == tail) for tail, _ in arcs]

    @cache
    def remaining(done):
        rates = {k: 1 / means[k] for k in range(len(arcs)) if k not in done and needs[k] <= done}
        if not rates:
            return 0.0
        return (1 + sum(rate * remaining(done | {k}) for k, rate in rates.items())) / math.fsum(rates.values())

    return remaining(frozenset())


def facts(table, measure, key=None, method=None):
    """A description's one value of a measure, or its values by a key."""
    rows = [row for row in table.to_pylist() if row["measure"] == measure and method in (None, row["method"])]
    if key:
        return {row[key]: row["estimate"] for row in rows}
    (row,) = rows
    return row["estimate"]


def early_starts(durations, links, earliest):
    """Relax every link (before, after, kind, lag) until nothing moves."""
    start = np.array(earliest, float)
    for _ in durations:
        for before, after, kind, lag in links:
            ready = start[before] + durations[before] * (kind[0] == "F") + lag - durations[after] * (kind[1] == "F")
            start[after] = max(start[after], ready)
    return start


def markov_tail(arcs, means, time):
    """P(T > time) for exponential arcs, from the same chain."""
    needs = [frozenset(k for k, (_, head) in enumerate(arcs) if head == tail) for tail, _ in arcs]
    states, moves = [frozenset()], []
    for at, done in enumerate(states):
        for k in (k for k in range(len(arcs)) if k not in done and needs[k] <= done):
            states += [done | {k}] * (done | {k} not in states)
            moves.append((at, states.index(done | {k}), 1 / means[k]))
    generator = np.zeros((len(states), len(states)))
    for before, after, rate in moves:
        generator[before, [before, after]] += -rate, rate
    return expm(generator * time)[0, :-1].sum()
