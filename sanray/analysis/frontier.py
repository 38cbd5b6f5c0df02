"""From any values of the controls, the way to nearby ones at which the measure just meets a limit."""

import itertools
from typing import Literal, NamedTuple

import numpy as np
from scipy import optimize

from sanray.analysis.controls import Controls
from sanray.analysis.objective import Evaluation, Objective
from sanray.arrays import Floats

Edge = Literal["estimate", "low", "high"]  # the measure's estimate, or an end of its 95% interval

_ROUNDING = 1e-14
_NOTHING = 1e-10  # of the limit, where the measure has no error
_FIRST_STEP, _GROWTH = 0.01, 8
_JUMP = {"xtol": 1e-7, "rtol": 1e-4}  # how closely a jump over the limit is placed


class Frontier(NamedTuple):
    sample: Objective
    n: int
    controls: Controls
    limit: float
    safest: Floats  # values within the limit, whatever they cost

    def is_within(self, measure: float) -> bool:
        return bool(measure <= self.limit + _ROUNDING * abs(self.limit))

    def _way(self, values: Floats, cheaper: bool) -> list[Floats]:
        """The corners of a broken line. The marginal controls move first, which at the optimum wastes nothing."""
        low, high, marginal = self.controls.low, self.controls.high, self.controls.marginal(values)
        end = np.where(self.controls.rate > 0, high, values) if cheaper else self.safest
        corners = [values, np.where(marginal, high if cheaper else low, values), end]
        return [values, *(after for before, after in itertools.pairwise(corners) if (before != after).any())]

    def slide(
        self, values: Floats, edge: Edge = "estimate", known: Evaluation | None = None, gradient: Floats | None = None
    ) -> Floats:
        """Values at the limit, or at the end of the way to it.

        `known` is this sample's own evaluation at `values`. Any `gradient` there only sizes the first step.
        """

        def read(point: Floats) -> tuple[float, float]:
            readings = self.sample.read(point[None], self.n)
            return float(np.nan_to_num(getattr(readings, edge)[0], nan=1e300, posinf=1e300)), readings.negligible[0]

        def miss(measure: float, negligible: float) -> float:
            """0 in a thin band just inside the limit, and otherwise the distance from the band's middle."""
            band = max(negligible, _NOTHING * abs(self.limit))
            return 0.0 if self.is_within(measure) and measure >= self.limit - band else measure - self.limit + band / 2

        misses = {0.0: miss(*(known[:2] if known else read(values)))}
        way = self._way(values, cheaper=misses[0] < 0)
        if not misses[0] or len(way) == 1:
            return values

        def point_at(place: float) -> Floats:
            leg = int(place)
            return way[leg] if place == leg else way[leg] + (place - leg) * (way[leg + 1] - way[leg])

        def miss_at(place: float) -> float:
            if place not in misses:
                misses[place] = miss(*read(point_at(place)))
            return misses[place]

        gradient = known.gradient if known else gradient
        slope = 0.0 if gradient is None else float(gradient @ (way[1] - values))
        near, far = 0.0, min(-misses[0] / slope, 1.0) if slope * misses[0] < 0 else _FIRST_STEP
        while miss_at(far) * misses[0] > 0:
            if far == len(way) - 1:
                return way[-1]
            gained = 1 - misses[far] / misses[0]  # the share of the miss that the way so far has made up
            growth = np.clip(1.1 / gained, 1.5, _GROWTH) if gained > 0 else _GROWTH
            near, far = far, min(max(far * growth, _JUMP["xtol"]), int(far) + 1.0)
        root = optimize.brentq(miss_at, near, far, disp=False, **_JUMP)
        return point_at(min((place for place in misses if misses[place] <= 0), key=lambda place: abs(place - root)))
