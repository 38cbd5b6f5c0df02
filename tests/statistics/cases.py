"""Networks with exact answers, and what to measure on each. The tests and benchmarks/error_bars.py share them."""

from typing import NamedTuple

from sanray.estimators import PLAIN_MEASURES
from sanray.request import Request
from tests.statistics.exact import Exact, Forked, Parallel, WanFu
from tests.statistics.runs import repeat

METHODS = [f"{measure}/{method}" for measure in PLAIN_MEASURES for method in PLAIN_MEASURES[measure].methods]
PLAIN = ["mean", "sd", "quantile/sample", "criticality/indicator", "criticality/threshold"]
INDICES = ["cruciality", "schedule_sensitivity"]


class Case(NamedTuple):
    exact: Exact
    measures: list[str]
    settings: dict

    def only(self, *measures, **settings):
        return Case(self.exact, list(measures), {**self.settings, **settings})

    def run(self, n, runs, sampler=None):
        sampler = sampler or Request().sampler  # which `pytest --sampler` sets
        """Each row of results, with its runs and its right answer."""
        found = repeat(self.exact.network, self.measures, n, runs, sampler=sampler, **self.settings)
        return [(row, results, self.exact(row)) for row, results in found.items()]


def duration(distribution, **parameters):
    return {"distribution": distribution, **parameters}


def exponential(mean):
    return duration("exponential", mean=mean)


def normal(mean, sd=1.0):
    return duration("normal", mean=mean, sd=sd)


def risk(low, high, p):
    return duration("two_point", low=low, high=high, p=p)


def wan_fu(a2_mean):
    measures = [name for name in METHODS if "criticality" in name]
    return Case(WanFu.at(a2_mean), measures, {"wrt": ["a2.mean"]})


ORDINARY = Case(
    Forked(a=exponential(2.0), b=normal(3.0), c=exponential(1.5)),
    METHODS,
    {"times": [4.0], "levels": [0.8], "wrt": ["a.mean", "b.mean"]},
)

HARD = {
    "far tails": Case(
        Parallel(a=normal(10.0), b=exponential(1.3), c=normal(5.0)),
        [name for name in METHODS if name.startswith(("tail", "density", "criticality/", "criticality_gradient/"))],
        {"times": [6.5, 16.0], "wrt": ["a.mean", "c.sd"]},
    ),
    "few late": Case(
        Parallel(a=normal(10.0), b=exponential(1.8), c=duration("lognormal", mean=2.0, sd=2.0)),
        ["shortfall", "blame"],
        {"times": [10.5, 12.0]},
    ),
    "far quantiles": Case(
        Forked(a=exponential(1.0), b=normal(3.0)),
        ["quantile/cutset", "quantile_gradient"],
        {"levels": [0.05, 0.95], "wrt": ["a.mean", "b.mean"]},
    ),
    "extreme levels": Case(Parallel(a=exponential(1.0)), ["quantile/sample"], {"levels": [1e-4, 0.01, 0.999, 0.99999]}),
    "heavy tail": Case(
        Parallel(a=duration("lognormal", mean=1.0, sd=3.0), b=duration("uniform", low=0.0, high=2.0)),
        [*PLAIN, *INDICES, "mean_gradient/ipa"],
        {"levels": [0.5, 0.999], "wrt": ["a.sd"]},
    ),
    "rare risk": Case(
        Parallel(a=normal(10.0), b=risk(0.0, 100.0, 0.999), c=duration("constant", value=9.0)),
        [*PLAIN, *INDICES, "mean_gradient/spa", "mean_gradient/wd"],
        {"levels": [0.5, 0.9995], "wrt": ["b.p", "a.mean"]},
    ),
    "discrete": Case(
        Parallel(a=risk(1.0, 3.0, 0.8), b=risk(0.0, 2.0, 0.5)),
        [*PLAIN, *INDICES, "tail/indicator"],
        {"levels": [0.2, 0.41, 0.79, 0.95], "times": [1.5]},
    ),
    "constant path": Case(
        Parallel(a=exponential(1.0), b=duration("constant", value=7.0)),
        [*PLAIN, *INDICES, "mean_gradient/ipa"],
        {"levels": [0.5, 0.999, 0.9995], "wrt": ["a.mean"]},
    ),
    "near 1e9": Case(Parallel(a=normal(1e9), b=normal(1e9 + 1)), [*PLAIN, *INDICES], {}),
    "two dimensions": Case(
        Parallel(a=duration("uniform", low=0.0, high=1.0), b=duration("pert", low=0.0, mode=0.3, high=1.5)),
        [*PLAIN, "tail/indicator", "density/spa", "quantile_gradient"],
        {"times": [0.501, 1.2], "levels": [0.5, 0.95], "wrt": ["a.high"]},
    ),
}
