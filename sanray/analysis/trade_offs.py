"""What `crash` hands to an optimiser: an objective and a constraint on one sample, in coordinates that suit it."""

import numpy as np
from scipy import optimize

from sanray.analysis.controls import Controls
from sanray.analysis.frontier import Frontier
from sanray.analysis.objective import Evaluation, Objective
from sanray.arrays import Floats

_NOTHING = 1e-10  # of what the controls can change, where nothing is random
_NOTHING_BY_CHANCE = 1e-3  # likewise, at an atom: a sample places the probability at which it jumps no better
_ROUNDING = 1e-14
_MOST_SLID = 3  # of a poll's points


class TradeOff:
    """The least measure within a budget, or the least measure plus cost if there is none.

    Coordinates are logarithms for reciprocal costs, else shares of the range, each times a weight.
    """

    def __init__(self, objective: Objective, n: int, controls: Controls, limit: float | None) -> None:
        self.sample, self.n, self.controls, self.limit = objective, n, controls, limit
        self._price = 1.0  # of a unit of cost, in the measure's unit
        self._nothing = _NOTHING_BY_CHANCE if objective.moves_probabilities else _NOTHING
        self._width = np.where(controls.high > controls.low, controls.high - controls.low, 1.0)
        self._known: dict[bytes, Evaluation] = {}
        self._weigh(np.ones(len(self._width)), controls.start)

    def _weigh(self, weights: Floats, origin: Floats) -> None:
        self._weights, self._origin = weights, origin
        self.bounds = optimize.Bounds(self.coordinates(self.controls.low), self.coordinates(self.controls.high))

    def recentre(self, values: Floats) -> Floats:
        """Put the origin at these values, and weigh the coordinates so that the curvature there is about 1 in each.

        A control's curvature is guessed from the two pulls on it, of time and of cost. For a mean against a reciprocal
        cost, in series, that is exact. Without it, a control that pulls weakly would never be moved.
        """
        self._weigh(np.ones(len(values)), values)
        origin = np.zeros(len(values))
        time, cost = np.abs(self.evaluation(origin).gradient) * self._rates(values), -self.cost(origin)[1]
        self._price = self._price_at(values, time, cost)
        self._weigh(np.sqrt(np.maximum(time + self._price * cost, self.tolerance(origin))), values)
        return origin

    def _price_at(self, values: Floats, time: Floats, cost: Floats) -> float:
        return 1.0 if self.limit is None or not cost.any() else time.sum() / cost.sum()

    def coordinates(self, values: Floats) -> Floats:
        reciprocal = self.controls.reciprocal
        ratios = np.divide(values, self._origin, out=np.ones(len(values)), where=reciprocal)
        return self._weights * np.where(reciprocal, np.log(ratios), (values - self._origin) / self._width)

    def values(self, z: Floats) -> Floats:
        low, high, reciprocal = self.controls.low, self.controls.high, self.controls.reciprocal
        steps, edge = z / self._weights, 1e-12 * self._weights
        inside = np.where(reciprocal, self._origin * np.exp(steps * reciprocal), self._origin + steps * self._width)
        return np.select([z <= self.bounds.lb + edge, z >= self.bounds.ub - edge], [low, high], inside)

    def _rates(self, values: Floats) -> Floats:
        return np.where(self.controls.reciprocal, values, self._width) / self._weights

    def evaluation(self, z: Floats) -> Evaluation:
        values = self.values(z)
        if values.tobytes() not in self._known:
            self._known[values.tobytes()] = self.sample.evaluate(values, self.n)
        return self._known[values.tobytes()]

    def cost(self, z: Floats) -> tuple[float, Floats]:
        values = self.values(z)
        return self.controls.costs(values).sum(), self.controls.cost_slopes(values) * self._rates(values)

    def measure(self, z: Floats) -> tuple[float, Floats]:
        estimate, _, gradient, _ = self.evaluation(z)
        return estimate, gradient * self._rates(self.values(z))

    def objective(self, z: Floats) -> tuple[float, Floats]:
        (estimate, gradient), (cost, slopes) = self.measure(z), self.cost(z) if self.limit is None else (0.0, 0.0)
        return estimate + cost, gradient + slopes

    def constraint(self, z: Floats) -> tuple[float, Floats]:
        """What must not exceed the limit."""
        return self.cost(z)

    def tolerance(self, z: Floats) -> float:
        _, negligible, gradient, _ = self.evaluation(z)
        negligible = negligible or self._nothing * float(np.abs(gradient) @ self._width + self.cost(z)[0])
        return max(negligible, _ROUNDING * abs(self.objective(z)[0]), 1e-300)

    def allowed(self, z: Floats) -> Floats:
        """The first point within the budget on the way to the cheapest one."""
        z = np.clip(z, self.bounds.lb, self.bounds.ub)
        if self.limit is None or self.cost(z)[0] <= self.limit:
            return z
        dear, cheap = z, self.bounds.ub
        for _ in range(60):
            middle = (dear + cheap) / 2
            dear, cheap = (dear, middle) if self.cost(middle)[0] <= self.limit else (middle, cheap)
        return cheap

    def best_of(self, points: Floats) -> tuple[Floats, float]:
        """The allowed values that some of these lead to, and the objective there."""
        tried = np.unique([self.values(self.allowed(self.coordinates(point))) for point in points], axis=0)
        costs = [self.controls.costs(point).sum() if self.limit is None else 0.0 for point in tried]
        objectives = np.nan_to_num(self.sample.estimates(tried, self.n) + costs, nan=np.inf)
        return tried[objectives.argmin()], objectives.min()


