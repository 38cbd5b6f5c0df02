"""The time-cost trade-off (Bowman 1994): optimise on one fixed set of draws, and report on another."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from sanray.analysis.controls import Controls, read_controls
from sanray.analysis.descent import minimise, stages
from sanray.analysis.goal import PROBABILITIES, Goal, make_goal
from sanray.analysis.least_cost import OutOfReach, least_cost
from sanray.analysis.objective import Objective
from sanray.analysis.outcome import described, report, subject, table_of_plans
from sanray.analysis.problem import Row, single_measure
from sanray.analysis.trade_offs import TradeOff
from sanray.arrays import Floats
from sanray.errors import InputError, SanrayWarning
from sanray.network.globs import chosen_activities
from sanray.network.graph import build_graph
from sanray.network.model import Network, positions
from sanray.network.numbers import Numbers
from sanray.network.parameters import Parameters
from sanray.network.ties import tying_arcs
from sanray.request import Request

_MEASURES = ("mean", "quantile", "cost_mean", "cost_quantile")
_CORNERS = (
    "Some controls move constant durations on paths that can tie. The objective has corners there, at which the search "
    "may stop short of the best values. Random durations, as from uncertainty=pert, round them off."
)


def crash(network: Network, request: Request, table: object, budgets: Sequence[float] | None, n: int) -> pa.Table:
    """A row for each budget and control. The estimates are those of a run with the values found and the same seed."""
    measure = _checked_measure(network, request, with_target=False)
    controls = read_controls(table, network, request.params, measure.startswith("cost_"))
    _check_budgets(budgets, controls)
    objective = Objective(network, request, controls)
    if _has_corners(network, request, controls):
        warnings.warn(_CORNERS, SanrayWarning, stacklevel=2)

    found: dict[float | None, list[Row]] = {}
    start, level = controls.start, request.levels[0] if measure.endswith("quantile") else None
    for budget in [None] if budgets is None else sorted(set(budgets)):
        spent = objective.replications
        for size in stages(n):
            start, converged = minimise(TradeOff(objective, size, controls, budget), start)
        row, unseen = report(network, request, controls, start, n, level)
        row["converged"] = _vouched_for(converged, unseen, "" if budget is None else f" for the budget {budget:g}")
        row["objective"] = row["estimate"] + (row["total_cost"] if budget is None else 0.0)
        row |= {"budget": budget, "replications": objective.replications - spent}
        found[budget] = _by_control(row, controls, start)
    asked = [None] if budgets is None else dict.fromkeys(budgets)
    return table_of_plans([row for budget in asked for row in found[budget]])


def crash_to_targets(
    network: Network, request: Request, table: object, targets: Sequence[float | str], n: int
) -> pa.Table:
    """A row for each target and control. A target that is text is a date."""
    measure = _checked_measure(network, request, with_target=True)
    controls = read_controls(table, network, request.params, measure.startswith("cost_"))
    if not targets:
        raise InputError("target is empty. Give at least one, or leave the key out.")
    goals = [make_goal(network, request, controls, target, n) for target in targets]
    if _has_corners(network, request, controls):
        warnings.warn(_CORNERS, SanrayWarning, stacklevel=2)
    plans = (_to_target(network, goal, controls, n, target) for goal, target in zip(goals, targets, strict=True))
    return table_of_plans([row for plan in plans for row in plan])


def _to_target(network: Network, goal: Goal, controls: Controls, n: int, typed: float | str) -> list[Row]:
    found, target = least_cost(network, goal, controls, n), typed if isinstance(typed, str) else f"{typed:.12g}"
    if isinstance(found, OutOfReach):
        row, _ = report(network, goal.request, controls, found.best, n, goal.chance)
        where = "every control at its low" if (found.best == controls.low).all() else "the best values found"
        doubt = " Its interval reaches the target, so a larger n may meet it." if row["ci_low"] <= goal.target else ""
        raise InputError(
            f"The target {target} cannot be met. The best that can be had is {subject(row)} = {described(row)}, "
            f"with {where}, at a cost of {row['total_cost']:.6g}.{doubt}"
        )
    row, unseen = report(network, goal.request, controls, found.values, n, goal.chance)
    sure = math.isfinite(found.cost_high)
    contradicted = row["ci_low"] > goal.target + 1e-12 * abs(goal.target)
    if contradicted:
        message = f"On fresh draws, the values found miss the target {target}: {subject(row)} = {described(row)}."
        warnings.warn(f"{message} Raise n.", SanrayWarning, stacklevel=3)
    elif not sure:
        message = f"The target {target} is too near the best that can be had to be sure that it is met. Raise n."
        warnings.warn(message, SanrayWarning, stacklevel=3)
    row |= {"target": goal.target, "target_date": goal.date, "met": sure and not contradicted}
    row |= {"total_cost_low": found.cost_low, "total_cost_high": found.cost_high, "objective": row["total_cost"]}
    row["converged"] = _vouched_for(found.converged, unseen, f" for the target {target}")
    row |= {"sampler": goal.request.sampler, "replications": goal.search.replications + goal.calibration.replications}
    return _by_control(row, controls, found.values)


def _vouched_for(converged: bool, unseen: str | None, where: str) -> bool:
    if unseen or not converged:
        why = unseen or "The values are allowed, but better ones may exist."
        warnings.warn(f"The search did not converge{where}. {why}", SanrayWarning, stacklevel=3)
    return converged and not unseen


def _by_control(row: Row, controls: Controls, at: Floats) -> list[Row]:
    entries = zip(controls.names, at.tolist(), controls.costs(at).tolist(), strict=True)
    return [row | {"parameter": name, "value": value, "cost": cost} for name, value, cost in entries]


def _checked_measure(network: Network, request: Request, with_target: bool) -> str:
    measure = single_measure(request)
    if with_target and measure not in (*_MEASURES, *PROBABILITIES):
        raise InputError(f"crash takes no target for '{measure}'. Use {', '.join((*_MEASURES, *PROBABILITIES))}.")
    if not with_target and measure not in _MEASURES:
        hint = f" For the least cost at which a {measure} is at most x, add target=x." * (measure in PROBABILITIES)
        raise InputError(f"crash minimises the mean or a quantile, not '{measure}'. Use {', '.join(_MEASURES)}.{hint}")
    if measure.endswith("quantile") and len(request.levels) != 1:
        raise InputError("crash takes one quantile. Name its level, such as levels=0.8.")
    if measure == "tail" and len(request.times) != 1:
        raise InputError("crash takes one tail. Name its time, such as times=200.")
    if measure == "criticality" and len(chosen_activities(network, request.activities, "activities")) != 1:
        raise InputError(f"crash takes one criticality. Name its activity, such as activities={network.ids[0]}.")
    return measure


def _check_budgets(budgets: Sequence[float] | None, controls: Controls) -> None:
    if budgets is None:
        return
    if not budgets:
        raise InputError("budget is empty. Give at least one, or leave the key out.")
    least = controls.costs(controls.high).sum()
    if min(budgets) < least * (1 - 1e-12):
        raise InputError(
            f"The budget {min(budgets):g} is infeasible: the cheapest choice, with every control at its high, "
            f"costs {least:.6g}."
        )


def _has_corners(network: Network, request: Request, controls: Controls) -> bool:
    """Whether a control moves a constant that competes with other constants, with nothing random to smooth them."""
    params = {**request.params, **dict(zip(controls.names, controls.high, strict=True))}
    parameters = Parameters(network, params)
    durations, graph = parameters.durations(), build_graph(network)
    moved = np.zeros(len(network), bool)
    moved[[position for name in controls.names for position, _ in parameters.cells_of(name)]] = True
    moved[_struck_by_constants(Numbers(network, params), controls)] = True
    lengths = graph.lag + graph.sign * np.where(moved, np.nan, durations.mean)[graph.activity]
    tying = tying_arcs(graph, graph.by_arc(durations.sd == 0, True), np.where(graph.sign == 0, graph.lag, lengths))
    return bool((tying[graph.carrier] & moved & (durations.mean != 0)).any())


def _struck_by_constants(numbers: Numbers, controls: Controls) -> list[int]:
    """The activities of the risks whose impact is a controlled constant."""
    fed, sd = {row for name in controls.names for row, _ in numbers.cells_of(name)}, numbers.durations().sd
    impacts = zip(numbers.table.risks, numbers.table.impact.tolist(), strict=True)
    place = positions(numbers.network)
    return [place[id_] for risk, row in impacts if row in fed and sd[row] == 0 for id_ in risk.activities]
