"""dP(T > t)/dθ by smoothed perturbation analysis.

A duration that is smooth in θ gives −∂F_i(t − L_i)/∂θ · 1{A_i ≤ t} (Fu 2006). For one whose atoms move that is a false
0, and for a narrow one it is 0 in all but a few replications. So the others smooth those: each gets the density's terms
of the paths that it lies on, times its own slope.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from sanray.arrays import Bools, Floats, Ints
from sanray.estimators.base import Refusal
from sanray.estimators.gradients.path_slopes import Stage, Used, always, flow_stages, tangent_stages
from sanray.estimators.shared.crossings import Crossings, Paths, crossing_length, crossing_rates
from sanray.estimators.shared.rates import SPIKED, STEEPEST, Rates, density_refusals, has_pole, only_spikes_smooth
from sanray.estimators.shared.spikes import narrow, narrow_at
from sanray.kernels.laws.curves import Sums, standardised, summed
from sanray.kernels.passes.cpm import Arcs, drawn
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import to_bits, where
from sanray.kernels.simd.program import new_rows
from sanray.kernels.simd.spans import Indices, Rows, Table
from sanray.kernels.tallies.tally import Tallies, tally
from sanray.model.model import Model
from sanray.model.targets import Targets
from sanray.network.durations import Durations
from sanray.simulation.laws import curves, slopes
from sanray.simulation.records import of_shape
from sanray.simulation.rows import indices, later_columns
from sanray.simulation.workspace import Workspace


@kernel
def _add_own_rates(
    times: Table,
    at: int,
    own: Arcs,
    crossings: Crossings,
    frames: Table,
    rates: Rows,
    places: Indices,
    owners: Indices,
    used: Table,
    slope: Sums,
    totals: Rows,
) -> None:
    for term in range(len(places)):
        k = places[term]
        crosses = rates[k] != 0.0
        if to_bits(crosses) and used[term]:
            z = standardised(frames, k, crossing_length(crossings, k, times[at]))
            moved = summed(slope, term, where(crosses, z, drawn(own, crossings.carrier[k])))
            totals[owners[term]] += where(crosses, rates[k] * moved, 0.0)


@kernel
def _weigh_crossings(own: Arcs, weights: Rows, crossings: Crossings, rates: Rows) -> None:
    """A crossing does not depend on its own draw, so it has the weight of the others. Most runs have no `weights`."""
    for k in range(len(crossings.arc) if len(weights) else 0):
        rates[k] *= weights[own.row[crossings.carrier[k]]]


def _weights(work: Workspace) -> tuple[Arcs, Floats]:
    return work.schedule.arcs, work.tilted.weights_without_each if work.model.request.weighted else new_rows(0)


@kernel
def _add_jumps(
    times: Table,
    at: int,
    own: Arcs,
    weights: Rows,
    crossings: Crossings,
    by_chance: Table,
    rates: Rows,
    owners: Indices,
    totals: Rows,
) -> None:
    crossing_rates(crossings, by_chance, times, at, rates)
    _weigh_crossings(own, weights, crossings, rates)
    for k in range(len(owners)):
        totals[owners[k]] += crossings.direction[k] * rates[k]


@kernel
def tally_totals(totals: Rows, tallies: Tallies) -> None:
    for column in range(len(totals)):
        if to_bits(totals[column] != 0.0):
            tally(tallies, column, totals[column])
            totals[column] = 0.0


def _kinds(targets: Targets) -> tuple[Bools, Bools, Bools]:
    """The terms that are smooth in their parameter, those that jump with it, and those that others must smooth."""
    model, motion, at = targets.model, targets.motion, targets.position
    smooth = model.continuous[at] | (model.has_density[at] & model.random[at] & ~motion.lower_edge)
    return motion.moves & smooth, motion.jumps, motion.moves & ~smooth & ~motion.jumps


def _tied_together(targets: Targets) -> Bools:
    """The terms whose parameter moves several atoms over which paths may tie. Each such parameter takes a pass."""
    carried = _kinds(targets)[2]
    several = carried & (np.bincount(targets.owner[carried], minlength=targets.count) > 1)[targets.owner]
    return several & targets.tying if several.any() else several


def slope_refusals(targets: Targets, target_of_row: Ints, times: Floats | None) -> Iterator[Refusal]:
    model, motion = targets.model, targets.motion
    _, jumping, carried = _kinds(targets)

    def rows(terms: Bools) -> Bools:
        return targets.any(terms)[target_of_row]

    yield from ((refused[target_of_row], reason) for refused, reason in targets.underivable())
    yield rows(only_spikes_smooth(model)[targets.position]), SPIKED
    yield rows(jumping & (motion.location | motion.scale)), "the parameter both moves an atom and changes its chance"
    if carried.any():
        for refused, reason in density_refusals(model, times):
            yield rows(carried) & refused, f"the tail jumps with this duration, and {reason}"


def slope_cost(targets: Targets, times: int) -> float:
    passes = 1 + 2 * int(targets.any(_tied_together(targets)).sum())
    return targets.model.graph.arcs * (3.0 + times * passes) + 3.0 * times * len(targets.model.network)


def largest_slopes(targets: Targets, values: Floats, spread: Floats, spike: Floats, target_of_row: Ints) -> Floats:
    """By point and row, roughly the most that one replication gives, where the density's terms can reach `spike`."""
    sizes = targets.sizes(values)[:, target_of_row]
    by_chance = targets.by_chance[target_of_row]  # a hit is then 1, however small the risk
    return np.maximum(sizes * np.maximum(STEEPEST / spread, spike * ~by_chance), by_chance)


