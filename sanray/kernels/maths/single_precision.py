"""Logarithms, powers and the normal quantile in single precision, for `sampler=fast`.

A uniform u comes as a signed fraction: u below 1/2, and u − 1 above. That keeps 24 bits of its distance from the
nearer end, in both tails. A stage finds each row's fractions in `halves(rows)[2 * row]`, and may use the other half.
It takes the rows through one short loop after another, so that a row's latency hides behind the next one's work.
"""

import math

from sanray.kernels.maths.gaussian import normal_quantile
from sanray.kernels.maths.single_coefficients import CENTRE, CENTRE_END, EXP2, LOG
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import Lanes, floor, fma, to_bits, where
from sanray.kernels.simd.singles import Singles, as_shorts, as_singles, halves, to_doubles, to_singles
from sanray.kernels.simd.spans import Rows

_LN2, _ROOT_TWO = math.log(2), math.sqrt(2)
_ONE_BITS, _ROOT_HALF_BITS = 0x3F800000, 0x3F3504F3
_SIGN_BIT, _EXPONENT_BITS, _UNIT = 1 << 31, 0xFF << 23, 2.0**23
_ROUNDER = 1.5 * _UNIT  # adding it rounds to a whole number, and leaves that in the low bits


@kernel
def _horner(x: Singles, coefficients: tuple[float, ...]) -> Singles:
    total = to_singles(coefficients[-1])
    for at in range(len(coefficients) - 2, -1, -1):
        total = fma(total, x, coefficients[at])
    return total


@kernel
def unfolded(fraction: Singles) -> Lanes:
    """x if it is positive, and else 1 + x. In double precision, so that the distance from 1 keeps its digits."""
    x = to_doubles(fraction)
    return x - floor(x)


@kernel
def single_log2(x: Singles) -> Singles:
    """For a positive x that is not subnormal."""
    exponent = (as_shorts(x) - _ROOT_HALF_BITS) & (_SIGN_BIT | _EXPONENT_BITS)
    near_one = as_singles(as_shorts(x) - exponent)
    s = (near_one - 1.0) / (near_one + 1.0)
    series = fma(fma(fma(s * s, LOG[2] / _LN2, LOG[1] / _LN2), s * s, LOG[0] / _LN2), s * s, 2 / _LN2)
    return fma(s, series, to_singles(exponent) * (1 / _UNIT))


@kernel
def single_exp2(x: Singles) -> Singles:
    """For x between −126 and 127."""
    rounded = x + _ROUNDER
    r = x - (rounded - _ROUNDER)
    return as_singles(as_shorts(fma(_horner(r, EXP2), r, 1.0)) + (as_shorts(rounded) << 23))


@kernel
def single_exponentials(rows: Rows, count: int) -> None:
    """−ln(1 − u), from 1 − u = 2ᵏ (1 − s)/(1 + s). `short` is 2ᵏ − (1 − u), so a tiny u keeps its digits."""
    singles = halves(rows)
    for row in range(count):
        fraction = singles[2 * row]
        whole = where(fraction > 0.0, to_singles(1.0), 0.0)
        bits = as_shorts((whole - fraction) * _ROOT_TWO) & _EXPONENT_BITS
        short = fraction + (as_singles(bits) - whole)
        singles[2 * row], singles[2 * row + 1] = (
            short / fma(as_singles(bits), 2.0, -short),
            to_singles(_ONE_BITS - bits),
        )
    for row in range(count):
        s, halvings = singles[2 * row], singles[2 * row + 1]
        rows[row] = to_doubles(fma(halvings, _LN2 / _UNIT, s * fma(_horner(s * s, LOG), s * s, 2.0)))


@kernel
def single_normals(rows: Rows, count: int) -> None:
    """As `normal_quantile`, which itself serves the one draw in a thousand that is too far out for the polynomial."""
    singles = halves(rows)
    for row in range(count):
        near = abs(singles[2 * row])
        singles[2 * row + 1] = single_log2(fma(-near, near, near) * 4.0)
    for row in range(count):
        fraction, w = singles[2 * row], -singles[2 * row + 1]
        half = as_singles(as_shorts(fraction) & _SIGN_BIT | as_shorts(to_singles(0.5)))
        rows[row] = to_doubles((fraction - half) * _horner(w - CENTRE_END / 2, CENTRE))
        if to_bits(w > CENTRE_END):
            far = normal_quantile(to_doubles(abs(fraction))) * to_doubles(half + half)
            rows[row] = where(w > CENTRE_END, far, rows[row])
