"""Every measure of a small network by enumeration and quadrature, to about twelve digits.

The network may have any number of discrete durations, a normal one named `y`, which is integrated in closed form, and
one more of any family, which is integrated by the tanh-sinh rule between the points where a comparison changes.
"""

import itertools
import math
from collections import defaultdict
from functools import cached_property

import numpy as np
from scipy.optimize import brentq
from scipy.special import expit, ndtr

from tests.estimators.judging import Answer
from tests.estimators.plain_laws import Impossible, Spread, law
from tests.estimators.plain_paths import list_paths

FD_STEP = 0.04
TIE, FAR, STEP = 1e-13, 1e3, 0.002

_T = np.arange(-19, 20) / 6
_NODES = expit(np.pi * np.sinh(_T))
_WEIGHTS = np.pi * np.cosh(_T) * _NODES * _NODES[::-1] / 6
_FITS = [np.linalg.inv(np.vander(np.arange(points), increasing=True)) for points in (6, 5)]


def _one_sided(values, step, order=1):
    """From six values a step apart. NaN if they show a jump or a pole."""
    fine, coarse = (math.factorial(order) * fit[order] @ values[: len(fit)] / step**order for fit in _FITS)
    if abs(fine - coarse) > 0.01 * max(abs(fine), 1.0):
        return Answer(math.nan)
    return Answer(fine, 0.0, 2 * abs(fine - coarse) + 2e-6 * 10 ** (order - 1))


