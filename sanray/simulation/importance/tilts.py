"""What a tilt by each of many values of θ does to each arc, when the aim is the time t."""

import math

import numpy as np

from sanray.arrays import Floats
from sanray.distributions.parts import each
from sanray.kernels.importance.aiming import tabulate_tilts
from sanray.kernels.simd.program import call
from sanray.simulation.importance.binned import Binned

_FINE, _COARSE = 80, 32  # values of θ. The coarse ones serve very narrow paths, and times near a path's greatest length
_COARSE_STEP = math.log(2.2)
_ROUNDING = 1e-13  # a path that is this close to t does not pass it
_CAP_MARGIN = 1e-9  # so that a path at its caps does


class Tilts:
    """A tilt stops growing at an arc's `top`: its greatest length, or one that is usually enough to be late.

    Without that cap a heavy tail could not be tilted. Lengths are measured from the tops, which keeps their digits at
    any θ.
    """

    def __init__(self, binned: Binned, time: float) -> None:
        self.binned, self.time, random = binned, time + _ROUNDING * abs(time), binned.random
        cap = np.maximum(self.time - binned.usual_rest, binned.mean + binned.sd)
        cap += _CAP_MARGIN * (abs(time) + binned.sd)
        middles, self.top = binned.middles[binned.table], binned.offset.copy()
        longest = np.where(binned.sign > 0, middles[:, -1], middles[:, 0]) * binned.factor + binned.offset[random]
        self.top[random] = np.minimum(cap, longest)
        self.base = binned.offset[random] - self.top[random]
        self.from_top = middles * binned.factor[:, None] + self.base[:, None]  # by bin, just as `weigh` finds it
        self.thetas = self._thetas()
        self.table = np.empty((len(random), 3, len(self.thetas)))  # ln M, and the tilted mean and variance
        call(tabulate_tilts, self.from_top, binned.structure.bins.width, self.thetas, self.table)

    def _thetas(self) -> Floats:
        sd, completions = self.binned.sd[self.binned.sd > 0], self.binned.completions
        least = math.log(0.3 / max(self.time - completions[len(completions) // 2], 3 * sd.max()))
        most = math.log(200 / np.median(sd))
        fine = least + (most - least) * np.arange(_FINE) / (_FINE - 1)
        return each(math.exp, np.concatenate([fine, most + _COARSE_STEP * np.arange(1, _COARSE + 1)]))

    def lengths(self) -> Floats:
        """By arc and θ: the length that a constant would need for the same E exp(θ × capped length)."""
        lengths = np.repeat(self.top[:, None], len(self.thetas), axis=1)
        lengths[self.binned.random] += self.table[:, 0] / self.thetas
        return lengths
