"""The far tail of a series-parallel network, by sums on a grid. It uses nothing of sanray.

Each duration is rounded to the nearest point. Only positive terms are ever added, so tiny chances keep their digits.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

from tests.tails.networks import Joined


def _law(distribution, given):
    low, high, mean, sd = (given.get(name) for name in ("low", "high", "mean", "sd"))
    peak = (given["mode"] - low) / (high - low) if "mode" in given else None
    return {
        "exponential": lambda: (stats.expon, (0, mean)),
        "normal": lambda: (stats.norm, (mean, sd)),
        "clipped_normal": lambda: (stats.norm, (mean, sd)),
        "lognormal": lambda: (stats.lognorm, (math.log1p((sd / mean) ** 2) ** 0.5, 0, mean / math.hypot(1, sd / mean))),
        "uniform": lambda: (stats.uniform, (low, high - low)),
        "triangular": lambda: (stats.triang, (peak, low, high - low)),
        "pert": lambda: (stats.beta, (1 + 4 * peak, 5 - 4 * peak, low, high - low)),
        "beta": lambda: (stats.beta, (given["alpha"], given["beta"], low, high - low)),
        "gamma": lambda: (stats.gamma, (given["shape"], 0, given["scale"])),
        "weibull": lambda: (stats.weibull_min, (given["shape"], 0, given["scale"])),
    }[distribution]()


class Chances(NamedTuple):
    """Of each point of the grid. The last point takes all that lies beyond."""

    whole: np.ndarray
    atoms: np.ndarray  # the part of `whole` that is exactly at the point
    blamed: np.ndarray  # the part in which the first activity is critical
    blamed_atoms: np.ndarray


def _duration(duration, per_unit, size):
    """Atoms must lie at whole numbers, and a normal must all but never be negative."""
    (distribution, given), whole, atoms = duration, np.zeros(size), np.zeros(size)
    if distribution == "constant":
        atoms[min(given["value"] * per_unit, size - 1)] = 1.0
    elif distribution == "two_point":
        np.add.at(
            atoms,
            np.minimum(np.array([given["low"], given["high"]]) * per_unit, size - 1),
            [given["p"], 1 - given["p"]],
        )
    else:
        law, arguments = _law(distribution, given)
        whole = -np.diff(law.sf((np.arange(size - 1) + 0.5) / per_unit, *arguments), prepend=1.0, append=0.0)
        if distribution == "clipped_normal":
            atoms[0] = law.cdf(0, *arguments)
            whole[0] -= atoms[0]
    return Chances(whole + atoms, atoms, whole + atoms, atoms)


def _added(first, second):
    total, (here, there) = np.zeros(len(first)), (np.flatnonzero(part > 1e-40) for part in (first, second))
    if len(here) and len(there):
        sums = np.convolve(first[here[0] : here[-1] + 1], second[there[0] : there[-1] + 1])
        total = np.bincount(np.minimum(here[0] + there[0] + np.arange(len(sums)), len(total) - 1), sums, len(total))
    return total


def _in_series(first, second):
    whole, atoms = _added(first.whole, second.whole), _added(first.atoms, second.atoms)
    if first.blamed is first.whole or np.array_equal(first.blamed, first.whole):
        return Chances(whole, atoms, whole, atoms)
    return Chances(whole, atoms, _added(first.blamed, second.whole), _added(first.blamed_atoms, second.atoms))


def _side_by_side(first, second):
    """Within a cell either may be the longer, with even chances. Two atoms tie, and then both are critical."""
    shorter, other_shorter = (np.cumsum(each.whole) - each.whole / 2 for each in (first, second))
    return Chances(
        first.whole * other_shorter + second.whole * shorter,
        first.atoms * other_shorter + second.atoms * shorter,
        first.blamed * other_shorter + first.blamed_atoms * second.atoms / 2,
        first.blamed_atoms * (other_shorter + second.atoms / 2),
    )


def chances(part, per_unit, size):
    if not isinstance(part, Joined):
        return _duration(part, per_unit, size)
    total = chances(part.parts[0], per_unit, size)
    for other in part.parts[1:]:
        total = (_in_series if part.in_series else _side_by_side)(total, chances(other, per_unit, size))
    return total


def at_time(found, per_unit, time):
    """The tail, the density, the shortfall and the first activity's blame, at a time midway between two points."""
    first = math.ceil(time * per_unit)
    late, smooth = found.whole[first:], found.whole - found.atoms
    shortfall = (late * np.arange(first, len(found.whole))).sum() / per_unit / late.sum()
    density = smooth[first - 1 : first + 1].mean() * per_unit
    by_first = (found.blamed - found.blamed_atoms)[first - 1 : first + 1].mean() * per_unit
    return np.array([late.sum(), density, shortfall, found.blamed[first:].sum() / late.sum(), by_first])
