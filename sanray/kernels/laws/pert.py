"""The beta law with α + β = 6, by polynomials that tools/fit_pert.py fits.

Each function has a lower side and, by the symmetry of (z, α) and (1 − z, β), an upper one. On the lower side
F(z) = z^α H(z), and the quantile is w P(t) with t = w/(1 − 0.7 w) and w = u^(1/α). H and P are analytic, and twelve
terms give them to a few parts in 1e10. In single precision the sides meet at the median, and P has eight terms.
"""

import functools
from pathlib import Path

import numpy as np

from sanray.arrays import Floats
from sanray.kernels.laws.beta_density import ALPHA, BETA, curvature_factor, edge_logs, has_density, slope_factor
from sanray.kernels.laws.law import Law
from sanray.kernels.maths.single_precision import single_exp2, single_log2, unfolded
from sanray.kernels.maths.special import clamp, log_positive, reduce_log, short_exp2, short_log2, short_power
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import Lanes, Mask, fma, maximum, minimum, spread, to_bits, where
from sanray.kernels.simd.singles import halves, to_singles
from sanray.kernels.simd.spans import Counts, Rows, Table, table_at

TERMS, SINGLE_TERMS = 12, 8
BEND = 0.7
ALPHA_ROOT, BETA_ROOT, SPLIT, MIDDLE, HEIGHT, MEAN_LOGIT = range(2, 8)  # HEIGHT is 1/B(α, β)
P = 8  # each polynomial's lower side is followed by its upper
H = P + 2 * TERMS
H_BY_SHAPE = H + 2 * TERMS
SINGLE_P = H_BY_SHAPE + 2 * TERMS  # a column holds two numbers in single precision: the lower side's, and −the upper's
COLUMNS = SINGLE_P + SINGLE_TERMS

_NEAREST = 1e-60  # to an edge, so that its fifth power does not underflow
_ROWS_IN_CACHE = 512


@functools.cache
def _coefficients(name: str) -> Floats:
    """By power of x², then even or odd part, then column; x is (α − 3)/2."""
    powers = np.load(Path(__file__).with_name(name))
    return powers.reshape(-1, 2, powers.shape[1], 1)


def _sides(name: str, alpha: Floats) -> tuple[Floats, Floats]:
    """The numbers of a file of coefficients, for α and for β."""
    x = (alpha - 3) / 2
    square = x * x
    parts = np.zeros((*_coefficients(name).shape[1:3], len(x)))
    for coefficients in _coefficients(name)[::-1]:
        parts *= square
        parts += coefficients
    even, odd = parts[0], parts[1] * x
    return (even + odd).T, (even - odd).T


def _fill(table: Floats, alpha: Floats) -> None:
    lower, upper = _sides("pert_single_coefficients.npy", alpha)
    pairs = table.view(np.float32)[:, 2 * SINGLE_P :]
    pairs[:, ::2], pairs[:, 1::2] = lower, -upper
    lower, upper = _sides("pert_coefficients.npy", alpha)
    table[:, :SPLIT] = np.column_stack([alpha, 6 - alpha, 1 / alpha, 1 / (6 - alpha)])
    table[:, SPLIT:P] = lower[:, : P - SPLIT]
    for start, first in zip((P, H, H_BY_SHAPE), range(P - SPLIT, lower.shape[1], TERMS), strict=True):
        table[:, start : start + TERMS] = lower[:, first : first + TERMS]
        table[:, start + TERMS : start + 2 * TERMS] = upper[:, first : first + TERMS]


def tables(shapes: Floats) -> Floats:
    table = np.empty((len(shapes), COLUMNS))
    for start in range(0, len(shapes), _ROWS_IN_CACHE):
        rows = slice(start, start + _ROWS_IN_CACHE)
        _fill(table[rows], shapes[rows, 0])
    return table


@kernel
def _either_side(table: Table, start: int, x: Lanes, upper: Mask) -> Lanes:
    """Both polynomials are evaluated: choosing their terms lane by lane takes more registers than AVX2 has."""
    lower, higher = spread(table[start + TERMS - 1]), spread(table[start + 2 * TERMS - 1])
    for at in range(start + TERMS - 2, start - 1, -1):
        lower, higher = fma(lower, x, table[at]), fma(higher, x, table[at + TERMS])
    return where(upper, higher, lower)


@kernel
def _log_root(table: Table, u: Lanes) -> Lanes:
    """log₂ w."""
    upper = u > table[SPLIT]
    k, s = reduce_log(where(upper, 1.0 - u, u))
    return short_log2(k, s, where(upper, table[BETA_ROOT], table[ALPHA_ROOT]))


@kernel
def _root(table: Table, log_root: Lanes) -> tuple[Lanes, Lanes]:
    """w, and t from the middle of its range."""
    w = short_exp2(log_root)
    return w, w / fma(w, -BEND, 1.0) - table[MIDDLE]


@kernel
def _from_root(table: Table, u: Lanes, w: Lanes, t: Lanes) -> Lanes:
    upper = u > table[SPLIT]
    from_edge = w * _either_side(table, P, t, upper)
    return where(upper, 1.0 - from_edge, from_edge)


@kernel
def quantile(table: Table, u: Lanes) -> Lanes:
    w, t = _root(table, _log_root(table, u))
    return _from_root(table, u, w, t)