class LeastCost(TradeOff):
    """The least cost at which the measure is within the frontier's limit. Costs are priced in the measure's unit."""

    def __init__(self, frontier: Frontier) -> None:
        super().__init__(frontier.sample, frontier.n, frontier.controls, frontier.limit)
        self._frontier = frontier

    def _price_at(self, values: Floats, time: Floats, cost: Floats) -> float:
        """At the optimum, all the controls that are off their bounds buy time at one price."""
        for chosen in (self.controls.marginal(values), cost > 0):
            if time[chosen].any():
                return time[chosen].sum() / cost[chosen].sum()
        return 1 / (cost.sum() or 1.0)

    def cost(self, z: Floats) -> tuple[float, Floats]:
        cost, slopes = super().cost(z)
        return self._price * cost, self._price * slopes

    def recentre(self, values: Floats) -> Floats:
        self._price = 1.0
        return super().recentre(values)

    def objective(self, z: Floats) -> tuple[float, Floats]:
        return self.cost(z)

    def constraint(self, z: Floats) -> tuple[float, Floats]:
        return self.measure(z)

    def allowed(self, z: Floats) -> Floats:
        """Nearby values that just meet the limit."""
        values = self.values(np.clip(z, self.bounds.lb, self.bounds.ub))
        return self.coordinates(self._frontier.slide(values, known=self._known.get(values.tobytes())))

    def best_of(self, points: Floats) -> tuple[Floats, float]:
        """Only the most promising are slid to the limit: by cost and measure together, or cheapest within it."""
        points = np.unique(points, axis=0)
        costs = self._price * np.array([self.controls.costs(point).sum() for point in points])
        estimates = np.nan_to_num(self.sample.estimates(points, self.n), nan=np.inf)
        within = np.where(estimates <= self._frontier.limit, costs, np.inf)
        chosen = {*np.argsort(costs + estimates, kind="stable")[:_MOST_SLID].tolist(), int(within.argmin())}
        slid = [self._frontier.slide(points[at]) for at in sorted(chosen)]
        best = min(slid, key=lambda values: self.controls.costs(values).sum())
        return best, self._price * self.controls.costs(best).sum()
