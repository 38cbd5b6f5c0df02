"""The triangular law on (0, 1) with the mode c, which may be 0 or 1."""

import numpy as np

from sanray.arrays import Floats
from sanray.distributions.parts import ratio
from sanray.kernels.laws.law import Law
from sanray.kernels.laws.parts import zero
from sanray.kernels.maths.single_precision import unfolded
from sanray.kernels.maths.special import NAN, TINY, clamp
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import Lanes, Mask, fma, maximum, minimum, spread, sqrt, where
from sanray.kernels.simd.singles import halves, to_singles
from sanray.kernels.simd.spans import Counts, Rows, Table, table_at

MODE, RISE, FALL = range(3)  # c, 1/c and 1/(1 − c); 0 for a side that is missing


def tables(shapes: Floats) -> Floats:
    mode = np.where(shapes[:, 0] < TINY, 0.0, shapes[:, 0])
    return np.column_stack([mode, ratio(1.0, mode, 0.0), ratio(1.0, 1 - mode, 0.0)])


@kernel
def quantile(table: Table, u: Lanes) -> Lanes:
    mode = table[MODE]
    rising = u < mode
    root = sqrt(where(rising, u * mode, (1.0 - u) * (1.0 - mode)))
    return where(rising, root, fma(u, 1.0 - mode, mode) / (1.0 + root))  # 1 − root, with all its digits


@kernel
def single_quantiles(addresses: Counts, rows: Rows) -> None:
    """`quantile`, with the upper half mirrored."""
    for row in range(len(addresses)):
        fraction, lower = halves(rows)[2 * row], table_at(addresses[row])[MODE]
        upper, u = fraction < 0.0, abs(fraction)
        mode, rest = where(upper, to_singles(1.0 - lower), lower), where(upper, to_singles(lower), 1.0 - lower)
        root = sqrt(where(u < mode, u * mode, fma(-u, rest, rest)))
        from_edge = where(u < mode, root, fma(u, rest, mode) / (1.0 + root))
        rows[row] = unfolded(where(upper, -from_edge, from_edge))


@kernel
def cdf(table: Table, z: Lanes) -> Lanes:
    mode = table[MODE]
    past = fma((z - mode) * table[FALL], (1.0 - z) + (1.0 - mode), mode)
    return where(z < 1.0, where(z > 0.0, where(z < mode, z * table[RISE] * z, minimum(past, 1.0)), 0.0), 1.0)


@kernel
def survival(table: Table, z: Lanes) -> Lanes:
    mode, rest = table[MODE], 1.0 - z
    before = minimum(fma((mode - z) * table[RISE], mode + z, 1.0 - mode), 1.0)
    return where(z < 1.0, where(z > 0.0, where(z < mode, before, rest * table[FALL] * rest), 1.0), 0.0)


@kernel
def _inside(z: Lanes) -> Mask:
    return (z >= 0.0) & (z < 1.0)


@kernel
def density(table: Table, z: Lanes) -> Lanes:
    return where(_inside(z), 2.0 * where(z < table[MODE], z * table[RISE], (1.0 - z) * table[FALL]), 0.0)


@kernel
def density_slope(table: Table, z: Lanes) -> Lanes:
    return where(_inside(z), where(z < table[MODE], 2.0 * table[RISE], -2.0 * table[FALL]), 0.0)


@kernel
def upper_mean(table: Table, z: Lanes) -> Lanes:
    mode = table[MODE]
    early, rest = clamp(z, 0.0, mode), 1.0 - clamp(z, mode, 1.0)
    rising = (2 / 3) * (mode - early) * table[RISE] * fma(early, early + mode, mode * mode)
    return fma(rest * table[FALL] * rest, fma(rest, -2 / 3, 1.0), rising)


@kernel
def shape_score(table: Table, z: Lanes) -> Lanes:
    """NaN where the mode is at an edge: the density there jumps as the mode leaves it."""
    if not 0.0 < table[MODE] < 1.0:
        return spread(NAN)
    return where(z < table[MODE], -table[RISE], table[FALL])


@kernel
def shape_slope(table: Table, z: Lanes) -> Lanes:
    rising = (z < table[MODE]) | (spread(table[MODE]) == 1.0)
    return 0.5 * where(rising, z * table[RISE], (1.0 - z) * table[FALL])


@kernel
def excess_by_shape(table: Table, z: Lanes) -> Lanes:
    mode = table[MODE]
    early, rest = clamp(z, 0.0, mode), 1.0 - clamp(z, mode, 1.0)
    risen, left = early * table[RISE], rest * table[FALL]
    return (maximum(mode - early * risen * risen, 0.0) + rest * left * left) / 3.0


LAW = Law(
    quantile=quantile,
    single_quantiles=single_quantiles,
    cdf=cdf,
    survival=survival,
    tables=tables,
    density=density,
    density_slope=density_slope,
    density_curvature=zero,
    upper_mean=upper_mean,
    shape_scores=(shape_score,),
    shape_slopes=(shape_slope,),
    excess_by_shape=(excess_by_shape,),
)
