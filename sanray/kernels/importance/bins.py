"""The bins of a uniform u, within each of which a tilt is constant.

Each half of (0, 1) is cut by the distance m to its end: 8 bins to each halving of m, and 2 from 2^-17 on. The upper
half goes down to 2^-80. The lower half stops at 2^-7, unless a short duration can make the project late.
"""

from typing import NamedTuple

import numpy as np

from sanray.arrays import Bools, Floats
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import Lanes, as_lanes, as_words, floor, minimum, where

DEEP, SHALLOW = 256, 48  # bins in a half
UNRESOLVED = 2.0**-80  # no less than the chance of the last bin, within which nothing is favoured

_FINE = 128  # bins in a half, after which each is four steps wide
_HALF_BITS = 0x3FE0000000000000
_WHOLE_BITS = 0x4330000000000000  # of 2⁵², whose last place is worth 1
_STEP_BITS = 49  # leaves the exponent and three bits of the fraction


class Bins(NamedTuple):
    """In the order of u."""

    upper: Bools
    least: Floats  # of m
    width: Floats


def _edges(count: int) -> Floats:
    bins = np.arange(count)
    steps = np.maximum(bins, _FINE + 4 * (bins - _FINE))
    return np.append((_HALF_BITS - (steps << _STEP_BITS)).view(np.float64), 0.0)


def lay_out_bins(lower: int) -> Bins:
    below, above = _edges(lower)[::-1], _edges(DEEP)
    least, most = np.concatenate([below[:-1], above[1:]]), np.concatenate([below[1:], above[:-1]])
    return Bins(np.arange(lower + DEEP) >= lower, least, most - least)


@kernel
def bin_of(u: Lanes, lower: int) -> Lanes:
    steps = as_lanes((_HALF_BITS - as_words(minimum(u, 1.0 - u))) >> _STEP_BITS | _WHOLE_BITS) - 2.0**52
    depth = minimum(steps, floor(0.25 * steps) + 0.75 * _FINE)
    return where(u > 0.5, lower + minimum(depth, DEEP - 1.0), lower - 1.0 - minimum(depth, lower - 1.0))
