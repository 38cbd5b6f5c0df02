"""Fit the polynomials of the PERT law, and write its two files of coefficients in sanray/kernels/laws.

Run it as `python tools/fit_pert.py`. For each α the law needs the numbers that `row` lists. Each of them is smooth in
α, and is stored as a polynomial in (α − 3)/2: a column of the file, lowest power first. `single_row`
lists those for single precision.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial, chebyshev, polynomial
from scipy import optimize, special

FOLDER = Path(__file__).parents[1] / "sanray" / "kernels" / "laws"

TERMS = 12
BEND = 0.7  # t = w/(1 − BEND w) moves the quantile's singularity at w = 1 further off
ALPHA_TERMS = 30
SINGLE_TERMS, SINGLE_ALPHA_TERMS = 8, 22


def interpolate(function: Callable, end: float) -> np.ndarray:
    """Coefficients of the powers of x − end/2. The ends are nodes, so that the law's two sides meet."""
    nodes = end / 2 * chebyshev.chebpts2(TERMS)
    series = Chebyshev.fit(nodes, function(nodes + end / 2), TERMS - 1)
    return series.convert(kind=Polynomial).coef


def quantile_ratio(alpha: float, t: np.ndarray) -> np.ndarray:
    """z/w."""
    t = np.maximum(t, 1e-20)
    w = t / (1 + BEND * t)
    z = special.betaincinv(alpha, 6 - alpha, w**alpha)
    return np.where(t > 1e-20, z / w, (alpha * special.beta(alpha, 6 - alpha)) ** (1 / alpha))


def row(alpha: float) -> np.ndarray:
    """Constants, z/w as a polynomial in t below the split, and F(z)/z^α as one in z below 1/2."""
    beta = 6 - alpha
    norm = special.beta(alpha, beta)
    last_w = optimize.brentq(lambda w: w**alpha + w**beta - 1, 0, 1, xtol=1e-16)  # the same on both sides
    last_t = last_w / (1 - BEND * last_w)

    def cdf_ratio(z: np.ndarray) -> np.ndarray:
        return sum(special.binom(beta - 1, k) * (-z) ** k / (alpha + k) for k in reversed(range(70))) / norm

    constants = [last_w**alpha, last_t / 2, 1 / norm, special.digamma(alpha) - special.digamma(beta)]
    return np.concatenate([constants, interpolate(partial(quantile_ratio, alpha), last_t), interpolate(cdf_ratio, 0.5)])


def single_row(alpha: float) -> np.ndarray:
    """z/w as a polynomial in t − 1, below the median."""
    last_w = 0.5 ** (1 / alpha)
    t = last_w / (1 - BEND * last_w) * (1 + chebyshev.chebpts1(60)) / 2
    return Chebyshev.fit(t - 1, quantile_ratio(alpha, t), SINGLE_TERMS - 1).convert(kind=Polynomial).coef


def by_alpha(numbers: Callable, terms: int) -> np.ndarray:
    places = chebyshev.chebpts1(400)
    series = chebyshev.chebfit(places, [numbers(3 + 2 * place) for place in places], terms - 1)
    return np.column_stack([chebyshev.cheb2poly(column) for column in series.T])


def main() -> None:
    powers = by_alpha(row, ALPHA_TERMS)
    cdf_ratio_by_alpha = np.pad(polynomial.polyder(powers[:, -TERMS:]) / 2, ((0, 1), (0, 0)))
    np.save(FOLDER / "pert_coefficients.npy", np.hstack([powers, cdf_ratio_by_alpha]))
    np.save(FOLDER / "pert_single_coefficients.npy", by_alpha(single_row, SINGLE_ALPHA_TERMS))


if __name__ == "__main__":
    main()
