"""Sums over the critical arcs for many points at once, each of which takes one of the same two paths.

Here a lane is a point. What lies on both paths is added once, for all. Anything else is added, replication by
replication, to the points that take its path. So a point's bits do not depend on which others stand beside it.
"""

from math import nan
from typing import NamedTuple

from sanray.kernels.laws.curves import Sums, summed
from sanray.kernels.passes.cpm import ALL_LANES, Arcs, drawn
from sanray.kernels.passes.two_paths import TwoPaths
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import WIDTH, Lanes, count_bits, fold, from_bits, lane, maximum, spread, where
from sanray.kernels.simd.program import LIVE
from sanray.kernels.simd.spans import Counts, Indices, Masks, Rows, Table

OF_HITS, OF_SLOPES = 1, 4  # rows of sums: the count; then Σd and Σd² for d = y − the centre, and Σ|y|


class Takers(NamedTuple):
    points: Counts  # how many there are
    bands: int  # of WIDTH points, that there is room for
    lanes: Masks  # by replication and band, the points at which the swept arc is critical


class ArcSums(NamedTuple):
    """A term is a column whose value counts where its arc is critical."""

    arc: Indices
    column: Indices
    depth: int  # OF_HITS or OF_SLOPES
    centre: Table  # the first value that either path gave each term; NaN until then
    sums: Rows  # by term, band and depth. Each term's first band is for all points, and its lanes are replications.


@kernel
def _bands(takers: Takers) -> int:
    return (takers.points[0] + WIDTH - 1) // WIDTH


@kernel
def _first_lane(bits: int) -> int:
    return count_bits(~bits & (bits - 1))


@kernel
def list_takers(taken: Masks, takers: Takers) -> None:
    """From each point's lanes, each lane's points."""
    for band in range(_bands(takers)):
        points = min(WIDTH, takers.points[0] - band * WIDTH)
        for replication in range(WIDTH):
            bits = 0
            for point in range(points):
                bits |= (taken[band * WIDTH + point] >> replication & 1) << point
            takers.lanes[replication * takers.bands + band] = bits


@kernel
def _add(terms: ArcSums, at: int, bits: int, y: Lanes, centre: float) -> None:
    chosen = from_bits(bits)
    terms.sums[at] += where(chosen, 1.0, 0.0)
    if terms.depth == OF_SLOPES:
        deviation = y - centre
        terms.sums[at + 1] += where(chosen, deviation, 0.0)
        terms.sums[at + 2] += where(chosen, deviation * deviation, 0.0)
        terms.sums[at + 3] += where(chosen, abs(y), 0.0)


@kernel
def tally_by_point(arcs: Arcs, paths: TwoPaths, takers: Takers, terms: ArcSums, slope: Sums, cursor: Counts) -> None:
    for k in range(len(terms.arc)):
        arc = terms.arc[k]
        avoiding, through = paths.avoiding[arc] & cursor[LIVE], paths.through[arc] & cursor[LIVE]
        if not avoiding | through:
            continue
        y = summed(slope, k, drawn(arcs, arc)) if terms.depth == OF_SLOPES else spread(1.0)
        if terms.centre[k] != terms.centre[k]:
            terms.centre[k] = lane(y, _first_lane(avoiding | through))
        first, centre, left = k * (takers.bands + 1) * terms.depth, terms.centre[k], avoiding ^ through
        _add(terms, first, avoiding & through, y, centre)
        while left:
            replication = _first_lane(left)
            left &= left - 1
            value, flip = spread(lane(y, replication)), ALL_LANES * (avoiding >> replication & 1)
            for band in range(_bands(takers)):
                bits = takers.lanes[replication * takers.bands + band] ^ flip
                if bits:
                    _add(terms, first + (band + 1) * terms.depth, bits, value, centre)


@kernel
def _take(terms: ArcSums, k: int, first: int, band: int, row: int) -> Lanes:
    """One of a term's sums at some points, which it clears."""
    if row >= terms.depth or terms.centre[k] != terms.centre[k]:
        return spread(0.0)
    at, shared = first + (band + 1) * terms.depth + row, fold(fold(fold(terms.sums[first + row])))
    total = terms.sums[at] + (lane(shared, 0) + lane(shared, 1))
    terms.sums[at] = 0.0
    return total


@kernel
def fold_by_point(takers: Takers, terms: ArcSums, earlier: float, n: float, moments: Rows) -> None:
    """Close n replications as `close_columns` does, and merge them with some `earlier` ones as a `Partial` does.

    `moments` is by column, moment and band. The merging must give the very bits that `merge_moments` gives.
    """
    weight = n / (earlier + n)
    for k in range(len(terms.arc)):
        first, centre = k * (takers.bands + 1) * terms.depth, terms.centre[k]
        for band in range(_bands(takers)):
            count, total = _take(terms, k, first, band, 0), _take(terms, k, first, band, 1)
            offset, share = total / maximum(count, 1.0), count / n
            of_hits = where(count > 0.0, offset + centre, 0.0)
            m2 = maximum(_take(terms, k, first, band, 2) - total * offset, 0.0)
            m2 += of_hits * of_hits * share * (n - count)
            magnitude = maximum(_take(terms, k, first, band, 3), abs(of_hits) * count)
            at = 3 * terms.column[k] * takers.bands + band
            step = of_hits * share - moments[at]
            moments[at] += step * weight
            moments[at + takers.bands] = moments[at + takers.bands] + m2 + step * step * (earlier * weight)
            moments[at + 2 * takers.bands] += magnitude
        if centre == centre:
            for row in range(terms.depth):
                terms.sums[first + row] = 0.0
            terms.centre[k] = nan
