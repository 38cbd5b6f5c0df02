"""Criticality given the times of all the nodes (Bowman 1995; Wan and Fu's CAC).

From the sink back, a node's criticality is shared among the arcs into it in proportion to f/F at head time − tail time.
An atom at that value outweighs any density.
"""

from collections.abc import Iterator
from functools import cached_property
from math import inf
from typing import NamedTuple

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.estimators.base import Outcome, Refusal
from sanray.estimators.criticality.cut_paths import TIES
from sanray.estimators.criticality.indicator import Criticality
from sanray.kernels.laws import Law
from sanray.kernels.laws.curves import curve
from sanray.kernels.maths.special import HUGE, TINY
from sanray.kernels.passes.cpm import ALL_LANES, Arcs, arrival, drawn, sink
from sanray.kernels.simd.compiler import Kernel, kernel
from sanray.kernels.simd.lanes import Lanes, Mask, from_bits, spread, to_bits, where
from sanray.kernels.simd.program import LIVE, new_rows
from sanray.kernels.simd.spans import Indices, Masks, Rows, Table
from sanray.kernels.tallies.tally import Tallies, tally_lanes
from sanray.network.durations import Durations
from sanray.simulation.laws import atom_bounds, chances, curves, per_scale
from sanray.simulation.rows import indices
from sanray.simulation.workspace import Workspace
from sanray.statistics.intervals import Estimates

_NEVER, _AT_TIMES, _ALWAYS = range(3)


class _Laws(NamedTuple):
    of_arc: Indices  # its place in the tables, or -1 if it has no density
    contest: Indices  # for each node: whether densities vie for it _NEVER, _AT_TIMES or _ALWAYS
    ratio: Table  # f/F, or just f for a law in two parts
    in_parts: Indices
    below: Table  # F
    bounds: Table  # two for each: a draw up to the first is an atom, and no length passes the second


class _Shares(NamedTuple):
    of_node: Rows  # zeros between groups
    of_rival: Rows  # for the arcs into the node in hand
    in_reach: Indices  # for each arc: the lanes in which it could be as long as its head's time needs
    column: Indices  # for each arc, or -1
    present: Masks
    tallies: Tallies


@kernel
def _give(arcs: Arcs, shares: _Shares, arc: int, share: Lanes) -> None:
    column, present = shares.column[arc], shares.present[arc]
    shares.of_node[arcs.tail[arc]] += share
    if column < 0:
        return
    if present == ALL_LANES and shares.tallies.cursor[LIVE] == ALL_LANES:  # here the compiler drops the masks
        tally_lanes(shares.tallies, column, share, ALL_LANES, False)
    else:
        tally_lanes(shares.tallies, column, share, present, False)


@kernel
def _room(arcs: Arcs, early: Rows, node: int, arc: int) -> Lanes:
    return early[node] - early[arcs.tail[arc]]


@kernel
def _tight(arcs: Arcs, early: Rows, node: int, arc: int) -> Mask:
    return arrival(arcs, early, arc) == early[node]


@kernel
def _contested(arcs: Arcs, early: Rows, laws: _Laws, node: int, in_reach: Indices) -> int:
    """The lanes in which several densities could give a node its time, and no atom does. Only they need f/F."""
    if laws.contest[node] != _AT_TIMES:
        return ALL_LANES if laws.contest[node] == _ALWAYS else 0
    once, twice, at_atom = 0, 0, 0
    for arc in range(arcs.first_in[node], arcs.first_in[node + 1]):
        law, lanes = laws.of_arc[arc], ALL_LANES
        if law < 0:
            lanes, at_atom = 0, at_atom | to_bits(_tight(arcs, early, node, arc))
        else:
            if laws.bounds[2 * law] > -inf:
                at_atom |= to_bits(_tight(arcs, early, node, arc) & (drawn(arcs, arc) <= laws.bounds[2 * law]))
            if laws.bounds[2 * law + 1] < inf:
                lanes = to_bits(_room(arcs, early, node, arc) <= laws.bounds[2 * law + 1])
        in_reach[arc] = lanes
        once, twice = once | lanes, twice | once & lanes
    return twice & ~at_atom


@kernel
def _weigh_rivals(arcs: Arcs, early: Rows, laws: _Laws, node: int, lanes: int, shares: _Shares) -> Lanes:
    """The sum of f/F over the arcs into a node that are in reach in some of these lanes."""
    first, total = arcs.first_in[node], spread(0.0)
    for arc in range(first, arcs.first_in[node + 1]):
        if shares.in_reach[arc] & lanes:
            law = laws.of_arc[arc]
            weight = curve(laws.ratio, law, _room(arcs, early, node, arc))
            if laws.in_parts[law]:
                weight = where(weight > 0.0, weight / curve(laws.below, law, _room(arcs, early, node, arc)), 0.0)
            shares.of_rival[arc - first] = weight
            total += weight
    return total


