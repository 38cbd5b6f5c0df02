"""Aims importance sampling at a point's times and levels, by pilots on draws of their own.

The aim depends only on the network, the request and the point. So every worker finds the same one, and none is stored.
"""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.engine.runner import Runner
from sanray.estimators.base import Estimator
from sanray.kernels.importance.mixture import Mixture
from sanray.kernels.tallies.records import record_rows
from sanray.model.model import Model
from sanray.sampling import Sampler
from sanray.simulation.importance.all_paths import AllPaths
from sanray.simulation.importance.binned import Binned, Structure
from sanray.simulation.importance.components import Component, Part, make_mixture
from sanray.simulation.importance.listed_paths import list_paths, listed_parts
from sanray.simulation.importance.tilts import Tilts
from sanray.simulation.workspace import Workspace
from sanray.statistics.partial import CEILING, HORIZON

_SCRAMBLING = 2**31 - 3  # neither a run nor its other pilots have it
_SHORT_PILOT, _PILOT = 512, 1024
_ALL_PATHS, _LISTED = 0.6, 0.35  # shares of the replications. The rest are not tilted, so no weight passes 20
_ORDINARY = 0.3  # a chance that needs no aim
_HOPELESS = -300.0  # the log of a chance whose square would soon underflow
_FEW_AIMS, _MOST_AIMS = 4, 16
_SERVED_BY_FEW, _SERVED_BY_MANY = 4, 30  # an aim also serves chances that are up to so many times smaller
_MOST_STEPS = 12  # in the search for a level's time
_KEPT_BYTES = 1 << 26  # of mixtures, for points that come back block after block


class Aimed(NamedTuple):
    mixture: Mixture
    ceiling: float  # the greatest that T can be
    horizon: float  # the first of the times whose chance is hopeless, or infinity


class Aim:
    """The parts that are aimed at one time: none if it is ordinary, or out of reach."""

    def __init__(self, aimer: "Aimer", binned: Binned, time: float) -> None:
        self._aimer, self._binned, self.time = aimer, binned, time
        self.ordinary = (binned.completions > time).mean() >= _ORDINARY
        self.hopeless = False
        self.parts = [] if self.ordinary or time >= binned.ceiling or not binned.sd.any() else self._make_parts()

    def _make_parts(self) -> list[Part]:
        tilts = Tilts(self._binned, self.time)
        lengths = tilts.lengths()
        listed, all_paths = list_paths(tilts, lengths), AllPaths(tilts, lengths)
        self.hopeless = all_paths.log_bound < _HOPELESS
        if not len(listed.theta) or self.hopeless:
            return []
        component = all_paths.component(listed.log_total, partial(self._aimer.late_share, tilts))
        return [(_ALL_PATHS, component), *((_LISTED * share, own) for share, own in listed_parts(tilts, listed))]

    @cached_property
    def _pilot(self) -> tuple[Floats, Floats]:
        return self._aimer.pilot(self._binned, self.parts)

    def beyond(self, time: float) -> tuple[float, float]:
        """The chance of passing a time, and the mean excess over it, as its pilot has them."""
        completions, weights = self._pilot
        late = weights * (completions > time + 1e-13 * abs(time))
        return float(late.mean()), float((late * (completions - time)).sum() / max(late.sum(), 1e-300))

    @property
    def chance(self) -> float:
        return self.beyond(self.time)[0]


def _wanted(estimators: Sequence[Estimator], key: str) -> list[float]:
    values = np.unique(np.concatenate([getattr(estimator.rows, key) for estimator in estimators]))
    return values[~np.isnan(values)].tolist()


