"""The arcs that can never be critical, at any point of a sweep and under any risks, and a model without them."""

import copy
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sanray.arrays import Bools, Floats, Ints
from sanray.kernels.passes.bounds import Bounded, Ways, strike_idle
from sanray.kernels.simd.lanes import WIDTH
from sanray.kernels.simd.program import aligned, call
from sanray.model.atoms import arc_ranges
from sanray.model.features import DEPENDENCE
from sanray.network.graph import Graph

if TYPE_CHECKING:
    from sanray.model.model import Model

_EFFORT = 2**20  # arcs that a round looks at, unless that leaves less than the least window
_LEAST_WINDOW = 256
_UNBOUNDED = 1e200
_MARGIN = 1e-9  # of all the finite bounds together: far more than any path's rounding


def _bounded(nodes: int, tail: Ints, head: Ints, low: Floats, high: Floats) -> Bounded:
    order = np.argsort(head, kind="stable")
    structure = np.searchsorted(head[order], np.arange(nodes + 1)), tail[order], head[order], order
    return Bounded._make([*(part.astype(np.int32) for part in structure), low[order], high[order]])


def live_arcs(graph: Graph, low: Floats, high: Floats) -> Bools:
    """The arcs that may lie on a longest path, given bounds on their lengths. It errs only towards True."""
    bounds, sink = np.stack([low, high]), graph.nodes - 1
    margin = _MARGIN * float(np.abs(bounds[np.isfinite(bounds)]).sum()) + 1e-90
    low, high = np.clip(bounds, -_UNBOUNDED, _UNBOUNDED)
    groups, live = sink // WIDTH + 1, np.ones(graph.arcs, np.uint16)
    (earliest, latest, onward), (ahead, lead) = np.zeros((3, groups * WIDTH)), aligned((2, graph.nodes, WIDTH))
    ways = Ways(earliest, earliest, latest, onward, ahead, lead)
    forwards = _bounded(graph.nodes, graph.tail, graph.head, low, high)
    backwards = _bounded(graph.nodes, sink - graph.head, sink - graph.tail, low, high)
    call(strike_idle, forwards, backwards, ways, max(_EFFORT // groups, _LEAST_WINDOW), margin, live)
    return live > 0


def idle_arcs(model: "Model") -> Bools:
    """None is known to be with several calendars, where paths do not add up."""
    longest = model.highest if model.sign > 0 else model.lowest
    if model.features - DEPENDENCE or not np.isfinite(longest).any():
        return np.zeros(model.graph.arcs, bool)
    return ~live_arcs(model.graph, *arc_ranges(model.graph, model.sign, model.lowest, model.highest))


def _without(graph: Graph, live: Bools, sign: float) -> tuple[Graph, Ints]:
    """And each arc's new number. One arc from source to sink, which no path takes, stands for all the others."""
    kept = live.nonzero()[0]
    nodes = np.union1d(graph.tail[kept], graph.head[kept])
    spare = int(np.searchsorted(graph.head[kept], graph.nodes - 1))
    number = np.full(graph.arcs, spare)
    number[kept] = np.arange(len(kept)) + (np.arange(len(kept)) >= spare)

    def of_arcs(values: np.ndarray, of_spare: float) -> np.ndarray:
        return np.insert(values[kept], spare, of_spare)

    pruned = Graph(
        len(nodes),
        np.searchsorted(nodes, of_arcs(graph.tail, 0)),
        np.searchsorted(nodes, of_arcs(graph.head, graph.nodes - 1)),
        of_arcs(graph.activity, -1),
        of_arcs(graph.sign, 0),
        of_arcs(graph.lag, -sign * np.inf),
        of_arcs(graph.kind, 0),
        number[graph.carrier],
        number[graph.gate],
        np.where(graph.holder >= 0, number[graph.holder], -1),
    )
    return pruned, number


def pruned_model(model: "Model", with_cutset: bool) -> "Model":
    """For building a program, and nothing else. It keeps the facts by which the whole model's methods were chosen."""
    live, graph, pruned = ~model.idle_arcs, model.graph, copy.copy(model)
    for name, member in vars(type(model)).items():
        if isinstance(member, cached_property):
            vars(pruned).pop(name, None)
    pruned.graph, number = _without(graph, live, model.sign)
    pruned.undrawn = ~np.isin(np.arange(len(model.network)), graph.activity[live & (graph.sign != 0)])
    pruned.plain, pruned.slack = model.plain & ~pruned.undrawn, model.slack
    pruned.on_every_path = model.on_every_path
    pruned.tying_arcs = np.isin(np.arange(pruned.graph.arcs), number[model.tying_arcs & live])
    if with_cutset:
        pruned.cutset = number[model.cutset[live[model.cutset]]]
    return pruned
