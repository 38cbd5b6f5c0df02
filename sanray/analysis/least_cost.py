"""The cheapest values of the controls that meet a target, and how much cheaper the true optimum may be.

One sample chooses how to share the spending. A second and larger one, which that choice cannot have fitted, sets how
much is spent: enough for the upper end of the measure's interval to meet the target. So the cost is a 97.5% upper bound
on the least. The lower bound is the cost at which the lower end of the first sample's interval meets the target, since
a sample's own optimum errs on the cheap side (Mak, Morton and Wood 1999).
"""

import math
from typing import NamedTuple

import numpy as np

from sanray.analysis.controls import Controls
from sanray.analysis.descent import GROWTH, minimise, stages
from sanray.analysis.frontier import Frontier
from sanray.analysis.goal import Goal
from sanray.analysis.problem import single_measure
from sanray.analysis.trade_offs import LeastCost, TradeOff
from sanray.arrays import Bools, Floats
from sanray.network.globs import chosen_activities
from sanray.network.graph import build_graph
from sanray.network.model import Network
from sanray.network.parameters import Parameters

_CLEARLY = 2  # widths of an interval


class Cheapest(NamedTuple):
    values: Floats
    cost_low: float
    cost_high: float  # infinite if the sample cannot show that the target is met at all
    converged: bool


class OutOfReach(NamedTuple):
    best: Floats


def least_cost(network: Network, goal: Goal, controls: Controls, n: int) -> Cheapest | OutOfReach:
    sizes = stages(n, goal.smallest_sample)
    calibration = Frontier(goal.calibration, GROWTH * n, controls, goal.limit, controls.low)

    def meets(values: Floats) -> tuple[bool, bool]:
        """By the estimate, and surely."""
        for size in (sizes[0], calibration.n):  # a small sample settles most cases
            readings = goal.calibration.read(values[None], size)
            if abs(readings.estimate[0] - goal.limit) > _CLEARLY * (readings.high[0] - readings.low[0]) > 0:
                break
        return calibration.is_within(readings.estimate[0]), calibration.is_within(readings.high[0])

    def cost(values: Floats) -> float:
        return float(controls.costs(values).sum())

    if meets(controls.high)[1]:
        return Cheapest(controls.high, cost(controls.high), cost(controls.high), True)
    safest, sure = controls.low, meets(controls.low)[1]
    if not sure:
        safest = _least_measure(network, goal, controls, n)
        possible, sure = meets(safest)
        if not possible:
            return OutOfReach(safest)

    found = controls.start
    for size in sizes:
        # A sample in which the target is just out of reach gets as near as it can.
        limit = max(goal.limit, goal.search.estimates(safest[None], size)[0])
        search = Frontier(goal.search, size, controls, limit, safest)
        found, converged = minimise(LeastCost(search), found)
    gradient = goal.search.evaluate(found, n).gradient
    lowest = cost(search._replace(limit=goal.limit).slide(found, "low", gradient=gradient))
    values = calibration._replace(safest=safest).slide(found, "high" if sure else "estimate", gradient=gradient)
    # Where the measure has no slope, as at a jump, nothing says how the money is best shared.
    converged = converged and (bool(gradient.any()) or not _shares_money(controls, found))
    return Cheapest(values, min(lowest, cost(values)), cost(values) if sure else math.inf, converged)


def _shares_money(controls: Controls, values: Floats) -> bool:
    choices = (controls.rate > 0) & (controls.low < controls.high)
    return bool(choices.sum() > 1 and (values < controls.high)[choices].any())


def _least_measure(network: Network, goal: Goal, controls: Controls, n: int) -> Floats:
    """Whatever it costs. That need not be with every control at its low: a shorter rival raises a criticality."""
    sizes, starts = stages(n, goal.smallest_sample), [controls.low, controls.start, controls.high]
    if single_measure(goal.request) == "criticality":
        starts.insert(0, np.where(_shares_a_path(network, goal, controls), controls.low, controls.high))
    best = starts[int(np.nan_to_num(goal.search.estimates(np.array(starts), sizes[0]), nan=np.inf).argmin())]
    free = controls._replace(rate=np.zeros(len(best)))
    for size in sizes:
        best, _ = minimise(TradeOff(goal.search, size, free, None), best)
    return best


def _shares_a_path(network: Network, goal: Goal, controls: Controls) -> Bools:
    """For each control, whether it feeds the goal's activity, or one that comes before or after that."""
    graph, (position,) = build_graph(network), chosen_activities(network, goal.request.activities, "activities")
    arc, arcs = graph.carrier[position], list(zip(graph.tail.tolist(), graph.head.tolist(), strict=True))
    before, after = np.arange(graph.nodes) == graph.tail[arc], np.arange(graph.nodes) == graph.head[arc]
    for tail, head in arcs:
        after[head] |= after[tail]
    for tail, head in reversed(arcs):
        before[tail] |= before[head]
    shares = (before[graph.head] | after[graph.tail] | (np.arange(graph.arcs) == arc))[graph.carrier]
    parameters = Parameters(network, {**goal.request.params, **dict(zip(controls.names, controls.high, strict=True))})
    return np.array([any(shares[fed] for fed, _ in parameters.cells_of(name)) for name in controls.names])
