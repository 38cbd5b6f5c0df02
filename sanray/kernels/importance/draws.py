"""Draws from the mixture: each replication picks a component and a path, and only that path's uniforms change."""

from typing import NamedTuple

import numpy as np

from sanray.kernels.importance import mixture as at
from sanray.kernels.importance.bins import bin_of
from sanray.kernels.importance.mixture import Mixture
from sanray.kernels.laws.curves import formula
from sanray.kernels.maths.special import TINY, exp, log_positive
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import WIDTH, from_bits, maximum, to_bits, where
from sanray.kernels.simd.spans import Masks, Rows, Table, after, gather
from sanray.kernels.simd.words import mix

CHOICES = 3  # uniforms for a replication: one picks its component, and two seed its walk
FAR = 2.0**-30  # from here on, u keeps too few digits of v = 1 − u
GREATEST_UNIFORM = 1 - 2.0**-53
FAR_RECORD = 5  # the survival and its table, the density (or 0) and its table, and whether Z ends at 1

_LEAST_UNIFORM = 2.0**-100
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MOST_STEPS, _LAST_MISS = 40, 1e-6


class FarDraws(NamedTuple):
    """By row."""

    lanes: Masks  # zeros between replications
    v: Table


@kernel
def find_middles(mixture: Mixture, uniforms: Rows, middles: Rows) -> None:
    for k in range(mixture.sizes[at.TILTED_ROWS]):
        row, table = mixture.tilted_rows[2 * k], mixture.tilted_rows[2 * k + 1]
        own = after(mixture.middles, table * mixture.sizes[at.ALL_BINS])
        found = bin_of(uniforms[row], mixture.sizes[at.LOWER_BINS])
        middles[2 * row] = gather(own, found)
        if mixture.sizes[at.STRAYING]:
            middles[2 * row + 1] = gather(mixture.width, found)


@kernel
def _last_reached(sums: Table, first: int, count: int, u: float) -> int:
    """The last of these running sums that is at most u. The first is 0."""
    while count > 1:
        half = count >> 1
        first += half * (sums[first + half] <= u)
        count -= half
    return first


@kernel
def _tilt(mixture: Mixture, entry: int, lane: int, uniforms: Table, middles: Table, far: FarDraws) -> None:
    """By inversion, so that a small change in the tilt moves a draw only a little."""
    row, bins = mixture.links[at.LINKS * entry + at.ROW], mixture.sizes[at.ALL_BINS]
    table, place = mixture.links[at.LINKS * entry + at.TABLE], row * WIDTH + lane
    sums, u = after(mixture.cumulative, table * (bins + 2)), uniforms[place]
    found = _last_reached(sums, 0, bins, u)
    middles[2 * row * WIDTH + lane] = mixture.middles[int(sums[bins + 1]) * bins + found]
    middles[(2 * row + 1) * WIDTH + lane] = mixture.width[found]
    upper = found >= mixture.sizes[at.LOWER_BINS]
    within = (sums[found + 1] - u if upper else u - sums[found]) / (sums[found + 1] - sums[found])
    distance = max(mixture.least[found] + within * mixture.width[found], _LEAST_UNIFORM)
    uniforms[place] = min(1.0 - distance, GREATEST_UNIFORM) if upper else distance
    if distance < FAR and upper:
        far.lanes[row] |= 1 << lane
        far.v[place] = distance


@kernel
def tilt_paths(mixture: Mixture, choices: Table, uniforms: Table, middles: Table, far: FarDraws) -> None:
    count = mixture.sizes[at.COMPONENTS]
    for lane in range(WIDTH):
        component = _last_reached(mixture.shares_before, 0, count + 1, choices[lane])
        if component == count:
            continue
        state = np.uint64(int(choices[WIDTH + lane] * 2.0**31) << 32 | int(choices[2 * WIDTH + lane] * 2.0**32))
        first = mixture.bounds[at.BOUNDS * component + at.INTO_SINK]
        stop = mixture.bounds[at.BOUNDS * component + at.END]
        while first < stop:
            state += _GOLDEN
            u = np.int64(mix(state) >> np.uint64(11)) * 2.0**-53
            entry = _last_reached(mixture.chances_before, first, stop - first, u)
            if mixture.links[at.LINKS * entry + at.ROW]:
                _tilt(mixture, entry, lane, uniforms, middles, far)
            first, stop = mixture.links[at.LINKS * entry + at.FIRST], mixture.links[at.LINKS * entry + at.STOP]


@kernel
def refine_far(records: Table, lanes: Masks, v: Rows, draws: Rows) -> None:
    """Move each far draw of Z to where its survival is v, by Newton's method on the log. This serves every law."""
    for row in range(len(lanes)):
        if lanes[row]:
            going, z, record = from_bits(lanes[row]), draws[row], FAR_RECORD * row
            lanes[row] = 0
            if records[record] and not records[record + 2]:  # without a density, Z is 0 or 1
                z = where(going, where(v[row] < formula(records, record, 0.0 * z), 1.0, 0.0), z)
            for _ in range(_MOST_STEPS if records[record + 2] else 0):
                above, height = formula(records, record, z), formula(records, record + 2, z)
                going = going & (above > TINY) & (height > TINY)
                miss = log_positive(maximum(above, TINY)) - log_positive(v[row])
                step, room = miss * above / maximum(height, TINY), maximum(1.0 - z, TINY)
                moved = maximum(1.0 - room * exp(-step / room) if records[record + 4] else z + step, 0.0)
                z, going = where(going, moved, z), going & (abs(miss) > _LAST_MISS) & (moved != z)
                if not to_bits(going):
                    break
            draws[row] = z
