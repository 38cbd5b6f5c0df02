"""Fit the polynomials of the elementary and normal functions, and write the coefficients in sanray/kernels/maths.

Run it as `python tools/fit_special.py`. Each is a least-squares fit at many Chebyshev points, which averages out the
rounding of the reference values.
"""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy import special

FOLDER = Path(__file__).parents[1] / "sanray" / "kernels" / "maths"
POINTS = 2000

CENTRE_END = 6.25  # of w = −ln 4u(1 − u)
SINGLE_CENTRE_END = 9.0  # of w / ln 2
MILLS_PIVOT = 4.0


def fit(function: Callable, low: float, high: float, degree: int, origin: float = 0.0) -> list[float]:
    """Coefficients of the powers of x − origin, lowest first."""
    angles = np.arccos(np.longdouble(-1)) * (np.arange(POINTS) + 0.5) / POINTS
    values = function(((high + low) / 2 + (high - low) / 2 * np.cos(angles)).astype(float))
    series = np.array([(2 if k else 1) * np.mean(values * np.cos(k * angles)) for k in range(degree + 1)])
    x = Polynomial(np.array([2 * origin - high - low, 2], np.longdouble) / (high - low))
    return [float(coefficient) for coefficient in Chebyshev(series)(x).coef]


def log_remainder(square: np.ndarray) -> np.ndarray:
    """(ln((1 + s)/(1 − s)) − 2s)/s³, of s²."""
    return sum(2 * square**k / (2 * k + 3) for k in reversed(range(20)))


def quantile_ratio(w: np.ndarray) -> np.ndarray:
    """Φ⁻¹(u)/(u − 1/2), of w = −ln 4u(1 − u)."""
    x = np.sqrt(-np.expm1(-w))
    far = -special.ndtri(np.exp(-w) / (2 + 2 * x))
    return 2 * np.where(x < 0.5, math.sqrt(2) * special.erfinv(x), far) / x


def tail_ratio(r: np.ndarray) -> np.ndarray:
    """The same over √w, of r = 1/√w."""
    return quantile_ratio(r**-2) * r


def scaled_mills(t: np.ndarray) -> np.ndarray:
    """(x + pivot) exp(x²/2) (1 − Φ(x)), of t = x/(x + pivot)."""
    x = MILLS_PIVOT * t / (1 - t)
    return (x + MILLS_PIVOT) * special.erfcx(x / math.sqrt(2)) / 2


def exp2_ratio(r: np.ndarray) -> np.ndarray:
    """(2ʳ − 1)/r."""
    return math.log(2) * special.exprel(r * math.log(2))


def main() -> None:
    half_step = math.log(2) / 2
    constants = {
        "LOG": fit(log_remainder, 0, (3 - math.sqrt(8)) ** 2, 5),
        "EXPM1": fit(special.exprel, -half_step, half_step, 10),
        "SHORT_LOG": fit(log_remainder, 0, (3 - math.sqrt(8)) ** 2, 3),
        "SHORT_EXP2": fit(exp2_ratio, -0.5, 0.5, 7),
        "CENTRE_END": CENTRE_END,
        "CENTRE": fit(quantile_ratio, 0, CENTRE_END, 20, CENTRE_END / 2),
        "TAIL_ORIGIN": 0.22,
        "TAIL": fit(tail_ratio, 700**-0.5, CENTRE_END**-0.5, 35, 0.22),
        "MILLS_PIVOT": MILLS_PIVOT,
        "MILLS": fit(scaled_mills, 0, 1, 21, 0.5),
    }
    single = {
        "LOG": fit(log_remainder, 0, (3 - math.sqrt(8)) ** 2, 2),
        "EXP2": fit(exp2_ratio, -0.5, 0.5, 5),
        "CENTRE_END": SINGLE_CENTRE_END,
        "CENTRE": fit(lambda w: quantile_ratio(w * math.log(2)), 0, SINGLE_CENTRE_END, 10, SINGLE_CENTRE_END / 2),
    }
    write(FOLDER / "coefficients.py", constants)
    write(FOLDER / "single_coefficients.py", single)


def write(target: Path, constants: dict) -> None:
    lines = [
        '"""Written by tools/fit_special.py, which says what each stands for. Lowest power first."""',
        "",
    ]
    for name, value in constants.items():
        listed = isinstance(value, list)
        lines += [f"{name} = (", *(f"    {item!r}," for item in value), ")"] if listed else [f"{name} = {value!r}"]
    target.write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