@kernel
def _share_out(arcs: Arcs, early: Rows, laws: _Laws, shares: _Shares) -> None:
    shares.of_node[0], shares.of_node[sink(arcs)] = 0.0, 1.0
    for node in range(sink(arcs), 0, -1):
        first, stop, chance = arcs.first_in[node], arcs.first_in[node + 1], shares.of_node[node]
        unclaimed, scale = to_bits(chance != 0.0), chance
        if not unclaimed:
            continue
        shares.of_node[node] = 0.0
        shared = unclaimed & _contested(arcs, early, laws, node, shares.in_reach)
        if shared:
            total = _weigh_rivals(arcs, early, laws, node, shared, shares)
            # Rounding at the edge of a support can leave no finite shares. The arc that is longest then takes all, too.
            shared &= to_bits((total > TINY) & (total < HUGE))
            unclaimed, scale = unclaimed & ~shared, chance / total
        for arc in range(first, stop):
            sharing = shared & shares.in_reach[arc]
            if sharing == ALL_LANES:
                share = shares.of_rival[arc - first] * scale
            else:
                takes_all = unclaimed & to_bits(_tight(arcs, early, node, arc)) if unclaimed else 0
                if not takes_all | sharing:
                    continue
                unclaimed ^= takes_all
                whole = where(from_bits(takes_all), chance, 0.0)
                share = where(from_bits(sharing), shares.of_rival[arc - first] * scale, whole)
            _give(arcs, shares, arc, share)


def _laws(work: Workspace) -> _Laws:
    model, graph = work.model, work.model.graph
    dense = graph.by_arc(model.has_density, False)
    into_node = np.bincount(graph.head[dense], minlength=graph.nodes)
    arcs = (dense & (into_node[graph.head] > 1)).nonzero()[0]
    positions, place = graph.activity[arcs], np.full(graph.arcs, -1)
    place[arcs] = np.arange(len(arcs))

    unlimited = model.continuous & np.isinf(model.highest if model.sign > 0 else model.lowest)
    limited = np.bincount(graph.head, ~graph.by_arc(unlimited, False), graph.nodes) > 0

    def ratio(law: Law) -> Kernel | None:
        return law.density_over_cdf if model.sign > 0 else None

    def bounds(durations: Durations, rows: Ints) -> Floats:
        longest = np.where(model.struck[positions[rows]], inf, durations.high if model.sign > 0 else -durations.low)
        return np.column_stack([atom_bounds(durations), longest])

    return _Laws(
        indices(place),
        indices(np.where(into_node < 2, _NEVER, np.where(limited, _AT_TIMES, _ALWAYS))),
        curves(work, positions, lambda law: ratio(law) or law.density, per_scale),
        indices((model.lacks(ratio) | model.touched)[positions]),
        chances(work, positions, above=False),
        work.table(bounds, positions),
    )


class CriticalityConditional(Criticality):
    name = "criticality/conditional"

    def refusals(self) -> Iterator[Refusal]:
        model = self.model
        yield bool((model.held & ~model.constant).any()), "a link into a finish puts one duration on two arcs"
        yield bool(model.tying_arcs.any()), TIES
        reason = "a shape of 1/2 or less (up to 1, if correlated) puts draws within rounding of an edge"
        yield bool(model.spiked.any()), reason

    @cached_property
    def _distinct(self) -> tuple[Ints, Ints]:
        """Activities that a series reduction has merged share a column."""
        return np.unique(self.positions, return_inverse=True)

    @property
    def columns(self) -> int:
        return len(self._distinct[0])

    @property
    def cost(self) -> float:
        return 0.3 * self.model.graph.arcs + 2.0 * len(self.model.network)

    def build(self, work: Workspace, tallies: Tallies) -> None:
        graph, schedule = self.model.graph, work.schedule
        rivals, column = int(np.diff(graph.first_in).max()), np.full(graph.arcs, -1)
        column[graph.gate[self._distinct[0]]] = np.arange(self.columns)
        scratch = schedule.node_rows(), new_rows(rivals), indices(np.full(graph.arcs, ALL_LANES))
        laws, shares = _laws(work), _Shares(*scratch, indices(column), schedule.present, tallies)
        work.add(_share_out, schedule.arcs, schedule.early, laws, shares)

    def finish(self, outcome: Outcome) -> Estimates:
        return super().finish(outcome._replace(sample=outcome.sample.columns(self._distinct[1])))