@kernel
def quantiles(addresses: Counts, rows: Rows, roots: Rows, places: Rows) -> None:
    for row in range(len(addresses)):
        roots[row] = _log_root(table_at(addresses[row]), rows[row])
    for row in range(len(addresses)):
        roots[row], places[row] = _root(table_at(addresses[row]), roots[row])
    for row in range(len(addresses)):
        rows[row] = _from_root(table_at(addresses[row]), rows[row], roots[row], places[row])


@kernel
def single_quantiles(addresses: Counts, rows: Rows) -> None:
    singles = halves(rows)
    for row in range(len(addresses)):
        table, fraction = table_at(addresses[row]), singles[2 * row]
        root = where(fraction < 0.0, to_singles(table[BETA_ROOT]), table[ALPHA_ROOT])
        singles[2 * row + 1] = single_log2(abs(fraction)) * root
    for row in range(len(addresses)):
        singles[2 * row + 1] = single_exp2(singles[2 * row + 1])
    for row in range(len(addresses)):
        pairs, w = halves(table_at(addresses[row])), singles[2 * row + 1]
        t = w / fma(w, -BEND, 1.0) - 1.0
        lower, upper = to_singles(pairs[2 * COLUMNS - 2]), to_singles(pairs[2 * COLUMNS - 1])
        for column in range(COLUMNS - 2, SINGLE_P - 1, -1):
            lower, upper = fma(lower, t, pairs[2 * column]), fma(upper, t, pairs[2 * column + 1])
        rows[row] = unfolded(w * where(singles[2 * row] < 0.0, upper, lower))


@kernel
def _side(table: Table, z: Lanes) -> tuple[Mask, Lanes, Lanes]:
    """Whether the upper edge is the nearer, the distance to that edge, and its power."""
    upper = z > 0.5
    return upper, maximum(minimum(z, 1.0 - z), _NEAREST), where(upper, table[BETA], table[ALPHA])


@kernel
def _nearer_tail(table: Table, z: Lanes) -> Lanes:
    inside = (z > 0.0) & (z < 1.0)
    if not to_bits(inside):
        return spread(0.0)
    upper, x, power = _side(table, z)
    return where(inside, short_power(x, power) * _either_side(table, H, x - 0.25, upper), 0.0)


@kernel
def cdf(table: Table, z: Lanes) -> Lanes:
    tail = _nearer_tail(table, z)
    return where(z > 0.5, 1.0 - tail, tail)


@kernel
def survival(table: Table, z: Lanes) -> Lanes:
    tail = _nearer_tail(table, z)
    return where(z > 0.5, tail, 1.0 - tail)


@kernel
def density(table: Table, z: Lanes) -> Lanes:
    inside = has_density(table, z)
    if not to_bits(inside):
        return spread(0.0)
    _, x, power = _side(table, z)
    rest = 1.0 - x
    square = rest * rest
    return where(inside, short_power(x / rest, power - 1.0) * (table[HEIGHT] * square * square), 0.0)


@kernel
def density_slope(table: Table, z: Lanes) -> Lanes:
    return density(table, z) * slope_factor(table, maximum(z, _NEAREST))


@kernel
def density_curvature(table: Table, z: Lanes) -> Lanes:
    return density(table, z) * curvature_factor(table, maximum(z, _NEAREST))


@kernel
def upper_mean(table: Table, z: Lanes) -> Lanes:
    start = clamp(z, 0.0, 1.0)
    return fma(table[ALPHA], survival(table, z), start * (1.0 - start) * density(table, z)) / 6.0


@kernel
def shape_score(table: Table, z: Lanes) -> Lanes:
    log_z, log_rest = edge_logs(table, z)
    return log_z - log_rest - table[MEAN_LOGIT]


@kernel
def shape_slope(table: Table, z: Lanes) -> Lanes:
    """−(∂F/∂α)/f, with β = 6 − α."""
    upper, x, power = _side(table, z)
    ratio = _either_side(table, H, x - 0.25, upper)
    moved = fma(log_positive(x), ratio, _either_side(table, H_BY_SHAPE, x - 0.25, upper))
    return moved * x * short_power(1.0 - x, power - 5.0) * (-1.0 / table[HEIGHT])


@kernel
def excess_by_shape(table: Table, z: Lanes) -> Lanes:
    """The excess is (α/6 − z) S + z (1 − z) f/6."""
    if not to_bits((z > 0.0) & (z < 1.0)):
        return survival(table, z) / 6.0
    x = clamp(z, 0.0, 1.0)
    moved = fma(fma(x, -6.0, table[ALPHA]), shape_slope(table, x), x * (1.0 - x) * shape_score(table, x))
    return fma(where(z > 0.0, density(table, z), 0.0), moved, survival(table, z)) / 6.0


LAW = Law(
    quantile=quantile,
    quantiles=quantiles,
    single_quantiles=single_quantiles,
    cdf=cdf,
    survival=survival,
    tables=tables,
    density=density,
    density_slope=density_slope,
    density_curvature=density_curvature,
    upper_mean=upper_mean,
    shape_scores=(shape_score,),
    shape_slopes=(shape_slope,),
    excess_by_shape=(excess_by_shape,),
)
