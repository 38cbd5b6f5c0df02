"""Criticality given the times of all the nodes (Bowman 1995; Wan and Fu's CAC).

From the sink back, a node's criticality is shared among the arcs into it in proportion to f/F at head time − tail time.
An atom at that value outweighs any density.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from sanray.estimators.criticality.indicator import Criticality
from sanray.estimators.support.cut_paths import TIES
from sanray.estimators.support.estimator import Refusal
from sanray.estimators.support.formulas import atom_bounds, chances, densities
from sanray.estimators.support.workspace import Workspace, indices
from sanray.kernels.compiler import kernel
from sanray.kernels.curves import curve
from sanray.kernels.lanes import from_bits, spread, to_bits, where
from sanray.kernels.passes import Arcs, arrival, drawn, sink
from sanray.kernels.program import new_rows
from sanray.kernels.spans import Indices, Rows, Table
from sanray.kernels.tally import Tallies, tally


class _Laws(NamedTuple):
    of_arc: Indices  # its place in the tables, or -1 if it has no density
    density: Table
    below: Table
    atom_bound: Table


@kernel
def _share_out(arcs: Arcs, early: Rows, laws: _Laws, of_node: Rows, of_arc: Rows) -> None:
    for node in range(sink(arcs)):
        of_node[node] = 0.0
    of_node[sink(arcs)] = 1.0
    for node in range(sink(arcs), 0, -1):
        first, stop, chance = arcs.first_in[node], arcs.first_in[node + 1], of_node[node]
        if stop - first == 1 or not to_bits(chance != 0.0):
            for arc in range(first, stop):
                of_arc[arc] = chance
                of_node[arcs.tail[arc]] += chance
            continue
        total, at_atom = spread(0.0), 0
        for arc in range(first, stop):
            law, tight = laws.of_arc[arc], arrival(arcs, early, arc) == early[node]
            if law < 0:
                of_arc[arc] = 0.0
                at_atom |= to_bits(tight)
            else:
                room = early[node] - early[arcs.tail[arc]]
                density = curve(laws.density, law, room)
                of_arc[arc] = where(density > 0.0, density / curve(laws.below, law, room), 0.0)
                total += of_arc[arc]
                at_atom |= to_bits(tight & (drawn(arcs, arc) <= laws.atom_bound[law]))
        # Rounding at the edge of a support can leave no finite shares. The arc that is longest then takes all, too.
        shared = ~from_bits(at_atom) & (total > 0.0) & (total < inf)
        unclaimed, scale = ~shared, chance / total
        for arc in range(first, stop):
            takes_all = unclaimed & (arrival(arcs, early, arc) == early[node])
            unclaimed &= ~takes_all
            of_arc[arc] = where(shared, of_arc[arc] * scale, where(takes_all, chance, 0.0))
            of_node[arcs.tail[arc]] += of_arc[arc]


@kernel
def tally_rows(rows: Rows, chosen: Indices, tallies: Tallies) -> None:
    for column in range(len(chosen)):
        if to_bits(rows[chosen[column]] != 0.0):
            tally(tallies, column, rows[chosen[column]])


class CriticalityConditional(Criticality):
    name = "criticality/conditional"

    def refusals(self) -> Iterator[Refusal]:
        model = self.model
        yield bool((model.held & ~model.constant).any()), "a link into a finish puts one duration on two arcs"
        yield bool(model.tying_arcs.any()), TIES

    @property
    def cost(self) -> float:
        return 1.0 * self.model.graph.arcs + 4.0 * len(self.model.network)

    def build(self, work: Workspace, tallies: Tallies) -> None:
        graph = self.model.graph
        merging = np.diff(graph.first_in)[graph.head] > 1
        arcs = (graph.by_arc(self.model.has_density, False) & merging).nonzero()[0]
        positions, place = graph.activity[arcs], np.full(graph.arcs, -1)
        place[arcs] = np.arange(len(arcs))
        bounds = work.table(lambda durations, _: atom_bounds(durations), positions)
        laws = _Laws(indices(place), densities(work, positions), chances(work, positions, above=False), bounds)
        of_arc = new_rows(graph.arcs)
        work.add(_share_out, work.arcs, work.early, laws, work.node_rows(), of_arc)
        work.add(tally_rows, of_arc, indices(graph.gate[self.positions]), tallies)
