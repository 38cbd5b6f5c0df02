"""A component over all paths at once, each taken in proportion to its Π M at one θ.

It serves dense networks, where lateness comes from more paths than any list could hold.
"""

import math
from collections.abc import Callable

import numpy as np

from sanray.arrays import Bools, Floats
from sanray.kernels.importance.aiming import exp
from sanray.network.paths import on_paths_within
from sanray.simulation.importance.binned import NO_WAY
from sanray.simulation.importance.components import Component, make_component
from sanray.simulation.importance.tilts import Tilts

_BEYOND_LISTED = math.log(3)  # an arc whose paths add less than this to the listed ones is left to them
_NEGLIGIBLE = math.log(1e4)
_LEAST_FLOW = 1e-7
_NEAR_BEST = 0.3  # in the log of the bound, which at a cap keeps falling a little for ever
_BISECTIONS = 5


class AllPaths:
    def __init__(self, tilts: Tilts, lengths: Floats) -> None:
        self._tilts, self._lengths, self._structure = tilts, lengths, tilts.binned.structure
        self._own_bounds = self._log_bounds(self._through(lengths)[0]).min(axis=1)

    @property
    def log_bound(self) -> float:
        """Of the chance of being late by way of the likeliest arc."""
        return float(self._own_bounds.max())

    def _through(self, lengths: Floats) -> tuple[Floats, Floats]:
        """By θ, the soft maximum of the paths through each arc, and that of all paths."""
        graph, thetas = self._structure.graph, self._tilts.thetas
        early, late = (self._structure.sweep(lengths, backwards, thetas)[0] for backwards in (False, True))
        return early[graph.tail] + lengths + late[graph.head], early[-1]

    def _log_bounds(self, lengths: Floats) -> Floats:
        return self._tilts.thetas * np.maximum(lengths - self._tilts.time, -1e200)

    def _kept(self, log_listed: float) -> Bools:
        """Otherwise a path that is just short of t, and can never pass it, would take all the draws."""
        for least in (log_listed + _BEYOND_LISTED, self.log_bound - _NEGLIGIBLE):
            if (kept := on_paths_within(self._structure.graph, self._own_bounds >= least)).any():
                return kept
        return np.ones(len(self._lengths), bool)

    def component(self, log_listed: float, late_share: Callable[[Component], float]) -> Component:
        """With the θ at which about half of a pilot is late. `log_listed` bounds the listed paths together."""
        tilts, thetas = self._tilts, self._tilts.thetas
        through, whole = self._through(np.where(self._kept(log_listed)[:, None], self._lengths, NO_WAY))
        log_bounds = self._log_bounds(whole)
        best = float(thetas[np.argmax(log_bounds <= log_bounds.min() + _NEAR_BEST)])

        def at(theta: float) -> Component:
            nearest = np.argmin(np.maximum(thetas / theta, theta / thetas))
            flow = exp(thetas[nearest] * np.clip(through[:, nearest] - whole[nearest], -1e200, 0.0))
            if on_paths_within(self._structure.graph, flow >= _LEAST_FLOW).any():
                flow[flow < _LEAST_FLOW] = 0.0
            return make_component(tilts, flow, np.full(len(flow), theta))

        low, high = best / 4, 2 * best
        for _ in range(_BISECTIONS):
            middle = math.sqrt(low * high)
            low, high = (low, middle) if late_share(at(middle)) > 0.5 else (middle, high)
        return at(math.sqrt(low * high))
