"""Every measure of a network with up to three continuous durations, by quadrature. It uses nothing of sanray.

Given the discrete durations, each path's length is linear in the continuous ones. So "this path is the longest" and
"all paths end by t" are convex polytopes. Gradients are differences from the right.
"""

import itertools
import math
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from tests.mixed.mixtures import draw, parts_of
from tests.mixed.polytopes import Variable, integrate

_TIE = 1e-11
_STEP = 1e-4  # of the narrowest duration's scale


class Task(NamedTuple):
    id: str
    distribution: str
    parameters: dict
    links: tuple = ()  # (predecessor, kind, lag)


class Path(NamedTuple):
    name: str
    members: frozenset
    lag: float
    signs: np.ndarray  # of each task's duration in its length


def paths_of(tasks):
    """No duration is negative, so a path may begin at any start and end at any finish."""
    unit, to_start, to_finish = np.eye(len(tasks)), {}, {}
    for own, task in zip(unit, tasks, strict=True):
        found = [Path(task.id, frozenset([task.id]), 0.0, 0 * own)]
        for before, kind, lag in task.links:
            step = ">" + f"({kind})" * (kind != "FS") + task.id
            for path in (to_start if kind[0] == "S" else to_finish)[before]:
                signs = path.signs - own * (kind[1] == "F")
                found.append(Path(path.name + step, path.members | {task.id}, path.lag + lag, signs))
        to_start[task.id], to_finish[task.id] = found, [path._replace(signs=path.signs + own) for path in found]
    return [path for paths in to_finish.values() for path in paths]


class Region(NamedTuple):
    """Where one set of paths is the longest. Sums are integrals over it, of T less a central time."""

    paths: list
    chance: float
    time: float
    square: float
    durations: np.ndarray  # for each task, of X, X² and X T, with X less its first part's location
    powers: dict  # of each continuous task's Z


class Schedule:
    def __init__(self, tasks, centre=0.0):
        self.tasks, self.centre, self.paths = tasks, centre, paths_of(tasks)
        self.parts = [parts_of(task.distribution, task.parameters) for task in tasks]
        self._signs, self._lags = np.array([p.signs for p in self.paths]), np.array([p.lag for p in self.paths])

    def draws(self, random, size):
        return (self._signs @ [draw(parts, random, size) for parts in self.parts] + self._lags[:, None]).max(axis=0)

    @cached_property
    def _branches(self):
        """For each choice of parts, the rivals: linear forms in (1, continuous durations), each with its tied paths."""
        branches = []
        for parts in itertools.product(*self.parts):
            # Rounded, since a difference must not meet two orders with their two errors.
            scales = {at: float(f"{part.scale:.2e}") for at, part in enumerate(parts) if part.law}
            order = sorted(scales, key=scales.get)
            variables = [Variable(parts[at].law, parts[at].scale) for at in order]
            offsets = self._lags + self._signs @ [part.location for part in parts] - self.centre
            forms = np.column_stack([offsets, self._signs[:, order]])
            ranges = np.array([[1, 1], *(scale * law.knots[[0, -1]] for law, scale in variables)])
            leads = ((forms[:, None] - forms)[..., None] * ranges).max(axis=3).sum(axis=2)
            rivals = {}
            for at in np.flatnonzero((leads >= -_TIE).all(axis=1)):
                rivals.setdefault(tuple(forms[at, 1:]), (forms[at], []))[1].append(self.paths[at])
            branches.append((math.prod(part.chance for part in parts), parts, order, variables, list(rivals.values())))
        return branches

    def below(self, time):
        """P(T ≤ time)."""
        total = 0.0
        for chance, _, _, variables, rivals in self._branches:
            planes = np.array([form for form, _ in rivals])
            planes[:, 0] -= time - self.centre
            total += chance * integrate(planes, variables).products[0, 0]
        return total

    @cached_property
    def regions(self):
        return self._regions(math.inf)

    @cache  # noqa: B019
    def late(self, time):
        """For each region: its paths, and the chance and the sum of the time of its part in which T > time."""
        parts = zip(self.regions, self._regions(time), strict=True)
        return [(whole.paths, whole.chance - early.chance, whole.time - early.time) for whole, early in parts]

    def _regions(self, until):
        regions = []
        for chance, parts, order, variables, rivals in self._branches:
            own = np.zeros((len(parts), 1 + len(order)))
            own[:, 0] = [part.location - first.location for part, (first, *_) in zip(parts, self.parts, strict=True)]
            own[order, range(1, 1 + len(order))] = 1
            for form, paths in rivals:
                planes = [other - form for other, _ in rivals]
                planes += [form - (until - self.centre) * np.eye(len(form))[0]] if until < math.inf else []
                products, powers = integrate(np.array(planes), variables)
                products, powers = chance * products, dict(zip(order, chance * powers, strict=True))
                durations = np.array([own @ products[0], (own @ products * own).sum(axis=1), own @ products @ form])
                sums = products[0, 0], form @ products[0], form @ products @ form
                regions.append(Region(paths, *sums, durations, powers))
        return regions

    def total(self, field):
        return sum(getattr(region, field) for region in self.regions)

    def where_critical(self, activity):
        return [region for region in self.regions if any(activity in path.members for path in region.paths)]

    def criticality(self, activity):
        return sum(region.chance for region in self.where_critical(activity))

    @cached_property
    def sd(self):
        return math.sqrt(max(self.total("square") - self.total("time") ** 2, 0.0))

    def spread_and_covariance(self, at):
        """A task's sd, and its covariance with T."""
        mean, square, product = self.total("durations")[:, at]
        return math.sqrt(max(square - mean * mean, 0.0)), product - mean * self.total("time")


