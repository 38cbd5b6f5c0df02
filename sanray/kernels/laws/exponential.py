"""The unit exponential."""

import math

from sanray.kernels.laws.law import Law, WeakDerivative
from sanray.kernels.laws.parts import phantom_at_draw, phantom_at_zero, unit_weight
from sanray.kernels.maths.single_precision import single_exponentials
from sanray.kernels.maths.special import HUGE, begin_exponential, clamp, end_exponential, exp, expm1, to_exponential
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import Lanes, as_lanes, as_words, fma, maximum, where
from sanray.kernels.simd.spans import Counts, Rows, Table

_LN2 = math.log(2)
_ROUNDER = 1.5 * 2.0**52 + 1023  # adding it rounds to a whole number, and leaves that as an exponent in the low bits
_FARTHEST = 708.0  # the density is 0 beyond


@kernel
def quantile(table: Table, u: Lanes) -> Lanes:
    return to_exponential(u)


@kernel
def quantiles(addresses: Counts, rows: Rows, powers: Rows, _: Rows) -> None:
    for row in range(len(addresses)):
        powers[row], rows[row] = begin_exponential(rows[row])
    for row in range(len(addresses)):
        rows[row] = end_exponential(powers[row], rows[row])


@kernel
def single_quantiles(addresses: Counts, rows: Rows) -> None:
    single_exponentials(rows, len(addresses))


@kernel
def cdf(table: Table, z: Lanes) -> Lanes:
    return where(z > 0.0, -expm1(-z), 0.0)


@kernel
def survival(table: Table, z: Lanes) -> Lanes:
    return exp(-maximum(z, 0.0))


@kernel
def density(table: Table, z: Lanes) -> Lanes:
    return where(z >= 0.0, exp(-z), 0.0)


@kernel
def density_over_cdf(table: Table, z: Lanes) -> Lanes:
    """1/(eᶻ − 1). With eᶻ = 2ᵏ eʳ, and Padé's [5/5] quotient for eʳ, that takes one division. Good to 3e-14."""
    rounded = fma(z, 1 / _LN2, _ROUNDER)
    r, power = fma(rounded - _ROUNDER, -_LN2, z), as_lanes(as_words(rounded) << 52)
    square = r * r
    odd = r * fma(fma(square, 1 / 15120, 1 / 36), square, 1.0)
    below = fma(odd, -0.5, fma(fma(square, 1 / 1008, 1 / 9), square, 1.0))  # eʳ = 1 + odd/below
    return where((z >= 0.0) & (z <= _FARTHEST), below / fma(power - 1.0, below, power * odd), 0.0)


@kernel
def density_slope(table: Table, z: Lanes) -> Lanes:
    return where(z >= 0.0, -exp(-z), 0.0)


@kernel
def upper_mean(table: Table, z: Lanes) -> Lanes:
    start = clamp(z, 0.0, HUGE)
    return (1.0 + start) * exp(-start)


@kernel
def scale_score(table: Table, z: Lanes) -> Lanes:
    return z - 1.0


@kernel
def phantom_one_stage_more(table: Table, z: Lanes, u: Lanes) -> Lanes:
    return z + to_exponential(u)


LAW = Law(
    quantile=quantile,
    quantiles=quantiles,
    single_quantiles=single_quantiles,
    cdf=cdf,
    survival=survival,
    density=density,
    density_over_cdf=density_over_cdf,
    density_slope=density_slope,
    density_curvature=density,
    upper_mean=upper_mean,
    scale_score=scale_score,
    weak_location=WeakDerivative(unit_weight, phantom_at_draw, phantom_at_zero),
    weak_scale=WeakDerivative(unit_weight, phantom_one_stage_more, phantom_at_draw),
)
