"""Pieces that several families are built from."""

from collections.abc import Callable, Iterator

import numpy as np

from sanray.arrays import Bools, Floats
from sanray.distributions.family import Family, Standard

Fault = tuple[Bools, str]


def each(function: Callable[[float], float], values: Floats) -> Floats:
    """`function` of each entry. NumPy's own log and exp give other bits on other CPUs."""
    return np.fromiter(map(function, values.tolist()), np.float64, len(values))


def standard(like: Floats, location: Floats | float, scale: Floats | float, *shapes: Floats | float) -> Standard:
    """A `Standard` with as many rows as `like`, from arrays or numbers."""
    columns = np.empty((len(like), len(shapes)))
    for column, shape in enumerate(shapes):
        columns[:, column] = shape
    return Standard(np.full(len(like), location, np.float64), np.full(len(like), scale, np.float64), columns)


def ratio(top: Floats | float, bottom: Floats, otherwise: Floats | float) -> Floats:
    """top / bottom, and `otherwise` where bottom is 0."""
    return np.divide(top, bottom, out=np.full(len(bottom), otherwise, np.float64), where=bottom != 0)


def negative(p: dict[str, Floats], name: str) -> Fault:
    return p[name] < 0, f"{name} must not be negative"


def outside(p: dict[str, Floats], name: str, limits: tuple[float, float]) -> Fault:
    least, most = limits
    return (p[name] < least) | (p[name] > most), f"{name} must lie between {least:g} and {most:g}"


class Bounded(Family):
    """From `low` to `high`. Any further parameters are the shapes."""

    support = (0.0, 1.0)

    def faults(self, p: dict[str, Floats]) -> Iterator[Fault]:
        yield p["low"] > p["high"], "low must not exceed high"

    def standard(self, p: dict[str, Floats]) -> Standard:
        return standard(p["low"], p["low"], p["high"] - p["low"], *(p[name] for name in self.parameters[2:]))

    def derivative(self, p: dict[str, Floats], parameter: str) -> Standard:
        low, high, *shapes = (float(name == parameter) for name in self.parameters)
        return standard(p["low"], low, high - low, *shapes)


class ThreePoint(Family):
    """From `low` to `high`, with one shape that is linear in where `mode` lies between them."""

    parameters = ("low", "mode", "high")
    support = (0.0, 1.0)
    shape_at_low: float
    shape_at_high: float

    def faults(self, p: dict[str, Floats]) -> Iterator[Fault]:
        yield p["low"] > p["high"], "low must not exceed high"
        yield p["mode"] < p["low"], "mode must not be less than low"
        yield p["mode"] > p["high"], "mode must not exceed high"

    def standard(self, p: dict[str, Floats]) -> Standard:
        width = p["high"] - p["low"]
        place = ratio(p["mode"] - p["low"], width, 0.5)
        return standard(width, p["low"], width, self.shape_at_low + (self.shape_at_high - self.shape_at_low) * place)

    def derivative(self, p: dict[str, Floats], parameter: str) -> Standard:
        low, mode, high = (float(name == parameter) for name in self.parameters)
        width = p["high"] - p["low"]
        place = ratio(p["mode"] - p["low"], width, 0.5)
        moved = ratio(mode - low - place * (high - low), width, np.nan)
        return standard(width, low, high - low, (self.shape_at_high - self.shape_at_low) * moved)


class ShapeAndScale(Family):
    """From 0 up, with a cdf that starts as z to the power of the shape."""

    parameters = ("shape", "scale")
    support = (0.0, np.inf)
    shape_limits: tuple[float, float]

    def faults(self, p: dict[str, Floats]) -> Iterator[Fault]:
        yield outside(p, "shape", self.shape_limits)
        yield negative(p, "scale")

    def standard(self, p: dict[str, Floats]) -> Standard:
        return standard(p["scale"], 0.0, p["scale"], p["shape"])

    def derivative(self, p: dict[str, Floats], parameter: str) -> Standard:
        return standard(p["scale"], 0.0, float(parameter == "scale"), float(parameter == "shape"))

    def edge_powers(self, shapes: Floats) -> tuple[Floats, Floats]:
        return shapes[:, 0], np.full(len(shapes), np.inf)
