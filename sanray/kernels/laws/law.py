"""The compiled functions of a standard variable Z."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from sanray.arrays import Floats
from sanray.kernels.simd.compiler import Kernel


class WeakDerivative(NamedTuple):
    """d E g(Z) = weight × (E g(plus) − E g(minus)). A phantom is a kernel (table, z, u), u a fresh uniform."""

    weight: Callable[[Floats], Floats]  # of the shapes
    plus: Kernel
    minus: Kernel


def _no_table(shapes: Floats) -> Floats:
    return np.zeros((len(shapes), 0))


@dataclass(frozen=True)
class Law:
    """Each kernel is `(table: Table, z: Lanes) -> Lanes`, where `table` is the activity's row of `tables(shapes)`.

    `cdf`, `survival`, `density` and its derivatives, `upper_mean`, `cdf_by_shape` and `excess_by_shape` take any z,
    ±∞ too, and never give NaN. The others are used only where Z can fall.
    """

    quantile: Kernel  # of u in (0, 1)
    cdf: Kernel  # P(Z ≤ z), with a small relative error in the lower tail
    survival: Kernel  # P(Z > z), with a small relative error in the upper tail
    tables: Callable[[Floats], Floats] = _no_table  # the same bits on every CPU; the width is fixed for a law
    # `quantile` with the same bits, as a stage (tables' addresses, rows, scratch, scratch) that works in place. It
    # takes the rows through one short step after another, where a CPU would wait on the whole formula's long chain.
    quantiles: Kernel | None = None
    # For `sampler=fast`, a stage (tables' addresses, rows) that works in place and in single precision: see
    # `maths.single_precision`. A law without it gets the same uniforms in double precision.
    single_quantiles: Kernel | None = None
    density: Kernel | None = None  # f, of the continuous part
    density_over_cdf: Kernel | None = None  # f/F, where that is cheaper than the two apart
    density_slope: Kernel | None = None  # f′
    density_curvature: Kernel | None = None  # f″
    upper_mean: Kernel | None = None  # E[Z 1{Z > z}]
    location_score: Kernel | None = None  # −f′/f, where the support has no edge
    scale_score: Kernel | None = None  # −1 − z f′/f (0 at an atom at 0), where the support has no edge but 0
    shape_scores: tuple[Kernel, ...] = ()  # ∂ ln f/∂shape, or of an atom's mass
    shape_slopes: tuple[Kernel, ...] = ()  # dZ/dshape at a fixed u, as a function of z
    cdf_by_shape: tuple[Kernel, ...] = ()  # ∂F/∂shape, for laws whose draws jump with the shape
    excess_by_shape: tuple[Kernel, ...] = ()  # ∂E[max(Z − z, 0)]/∂shape, where it has a closed form
    weak_location: WeakDerivative | None = None  # by m, of m + Z at m = 0
    weak_scale: WeakDerivative | None = None  # by s, of s Z at s = 1
    weak_shapes: tuple[WeakDerivative, ...] = ()
