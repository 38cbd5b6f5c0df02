"""Estimates with their 95% intervals: from a run's rows, or from single replications."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from sanray.arrays import Bools, Floats
from sanray.report.findings.shape import Value
from sanray.statistics.student import NORMAL, student_quantile

Row = Mapping[str, Any]

ROUGH_CHANCE = 0.025  # how far an end of a chance's interval may lie from it, before a reader should be told
ROUGH_SHARE = 0.05  # the same for a time or a cost, as a share of the span from P5 to P95

_BATCHES = 20


class Band(NamedTuple):
    value: Floats
    low: Floats
    high: Floats

    def at(self, places: Any) -> "Band":
        return Band._make(part[places] for part in self)

    def rough(self, allowed: float) -> Bools:
        reach = np.maximum(self.high - self.value, self.value - self.low)
        return ~(reach <= allowed + 1e-9 * np.abs(self.value))  # so is an interval that is NaN

    def cells(self, name: str, allowed: float) -> dict[str, Any]:
        return {name: self.value, "low": self.low, "high": self.high, "rough": self.rough(allowed)}

    def single(self, at: int, allowed: float, date: datetime | None = None) -> Value:
        value, low, high = (float(part[at]) for part in self)
        return Value(value, low, high, date, bool(self.rough(allowed)[at]))


def exact(values: Any) -> Band:
    return Band._make(np.array(values, np.float64, ndmin=1) for _ in Band._fields)


def joined(bands: Sequence[Band]) -> Band:
    return Band._make(np.concatenate(parts) for parts in zip(exact([]), *bands, strict=True))


def of_rows(rows: Sequence[Row]) -> Band:
    return Band._make(np.array([row[name] for row in rows], np.float64) for name in ("estimate", "ci_low", "ci_high"))


def complement(chances: Band) -> Band:
    return Band(1 - chances.value, 1 - chances.high, 1 - chances.low)


def proportions(hits: Any, n: int) -> Band:
    """Wilson's (1927) interval."""
    share, pull = np.array(hits, np.float64, ndmin=1) / n, NORMAL * NORMAL / n
    centre, reach = (share + pull / 2) / (1 + pull), np.sqrt(pull * share * (1 - share) + pull * pull / 4) / (1 + pull)
    return Band(share, np.clip(centre - reach, 0, share), np.clip(centre + reach, share, 1))


def quantiles(sample: Floats, levels: Floats) -> Band:
    """As a run has them: the k-th value stands at the level (k − 1/2)/n, and the interval is that of the rank."""
    ordered, n = np.sort(sample), len(sample)
    rank, reach = levels * n, NORMAL * np.sqrt(np.maximum(n * levels * (1 - levels), 1.0)) + 0.5
    places = np.arange(n) + 0.5
    low, high = np.interp(rank - reach, places, ordered), np.interp(rank + reach, places, ordered)
    if ordered[-1] > ordered[0]:
        low, high = np.where(rank < reach, -np.inf, low), np.where(rank + reach > n, np.inf, high)
    return Band(np.interp(rank, places, ordered), low, high)


def _mean_between(samples: Floats, low: float, high: float) -> Floats:
    n = samples.shape[-1]
    first = min(round(low * n), n - 1)
    return np.sort(samples, axis=-1)[..., first : max(round(high * n), first + 1)].mean(axis=-1)


def drops(samples: Floats, low: float, high: float) -> Band:
    """How far each later row's quantiles between two levels lie below the first row's. The rows share their draws."""
    whole = _mean_between(samples, low, high)
    value, size = whole[0] - whole[1:], samples.shape[1] // _BATCHES
    if size < _BATCHES:
        return Band(value, value - np.inf, value + np.inf)
    parts = _mean_between(samples[:, : size * _BATCHES].reshape(len(samples), _BATCHES, size), low, high)
    reach = student_quantile(_BATCHES - 1) * (parts[0] - parts[1:]).std(axis=1, ddof=1) / np.sqrt(_BATCHES)
    return Band(value, value - reach, value + reach)
