"""Answers for networks with risks, correlations and costs, by a plain simulation that shares nothing with sanray.

It lists the paths, draws the scores from the whole matrix, and runs again for every effect and every difference.
"""

from functools import cache
from itertools import combinations
from math import comb

import numpy as np
from scipy import special
from scipy.stats import qmc

from tests.estimators.judging import Answer
from tests.estimators.plain_laws import Spread, law
from tests.estimators.plain_paths import list_paths

SCRAMBLINGS, POINTS = 8, 1 << 14
SCORES = np.linspace(-7, 7, 2801)


@cache
def _points(dimensions):
    return np.hstack([qmc.Sobol(dimensions, seed=seed).random(POINTS).T for seed in range(SCRAMBLINGS)]) + 2.0**-31


def _drawn(distribution, parameters, u):
    plain = law(distribution, **parameters)
    if not isinstance(plain, Spread):
        return np.where(u <= plain[0][1], plain[0][0], plain[-1][0])
    if distribution in ("pert", "beta", "gamma"):  # SciPy inverts these slowly
        return np.interp(special.ndtri(u), SCORES, plain.quantile(special.ndtr(SCORES)))
    return plain.quantile(u)


class Replications:
    """`changes` adds to parameters by name. Arrays are by replication."""

    def __init__(self, network, sense="longest", changes=None, removed=()):
        self.network, self._changes, self._sign = network, changes or {}, 1 if sense == "longest" else -1
        optional = [a for a in network.activities if a.probability is not None]
        self._uniforms = iter(_points(2 * len(network) + 3 * len(network.risks) + len(optional)))
        self._draw_durations()
        self.present, self._cost_factor = np.ones(self.durations.shape, bool), np.ones(self.durations.shape)
        self.cost, after = self._strike(removed)
        for a in optional:
            exists = next(self._uniforms) < self._number(a.id, "probability", a.probability)
            self.present[network.ids.index(a.id)] &= exists & (a.id not in removed)
        self.durations = self.durations * self.present
        self.paths = list_paths(network)
        self.lengths = self._sign * (self.paths.lag[:, None] + self.paths.uses @ self.durations)
        self.time = self._sign * self.lengths.max(axis=0) + after
        self._add_costs()

    def _number(self, owner, name, value):
        if isinstance(value, str):
            value = self.network.params[value] + self._changes.get(value, 0.0)
        return (value or 0.0) + self._changes.get(f"{owner}.{name}", 0.0)

    def _quantity(self, owner, quantity, prefix=""):
        u = next(self._uniforms)
        if quantity is None:
            return 0.0
        names = {name: prefix + name for name in quantity.parameters} | ({"value": "cost"} if prefix else {})
        parameters = {name: self._number(owner, names[name], value) for name, value in quantity.parameters.items()}
        return _drawn(quantity.distribution, parameters, u)

    def _draw_durations(self):
        ids = self.network.ids
        matrix, loadings = np.zeros((len(ids), len(ids))), {}
        for row in self.network.correlation:
            named = np.isin(ids, row.activities)
            if row.factor is None:
                matrix += self._number(row.id, "correlation", row.value) * np.outer(named, named)
            else:
                loadings[row.factor] = loadings.get(row.factor, 0) + self._number(row.id, "loading", row.value) * named
        matrix += sum(np.outer(loading, loading) for loading in loadings.values())
        np.fill_diagonal(matrix, 1 + 1e-13)
        scores = np.linalg.cholesky(matrix) @ special.ndtri([next(self._uniforms) for _ in ids])
        self.durations = np.empty_like(scores)
        for at, a in enumerate(self.network.activities):
            given = {"shift": 0.0, "stretch": 1.0, **a.parameters}
            parameters = {name: self._number(a.id, name, value) for name, value in given.items()}
            self.durations[at] = _drawn(a.distribution, parameters, special.ndtr(scores[at]))

    def _occurrences(self, removed):
        events, occurs = {}, {}
        for risk in self.network.risks:
            events.setdefault(risk.exclusive or risk.id, (next(self._uniforms), []))[1].append(risk)
        for u, risks in events.values():
            reached, none = 0.0, True
            for risk in sorted(risks, key=lambda risk: risk.probability is None):
                chance = self._number(risk.id, "probability", risk.probability)
                own = (u >= reached) & (u < reached + chance) & (risk.id not in removed)
                occurs[risk.id] = none if risk.probability is None else own
                reached, none = reached + chance, none & ~own
        return occurs

    def _strike(self, removed):
        occurs, delays, cost, after = self._occurrences(removed), np.zeros(self.durations.shape), 0.0, 0.0
        for risk in self.network.risks:
            on, named = occurs[risk.id], np.isin(self.network.ids, risk.activities)
            impact, charge = self._quantity(risk.id, risk.impact), self._quantity(risk.id, risk.cost, "cost_")
            if risk.effect == "exists":
                self.present[named] &= on
            elif risk.effect == "factor":
                self.durations[named] *= np.where(on, impact, 1.0)
            else:
                delays[named] += on * impact
                after = after + on * impact * (not named.any())
            if risk.cost_effect == "factor":
                self._cost_factor[named] *= np.where(on, charge, 1.0)
            else:
                cost = cost + on * charge
        self.durations += delays
        return cost, after

    def _add_costs(self):
        self.cost = self.cost + self._number("project", "overhead", self.network.overhead) * self.time
        for at, a in enumerate(self.network.activities):
            own = self._quantity(a.id, a.cost, "cost_") + self._number(a.id, "rate", a.rate) * self.durations[at]
            self.cost = self.cost + self.present[at] * self._cost_factor[at] * own

    @property
    def longest(self):
        return self.lengths >= self.lengths.max(axis=0) - 1e-9

    def critical(self, activity):
        at = self.network.ids.index(activity)
        return self.longest[self.paths.visits[:, at]].any(axis=0) & self.present[at]

    def measure(self, name, row):
        """One estimate for each scrambling."""

        def apart(values):
            return np.reshape(values, (SCRAMBLINGS, POINTS))

        y, limit = (self.cost, row.get("cost")) if name.startswith("cost_") else (self.time, row["time"])
        own = apart(self.durations[self.network.ids.index(row["activity"])]) if row["activity"] else None
        match name.removeprefix("cost_"):
            case "mean":
                return apart(y).mean(axis=1)
            case "sd":
                return apart(y).std(axis=1)
            case "tail":
                return apart(y > limit + 1e-9).mean(axis=1)
            case "density":
                return apart(np.abs(y - limit) < 0.1).mean(axis=1) / 0.2
            case "quantile":
                return np.quantile(apart(y), row["level"], axis=1)
            case "joint_confidence":
                return apart((y <= limit + 1e-9) & (self.cost <= row["cost"] + 1e-9)).mean(axis=1)
            case "criticality":
                return apart(self.critical(row["activity"])).mean(axis=1)
            case "shortfall" | "blame":
                late, value = apart(y > limit + 1e-9), y if name == "shortfall" else self.critical(row["activity"])
                return (apart(value) * late).sum(axis=1) / late.sum(axis=1)
            case "path_criticality":
                listed = [name == row["path"] for name in self.paths.names]
                return apart(self.longest[listed].any(axis=0)).mean(axis=1)
            case "cruciality":
                return np.array([np.corrcoef(a, b)[0, 1] if a.std() else 0 for a, b in zip(own, apart(y), strict=True)])
            case "schedule_sensitivity":
                return self.measure("criticality", row) * own.std(axis=1) / apart(y).std(axis=1)


