"""SciPy's optimisers on a sample average, within bounds and perhaps a budget."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize

from sanray.analysis.controls import Controls
from sanray.arrays import Bools, Floats

_Function = Callable[[Floats], tuple[float, Floats]]  # a value and its gradient

_NEGLIGIBLE = 0.002  # standard errors of the objective, gained in one step
_STEPS_IN_A_ROUND = 10  # a round that gains less than this many such steps is the last
_ROUNDING = 1e-8
_MOST_ROUNDS = 12
_MOST_ITERATIONS = 300
_MOST_PRICES = 20
_MOST_FOR_SLSQP = 300  # controls: its work grows with their cube


class Evaluation(NamedTuple):
    estimate: float
    stderr: float
    gradient: Floats


class _Problem:
    """Coordinates make the problem nearly round: logarithms for reciprocal costs, else shares of the range."""

    def __init__(self, evaluate: Callable[[Floats], Evaluation], controls: Controls, budget: float | None) -> None:
        self._evaluate, self.controls, self.budget = evaluate, controls, budget
        self._width = np.where(controls.high > controls.low, controls.high - controls.low, 1.0)
        self._known: dict[bytes, Evaluation] = {}
        self.bounds = optimize.Bounds(self.coordinates(controls.low), self.coordinates(controls.high))

    def coordinates(self, values: Floats) -> Floats:
        return np.log(values, out=(values - self.controls.low) / self._width, where=self.controls.reciprocal)

    def values(self, z: Floats) -> Floats:
        low, high = self.controls.low, self.controls.high
        inside = np.clip(np.exp(z, out=low + z * self._width, where=self.controls.reciprocal), low, high)
        return np.select([z <= self.bounds.lb + 1e-12, z >= self.bounds.ub - 1e-12], [low, high], inside)

    def _rates(self, values: Floats) -> Floats:
        return np.where(self.controls.reciprocal, values, self._width)

    def evaluation(self, z: Floats) -> Evaluation:
        values = self.values(z)
        if values.tobytes() not in self._known:
            self._known[values.tobytes()] = self._evaluate(values)
        return self._known[values.tobytes()]

    def cost(self, z: Floats) -> tuple[float, Floats]:
        values = self.values(z)
        return self.controls.costs(values).sum(), self.controls.cost_slopes(values) * self._rates(values)

    def objective(self, z: Floats) -> tuple[float, Floats]:
        estimate, _, gradient = self.evaluation(z)
        cost, slopes = self.cost(z) if self.budget is None else (0.0, 0.0)
        return estimate + cost, gradient * self._rates(self.values(z)) + slopes

    def tolerance(self, z: Floats) -> float:
        return max(_NEGLIGIBLE * self.evaluation(z).stderr, _ROUNDING * abs(self.objective(z)[0]), 1e-300)

    def movable(self, z: Floats, gradient: Floats) -> Bools:
        return np.where(gradient > 0, z > self.bounds.lb, z < self.bounds.ub)

    def affordable(self, z: Floats) -> Floats:
        """The first point within the budget on the way to the cheapest one."""
        z = np.clip(z, self.bounds.lb, self.bounds.ub)
        if self.budget is None or self.cost(z)[0] <= self.budget:
            return z
        dear, cheap = z, self.bounds.ub
        for _ in range(60):
            middle = (dear + cheap) / 2
            dear, cheap = (dear, middle) if self.cost(middle)[0] <= self.budget else (middle, cheap)
        return cheap


def minimise(
    evaluate: Callable[[Floats], Evaluation], controls: Controls, start: Floats, budget: float | None
) -> tuple[Floats, bool]:
    """Values within the bounds and the budget, and whether a fresh start from them gained nothing.

    An optimiser's own verdict is no guide: a sample average has tiny corners, at which line searches give up.
    """
    problem = _Problem(evaluate, controls, budget)
    descend = _slsqp if len(start) <= _MOST_FOR_SLSQP else _lagrangian
    z = problem.affordable(problem.coordinates(start))
    for _ in range(_MOST_ROUNDS if (controls.low < controls.high).any() else 0):
        found = problem.affordable(descend(problem, z))
        gain = problem.objective(z)[0] - problem.objective(found)[0]
        z = found if gain > 0 else z
        if gain <= _STEPS_IN_A_ROUND * problem.tolerance(z):
            return problem.values(z), True
    return problem.values(z), bool((controls.low == controls.high).all())


def _scaled(function: _Function, level: float, unit: float) -> _Function:
    def scaled(z: Floats) -> tuple[float, Floats]:
        value, gradient = function(z)
        return (value - level) / unit, gradient / unit

    return scaled


def _slsqp(problem: _Problem, z: Floats) -> Floats:
    level, gradient = problem.objective(z)
    # The first step is the gradient itself. This makes it of order 1, in the controls that can move.
    unit = float(np.abs(gradient[problem.movable(z, gradient)]).max(initial=0.0)) or 1.0
    constraints = []
    if problem.budget is not None:
        unspent = _scaled(problem.cost, problem.budget, -(float(np.abs(problem.cost(z)[1]).max()) or 1.0))
        constraints = [{"type": "ineq", "fun": lambda z: unspent(z)[0], "jac": lambda z: unspent(z)[1]}]
    return optimize.minimize(
        _scaled(problem.objective, level, unit),
        z,
        jac=True,
        method="SLSQP",
        bounds=problem.bounds,
        constraints=constraints,
        options={"ftol": problem.tolerance(z) / unit, "maxiter": _MOST_ITERATIONS},
    ).x


def _lbfgs(problem: _Problem, z: Floats, function: _Function) -> Floats:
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


def _lagrangian(problem: _Problem, z: Floats) -> Floats:
    """L-BFGS-B, with the budget in an augmented Lagrangian. It takes more evaluations, but its own work is linear."""
    budget, gradient, slopes = problem.budget, problem.objective(z)[1], problem.cost(z)[1]
    if budget is None or not slopes.any() or not gradient.any():
        return _lbfgs(problem, z, problem.objective)
    inside = (z > problem.bounds.lb) & (z < problem.bounds.ub) & (slopes != 0)
    inside = inside if inside.any() else slopes != 0
    price = max(0.0, -(gradient[inside] @ slopes[inside]) / (slopes[inside] @ slopes[inside]))
    stiffness = 10 * np.abs(gradient).max() / (slopes @ slopes)

    def penalised(z: Floats) -> tuple[float, Floats]:
        (value, gradient), (cost, slopes) = problem.objective(z), problem.cost(z)
        charge = max(0.0, price + stiffness * (cost - budget))
        return value + charge**2 / (2 * stiffness), gradient + charge * slopes

    for _ in range(_MOST_PRICES):
        z = _lbfgs(problem, z, penalised)
        excess = problem.cost(z)[0] - budget
        previous, price = price, max(0.0, price + stiffness * excess)
        if max(previous, price) * abs(excess) < problem.tolerance(z) or previous == price == 0:
            break
        stiffness *= 2
    return z
