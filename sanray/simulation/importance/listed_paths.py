"""Components that follow a list of paths, each tilted so that it is late about half the time.

They make sure of every path that could be late by itself, however many routes lie beside it (after Juneja, Karandikar
and Shahabuddin 2007). The list holds the best path through each arc, at each of 16 values of θ.
"""

import math
from typing import NamedTuple

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.kernels.importance.aiming import Routes, add_to_arcs, exp, sum_routes
from sanray.kernels.simd.lanes import WIDTH
from sanray.kernels.simd.program import call
from sanray.sampling.keys import mix
from sanray.simulation.importance.binned import NO_WAY
from sanray.simulation.importance.components import Part, make_component
from sanray.simulation.importance.tilts import Tilts
from sanray.simulation.rows import indices

_PATHS_AT_ONCE = 4096
_PAST = 0.25  # standard deviations by which a tilted path's mean passes t. With 0, an atom at t would hold it there
_JUMP, _MOST_JUMPS, _FINER = 3.0, 4, 2 * WIDTH  # in standard deviations; steps of the grid; values of θ in each
_GROUPS, _ALIKE = 4, 1.5  # components, and the ratio within which their paths' θ lie
# A bound can flatter a path that has an atom near t. So the leading paths also get a share by their rank alone.
_RANKED, _BY_RANK, _RANKED_WITHIN = 64, 0.1, math.log(1e16)
_LEAST_SHARE, _EVENLY = 1e-6, 0.2


class Listed(NamedTuple):
    """The paths that can be late, the likeliest first."""

    routes: Routes
    log_bound: Floats  # of the chance that each is late: the least Π M exp(−θt)
    theta: Floats

    @property
    def log_total(self) -> float:
        return float(self.log_bound[0]) + math.log(exp(self.log_bound - self.log_bound[0]).sum())


def _some(routes: Routes, chosen: Ints | slice) -> Routes:
    return routes._replace(arc=routes.arc[chosen], lane=routes.lane[chosen])


