"""Means and shares among the late replications. Each is a ratio of two columns' means.

The lower column is y = w 1{T > t}, where the weight w is 1 unless the sampler is `importance`.
"""

import numpy as np

from sanray.arrays import Bools, Floats
from sanray.statistics.intervals import (
    FEW_HITS,
    HIT_LEAN,
    UNSEEN,
    Estimates,
    by_sections,
    leaning,
    poisson_limits,
    with_steps,
)
from sanray.statistics.sample import Sample
from sanray.statistics.student import NORMAL
from sanray.statistics.weighted import FEW_WEIGHTED_HITS, credited_hits

_FEW_EXCESSES = 100  # effective ones. An exponential excess needs that many for a t interval


def _over(top: Floats, bottom: Floats) -> Floats:
    """0 where there is nothing to divide by."""
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)


def _residual(top: Sample, late: Sample, product: Floats) -> Floats:
    """The variance of top − ratio × late. `product` is the mean of top × late."""
    ratio = _over(top.mean, late.mean)
    return np.maximum(top.square - 2 * ratio * product + ratio * ratio * late.square, 0.0)


def _ratio(top: Sample, late: Sample, product: Floats, away: Floats, step: Floats | float) -> Estimates:
    """By the delta method; `away` is as in `of_mean`. One replication can change the upper column by `step`."""
    if late.quasi:
        result = by_sections(late, _over(top.without_each.mean, late.without_each.mean))
        return with_steps(result, late, _over(np.asarray(step), late.mean))
    freedom = np.maximum(late.hits() - 1, 1e-6)
    stderr = _over(np.sqrt(_residual(top, late, product) / late.n * (1 + 1 / freedom)), late.mean)
    lean = np.clip(HIT_LEAN * stderr * away, -1.0, 1.0) * stderr
    return leaning(_over(top.mean, late.mean), stderr, NORMAL * (1 + 1.5 / np.maximum(freedom, 0.25)), lean)


def _unknown(result: Estimates, late: Sample, least: float, most: float) -> Estimates:
    """Without a late replication there is no estimate, and one alone shows no error."""
    none, lone = ~(late.mean > 0), late.hits() < 1.001
    return Estimates(
        np.where(none, np.nan, result.estimate),
        np.where(lone, np.inf, result.stderr),
        np.where(lone, least, np.clip(result.low, least, result.estimate)),
        np.where(lone, most, np.clip(result.high, result.estimate, most)),
        result.reliable & ~lone,
    )


def _scarce(late: Sample, weighted: bool) -> tuple[Bools, Floats]:
    """Whether the late replications are too few, and what one more would be as a share of them."""
    hits = late.hits()
    credited = credited_hits(hits) if weighted else hits
    return hits < (FEW_WEIGHTED_HITS if weighted else FEW_HITS), 1 / np.maximum(credited, 1e-6)


def share_of_late(part: Sample, late: Sample, weighted: bool) -> Estimates:
    """For a column that is either y or 0. With few effective hits on its rarer side, the interval is a count's."""
    share = np.minimum(_over(part.mean, late.mean), 1.0)
    result = _ratio(part, late, part.square, _over(1 - 2 * share, share * (1 - share)), 1.0)
    rest = np.maximum(late.mean - part.mean, 0.0)
    near_one, distance = share > 0.5, np.minimum(share, 1 - share)
    rarer = np.where(near_one, late.n * _over(rest * rest, late.square - part.square), part.hits())
    scarce, one_more = _scarce(late, weighted)
    # Unequal weights can give many small hits, and hide a kind of hit that the aim neglects.
    doubtful = scarce | (rarer < FEW_HITS) | (weighted & (result.stderr < one_more))
    least, most = (distance * _over(limit, rarer) for limit in poisson_limits(rarer))
    most = np.maximum(most, distance + UNSEEN * one_more)
    low, high = np.where(near_one, 1 - most, least), np.where(near_one, 1 - least, most)
    if weighted:
        low, high = np.minimum(low, share - scarce * UNSEEN * one_more), np.maximum(high, share + scarce * one_more)
    return _unknown(result._replace(estimate=share).hull(doubtful, low, high), late, 0.0, 1.0)


def mean_excess(excess: Sample, late: Sample, product: Floats, jump: Floats, weighted: bool) -> Estimates:
    """For the column y (T − t). `jump` is the size of the rare values that the durations may add to T."""
    mean = _over(excess.mean, late.mean)
    result = _ratio(excess, late, product, _over(np.ones(1), mean), mean)
    scarce, one_more = _scarce(late, weighted)
    skewed = late.n * _residual(excess, late, product) < 25 * jump * jump  # Cochran's rule
    doubtful = scarce | skewed | (excess.hits() < _FEW_EXCESSES)
    return _unknown(result.widened(doubtful, UNSEEN * np.maximum(jump, mean) * one_more), late, 0.0, np.inf)