def own_stages(
    paths: Paths, rates: Rates, of_crossings: Floats, terms: Targets, totals: Floats, used: Used = always
) -> list[Stage]:
    """Each term's own crossings, times its slope there."""
    if not len(terms.position):
        return []
    which, arcs, signs = paths.arcs_of(terms.position)
    crossing = rates.crossings, rates.curves, of_crossings, indices(rates.place[arcs])
    terms = terms.only(which)
    by_term = indices(terms.owner), used(terms), slopes(paths.work, terms, signs)
    return [(_add_own_rates, paths.work.schedule.arcs, *crossing, *by_term, totals)]


def _jump_stages(paths: Paths, terms: Targets, totals: Floats) -> list[Stage]:
    if not len(terms.position):
        return []
    which = paths.arcs_of(terms.position)[0]
    pick = of_shape("cdf_by_shape", 0)
    by_chance = curves(paths.work, terms.position[which], pick, lambda d: -np.sign(d.standard.scale))
    crossings = paths.crossings(terms.position)
    rates, owners = new_rows(len(which)), indices(terms.owner[which])
    return [(_add_jumps, *_weights(paths.work), crossings, by_chance, rates, owners, totals)]


def _widths_vary(model: Model) -> bool:
    def widths(durations: Durations) -> Floats:
        return np.stack([durations.sd, has_pole(durations)], axis=1)

    return bool((model.space.greatest(widths) != -model.space.greatest(lambda d: -widths(d))).any())


def _used_at_each_point(work: Workspace, sharing: bool, terms: Targets) -> Floats:
    """A duration is smoothed by the others only where it is narrow, so that a point does not depend on its sweep."""
    model, at, carried = work.model, terms.position, _kinds(terms)[2]

    def changes(values: Floats) -> tuple[Ints, Floats]:
        shares = narrow_at(model, values)[:, at] | model.space.tables(lambda d, _: has_pole(d), at, values) | carried
        return np.arange(len(at)), (shares == sharing).astype(np.float64)

    table = work.keep(np.zeros(len(at)))
    work.varying.append((table, changes))
    return table


def add_tail_slopes(
    paths: Paths, targets: Targets, times: Any, count: int, with_density: bool, tallies: Tallies
) -> None:
    """At each of `count` times: a column for each parameter, and then one for the density.

    `with_density`, every duration gets the density's terms of its paths. The two then share most of their noise, which
    their ratio loses: a shift of an activity on every path gives exactly 1.
    """
    work, model, totals = paths.work, paths.work.model, new_rows(targets.count)
    (smooth, jumping, carried), tied = _kinds(targets), _tied_together(targets)
    alone = smooth & ~(with_density | narrow(model) | model.ever(has_pole))[targets.position]
    sharing = (smooth | carried) & ~alone
    by_itself: Used = always
    by_all: Used = always
    if not with_density and _widths_vary(model) and (sharing & smooth).any():
        alone, by_itself, by_all = (
            smooth,
            partial(_used_at_each_point, work, False),
            partial(_used_at_each_point, work, True),
        )
    rates = Rates(paths, None if with_density or sharing.any() else targets.position[alone])
    timed = own_stages(paths, rates, rates.rates, targets.only(alone), totals, by_itself)
    timed += _jump_stages(paths, targets.only(jumping), totals)
    stages: list[Stage] = []
    if sharing.any():
        with_crossings = targets.only(sharing & model.has_density[targets.position])
        timed += own_stages(paths, rates, rates.weights, with_crossings, totals, by_all)
        stages += flow_stages(paths, rates, targets.only(sharing & ~tied), totals, by_all)
        stages += tangent_stages(paths, rates, targets.only(tied), totals)
    weighed = [rates.rates, *([rates.weights] if rates.weighted else [])] if model.request.weighted else []
    for at in range(count):
        first = at * (targets.count + 1)
        rates.add_at(times, at, later_columns(tallies, first + targets.count))
        for of_crossings in weighed:
            work.add(_weigh_crossings, *_weights(work), rates.crossings, of_crossings)
        for stage, *arguments in timed:
            work.add(stage, times, at, *arguments)
        for stage in stages:
            work.add(*stage)
        work.add(tally_totals, totals, later_columns(tallies, first))
