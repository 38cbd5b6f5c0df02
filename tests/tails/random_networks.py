"""Random series-parallel networks of mixed laws, each with a rare time and its exact answers."""

import itertools
import math
import random
from typing import NamedTuple

import numpy as np

from sanray.distributions import FAMILIES
from tests.estimators.building import rows_of
from tests.estimators.judging import Answer
from tests.tails.convolution import at_time, chances
from tests.tails.networks import Joined, built

_LONGEST, _POINTS = 1500, 1200  # of the coarser grid
_ACCURACY = 0.002  # of the tail. A case that the grids do not resolve so well is passed over


def _duration(generator, family):
    low, width, between = generator.randint(0, 10), generator.randint(2, 12), generator.uniform
    sd = math.exp(between(-0.7, 1.2))
    return family, {
        "constant": {"value": low + width},
        "exponential": {"mean": between(0.7, 4)},
        "normal": {"mean": 6 * sd + low, "sd": sd},
        "clipped_normal": {"mean": between(0.5, 8), "sd": sd},
        "lognormal": {"mean": 1 + low / 2, "sd": (1 + low / 2) * between(0.15, 0.7)},
        "uniform": {"low": low, "high": low + width},
        "triangular": {"low": low, "mode": low + generator.randint(0, width - 1), "high": low + width},
        "pert": {"low": low, "mode": low + between(0, 0.7) * width, "high": low + width},
        "beta": {"low": low, "high": low + width, "alpha": between(1, 4), "beta": between(2, 6)},
        "gamma": {"shape": between(0.8, 6), "scale": between(0.5, 2.5)},
        "weibull": {"shape": between(0.7, 3), "scale": between(1, 4)},
        "two_point": {"low": low, "high": low + 2 * width, "p": 1 - 10 ** between(-4, -0.3)},
    }[family]


def _part(generator, families, size, in_series):
    if size == 1:
        return _duration(generator, generator.choice(families))
    cuts = [0, *sorted(generator.sample(range(1, size), min(generator.randint(1, 4), size - 1))), size]
    sizes = (end - start for start, end in itertools.pairwise(cuts))
    return Joined(in_series, tuple(_part(generator, families, each, not in_series) for each in sizes))


class Case(NamedTuple):
    seed: int
    whole: Joined
    time: float
    answers: dict  # by measure, for a1 and by a1.shift. One that the grids do not resolve is left out

    def rows(self, n, seed):
        """The quantile is that at which the tail is the known one. It has a run and an aim of its own."""
        network, keywords = built(self.whole), {"n": n, "seed": seed, "sampler": "importance", "cluster": "inline"}
        at_time = ["tail/cutset", "tail/indicator", *(name for name in ("shortfall", "blame") if name in self.answers)]
        at_time += ["tail_gradient"] * ("tail_gradient" in self.answers)
        rows = rows_of(network, at_time, times=[self.time], activities=["a1"], wrt=["a1.shift"], **keywords)
        if "quantile" in self.answers:
            rows += rows_of(network, ["quantile"], levels=[1 - self.answers["tail"].value], **keywords)
        return rows


def _tails(whole, per_unit, size):
    return np.cumsum(chances(whole, per_unit, size).whole[::-1])[::-1]


def make_case(seed):
    """None if no time has a chance near the one drawn, from 1e-3 to 1e-12, or the grids do not resolve it."""
    generator = random.Random(seed)
    families = generator.sample(sorted(FAMILIES), generator.randint(2, 6))
    whole = _part(generator, families, generator.randint(3, 24), generator.random() < 0.6)
    wanted = 10 ** generator.uniform(-12, -3)
    rough = _tails(whole, 1, _LONGEST)
    end = int(np.argmax(rough < 1e-5 * wanted)) or _LONGEST
    per_unit = max(_POINTS // end, 2)
    size = (end + 2) * per_unit
    coarse = chances(whole, per_unit, size)
    tails = np.cumsum(coarse.whole[::-1])[::-1]
    first = int(np.argmax(tails < wanted)) - 1
    if not (0 < first < size - 2 and 1e-12 <= tails[first] <= 1e-3):
        return None
    time = (first - 0.5) / per_unit
    fine = at_time(chances(whole, 3 * per_unit, 3 * size), 3 * per_unit, time)
    step = (fine - at_time(coarse, per_unit, time)) / 8  # Richardson's, since the error falls as the square
    if abs(step[0]) > _ACCURACY * fine[0]:
        return None
    tail, density, shortfall, blame, slope = (
        Answer(*each) for each in zip(fine + step, 0 * step, abs(step) / 2, strict=True)
    )
    answers = {
        "tail": tail._replace(margin=tail.margin + 1e-9 * tail.value),
        "blame": blame._replace(margin=blame.margin + 1e-12),
    }
    if end < _LONGEST:
        answers["shortfall"] = shortfall._replace(margin=shortfall.margin + 2e-4 * (shortfall.value - time))
    if density.value * (shortfall.value - time) > 0.1 * tail.value:  # the tail is not all but flat here
        answers["quantile"] = Answer(time, 0.0, (tail.margin + 2e-16) / density.value)
        answers["tail_gradient"] = slope._replace(margin=slope.margin + 1e-12 * density.value)
    return Case(seed, whole, time, answers)


def cases(count):
    return list(itertools.islice(filter(None, map(make_case, itertools.count())), count))
