"""SciPy's optimisers on a sample average, within bounds and perhaps one constraint."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import optimize

from sanray.analysis.trade_offs import TradeOff
from sanray.arrays import Floats

_Function = Callable[[Floats], tuple[float, Floats]]  # a value and its gradient

GROWTH = 8  # of the sample, from one stage of the search to the next
_SMALLEST_STAGE = 1000
_STEPS_IN_A_ROUND = 10  # a round that gains less than this many negligible steps is the last
_MOST_ROUNDS = 12
_MOST_ITERATIONS = 300
_MOST_IDLE = 5  # iterations in a row that gain nothing
_MOST_PRICES = 20
_MOST_POLLED = 12  # controls
_POLL_STEPS = (-1, -0.1, 0.1, 1)  # of a control's range
_MOST_FOR_SLSQP = 300  # controls: its work grows with their cube


def minimise(problem: TradeOff, start: Floats) -> tuple[Floats, bool]:
    """Values within the bounds and the limit, and whether a fresh start from them gained nothing.

    An optimiser's own verdict is no guide: a sample average has tiny corners, at which line searches give up.
    """
    controls, exact = problem.controls, problem.sample.exact_gradient
    descend = _lagrangian if len(start) > _MOST_FOR_SLSQP else _slsqp if exact else _watched_slsqp
    best = problem.values(problem.allowed(problem.coordinates(start)))
    if (controls.low == controls.high).all():
        return best, True
    for _ in range(_MOST_ROUNDS):
        if not np.isfinite(problem.measure(problem.coordinates(best))[1]).all():
            break
        origin = problem.recentre(best)
        found = problem.allowed(descend(problem, origin))
        gain = problem.objective(origin)[0] - problem.objective(found)[0]
        found = found if gain > 0 else origin
        best = problem.values(found)
        if gain > _STEPS_IN_A_ROUND * problem.tolerance(found):
            continue
        better = _poll(problem, found) if problem.sample.doubts_gradient else None
        if better is None:
            return best, True
        best = better
    return best, False


def _poll(problem: TradeOff, z: Floats) -> Floats | None:
    """Better values, if moving one control finds any. It takes no gradient's word, and tries the least sure first."""
    controls, here = problem.controls, problem.values(z)
    polled = np.argsort(-problem.evaluation(z).doubt, kind="stable")[:_MOST_POLLED]
    moves = [(controls.high - controls.low) * (np.arange(len(here)) == control) for control in polled]
    points = np.array([here + share * move for move in moves for share in _POLL_STEPS])
    better, objective = problem.best_of(points.clip(controls.low, controls.high))
    return better if problem.objective(z)[0] - objective > _STEPS_IN_A_ROUND * problem.tolerance(z) else None


def _scaled(function: _Function, level: float, unit: float) -> _Function:
    def scaled(z: Floats) -> tuple[float, Floats]:
        value, gradient = function(z)
        return (value - level) / unit, gradient / unit

    return scaled


def _slsqp(problem: TradeOff, z: Floats, callback: Callable[[Floats], None] | None = None) -> Floats:
    constraints = []
    if problem.limit is not None:
        room = _scaled(problem.constraint, problem.limit, -(float(np.abs(problem.constraint(z)[1]).max()) or 1.0))
        constraints = [{"type": "ineq", "fun": lambda z: room(z)[0], "jac": lambda z: room(z)[1]}]
    return optimize.minimize(
        problem.objective,
        z,
        jac=True,
        method="SLSQP",
        bounds=problem.bounds,
        constraints=constraints,
        callback=callback,
        options={"ftol": problem.tolerance(z), "maxiter": _MOST_ITERATIONS},
    ).x


class _StalledError(Exception):
    pass


def _watched_slsqp(problem: TradeOff, z: Floats) -> Floats:
    """The best point visited. Where the measure jumps, as a quantile does at a gap, SLSQP never stops by itself."""
    visited, idle = [(problem.objective(z)[0], z)], 0
    tolerance = problem.tolerance(z)

    def watch(point: Floats) -> None:
        nonlocal idle
        point = problem.allowed(point)
        value = problem.objective(point)[0]
        idle = 0 if value < min(seen for seen, _ in visited) - tolerance else idle + 1
        visited.append((value, point))
        if idle == _MOST_IDLE:
            raise _StalledError

    with suppress(_StalledError):
        watch(_slsqp(problem, z, watch))
    return min(visited, key=lambda visit: visit[0])[1]


def _lbfgs(problem: TradeOff, z: Floats, function: _Function) -> Floats:
    history = [0.0]

    def stop_when_flat(intermediate_result: optimize.OptimizeResult) -> None:
        history.append(intermediate_result.fun)
        if len(history) > 2 and history[-3] - history[-1] < 1e-3:
            raise StopIteration

    return optimize.minimize(
        _scaled(function, function(z)[0], 1e3 * problem.tolerance(z)),
        z,
        jac=True,
        method="L-BFGS-B",
        bounds=problem.bounds,
        callback=stop_when_flat,
        options={"ftol": 0, "gtol": 0, "maxcor": 30, "maxls": 10, "maxiter": _MOST_ITERATIONS},
    ).x


def _lagrangian(problem: TradeOff, z: Floats) -> Floats:
    """L-BFGS-B, with the limit in an augmented Lagrangian. It takes more evaluations, but its own work is linear."""
    limit, gradient, slopes = problem.limit, problem.objective(z)[1], problem.constraint(z)[1]
    if limit is None or not slopes.any() or not gradient.any():
        return _lbfgs(problem, z, problem.objective)
    inside = (z > problem.bounds.lb) & (z < problem.bounds.ub) & (slopes != 0)
    inside = inside if inside.any() else slopes != 0
    price = max(0.0, -(gradient[inside] @ slopes[inside]) / (slopes[inside] @ slopes[inside]))
    stiffness = 10 / (slopes[inside] @ slopes[inside])  # ten times the curvature that the coordinates aim at

    def penalised(z: Floats) -> tuple[float, Floats]:
        (value, gradient), (used, slopes) = problem.objective(z), problem.constraint(z)
        charge = max(0.0, price + stiffness * (used - limit))
        return value + charge**2 / (2 * stiffness), gradient + charge * slopes

    for _ in range(_MOST_PRICES):
        z = _lbfgs(problem, z, penalised)
        excess = problem.constraint(z)[0] - limit
        previous, price = price, max(0.0, price + stiffness * excess)
        if max(previous, price) * abs(excess) < _STEPS_IN_A_ROUND * problem.tolerance(z) or previous == price == 0:
            break
        stiffness *= 2
    return z


def stages(n: int, least: float = 0.0) -> list[int]:
    """The sizes of the samples to search on in turn. Small ones do most of the way, cheaply."""
    return [*stages(n // GROWTH, least), n] if n // GROWTH >= max(_SMALLEST_STAGE, least) else [n]
