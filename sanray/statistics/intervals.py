"""95% intervals that stay honest when few replications contribute."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sanray.arrays import Bools, Floats, Ints
from sanray.statistics.sample import Sample, jackknife
from sanray.statistics.student import NORMAL

FEW_HITS = 50
FEW_REPLICATIONS = 256  # these fill 16 sections; fewer cannot show the tail of an unbounded estimator either
UNSEEN = 3.689  # −ln 0.025: the hits that may be expected when none was seen
# Hall (1992) moves a t interval by (2z² + 1)/6 ≈ 1.45 times the third moment over the second.
HIT_LEAN = 2.9  # for hits of gamma-like sizes
_SECTION_LEAN = 2.9  # doubled, as a few sections show too little of their skew


class Estimates(NamedTuple):
    """By point and row."""

    estimate: Floats
    stderr: Floats
    low: Floats
    high: Floats
    reliable: Bools

    def replaced(self, chosen: Bools, other: "Estimates") -> "Estimates":
        return Estimates(*(np.where(chosen, theirs, mine) for mine, theirs in zip(self, other, strict=True)))

    def voided(self, chosen: Bools) -> "Estimates":
        """The chosen rows have no answer."""
        estimate, stderr, low, high = (np.where(chosen, np.nan, part) for part in self[:4])
        return Estimates(estimate, stderr, low, high, self.reliable & ~chosen)

    def take(self, rows: Ints) -> "Estimates":
        return Estimates._make(part[:, rows] for part in self)

    def at_least_zero(self) -> "Estimates":
        """For a quantity that cannot be negative, though its estimate may be."""
        negative = self.estimate < 0
        low, high = np.minimum(np.maximum(self.low, 0.0), self.estimate), self.high - self.estimate * negative
        return self._replace(low=low, high=high, reliable=self.reliable & ~negative)

    def scaled(self, factor: Floats) -> "Estimates":
        low, high = self.low * factor, self.high * factor
        ends = np.minimum(low, high), np.maximum(low, high)
        return Estimates(self.estimate * factor, self.stderr * np.abs(factor), *ends, self.reliable)

    def hull(self, chosen: Bools, low: Floats, high: Floats) -> "Estimates":
        """Marked as unreliable where chosen, with an interval that holds these limits too."""
        low = np.where(chosen, np.fmin(low, self.low), self.low)
        high = np.where(chosen, np.fmax(high, self.high), self.high)
        return self._replace(low=low, high=high, reliable=self.reliable & ~chosen)

    def widened(self, chosen: Bools, margin: Floats | float) -> "Estimates":
        """Marked as unreliable where chosen, with more room on each side."""
        margin = np.where(chosen, margin, 0.0)
        return self._replace(low=self.low - margin, high=self.high + margin, reliable=self.reliable & ~chosen)


def symmetric(estimate: Floats, stderr: Floats, student: float) -> Estimates:
    return Estimates(estimate, stderr, estimate - student * stderr, estimate + student * stderr, np.isfinite(stderr))


def exactly(value: Floats) -> Estimates:
    return symmetric(value, np.zeros_like(value), 0.0)


def poisson_limits(hits: Floats) -> tuple[Floats, Floats]:
    """Byar's approximation to the exact limits (Breslow and Day 1987), raised to meet them at no hits."""

    def limit(count: Floats, z: float) -> Floats:
        root = np.maximum(1 - 1 / (9 * count) + z / (3 * np.sqrt(count)), 0.0)
        return count * root * root * root

    return limit(np.maximum(hits, 1e-3), -NORMAL), limit(hits + 1, NORMAL) + 0.021


def leaning(estimate: Floats, stderr: Floats, student: Floats | float, lean: Floats) -> Estimates:
    """Longer on the side of the skew: a run that falls short on that side understates its error too."""
    half = student * stderr
    low, high = estimate - half + np.minimum(lean, 0.0), estimate + half + np.maximum(lean, 0.0)
    return Estimates(estimate, stderr, low, high, np.isfinite(stderr))


def by_sections(sample: Sample, estimates: Floats) -> Estimates:
    """For a function of means, given without each section and, last, with them all."""
    estimate, stderr, third = jackknife(sample.counts, estimates)
    result = leaning(estimate, stderr, sample.section_student, _SECTION_LEAN * third)
    return result._replace(reliable=result.reliable & (sample.quasi or sample.n >= FEW_REPLICATIONS))


def of_mean(sample: Sample, away: Floats | None = None) -> Estimates:
    """Student's interval. For columns made of hits, `away` is 1 / the mean's signed distance from a miss."""
    lean = _SECTION_LEAN * sample.section_skew if sample.quasi else np.zeros_like(sample.stderr)
    if away is not None:
        lean = lean + np.clip(HIT_LEAN * sample.stderr * away, -1.0, 1.0) * sample.stderr
    result = leaning(sample.mean, sample.stderr, sample.student, lean)
    # A column that jumps with a risk of even odds does so by twice its sd.
    return with_steps(result, sample, 2 * np.sqrt(sample.variance)) if sample.stepped else result