def _sums(routes: Routes, place: Ints, of_arcs: Floats) -> Floats:
    sums = np.zeros((len(routes.arc), *of_arcs.shape[1:]))
    at_nodes = np.zeros((2, len(routes.into), of_arcs[0].size))
    call(sum_routes, routes, indices(place), of_arcs[0].size // WIDTH, of_arcs, *at_nodes, sums)
    return sums


def _distinct_routes(tilts: Tilts, lengths: Floats) -> tuple[Routes, Floats]:
    """The longest of those with the same random arcs, if it can be late; and by how much each one's tops pass t."""
    structure, random = tilts.binned.structure, tilts.binned.random
    graph, lengths = structure.graph, lengths[:, :: lengths.shape[1] // WIDTH]
    (early, into), (late, out_of) = structure.sweep(lengths, False), structure.sweep(lengths, True)
    # The best path through the best arc into a node is also that through the best arc out of it.
    new = (into[graph.head] != np.arange(graph.arcs)[:, None]) | (graph.head == graph.nodes - 1)[:, None]
    lane, arc = (new & (early[graph.tail] > NO_WAY) & (late[graph.head] > NO_WAY)).T.nonzero()
    routes = Routes(indices(arc), indices(lane), into, out_of, structure.tail, structure.head)
    marks = np.zeros((graph.arcs, WIDTH))
    marks[:, 0] = tilts.top
    marks[random, 1:3] = mix(np.arange(1, 2 * len(random) + 1, dtype=np.uint64)).reshape(-1, 2) >> np.uint64(32)
    top, *name = _sums(routes, np.arange(graph.arcs), marks)[:, :3].T
    order = np.lexsort((-top, *name))
    first = np.append(True, (np.diff(name[0][order]) != 0) | (np.diff(name[1][order]) != 0))
    kept = np.sort(order[first & (top[order] > tilts.time)])
    return _some(routes, kept), top[kept] - tilts.time


class _Aims(NamedTuple):
    """Of some paths."""

    log_bound: Floats
    theta: Floats
    jump: Ints  # the step of the grid within which the tilted mean jumps past t, if it does; else 0


def _aim_each(thetas: Floats, sums: Floats, room: Floats) -> _Aims:
    """From the paths' sums of a table of tilts. `room` is by how much their tops pass t."""
    log_bounds, sd = sums[:, 0] + thetas * room[:, None], np.sqrt(sums[:, 2])
    passing = sums[:, 1] + room[:, None] - _PAST * sd
    above, path = np.argmax(passing >= 0, axis=1), np.arange(len(room))
    below = np.maximum(above - 1, 0)
    rise = passing[path, above] - passing[path, below]
    between = thetas[below] - passing[path, below] / np.where(above > 0, rise, 1.0) * (thetas[above] - thetas[below])
    theta = np.where(passing[path, above] >= 0, between, thetas[log_bounds.argmin(axis=1)])
    jumps = rise > _JUMP * np.minimum(sd[path, below], sd[path, above])
    return _Aims(np.minimum(log_bounds.min(axis=1), 0.0), theta, above * jumps)


def _aim_all(tilts: Tilts, routes: Routes, room: Floats, thetas: Floats, table: Floats) -> _Aims:
    place = np.full(len(tilts.top), -1)
    place[tilts.binned.random] = np.arange(len(tilts.binned.random))
    chunks = (slice(first, first + _PATHS_AT_ONCE) for first in range(0, max(len(room), 1), _PATHS_AT_ONCE))
    found = (_aim_each(thetas, _sums(_some(routes, chunk), place, table), room[chunk]) for chunk in chunks)
    return _Aims._make(map(np.concatenate, zip(*found, strict=True)))


def list_paths(tilts: Tilts, lengths: Floats) -> Listed:
    """Where a rare outcome makes a leading path's mean jump between two values of θ, the grid is made finer."""
    routes, room = _distinct_routes(tilts, lengths)
    log_bound, theta, jump = _aim_all(tilts, routes, room, tilts.thetas, tilts.table)
    leading = jump[np.argsort(-log_bound, kind="stable")[:_RANKED]]
    for step in list(dict.fromkeys(leading[leading > 0].tolist()))[:_MOST_JUMPS]:
        chosen, (low, high) = (jump == step).nonzero()[0], tilts.thetas[step - 1 : step + 1]
        thetas = low + (high - low) * np.arange(_FINER) / (_FINER - 1)
        finer = _aim_all(tilts, _some(routes, chosen), room[chosen], thetas, tilts.tabulate(thetas))
        log_bound[chosen], theta[chosen] = np.minimum(log_bound[chosen], finer.log_bound), finer.theta
    order = np.argsort(-log_bound, kind="stable")
    return Listed(_some(routes, order), log_bound[order], theta[order])


def _shares(log_bound: Floats) -> Floats:
    """Mostly by the root of the bound, so that the lesser paths are seen too."""
    root, rank = exp((log_bound - log_bound[0]) / 2), np.arange(1, len(log_bound) + 1)
    by_rank = ((rank <= _RANKED) & (log_bound > log_bound[0] - _RANKED_WITHIN)) / rank
    return (1 - _BY_RANK) * root / root.sum() + _BY_RANK * by_rank / by_rank.sum()


def _groups(theta: Floats) -> Ints:
    """The likeliest path that is like no leader becomes one, and each path joins the nearest."""
    distance, group = np.full(len(theta), np.inf), np.zeros(len(theta), np.int64)
    for number in range(_GROUPS):
        if (distance > _ALIKE).any():
            leader = theta[np.argmax(distance > _ALIKE)]
            ratio = np.maximum(theta / leader, leader / theta)
            group, distance = np.where(ratio < distance, number, group), np.minimum(ratio, distance)
    return group


def listed_parts(tilts: Tilts, listed: Listed) -> list[Part]:
    """Their shares add up to 1."""
    share = _shares(listed.log_bound)
    kept = (share >= min(_LEAST_SHARE, share[0])).nonzero()[0]
    share, theta = share[kept], listed.theta[kept]
    group, of_paths, of_arcs = _groups(theta), np.zeros((len(kept), WIDTH)), np.zeros((len(tilts.top), WIDTH))
    for column, value in enumerate((share, share * share, share * share * theta)):
        of_paths[np.arange(len(kept)), _GROUPS * column + group] = value
    call(add_to_arcs, _some(listed.routes, kept), of_paths, of_arcs)
    totals, parts = np.bincount(group, share), []
    for number, total in enumerate(totals):
        flow, weight, weighted = of_arcs[:, number::_GROUPS].T[:3]
        component = make_component(tilts, flow, weighted / np.maximum(weight, 1e-300))
        parts.append(((1 - _EVENLY) * total / totals.sum() + _EVENLY / len(totals), component))
    return parts