class Exact:
    def __init__(self, network, sense, times=(), levels=()):
        self.network, self.sign, self.paths = network, 1 if sense == "longest" else -1, list_paths(network)
        self._asked, self._levels, self._known = list(times), levels, {}

    def _parameters(self, wrt, step):
        for activity in self.network.activities:
            cells = {"shift": 0.0, "stretch": 1.0, **activity.parameters}
            yield {
                name: self.network.params.get(cell, cell) + step * (wrt in (cell, f"{activity.id}.{name}"))
                for name, cell in cells.items()
            }

    def _outcomes(self, laws, fixed, times):
        """Durations, a row for each outcome, and their weights. `y` stands at 0."""
        spread = [at for at, each in enumerate(laws) if isinstance(each, Spread)]
        assert len(spread) <= 1
        for atoms in itertools.product(*([(0.0, 1.0)] if at in spread else each for at, each in enumerate(laws))):
            durations, chance = np.array([[value for value, _ in atoms]]), math.prod(chance for _, chance in atoms)
            if not spread:
                yield durations, np.array([chance])
                continue
            (at,) = spread
            lengths = np.append(self.paths.lag + self.paths.uses @ durations[0], times)
            slopes, kinds = np.append(self.paths.uses[:, at], 0 * times), np.append(fixed, 0 * times == 0)
            p, q = ((slopes[:, None] > slopes) & (kinds[:, None] == kinds)).nonzero()
            breaks = np.append((lengths[q] - lengths[p]) / (slopes[p] - slopes[q]), laws[at].kinks)
            edges = np.unique(np.concatenate([[0.0, 0.1, 0.5, 0.9, 1.0], laws[at].cdf(breaks)]))
            u = (edges[:-1, None] + np.diff(edges)[:, None] * _NODES).ravel()
            durations = np.repeat(durations, len(u), axis=0)
            durations[:, at] = laws[at].quantile(np.clip(u, 1e-17, 1 - 1e-16))
            yield durations, chance * (np.diff(edges)[:, None] * _WEIGHTS).ravel()

    def _integrate(self, times, wrt=None, step=0.0):
        ids, sign, paths, times = self.network.ids, self.sign, self.paths, np.array(times, float)
        values = list(self._parameters(wrt, step))
        laws = [law(a.distribution, **own) for a, own in zip(self.network.activities, values, strict=True)]
        mu, sd, fixed, y = 0.0, 1.0, np.ones(len(paths.lag), bool), ids.index("y") if "y" in ids else None
        if y is not None:
            own, laws[y], fixed = values[y], [(0.0, 1.0)], paths.uses[:, y] == 0
            assert set(paths.uses[:, y]) <= {0, 1}
            mu, sd = sign * (own["shift"] + own["stretch"] * own["mean"]), own["stretch"] * own["sd"]
        total = defaultdict(float)
        for durations, weight in self._outcomes(laws, fixed, times):
            lengths = sign * (paths.lag + durations @ paths.uses.T)
            without = lengths.max(axis=1, where=fixed, initial=-FAR)
            through = lengths.max(axis=1, where=~fixed, initial=-FAR)
            best = lengths >= np.where(fixed, without[:, None], through[:, None]) - TIE
            centre, z = through + mu, (without - through - mu) / sd
            wins, loses, height = ndtr(-z), ndtr(z), np.exp(-z * z / 2) / math.sqrt(math.tau)
            mean = without * loses + centre * wins + sd * height
            square = without**2 * loses + (centre**2 + sd**2) * wins + sd * height * (centre + without)
            visited = [(best & kind) @ paths.visits for kind in (fixed, ~fixed)]
            early = (without[:, None] <= sign * (times + TIE)) * ndtr((sign * times - centre[:, None]) / sd)
            limits = (sign * (times + TIE) - centre[:, None]) / sd
            stays = loses[:, None] * (sign * without[:, None] > times + TIE)  # late by a path without y
            ends = (np.maximum(z[:, None], limits), np.inf) if sign > 0 else (np.minimum(z[:, None], limits), limits)
            passes = ndtr(-ends[0]) - ndtr(-ends[1])  # late by one with y
            beyond = (np.exp(-np.square(ends[0]) / 2) - np.exp(-np.square(ends[1]) / 2)) / math.sqrt(math.tau)
            blamed = stays[..., None] * visited[0][:, None] + passes[..., None] * visited[1][:, None]
            parts = {
                "late": stays + passes,
                "shortfall": sign * (without[:, None] * stays + centre[:, None] * passes + sd * beyond),
                "blame": blamed.reshape(len(weight), -1),
                "mean": sign * mean,
                "square": square,
                "wins": wins,
                "tail": 1 - early if sign > 0 else early,
                "path": best * np.where(fixed, loses[:, None], wins[:, None]),
                "criticality": visited[0] * loses[:, None] + visited[1] * wins[:, None],
                "own": durations,
                "own square": durations**2,
                "product": sign * mean[:, None] * durations,
            }
            for name, part in parts.items():
                total[name] = total[name] + weight @ part
        total["sd"] = math.sqrt(max(total["square"] - total["mean"] ** 2, 0.0))
        total["own sd"] = np.sqrt(np.maximum(total["own square"] - total["own"] ** 2, 0.0))
        total["covariance"] = total["product"] - total["mean"] * total["own"]
        if y is not None:  # by Stein's lemma
            total["own sd"][y], total["covariance"][y] = sd, sd * sd * total["wins"]
        return total

    @cached_property
    def quantiles(self):
        def excess(time, level):
            return self._integrate([time])["tail"][0] - (1 - level)

        return {level: brentq(excess, -20, 40, (level,), xtol=1e-10) for level in self._levels}

    @cached_property
    def times(self):
        return self._asked + list(self.quantiles.values())

    def at(self, wrt=None, step=0.0):
        key = (wrt, step) if step else None
        if key not in self._known:
            self._known[key] = self._integrate(self.times, wrt, step)
        return self._known[key]

    def density(self, time):
        if ("density", time) not in self._known:
            tails = self._integrate([time - 1e-9, *(time + 2e-4 * np.arange(6))])["tail"]
            self._known["density", time] = (
                Answer(math.nan) if tails[0] - tails[1] > 1e-6 else _one_sided(-tails[1:], 2e-4)
            )
        return self._known["density", time]

    def _value(self, measure, row, found):
        if measure == "tail":
            return found["tail"][self.times.index(self.quantiles[row["level"]] if row["level"] else row["time"])]
        if measure in ("shortfall", "blame"):
            at, place = self.times.index(row["time"]), self.network.ids.index(row["activity"] or self.network.ids[0])
            return found[measure].reshape(len(self.times), -1)[at, place] / found["late"][at]
        if measure == "path_criticality":
            return 0.0 if row["path"] == "(other)" else found["path"][self.paths.names.index(row["path"])]
        if row["activity"] is None:
            return found[measure]
        at = self.network.ids.index(row["activity"])
        if measure == "criticality":
            return found[measure][at]
        if min(found["own sd"][at], found["sd"]) < 1e-6:
            return 0.0
        if measure == "cruciality":
            return found["covariance"][at] / (found["own sd"][at] * found["sd"])
        assert measure == "schedule_sensitivity", f"no exact answer for {measure}"
        return found["criticality"][at] * found["own sd"][at] / found["sd"]

    def _central(self, measure, row):
        """What a finite difference estimates without bias."""
        ends = []
        for step in (FD_STEP, -FD_STEP):
            try:
                ends.append((step, self._value(measure, row, self.at(row["wrt"], step))))
            except Impossible:
                ends.append((0.0, self._value(measure, row, self.at())))
        return Answer((ends[0][1] - ends[1][1]) / (ends[0][0] - ends[1][0]), 0.0, 1e-7)

    def derivative(self, measure, row, order=1, step=STEP):
        """From the other side, where the parameter is at a bound of its own."""
        try:
            self.at(row["wrt"], step)
        except Impossible:
            step = -step
        values = [self._value(measure, row, self.at(row["wrt"], k * step)) for k in range(6)]
        return _one_sided(np.array(values), step, order)

    def answers(self, row):
        """Derivatives are from the right. At a kink, a method that is not pathwise may take either side."""
        measure, gradient, order = row["measure"].partition("_gradient")
        if measure == "density":
            yield self.density(row["time"])
        elif measure in ("shortfall", "blame") and math.isnan(row["estimate"]):  # no replication was late
            assert row["n"] * self.at()["late"][self.times.index(row["time"])] < 15, row
        elif not gradient:
            value = self.quantiles[row["level"]] if measure == "quantile" else self._value(measure, row, self.at())
            yield Answer(value, 0.0, 1e-7)
        elif row["method"] == "fd":
            yield self._central(measure, row)
        elif measure == "quantile":
            tail, density = self.derivative("tail", row), self.density(self.quantiles[row["level"]]).value
            if math.isnan(tail.value):  # the steps may have carried a nearby atom across the quantile
                tail = self.derivative("tail", row, step=STEP / 4)
            yield Answer(tail.value / density, 0.0, tail.margin / density + 1e-5)
        else:
            yield self.derivative(measure, row, int(order or 1))
            if measure != "mean" and row["method"] != "ipa":
                yield self.derivative(measure, row, step=-STEP)
