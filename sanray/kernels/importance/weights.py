"""A replication's weight: 1 over the mixture's density ratio, which takes one pass for each component.

A duration that an estimator integrates out counts with r = 1, which gives the ratio of the other draws alone.
"""

from sanray.kernels.importance import mixture as at
from sanray.kernels.importance.mixture import Mixture
from sanray.kernels.maths.special import exp
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import Lanes, fma, minimum, spread, to_bits
from sanray.kernels.simd.spans import Indices, Rows

_LARGEST = 1e300  # of a sum. It keeps infinities, and so NaN, away
_LEAST_REST = 1e-8  # of a sum: a smaller difference has lost too many digits


@kernel
def _density_ratio(mixture: Mixture, middles: Rows, left_out: Indices, also_left_out: int) -> Lanes:
    count, numbers = mixture.sizes[at.COMPONENTS], mixture.numbers
    total = spread(mixture.shares[count])
    for component in range(count):
        running = spread(0.0)
        for entry in range(mixture.bounds[at.BOUNDS * component], mixture.bounds[at.BOUNDS * component + at.END]):
            link, own = at.LINKS * entry, at.NUMBERS * entry
            row, ratio = mixture.links[link + at.ROW], spread(numbers[own + at.CHANCE])
            if row and row != also_left_out and not left_out[row]:
                short = minimum(middles[2 * row] * numbers[own + at.FACTOR] + numbers[own + at.BASE], 0.0)
                ratio = numbers[own + at.GAIN] * exp(numbers[own + at.THETA] * short)
                if numbers[own + at.STRAY]:
                    ratio += numbers[own + at.STRAY] / middles[2 * row + 1]
            reach = ratio * mixture.before[mixture.links[link + at.STOP] - 1]
            running = minimum(fma(running, mixture.links[link + at.JOINS], reach), _LARGEST)
            mixture.ratios[entry], mixture.before[entry] = ratio, running
        total = fma(running, mixture.shares[component], total)
    return total


@kernel
def weigh(mixture: Mixture, middles: Rows, left_out: Indices, weight: Rows) -> None:
    """`left_out` has a flag for each row."""
    weight[0] = 1.0 / _density_ratio(mixture, middles, left_out, 0)


@kernel
def _add_up_parts(mixture: Mixture, parts: Rows) -> None:
    """After `_density_ratio`: by how much it would fall if each row's r were 1. No path holds a row twice."""
    for component in range(mixture.sizes[at.COMPONENTS]):
        start, end = mixture.bounds[at.BOUNDS * component], mixture.bounds[at.BOUNDS * component + at.END]
        onward, joined = spread(mixture.shares[component]), 1
        for entry in range(end - 1, start - 1, -1):
            if not joined:
                onward, mixture.behind[entry] = mixture.behind[entry], 0.0
            link, ratio = at.LINKS * entry, mixture.ratios[entry]
            tail, joined = mixture.links[link + at.STOP] - 1, mixture.links[link + at.JOINS]
            mixture.behind[tail] = minimum(fma(ratio, onward, mixture.behind[tail]), _LARGEST)
            excess = ratio - mixture.numbers[at.NUMBERS * entry + at.CHANCE]
            parts[mixture.links[link + at.ROW]] += mixture.before[tail] * excess * onward


@kernel
def weigh_without_each(mixture: Mixture, middles: Rows, none: Indices, weights: Rows) -> None:
    """For each row, the weight with that row alone left out. Row 0 gets the whole weight."""
    total = spread(0.0)
    for row in range(len(weights)):
        rest = total - weights[row]
        if not row or to_bits(~(rest > _LEAST_REST * total)):
            rest = _density_ratio(mixture, middles, none, row)
        if not row:
            total = rest
            for cleared in range(len(weights)):
                weights[cleared] = 0.0
            _add_up_parts(mixture, weights)
        weights[row] = 1.0 / rest
