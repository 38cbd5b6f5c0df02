"""Dodin & Elimam's question: does one path decide the completion time, do several alike, or must one simulate?

Path lengths are taken to be normal. The paper leaves "dominates" and "close to iid" open; the constants settle them.
"""

import math
from collections.abc import Iterator
from itertools import chain
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from sanray.analysis.schedule import Schedule, exceeds
from sanray.analysis.walks import Walker
from sanray.arrays import Floats, Ints
from sanray.network.durations import Durations

_EXAMINED = 64  # of the longest paths
_SEARCHES = 8  # for risky paths further down the list
_NEAR = 0.5  # a like path is at most this many of the leader's standard deviations behind
_ALIKE = 1.25  # and its standard deviation is within this factor of the leader's
_FEWEST_FOR_EXTREMES = 4


def _dot(x: Floats, y: Floats) -> float:
    """BLAS adds in an order that depends on the CPU."""
    return float((x * y).sum())


class Path(NamedTuple):
    arcs: Ints
    mean: float
    variance: float
    dominance: float  # the chance that the leading path is at least as long (or, for the shortest, as short)

    @property
    def sd(self) -> float:
        return math.sqrt(self.variance)


class Dominance:
    """The leader is the path that is longest in the mean."""

    def __init__(self, walker: Walker, schedule: Schedule, durations: Durations, listed: int) -> None:
        self._walker, self._graph, self._schedule = walker, walker.graph, schedule
        self._variance, self._low, self._high = durations.sd**2, durations.low, durations.high
        longest = list(walker.longest_paths(schedule.lengths, max(listed, _EXAMINED)))
        self._leading = self._coefficients(longest[0])
        self._leading_lag = float(self._graph.lag[longest[0]].sum())
        self.longest = [self._path(arcs) for arcs in longest]
        self.leader = self.longest[0]
        self.most_variable = self._path(walker.most_variable_path(self._variance))

        near = schedule.arc_floats <= _NEAR * self.leader.sd
        self._log_near_paths, shares = walker.shares(near)
        shares = shares[self._graph.carrier]
        self._near_variance, shared = _dot(shares, self._variance), _dot(shares**2, self._variance)
        # The reciprocal of the mean correlation between two of the near paths: K for K that share nothing.
        self.independent_paths = max(1, round(self._near_variance / shared)) if shared > 0 else 1

    def _coefficients(self, arcs: Ints) -> Floats:
        """How often each duration enters a path's length: 1, 0, or −1 behind a link into its finish."""
        carrying = arcs[self._graph.sign[arcs] != 0]
        counts = np.bincount(self._graph.activity[carrying], self._graph.sign[carrying], len(self._variance))
        return counts.astype(np.float64)

    def _path(self, arcs: Ints) -> Path:
        own, lag = self._coefficients(arcs), float(self._graph.lag[arcs].sum())
        sign = self._schedule.sign
        lead, lag_lead = sign * (self._leading - own), sign * (self._leading_lag - lag)
        spread = math.sqrt(_dot(lead**2, self._variance))
        at_worst = lead[lead != 0] * np.where(lead > 0, self._low, self._high)[lead != 0]
        terms = np.append(at_worst, [sign * self._leading_lag, -sign * lag])  # of the least lead
        certain = spread == 0 or not exceeds(-terms[terms < 0].sum(), terms[terms > 0].sum())
        chance = 1.0 if certain else NormalDist().cdf((lag_lead + _dot(lead, self._schedule.means)) / spread)
        return Path(arcs, lag + _dot(own, self._schedule.means), _dot(own**2, self._variance), chance)

    def _risky_paths(self, confidence: float) -> Iterator[Path]:
        """Paths that are long at the `confidence` quantile of their difference from the leader.

        That quantile is the mean plus z√v. With √v replaced by its tangent at some spread, it is a sum over arcs.
        """
        variance = self._graph.by_arc(np.where(self._leading != 0, -self._variance, self._variance), 0.0)
        widest = math.hypot(self.leader.sd, self.most_variable.sd)
        for halvings in range(_SEARCHES if widest > 0 else 0):
            slope = NormalDist().inv_cdf(confidence) / (2 * widest / 2**halvings)
            yield self._path(next(self._walker.longest_paths(self._schedule.lengths + slope * variance, 1)))

    def _is_like_leader(self, mean: float, sd: float) -> bool:
        leader = self.leader
        return abs(mean - leader.mean) <= _NEAR * leader.sd and leader.sd / _ALIKE <= sd <= leader.sd * _ALIKE

    def case(self, confidence: float) -> int:
        """1: one path dominates. 2: four or more paths do, alike and nearly independent. 3: neither."""
        candidates = chain(self.longest[:_EXAMINED], [self.most_variable], self._risky_paths(confidence))
        paths = {path.arcs.tobytes(): path for path in candidates}.values()
        if sum(1 - path.dominance for path in paths) <= 1 - confidence:
            return 1
        alike = all(self._is_like_leader(path.mean, path.sd) for path in paths if path.dominance < confidence)
        alike &= self._is_like_leader(self.leader.mean, math.sqrt(self._near_variance))
        independent = math.log(2 * self.independent_paths) > self._log_near_paths + 1e-9
        return 2 if alike and independent and self.independent_paths >= _FEWEST_FOR_EXTREMES else 3