def with_steps(result: Estimates, sample: Sample, step: Floats | float) -> Estimates:
    """Well-spread points can give every scrambling the same count of a jump, though the truth lies between counts."""
    if not sample.quasi:
        return result
    half = sample.student * result.stderr / 2 + UNSEEN * step / sample.n
    low, high = np.minimum(result.low, result.estimate - half), np.maximum(result.high, result.estimate + half)
    return Estimates(result.estimate, result.stderr, low, high, result.reliable & (sample.n * result.stderr >= step))


def exposed(sample: Sample, reach: Floats | float) -> Bools:
    """Whether one value as large as `reach`, of a kind that the run has not met, would outweigh the standard error.

    Counting effective hits is not enough. A smoothed estimator shows more of them in just those runs that miss its
    largest values, and a steady small part can hide a rare large one.
    """
    agree = sample.quasi & (sample.n * sample.stderr < 1e-6 * reach)
    return (sample.n * sample.variance < reach * reach) | agree


def with_large_hits(result: Estimates, sample: Sample, reach: Floats | float) -> Estimates:
    """Widened as by the variance of four more values as large as `reach`, after Agresti and Coull (1998).

    A smoothed estimator can owe its variance to a few such values, on either side, and show no sign of it. A run that
    met too few of them is then both off and too sure. With many, this changes next to nothing.
    """
    if sample.quasi:  # these lean by the skew that their scramblings show
        return result
    seen, one = sample.n * sample.variance, reach * reach
    share = np.divide(one, seen, out=np.zeros_like(seen), where=(seen >= one) & (seen > 0))  # the others are `exposed`
    margin = (np.sqrt(1 + 4 * share) - 1) * sample.student * sample.stderr
    return result._replace(low=result.low - margin, high=result.high + margin)


def probability(sample: Sample, unit: Floats | float = 1.0, counted: Bools | bool = False) -> Estimates:
    """For columns that are `unit` × an estimate of a probability; `counted` where that is only ever 0 or 1.

    With few effective hits (or misses) the interval is that of a count, which has the greatest variance of all
    variables between 0 and 1.
    """
    if not isinstance(unit, float):
        result = probability(sample.over(unit), counted=counted)
        return result.scaled(unit)._replace(estimate=sample.mean, stderr=sample.stderr)
    p, n = sample.mean, sample.n
    near_one = p > 0.5
    hits, distance = np.where(near_one, sample.hits(1.0), sample.hits()), np.maximum(np.minimum(p, 1 - p), 0.0)
    few = (hits < FEW_HITS) & (n * sample.variance < FEW_HITS)  # sums over paths can pass 1, and vary more than counts
    # No more lean than a count has, for the same sums' sake.
    result = of_mean(sample, (1 - 2 * p) / np.maximum(np.maximum(distance * (1 - distance), sample.variance), 1e-300))
    # Beside a narrow duration, a smoothed estimator is all but a count.
    result = with_steps(result, sample, np.where(counted | (sample.variance > 0.95 * p * (1 - p)), 1.0, 0.0))
    result = with_large_hits(result, sample, np.where(counted, 0.0, 1.0))
    result = result.widened(few | exposed(sample, 1.0), UNSEEN / n)
    low, high = result.low, result.high
    if few.any():
        least, most = (limit / n for limit in poisson_limits(n * distance))
        least, most = np.where(near_one, 1 - most, least), np.where(near_one, 1 - least, most)
        passes_one = near_one & ~np.asarray(counted)
        low = np.where(few, np.where(passes_one, np.minimum(least, low), least), low)
        high = np.where(few, np.where(passes_one, np.maximum(most, high), most), high)
    return result._replace(low=np.clip(low, 0.0, np.minimum(p, 1.0)), high=np.maximum(np.minimum(high, 1.0), p))


def unbounded(
    sample: Sample, reach: Callable[[], Floats | float], steady: Bools | bool = False, growing: bool = False
) -> Estimates:
    """For any other mean. In doubt it leaves room for unseen hits, each as large as `reach`.

    `steady` marks the columns in which no rare value can hide. Hits are `growing` if the rarer ones are larger, as the
    slope or the score of a draw far out in its tail is: like ln n.
    """
    hits, size, largest = sample.hits(), sample.size, reach()
    result = of_mean(sample, sample.mean / np.maximum(size * size, 1e-300))
    result = with_large_hits(result, sample, np.where(steady, 0.0, largest / 2))  # `reach` is generous
    doubtful = (hits < FEW_HITS) | (sample.n < FEW_REPLICATIONS) | (exposed(sample, largest) & ~np.asarray(steady))
    if not doubtful.any():
        return result
    largest = largest * max(1.0, growing * sample.n.bit_length() / 4)
    seen = (sample.variance + sample.mean * sample.mean) / np.maximum(size, 1e-300)
    return result.widened(doubtful, UNSEEN * np.maximum(largest, seen) / sample.n)
