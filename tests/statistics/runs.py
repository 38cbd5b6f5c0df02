"""Many independent runs at once, and how often their intervals hold the truth."""

from typing import NamedTuple

import numpy as np

from sanray.engine.plan import Plan
from sanray.readers import load
from sanray.request import Request


class Row(NamedTuple):
    measure: str
    method: str
    activity: str | None
    path: str | None
    wrt: str | None
    time: float | None
    level: float | None


class Runs(NamedTuple):
    """One row of results in each run."""

    estimate: np.ndarray
    stderr: np.ndarray
    ci_low: np.ndarray
    ci_high: np.ndarray
    reliable: np.ndarray
    variance: np.ndarray

    def covers(self, truth):
        slack = 1e-10 * min(abs(truth), 1.0) + 1e-15 * abs(truth)  # the truth's own error
        return (self.ci_low <= truth + slack) & (truth - slack <= self.ci_high)

    @property
    def half_width(self):
        return (self.ci_high - self.ci_low) / 2


def plan_of(network, measures, **settings):
    settings = {key: tuple(value) if isinstance(value, list) else value for key, value in settings.items()}
    return Plan(load(network), Request(tuple(measures), common_random_numbers=False, **settings))


def simulate(plan, n, runs):
    """Without common random numbers, each point is an independent run."""
    return plan.simulate(np.arange(runs), np.zeros((runs, 0)), 0, plan.rounded(n))


def repeat(network, measures, n, runs, **settings):
    plan = plan_of(network, measures, **settings)
    table, places = plan.finish(simulate(plan, n, runs)), {}
    for place, row in enumerate(zip(*(table[name].to_pylist() for name in Row._fields), strict=True)):
        places.setdefault(Row(*row), []).append(place)
    columns = [np.array(table[name].to_pylist()) for name in Runs._fields]
    return {row: Runs(*(column[at] for column in columns)) for row, at in places.items()}
