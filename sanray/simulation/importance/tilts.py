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
# Relative margins. A path at its caps passes t by the first. The aim lies further past t, so an atom at t is early.
_CAP_MARGIN, _PAST_ROUNDING, _PAST_ATOMS = 1e-13, 2e-13, 1e-11
_LEAST_CAP = 1 / 8  # the greatest chance with which an arc may pass its cap


class Tilts:
    """A tilt stops growing at an arc's `top`: its greatest length, or one that is usually enough to be late.

    Without that cap a heavy tail could not be tilted. Lengths are measured from the tops, which keeps their digits at
    any θ.
    """

    def __init__(self, binned: Binned, time: float) -> None:
        self.binned, random, size = binned, binned.random, abs(time) + binned.sd.max()
        self.time = time + size * (_PAST_ATOMS if binned.has_atoms else _PAST_ROUNDING)
        middles, self.top = binned.middles[binned.table], binned.offset.copy()
        ranks = np.searchsorted(np.cumsum(binned.structure.bins.width), [_LEAST_CAP, 1 - _LEAST_CAP])
        ends = np.where(binned.sign[:, None] > 0, middles[:, [ranks[1], -1]], middles[:, [ranks[0], 0]])
        least_cap, longest = ends.T * binned.factor + binned.offset[random]
        cap = np.maximum(self.time - binned.usual_rest, least_cap) + size * _CAP_MARGIN
        self.top[random] = np.minimum(cap, longest)
        self.base = binned.offset[random] - self.top[random]
        self.from_top = middles * binned.factor[:, None] + self.base[:, None]  # by bin, just as `weigh` finds it
        self.thetas = self._thetas()
        self.table = self.tabulate(self.thetas)

    def _thetas(self) -> Floats:
        sd, completions = self.binned.sd[self.binned.sd > 0], self.binned.completions
        least = math.log(0.3 / max(self.time - completions[len(completions) // 2], 3 * sd.max()))
        most = math.log(200 / np.median(sd))
        fine = least + (most - least) * np.arange(_FINE) / (_FINE - 1)
        return each(math.exp, np.concatenate([fine, most + _COARSE_STEP * np.arange(1, _COARSE + 1)]))

    def tabulate(self, thetas: Floats) -> Floats:
        """By random arc: ln M, and the tilted mean and variance of its length from the top; each by θ."""
        table = np.empty((len(self.from_top), 3, len(thetas)))
        call(tabulate_tilts, self.from_top, self.binned.structure.bins.width, thetas, table)
        return table

    def lengths(self) -> Floats:
        """By arc and θ: the length that a constant would need for the same E exp(θ × capped length)."""
        lengths = np.repeat(self.top[:, None], len(self.thetas), axis=1)
        lengths[self.binned.random] += self.table[:, 0] / self.thetas
        return lengths
