"""Formulae, weights and tables that several laws share."""

import numpy as np

from sanray.arrays import Floats
from sanray.kernels.compiler import kernel
from sanray.kernels.lanes import Lanes, spread
from sanray.kernels.spans import Table


@kernel
def zero(table: Table, z: Lanes) -> Lanes:
    return spread(0.0)


@kernel
def phantom_at_zero(table: Table, z: Lanes, u: Lanes) -> Lanes:
    return spread(0.0)


@kernel
def phantom_at_one(table: Table, z: Lanes, u: Lanes) -> Lanes:
    return spread(1.0)


@kernel
def phantom_at_draw(table: Table, z: Lanes, u: Lanes) -> Lanes:
    return z


def unit_weight(shapes: Floats) -> Floats:
    return np.ones(len(shapes))


def first_shape(shapes: Floats) -> Floats:
    return shapes[:, 0]


def shapes_as_table(shapes: Floats) -> Floats:
    return np.array(shapes, np.float64, order="C")
