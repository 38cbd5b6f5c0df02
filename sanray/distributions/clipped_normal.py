"""max(0, a normal), by the mean and sd before clipping: sd × max(0, m + N), where the shape m is mean/sd."""

import math
from collections.abc import Iterator

import numpy as np

from sanray.arrays import Floats
from sanray.distributions.family import Family, Standard
from sanray.distributions.parts import Fault, each, negative, ratio, standard

LEAST_RELATIVE_SD = 1e-8  # m + N keeps half of N's digits


class ClippedNormal(Family):
    name = "clipped_normal"
    parameters = ("mean", "sd")
    law = "clipped_normal"
    support = (0.0, np.inf)
    atoms = (0.0,)

    def faults(self, p: dict[str, Floats]) -> Iterator[Fault]:
        yield negative(p, "sd")
        tiny = (p["sd"] > 0) & (p["sd"] < LEAST_RELATIVE_SD * np.abs(p["mean"]))
        yield tiny, f"sd must be 0, or at least {LEAST_RELATIVE_SD:g} times the size of mean"

    def standard(self, p: dict[str, Floats]) -> Standard:
        mean, sd = p["mean"], p["sd"]
        return standard(sd, np.where(sd > 0, 0.0, np.maximum(mean, 0.0)), sd, ratio(mean, sd, 0.0))

    def derivative(self, p: dict[str, Floats], parameter: str) -> Standard:
        mean, sd = p["mean"], p["sd"]
        if parameter == "mean":
            location = np.where(sd > 0, 0.0, np.where(mean == 0, np.nan, mean > 0))
            return standard(sd, location, 0.0, ratio(1.0, sd, 0.0))
        return standard(sd, 0.0, 1.0, ratio(-ratio(mean, sd, 0.0), sd, np.nan))

    def moments(self, shapes: Floats) -> tuple[Floats, Floats]:
        m = shapes[:, 0]
        kept, clipped = (each(math.erfc, side * m * math.sqrt(0.5)) / 2 for side in (-1, 1))
        height = each(math.exp, -m * m / 2) / math.sqrt(math.tau)
        variance = kept + m * m * kept * clipped + m * height * (clipped - kept) - height * height
        return np.maximum(m * kept + height, 0.0), np.maximum(variance, 0.0)

    def edge_powers(self, shapes: Floats) -> tuple[Floats, Floats]:
        """Of the part beside the atom."""
        return np.ones(len(shapes)), np.full(len(shapes), np.inf)
