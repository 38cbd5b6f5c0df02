"""Quantiles that have no closed form: a polynomial for each shape, and Newton's method where that is not enough.

Both give y, the log of Z or its logit. The logs of both tails are concave in y, so Newton's method needs no bracket.
The polynomials are in the normal quantile n of u, one for each sign of n. They serve |n| ≤ 4, all but 1 in 16,000
draws, and no draw at all if the fit falls short, as it does for the smallest shapes.
"""

import functools
import math
from collections.abc import Callable

import numpy as np

from sanray.arrays import Floats
from sanray.kernels.compiler import Kernel, call_formula, formula_address, kernel
from sanray.kernels.gaussian import normal_quantile
from sanray.kernels.lanes import WIDTH, Lanes, Mask, fma, maximum, minimum, where
from sanray.kernels.polynomials import split_polynomial
from sanray.kernels.program import call
from sanray.kernels.spans import Rows, Table
from sanray.kernels.special import TINY, exp, log_positive

MOST_STEPS = 100  # a dozen is rare

_REACH, _COEFFICIENTS = 0, 1  # a fit's columns: the largest |n| that it serves, then both polynomials
_TERMS = 24
_NODES = 32  # for each sign. The terms past _TERMS measure the error.
_FULL_REACH = 4.0
_FIT_TOLERANCE = 2e-10
_LAST_MISS = 1e-7  # in the log of a tail: one more step squares it
_ROWS_IN_CACHE = 512


@kernel
def first_guess(fit: Table, u: Lanes) -> tuple[Lanes, Mask]:
    """y from the polynomials, and the lanes in which it needs Newton's method."""
    n = normal_quantile(u)
    x = fma(minimum(abs(n), _FULL_REACH), 2 / _FULL_REACH, -1.0)
    return split_polynomial(x, n > 0.0, fit, _COEFFICIENTS, _TERMS), abs(n) > fit[_REACH]


@kernel
def newton_step(y: Lanes, going: Mask, u: Lanes, upper: Mask, log_density: Lanes, ratio: Lanes) -> tuple[Lanes, Mask]:
    """The next y and the lanes to go on with, from y's density and the ratio to it of its `upper` or lower tail."""
    wants_upper = u > 0.5
    other = upper ^ wants_upper
    density = exp(log_density)
    rest = maximum(1.0 - density * ratio, TINY)
    log_tail = where(other, 0.0, log_density) + log_positive(where(other, rest, ratio))
    miss = log_tail - log_positive(minimum(u, 1.0 - u))
    step = miss * where(other, rest / maximum(density, TINY), ratio)
    return where(going, where(wants_upper, y + step, y - step), y), going & (abs(miss) > _LAST_MISS)


@kernel
def _solve_nodes(formula: int, first_table: int, table_bytes: int, nodes: Rows, solved: Rows) -> None:
    for row in range(len(solved)):
        solved[row] = call_formula(formula, first_table + row // len(nodes) * table_bytes, (nodes[row % len(nodes)],))


@functools.cache
def _chebyshev() -> tuple[Floats, Floats, Floats]:
    """The nodes as u; the matrix from values there to a Chebyshev series; and the one from that to powers."""
    angles = [math.pi * (node + 0.5) / _NODES for node in range(_NODES)]
    sizes = [_FULL_REACH * (1 + math.cos(angle)) / 2 for angle in angles]
    nodes = [math.erfc(side * size * math.sqrt(0.5)) / 2 for side in (1, -1) for size in sizes]
    series = [[(2 if k else 1) * math.cos(k * angle) / _NODES for k in range(_NODES)] for angle in angles]
    powers = np.eye(_TERMS)
    for k in range(2, _TERMS):
        powers[k] = 2 * np.roll(powers[k - 1], 1) - powers[k - 2]
    return np.array(nodes), np.array(series), powers


def _product(rows: Floats, matrix: Floats) -> Floats:
    """rows @ matrix, added in a fixed order."""
    total = np.zeros((len(rows), matrix.shape[1]))
    for inner, factors in enumerate(matrix):
        total += rows[:, inner, None] * factors
    return total


def _refine(table: Floats, fit: Floats, transformed_quantile: Kernel) -> None:
    nodes, to_series, to_powers = _chebyshev()
    solved = np.empty((len(table) * 2, _NODES))
    address = formula_address(transformed_quantile)
    call(_solve_nodes, address, table.ctypes.data, table.shape[1] * table.itemsize, nodes.reshape(-1, WIDTH), solved)
    series = _product(solved, to_series)
    error = np.abs(series[:, _TERMS:]).reshape(len(table), -1).max(axis=1)
    fit[:, _REACH] = np.where(error < _FIT_TOLERANCE, _FULL_REACH, -1.0)
    fit[:, _COEFFICIENTS:] = _product(series, to_powers).reshape(len(table), -1)


def fitted_tables(
    shapes: Floats, head: Callable[[Floats], tuple[Floats, Floats]], transformed_quantile: Kernel
) -> Floats:
    """For each row of shapes, a law's own columns and then a fit.

    `head` gives those columns and a y near the middle. `transformed_quantile` is the law's formula from u to y.
    """
    distinct, places = np.unique(shapes, axis=0, return_inverse=True)
    columns, middle = head(distinct)
    table = np.zeros((len(distinct), columns.shape[1] + _COEFFICIENTS + 2 * _TERMS))
    table[:, : columns.shape[1]] = columns
    fit = table[:, columns.shape[1] :]
    fit[:, _REACH] = -1.0
    fit[:, _COEFFICIENTS] = fit[:, _COEFFICIENTS + _TERMS] = middle
    for start in range(0, len(table), _ROWS_IN_CACHE):
        rows = slice(start, start + _ROWS_IN_CACHE)
        _refine(table[rows], fit[rows], transformed_quantile)
    return table[places.reshape(-1)]
