"""The standard normal."""

import numpy as np

from sanray.arrays import Floats
from sanray.kernels.laws.law import Law, WeakDerivative
from sanray.kernels.laws.parts import phantom_at_draw, unit_weight
from sanray.kernels.maths.gaussian import FAR, PEAK, normal_density, normal_hazard, normal_quantile, normal_survival
from sanray.kernels.maths.single_precision import single_normals
from sanray.kernels.maths.special import clamp, to_exponential
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import Lanes, fma, sqrt, where
from sanray.kernels.simd.spans import Counts, Rows, Table


@kernel
def quantile(table: Table, u: Lanes) -> Lanes:
    return normal_quantile(u)


@kernel
def single_quantiles(addresses: Counts, rows: Rows) -> None:
    single_normals(rows, len(addresses))


@kernel
def cdf(table: Table, z: Lanes) -> Lanes:
    return normal_survival(-z)


@kernel
def survival(table: Table, z: Lanes) -> Lanes:
    return normal_survival(z)


@kernel
def density(table: Table, z: Lanes) -> Lanes:
    return normal_density(z)


@kernel
def density_over_cdf(table: Table, z: Lanes) -> Lanes:
    return normal_hazard(-z)


@kernel
def density_slope(table: Table, z: Lanes) -> Lanes:
    return -clamp(z, -FAR, FAR) * normal_density(z)


@kernel
def density_curvature(table: Table, z: Lanes) -> Lanes:
    return scale_score(table, clamp(z, -FAR, FAR)) * normal_density(z)


@kernel
def location_score(table: Table, z: Lanes) -> Lanes:
    return z


@kernel
def scale_score(table: Table, z: Lanes) -> Lanes:
    return fma(z, z, -1.0)


@kernel
def phantom_rayleigh(table: Table, z: Lanes, u: Lanes) -> Lanes:
    return sqrt(2.0 * to_exponential(u))


@kernel
def phantom_negative_rayleigh(table: Table, z: Lanes, u: Lanes) -> Lanes:
    return -phantom_rayleigh(table, z, u)


@kernel
def phantom_maxwell(table: Table, z: Lanes, u: Lanes) -> Lanes:
    """A double-sided Maxwell W. With z it has the joint law of (W, WU), for a uniform U."""
    size = sqrt(fma(z, z, 2.0 * to_exponential(u)))
    return where(z < 0.0, -size, size)


def peak_weight(shapes: Floats) -> Floats:
    return np.full(len(shapes), PEAK)


LAW = Law(
    quantile=quantile,
    single_quantiles=single_quantiles,
    cdf=cdf,
    survival=survival,
    density=density,
    density_over_cdf=density_over_cdf,
    density_slope=density_slope,
    density_curvature=density_curvature,
    upper_mean=density,
    location_score=location_score,
    scale_score=scale_score,
    weak_location=WeakDerivative(peak_weight, phantom_rayleigh, phantom_negative_rayleigh),
    weak_scale=WeakDerivative(unit_weight, phantom_maxwell, phantom_at_draw),
)
