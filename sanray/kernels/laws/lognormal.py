"""exp(σN), for a standard normal N."""

import math

import numpy as np

from sanray.arrays import Floats
from sanray.distributions.parts import each
from sanray.kernels.laws.law import Law, WeakDerivative
from sanray.kernels.laws.normal import phantom_maxwell, phantom_rayleigh
from sanray.kernels.laws.parts import NEAR_EDGE, phantom_at_draw
from sanray.kernels.maths.gaussian import PEAK, normal_density, normal_quantile, normal_survival
from sanray.kernels.maths.single_precision import single_normals
from sanray.kernels.maths.special import HUGE, TINY, clamp, exp, log_positive
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import Lanes, fma, maximum
from sanray.kernels.simd.spans import Counts, Rows, Table, table_at

SIGMA, INVERSE, MEAN = range(3)


def tables(shapes: Floats) -> Floats:
    sigma = shapes[:, 0]
    return np.column_stack([sigma, 1 / sigma, each(math.exp, sigma * sigma / 2)])


@kernel
def _normal(table: Table, z: Lanes) -> Lanes:
    """The N that gives z: far out in a tail, but finite, where none does."""
    return log_positive(clamp(z, TINY, HUGE)) * table[INVERSE]


@kernel
def quantile(table: Table, u: Lanes) -> Lanes:
    return exp(table[SIGMA] * normal_quantile(u))


@kernel
def single_quantiles(addresses: Counts, rows: Rows) -> None:
    """The power is taken in double precision: with a small σ, single precision would leave few values near 1."""
    single_normals(rows, len(addresses))
    for row in range(len(addresses)):
        rows[row] = exp(table_at(addresses[row])[SIGMA] * rows[row])


@kernel
def cdf(table: Table, z: Lanes) -> Lanes:
    return normal_survival(-_normal(table, z))


@kernel
def survival(table: Table, z: Lanes) -> Lanes:
    return normal_survival(_normal(table, z))


@kernel
def density(table: Table, z: Lanes) -> Lanes:
    return normal_density(_normal(table, z)) * table[INVERSE] / maximum(z, TINY)


@kernel
def scale_score(table: Table, z: Lanes) -> Lanes:
    return _normal(table, z) * table[INVERSE]


@kernel
def density_slope(table: Table, z: Lanes) -> Lanes:
    return -density(table, z) * (1.0 + scale_score(table, z)) / maximum(z, TINY)


@kernel
def density_curvature(table: Table, z: Lanes) -> Lanes:
    score, size = scale_score(table, z), maximum(z, NEAR_EDGE)
    return density(table, z) * fma(score + 1.0, score + 2.0, -table[INVERSE] * table[INVERSE]) / (size * size)


@kernel
def upper_mean(table: Table, z: Lanes) -> Lanes:
    return table[MEAN] * normal_survival(_normal(table, z) - table[SIGMA])


@kernel
def shape_score(table: Table, z: Lanes) -> Lanes:
    n = _normal(table, z)
    return fma(n, n, -1.0) * table[INVERSE]


@kernel
def shape_slope(table: Table, z: Lanes) -> Lanes:
    return z * _normal(table, z)


@kernel
def excess_by_shape(table: Table, z: Lanes) -> Lanes:
    start = _normal(table, z) - table[SIGMA]
    return table[MEAN] * fma(table[SIGMA], normal_survival(start), normal_density(start))


@kernel
def phantom_above(table: Table, z: Lanes, u: Lanes) -> Lanes:
    return exp(table[SIGMA] * phantom_rayleigh(table, z, u))


@kernel
def phantom_below(table: Table, z: Lanes, u: Lanes) -> Lanes:
    return exp(-table[SIGMA] * phantom_rayleigh(table, z, u))


@kernel
def phantom_wider(table: Table, z: Lanes, u: Lanes) -> Lanes:
    return exp(table[SIGMA] * phantom_maxwell(table, _normal(table, z), u))


LAW = Law(
    quantile=quantile,
    single_quantiles=single_quantiles,
    cdf=cdf,
    survival=survival,
    tables=tables,
    density=density,
    density_slope=density_slope,
    density_curvature=density_curvature,
    upper_mean=upper_mean,
    scale_score=scale_score,
    shape_scores=(shape_score,),
    shape_slopes=(shape_slope,),
    excess_by_shape=(excess_by_shape,),
    weak_scale=WeakDerivative(lambda shapes: PEAK / shapes[:, 0], phantom_above, phantom_below),
    weak_shapes=(WeakDerivative(lambda shapes: 1 / shapes[:, 0], phantom_wider, phantom_at_draw),),
)
