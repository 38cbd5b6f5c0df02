"""A sum of independent exponentials, as the series reduction of Fishman (1983) makes. Unused means are 0."""

import functools
from collections.abc import Iterator

import numpy as np

from sanray.arrays import Floats
from sanray.distributions.family import Family, Standard
from sanray.distributions.parts import Fault, negative, ratio, standard

TERMS = 8


def _total(columns: list[Floats]) -> Floats:
    """Added from the left, whatever the arrays' layout: `np.sum` chooses its own order."""
    return functools.reduce(np.add, columns)


class ExponentialSum(Family):
    """The scale is the sum of the means, and the shapes are their fractions of it."""

    name = "exponential_sum"
    parameters = tuple(f"mean{term + 1}" for term in range(TERMS))
    law = "exponential_sum"
    support = (0.0, np.inf)

    def faults(self, p: dict[str, Floats]) -> Iterator[Fault]:
        for name in self.parameters:
            yield negative(p, name)

    def standard(self, p: dict[str, Floats]) -> Standard:
        means = [p[name] for name in self.parameters]
        total = _total(means)
        return standard(total, 0.0, total, *(ratio(mean, total, float(not at)) for at, mean in enumerate(means)))

    def derivative(self, p: dict[str, Floats], parameter: str) -> Standard:
        _, total, fractions = self.standard(p)
        moved = (float(name == parameter) - fractions[:, at] for at, name in enumerate(self.parameters))
        return standard(total, 0.0, 1.0, *(ratio(change, total, np.nan) for change in moved))

    def moments(self, shapes: Floats) -> tuple[Floats, Floats]:
        return np.ones(len(shapes)), _total(list((shapes * shapes).T))

    def edge_powers(self, shapes: Floats) -> tuple[Floats, Floats]:
        return np.count_nonzero(shapes, axis=1).astype(np.float64), np.full(len(shapes), np.inf)
