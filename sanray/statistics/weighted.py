"""Intervals for columns that carry the weights of importance sampling.

Here a hit is as small as the answer, so no room is left for hits of size 1. What decides is the number of effective
hits, (Σ|y|)²/Σy².
"""

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.statistics.intervals import HIT_LEAN, UNSEEN, Estimates, exposed, of_mean
from sanray.statistics.sample import Sample
from sanray.statistics.student import NORMAL

FEW_WEIGHTED_HITS = 200  # with fewer, the heaviest weights have often not been met, and intervals cover 75 to 90%
GREATEST_WEIGHT = 20.0

WITHIN_REACH = 100  # times the chance of what the tilts do not resolve
_BENDING = 1 / 64  # of a bin's width: what even spacing can miss, where the density falls by an eighth across it


def credited_hits(hits: Floats) -> Floats:
    """Few effective hits overstate what is known: the fewer, the more."""
    return hits * np.minimum(hits / FEW_WEIGHTED_HITS, 1.0)


def _doubt(hits: Floats) -> Floats:
    """The factor by which an estimate from few effective hits may be off. It is rough."""
    hits = np.maximum(hits, 1.0)
    return (1 + NORMAL / np.sqrt(hits)) * hits / credited_hits(hits)


def _chance(sample: Sample, unresolved: float) -> Estimates:
    hits, chance = sample.hits(), sample.mean
    result = of_mean(sample, 1 / np.maximum(chance, 1e-300))
    doubtful = (hits < FEW_WEIGHTED_HITS) | (chance < WITHIN_REACH * unresolved)
    most = np.where(hits > 0, chance * _doubt(hits) + unresolved, UNSEEN * GREATEST_WEIGHT / sample.n)
    return result.hull(doubtful, chance / _doubt(hits), most)


def weighted_probability(late: Sample, early: Sample, unresolved: float) -> Estimates:
    """From the weights of an event and of its complement, which is far more precise where the event is all but sure."""
    result, rest = _chance(late, unresolved), _chance(early, 0.0)
    mirrored = Estimates(1 - rest.estimate, rest.stderr, 1 - rest.high, 1 - rest.low, rest.reliable)
    result = result.replaced((late.mean > 0.5) & (early.mean < 0.1), mirrored)
    estimate = np.minimum(result.estimate, 1.0)
    return result._replace(estimate=estimate, low=np.clip(result.low, 0.0, estimate), high=np.minimum(result.high, 1.0))


def weighted_mean(sample: Sample, late: Sample, steepness: Floats, unresolved: float) -> Estimates:
    """For a column whose hits can be `steepness` times those of `late`.

    The aim is at the tail, and may neglect the paths that this column is about. So it is in doubt as long as one more
    such hit would outweigh its standard error.
    """
    hits, size, tail = sample.hits(), sample.size, _chance(late, unresolved)
    result = of_mean(sample, sample.mean / np.maximum(size * size, 1e-300))
    reach = steepness * late.square / np.maximum(late.mean, 1e-300)
    doubtful = (hits < FEW_WEIGHTED_HITS) | exposed(sample, reach) | ~tail.reliable
    margin = UNSEEN * reach / sample.n + np.where(hits < FEW_WEIGHTED_HITS, size * (_doubt(hits) - 1), 0.0)
    margin += np.where(tail.reliable, 0.0, steepness * (tail.high - tail.estimate))
    return result.widened(doubtful, np.where(late.mean > 0, margin, np.inf))


def _from_the_top(values: Floats) -> Floats:
    """By point and bin: the sum over that bin and all later ones, and then a 0."""
    return np.cumsum(np.pad(values, ((0, 0), (0, 1)))[:, ::-1], axis=1)[:, ::-1]


def weighted_quantiles(bins: Sample, lows: Floats, highs: Floats, levels: Floats, atoms: bool) -> Estimates:
    """`bins` has a column of weights for each bin. The interval is that of the tail, turned into time.

    Where the completion time has `atoms`, values may crowd anywhere in a bin, so the interval takes whole bins.
    """
    tails, squares, point = _from_the_top(bins.mean), _from_the_top(bins.square), np.arange(len(lows))[:, None]
    chance = np.broadcast_to(1 - levels, (len(lows), len(levels)))
    first = np.argmax(bins.mean > 0, axis=1)[:, None]

    def locate(wanted: Floats) -> tuple[Ints, Floats, Floats]:
        """The bin in which the tail falls to `wanted`, the share of its weight that lies later, and the time."""
        at = np.array(
            [np.searchsorted(-own, -each) for own, each in zip(tails, np.maximum(wanted, 1e-300), strict=True)]
        )
        at = np.maximum(at - 1, first)
        later = np.clip((wanted - tails[point, at + 1]) / np.maximum(bins.mean[point, at], 1e-300), 0.0, 1.0)
        return at, later, highs[point, at] - later * (highs[point, at] - lows[point, at])

    at, later, estimate = locate(chance)
    square = squares[point, at + 1] + later * bins.square[point, at]
    hits = np.where(tails[:, :1] > chance, bins.n * chance * chance / np.maximum(square, 1e-300), 0.0)
    noise = np.sqrt(np.maximum(square - chance * chance, 0.0) / bins.n)
    most, least = chance + NORMAL * noise, chance - NORMAL * noise - HIT_LEAN * noise * noise / chance
    stderr = (locate(chance - NORMAL * noise)[2] - locate(most)[2]) / (2 * NORMAL)
    reliable = (hits >= FEW_WEIGHTED_HITS) & (at < lows.shape[1] - 1)  # the last bin takes all that lies beyond
    most = np.where(reliable, most, np.maximum(most, chance * _doubt(hits)))
    least = np.where(reliable, least, np.minimum(least, chance / _doubt(hits)))
    (low_bin, _, low), (high_bin, _, high) = locate(most), locate(least)
    bending = _BENDING * (highs[point, at] - lows[point, at])
    if atoms:
        low, high = lows[point, low_bin], highs[point, high_bin]
        stderr = np.maximum(stderr, np.maximum(high - estimate, estimate - low) / (2 * NORMAL))
    unseen = ~reliable & (tails[point, high_bin + 1] == 0)
    low, high = np.where(most >= tails[:, :1], -np.inf, low - bending), np.where(unseen, np.inf, high + bending)
    return Estimates(estimate, np.maximum(stderr, bending), low, high, reliable)