class Aimer:
    """One thread uses it at a time."""

    def __init__(self, model: Model, estimators: Sequence[Estimator], sampler: Sampler) -> None:
        self._times, self._levels = _wanted(estimators, "time"), _wanted(estimators, "level")
        self._served = _SERVED_BY_FEW if len(self._times) + len(self._levels) <= _FEW_AIMS else _SERVED_BY_MANY
        self._work = work = Workspace(model, sampler)
        work.add(record_rows, work.outputs.completion, work.cursor, work.settled("completions"))
        self._unweighted = len(work.program)
        work.add(record_rows, work.outputs.weight, work.cursor, work.settled("weights"))
        self._runner, self._structure = Runner(work), Structure(model, work.draws.row)
        self._kept: dict[bytes, Aimed] = {}
        self._kept_bytes = 0

    def _run(self, mixture: Mixture, size: int, left_out: range) -> tuple[Floats, Floats]:
        completions, weights = np.empty((2, 1, size))
        self._work.tilted.load(mixture)
        self._runner.aim({"completions": completions, "weights": weights})
        self._runner.run(0, size, _SCRAMBLING, left_out)
        return completions[0], weights[0]

    def pilot(self, binned: Binned, parts: Sequence[Part]) -> tuple[Floats, Floats]:
        """Completions and their weights."""
        return self._run(make_mixture(binned, parts), _PILOT, range(0))

    def late_share(self, tilts: Tilts, component: Component) -> float:
        """Of a short pilot that draws from this component alone."""
        weighing = range(self._unweighted, len(self._work.program))
        completions, _ = self._run(make_mixture(tilts.binned, [(1.0, component)]), _SHORT_PILOT, weighing)
        return float((completions > tilts.time).mean())

    def load(self, work: Workspace, points: Ints, values: Floats) -> dict[str, np.ndarray]:
        """Aim a workspace's draws at one point, and say what that settled."""
        assert len(points) == 1, "each point has a mixture of its own"
        mixture, ceiling, horizon = self._aimed(points, values)
        work.tilted.load(mixture)
        return {CEILING: np.full((1, 1), ceiling), HORIZON: np.full((1, 1), horizon)}

    def _aimed(self, points: Ints, values: Floats) -> Aimed:
        """Each aim gets the same share of the mixture."""
        if (key := points.tobytes() + values.tobytes()) in self._kept:
            return self._kept[key]
        self._runner.at(points, values)
        binned = Binned(self._structure, values[0])
        aims = [*self._at_times(binned), *self._at_levels(binned)]
        count = sum(bool(aim.parts) for aim in aims) + any(aim.ordinary for aim in aims)
        parts = [(share / count, component) for aim in aims for share, component in aim.parts]
        horizon = min((aim.time for aim in aims if aim.hopeless), default=math.inf)
        aimed = Aimed(make_mixture(binned, parts), binned.ceiling, horizon)
        self._kept_bytes += sum(array.nbytes for array in aimed.mixture)
        if self._kept_bytes > _KEPT_BYTES:
            self._kept, self._kept_bytes = {}, 0
        self._kept[key] = aimed
        return aimed

    def _at_times(self, binned: Binned) -> list[Aim]:
        aims: list[Aim] = []
        for time in self._times:
            if aims and aims[-1].parts and aims[-1].beyond(time)[0] * self._served > aims[-1].chance:
                continue
            aims.append(Aim(self, binned, time))
            if not (aims[-1].parts or aims[-1].ordinary) or sum(bool(aim.parts) for aim in aims) == _MOST_AIMS:
                break
        return aims

    def _at_levels(self, binned: Binned) -> list[Aim]:
        if not self._levels:
            return []
        plain = Aim(self, binned, float(binned.completions[0]) - 1e-9 * abs(binned.completions[0]) - 1e-300)
        aims: list[Aim] = []
        for chance in (1 - level for level in self._levels):
            last = aims[-1] if aims else plain
            if chance >= _ORDINARY:
                aims = [plain]
            elif len(aims) < _MOST_AIMS and not (last.parts and chance * self._served > last.chance):
                aims += (aim for aim in self._search(binned, chance, last) if aim not in aims)
        return aims

    def _search(self, binned: Binned, chance: float, start: Aim) -> Iterator[Aim]:
        """An aim whose tail is near `chance`, by Newton's method on its log; or one on each side of a jump past it."""
        below, above, latest = start, None, start
        for step in range(_MOST_STEPS):
            time = _next_time(latest, chance, binned.ceiling)
            if not step and not start.parts:
                time = float(binned.completions[-max(int(chance * len(binned.completions)), 4) - 1])
            elif not below.time < time < (above.time if above else math.inf):
                time = (below.time + above.time) / 2 if above else binned.ceiling
            latest = Aim(self, binned, time)
            if chance / 2 <= latest.chance <= 3 * chance:
                yield latest
                return
            below, above = (latest, above) if latest.chance > chance else (below, latest)
        yield from filter(None, (below, above))


def _next_time(aim: Aim, chance: float, ceiling: float) -> float:
    """As if the tail were exponential, or a power of the distance to its ceiling. NaN if nothing was late."""
    found, excess = aim.beyond(aim.time)
    if not found > 0 or aim.time >= ceiling:
        return math.nan
    step, room = excess * math.log(found / chance), ceiling - aim.time
    return aim.time + (step if math.isinf(room) else -room * math.expm1(min(-step / room, 20.0)))
