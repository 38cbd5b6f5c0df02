"""The PERT distribution: a beta with α + β = 6. Its shape is α."""

from sanray.arrays import Floats
from sanray.distributions.parts import ThreePoint


class Pert(ThreePoint):
    name = "pert"
    law = "pert"
    shape_at_low, shape_at_high = 1.0, 5.0

    def moments(self, shapes: Floats) -> tuple[Floats, Floats]:
        alpha = shapes[:, 0]
        return alpha / 6, alpha * (6 - alpha) / (6 * 6 * 7)

    def edge_powers(self, shapes: Floats) -> tuple[Floats, Floats]:
        return shapes[:, 0], 6 - shapes[:, 0]
