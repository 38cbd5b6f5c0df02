"""A histogram whose bins divide the stretches between knots evenly, and remember their least and greatest value."""

from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import Lanes, count_bits, floor, fma, lane, maximum, minimum, spread, where
from sanray.kernels.simd.spans import Table, after, gather

KNOTS = 32
BINS_BETWEEN = 64
BINS = (KNOTS - 1) * BINS_BETWEEN


@kernel
def bin_of(x: Lanes, knots: Table) -> Lanes:
    """`knots` is followed by the bins for each unit in each stretch."""
    stretch = spread(0.0)
    for knot in range(1, KNOTS - 1):
        stretch = where(x >= knots[knot], float(knot), stretch)
    within = floor((x - gather(knots, stretch)) * gather(after(knots, KNOTS), stretch))
    return fma(stretch, BINS_BETWEEN, minimum(maximum(within, 0.0), BINS_BETWEEN - 1.0))


@kernel
def add_to_histogram(x: Lanes, live: int, knots: Table, bins: Table) -> None:
    """A bin is its count, least and greatest."""
    place = 3.0 * bin_of(x, knots)
    for index in range(count_bits(live)):
        at, value = int(lane(place, index)), lane(x, index)
        bins[at] += 1.0
        bins[at + 1] = min(bins[at + 1], value)
        bins[at + 2] = max(bins[at + 2], value)
