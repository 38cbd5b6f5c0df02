"""Functions of time at a quantile that is not known until the run ends.

A pilot puts a narrow window around the quantile. The run estimates the functions at Chebyshev nodes across it, and
a polynomial through those gives their values wherever the quantile turns out to lie.
"""

import math

import numpy as np

from sanray.arrays import Bools, Floats, Ints
from sanray.statistics.sample import jackknife

_WIDTH = 4.5  # standard errors of the pilot's quantile, on each side
_LARGEST_PILOT = 1 << 20
_HALVINGS = 24
RESOLUTION = 1 / (1 << _HALVINGS)  # of `crossing`


def pilot_size(level: float) -> int:
    """Enough for some 400 replications beyond the quantile."""
    return min(max(1 << math.ceil(math.log2(400 / min(level, 1 - level))), 1024), _LARGEST_PILOT)


def nodes(count: int) -> Floats:
    """Chebyshev's extreme points, from −1 to 1. Every second one makes such a set too."""
    return np.array([round(-math.cos(math.pi * k / (count - 1)), 12) for k in range(count)])


def _ranks(level: float) -> tuple[int, int]:
    size = pilot_size(level)
    margin = _WIDTH * math.sqrt(size * level * (1 - level)) + 2
    return math.floor(size * level - margin), math.floor(size * level + margin)


def brackets(level: float) -> bool:
    """Whether the pilot reaches past the quantile on both sides, so that the window all but surely holds it."""
    first, last = _ranks(level)
    return first >= 0 and last < pilot_size(level)


def window(completions: Floats, level: float, count: int) -> tuple[Floats, Bools]:
    """For each point, the times of the nodes, and whether the pilot repeats a value among them: an atom."""
    size, (first, last) = pilot_size(level), _ranks(level)
    first, last = max(first, 0), min(last, size - 1)
    inside = np.sort(completions[:, :size], axis=1)[:, first : last + 1]
    low, high = inside[:, :1], inside[:, -1:]
    repeats = (inside[:, 2:] - inside[:, :-2] <= 4e-16 * np.abs(inside[:, 2:])).max(axis=1)
    return (low + high) / 2 + (high - low) / 2 * nodes(count), repeats


def interpolate(values: Floats, place: Floats) -> Floats:
    """Neville's scheme. The first axis of `values` runs over the nodes, and the others broadcast with `place`."""
    at, table = nodes(len(values)).reshape(-1, *[1] * (values.ndim - 1)), values
    for span in range(1, len(values)):
        table = table[:-1] + (table[1:] - table[:-1]) * ((place - at[:-span]) / (at[span:] - at[:-span]))
    return table[0]


def crossing(tails: Floats, target: Floats) -> Floats:
    """Where in [−1, 1] the falling polynomial through `tails` meets the target; an end, if it does not."""
    place = np.zeros(tails.shape[1:])
    for halving in range(1, _HALVINGS + 1):
        place += np.where(interpolate(tails, place) > target, 1.0, -1.0) / (1 << halving)
    return place


def at_edge(place: Floats) -> Bools:
    return np.abs(place) > 1 - 1e-6


def with_interpolation_error(counts: Ints, fine: Floats, coarse: Floats) -> tuple[Floats, Floats]:
    """Jackknife an estimate. What halving the nodes changes, beyond noise, is added as the polynomial's error."""
    (estimate, stderr, _), (change, noise, _) = jackknife(counts, fine), jackknife(counts, fine - coarse)
    bias = np.maximum(np.abs(change) - 2 * noise, 0.0)
    error = np.sqrt(stderr * stderr + bias * bias)
    return estimate, np.where(np.isnan(error) & ~np.isnan(estimate), np.inf, error)