class Answer(NamedTuple):
    value: float
    error: float  # a bound on the quadrature's own


class Answers:
    """Called with a row of results. `quantile` is the right value at the one level that is asked for."""

    def __init__(self, tasks, quantile):
        self._base, self._quantile, self._moved = Schedule(tasks, quantile), quantile, {}
        self._place = {task.id: at for at, task in enumerate(tasks)}
        self.step = _STEP * min([1.0, *(part.scale for parts in self._base.parts for part in parts if part.law)])

    def _slope(self, values, step, size=1.0):
        here, near, far = values
        rounding = 4e-14 * size / step
        if abs(far - 2 * near + here) > 0.9 * abs(near - here) > 1e-7 * size:
            return Answer(math.copysign(math.inf, near - here), 0.0)  # a jump
        slope = (4 * near - 3 * here - far) / (2 * step)
        return Answer(slope, 1e-6 * abs(slope) + rounding + 1e-3 * abs(far - 2 * near + here) / step)

    def _gradient(self, wrt, measure, size=1.0):
        id_, name = wrt.split(".")
        tasks, at = self._base.tasks, self._place[id_]
        step = self.step / (100 if name == "stretch" else 1)
        if wrt not in self._moved:
            value = tasks[at].parameters.get(name, float(name == "stretch"))
            moved = [tasks[at]._replace(parameters={**tasks[at].parameters, name: value + k * step}) for k in (1, 2)]
            self._moved[wrt] = [Schedule([*tasks[:at], task, *tasks[at + 1 :]], self._quantile) for task in moved]
        return self._slope([measure(schedule) for schedule in (self._base, *self._moved[wrt])], step, size)

    def _density(self, time):
        return self._slope([self._base.below(time + k * self.step) for k in range(3)], self.step)

    def _tail_gradient(self, wrt, time):
        return self._gradient(wrt, lambda schedule: 1 - schedule.below(time))

    def _quantile_gradient(self, wrt):
        if self._base.below(self._quantile + _TIE) - self._base.below(self._quantile - _TIE) > 1e-6:
            return None  # at an atom
        tail, density = self._tail_gradient(wrt, self._quantile), self._density(self._quantile)
        ratio = tail.value / density.value
        return Answer(ratio, (tail.error + abs(ratio) * density.error) / density.value)

    def _higher(self, activity, hermite):
        """By a normal's own mean: the score of each order is a Hermite polynomial."""
        at = self._place[activity]
        unit = self._base.parts[at][0].scale ** -(len(hermite) - 1)
        regions = self._base.where_critical(activity)
        return Answer(unit * sum(region.powers[at][: len(hermite)] @ hermite for region in regions), 1e-8 * unit)

    def _index(self, measure, activity):
        base = self._base
        spread, covariance = base.spread_and_covariance(self._place[activity])
        if base.sd < 1e-4:
            return None  # 0 / 0, or as good as that
        if spread < 1e-4:
            return Answer(0.0, 0.0)
        if measure == "cruciality":
            return Answer(covariance / spread / base.sd, 1e-6)
        return Answer(base.criticality(activity) * spread / base.sd, 1e-7 * spread / base.sd)

    def _given_late(self, time, activity):
        parts = self._base.late(time)
        if (late := sum(chance for _, chance, _ in parts)) < 0.01:
            return None  # a run may have no late replication
        if activity is None:
            return Answer(self._base.centre + sum(total for _, _, total in parts) / late, 1e-6 / late)
        blamed = sum(chance for paths, chance, _ in parts if any(activity in path.members for path in paths))
        return Answer(blamed / late, 1e-7 / late)

    def _path(self, name, listed):
        def holds(names):
            return not names & listed if name == "(other)" else name in names

        assert name == "(other)" or name in {path.name for path in self._base.paths}, name
        regions = (region for region in self._base.regions if holds({path.name for path in region.paths}))
        return Answer(sum(region.chance for region in regions), 1e-8)

    def __call__(self, row, listed_paths):
        base = self._base
        return {
            "mean": lambda: Answer(base.centre + base.total("time"), 1e-7),
            "sd": lambda: Answer(base.sd, 1e-7 * base.sd + 1e-9),
            "tail": lambda: Answer(1 - base.below(row.time), 1e-8),
            "density": lambda: self._density(row.time),
            "quantile": lambda: Answer(self._quantile, 1e-10),
            "criticality": lambda: Answer(base.criticality(row.activity), 1e-8),
            "path_criticality": lambda: self._path(row.path, listed_paths),
            "cruciality": lambda: self._index(row.measure, row.activity),
            "schedule_sensitivity": lambda: self._index(row.measure, row.activity),
            "shortfall": lambda: self._given_late(row.time, None),
            "blame": lambda: self._given_late(row.time, row.activity),
            "mean_gradient": lambda: self._gradient(row.wrt, lambda schedule: schedule.total("time"), 20.0),
            "tail_gradient": lambda: self._tail_gradient(row.wrt, row.time),
            "quantile_gradient": lambda: self._quantile_gradient(row.wrt),
            "criticality_gradient": lambda: self._gradient(row.wrt, lambda moved: moved.criticality(row.activity)),
            "criticality_gradient2": lambda: self._higher(row.activity, [-1, 0, 1]),
            "criticality_gradient3": lambda: self._higher(row.activity, [0, -3, 0, 1]),
        }[row.measure]()
