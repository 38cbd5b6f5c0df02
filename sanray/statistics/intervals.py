"""95% intervals that stay honest when few replications contribute."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sanray.arrays import Bools, Floats, Ints
from sanray.statistics.sample import Sample
from sanray.statistics.student import NORMAL

FEW_HITS = 50
UNSEEN = 3.689  # −ln 0.025: the hits that may be expected when none was seen


class Estimates(NamedTuple):
    """By point and row."""

    estimate: Floats
    stderr: Floats
    low: Floats
    high: Floats
    reliable: Bools

    def replaced(self, chosen: Bools, other: "Estimates") -> "Estimates":
        return Estimates(*(np.where(chosen, theirs, mine) for mine, theirs in zip(self, other, strict=True)))

    def take(self, rows: Ints) -> "Estimates":
        return Estimates(*(part[:, rows] for part in self))

    def at_least_zero(self) -> "Estimates":
        """For a quantity that cannot be negative, though its estimate may be."""
        return self._replace(low=np.minimum(np.maximum(self.low, 0.0), self.estimate))

    def scaled(self, factor: Floats) -> "Estimates":
        low, high = self.low * factor, self.high * factor
        ends = np.minimum(low, high), np.maximum(low, high)
        return Estimates(self.estimate * factor, self.stderr * np.abs(factor), *ends, self.reliable)

    def widened(self, chosen: Bools, margin: Floats | float) -> "Estimates":
        """Marked as unreliable where chosen, with more room on each side."""
        margin = np.where(chosen, margin, 0.0)
        return self._replace(low=self.low - margin, high=self.high + margin, reliable=self.reliable & ~chosen)


def symmetric(estimate: Floats, stderr: Floats, student: float) -> Estimates:
    return Estimates(estimate, stderr, estimate - student * stderr, estimate + student * stderr, np.isfinite(stderr))


def exactly(value: Floats) -> Estimates:
    return symmetric(value, np.zeros_like(value), 0.0)


def _poisson_limits(hits: Floats) -> tuple[Floats, Floats]:
    """Byar's approximation to the exact limits (Breslow and Day 1987), raised to meet them at no hits."""

    def limit(count: Floats, z: float) -> Floats:
        root = np.maximum(1 - 1 / (9 * count) + z / (3 * np.sqrt(count)), 0.0)
        return count * root * root * root

    return limit(np.maximum(hits, 1e-3), -NORMAL), limit(hits + 1, NORMAL) + 0.021


def probability(sample: Sample, unit: Floats | float = 1.0, counted: Bools | bool = False) -> Estimates:
    """For columns that are `unit` × an estimate of a probability; `counted` where that is only ever 0 or 1.

    Ordinarily the interval is Wilson's, at the sample size that the standard error implies. With few effective hits
    (or misses) it is that of a count, which has the greatest variance of all variables between 0 and 1.
    """
    p, stderr, n, t = sample.mean / unit, sample.stderr / np.abs(unit), sample.n, sample.student
    near_one = p > 0.5
    few = np.where(near_one, sample.hits(unit), sample.hits()) < FEW_HITS
    inside = np.clip(p, 0.0, 1.0)
    ratio = t * t * stderr * stderr / np.maximum(inside * (1 - inside), 1e-300)
    ratio = np.where((inside == 0) | (inside == 1), 0.0, ratio)
    centre = (p + ratio / 2) / (1 + ratio)
    half = np.sqrt(t * t * stderr * stderr + ratio * ratio / 4) / (1 + ratio)
    if sample.quasi:
        # Well-spread points can give every scrambling the same count, though the truth lies between two counts.
        half = np.where(counted, np.maximum(half, UNSEEN / n), half)
    low, high = centre - half, centre + half
    if few.any():
        least, most = (limit / n for limit in _poisson_limits(n * np.where(near_one, 1 - inside, inside)))
        low = np.where(few, np.minimum(np.where(near_one, 1 - most, least), np.where(counted, p, low)), low)
        high = np.where(few, np.maximum(np.where(near_one, 1 - least, most), np.where(counted, p, high)), high)
    ends = np.minimum(np.maximum(low, 0.0), p), np.maximum(np.minimum(high, 1.0), p)
    result = Estimates(p, stderr, *ends, ~few)
    return result if isinstance(unit, float) else result.scaled(unit)._replace(estimate=sample.mean)


def unbounded(sample: Sample, reach: Callable[[], Floats | float]) -> Estimates:
    """For any other mean. With few effective hits it leaves room for unseen ones, each as large as `reach`."""
    result, hits = symmetric(sample.mean, sample.stderr, sample.student), sample.hits()
    few = hits < FEW_HITS
    if not few.any():
        return result
    seen = np.sqrt((sample.variance + sample.mean * sample.mean) * sample.n / np.maximum(hits, 1.0))
    return result.widened(few, UNSEEN * np.maximum(reach(), seen) / sample.n)
