"""The normal distribution. Its durations can be negative."""

from collections.abc import Iterator

import numpy as np

from sanray.arrays import Floats
from sanray.distributions.family import Family, Standard
from sanray.distributions.parts import Fault, negative, standard


class Normal(Family):
    name = "normal"
    parameters = ("mean", "sd")
    law = "normal"
    support = (-np.inf, np.inf)

    def faults(self, p: dict[str, Floats]) -> Iterator[Fault]:
        yield negative(p, "sd")

    def standard(self, p: dict[str, Floats]) -> Standard:
        return standard(p["sd"], p["mean"], p["sd"])

    def derivative(self, p: dict[str, Floats], parameter: str) -> Standard:
        return standard(p["sd"], float(parameter == "mean"), float(parameter == "sd"))

    def moments(self, shapes: Floats) -> tuple[Floats, Floats]:
        return np.zeros(len(shapes)), np.ones(len(shapes))