class Plain:
    """`steps` has the step of each parameter's difference, if it is not 0.05. A negative one is from the right."""

    def __init__(self, network, sense="longest", steps=None):
        self._network, self._sense, self._steps = network, sense, steps or {}
        self._run, self._found = cache(self._run), {}
        branches = [risk.id for risk in network.risks if risk.probability is not None]
        self._risks = branches + [a.id for a in network.activities if a.probability is not None]

    def _run(self, removed=frozenset(), name=None, change=0.0):
        return Replications(self._network, self._sense, {name: change}, removed)

    def _measure(self, measure, row, *version):
        key = measure, version, *(row.get(key) for key in ("activity", "path", "time", "level", "cost"))
        if key not in self._found:
            self._found[key] = self._run(*version).measure(measure, row)
        return self._found[key]

    def _fall(self, measure, row, removed):
        removed = frozenset(removed)
        return self._measure(measure, row, removed) - self._measure(measure, row, removed | {row["risk"]})

    def _estimates(self, row, earlier):
        measure, _, ending = row["measure"].rpartition("_")
        if ending == "gradient":
            step = self._steps.get(row["wrt"], 0.05)
            up, down = abs(step), -max(step, 0.0)
            high, low = (self._measure(measure, row, frozenset(), row["wrt"], change) for change in (up, down))
            return (high - low) / (up - down)
        if ending in ("effect", "step"):
            return self._fall(measure, row, earlier if ending == "step" else ())
        if ending == "share":
            others = [risk for risk in self._risks if risk != row["risk"]]
            sets = (chosen for size in range(len(others) + 1) for chosen in combinations(others, size))
            return sum(self._fall(measure, row, gone) / comb(len(others), len(gone)) for gone in sets) / len(
                self._risks
            )
        return self._measure(row["measure"], row)

    def answers(self, row):
        """A step's row must say which risks were removed `earlier`. A difference is allowed 1% for its own bias."""
        if row["measure"][-1].isdigit():
            return []
        found = self._estimates(row, row.get("earlier", ()))
        differenced = row["measure"].endswith(("gradient", "density"))
        stderr = 1.5 * found.std(ddof=1) / np.sqrt(SCRAMBLINGS)  # widened for its 7 degrees of freedom
        return [Answer(found.mean(), stderr, (0.01 * abs(found.mean()) + 2e-4) * differenced + 3e-5)]
