"""Series-parallel networks, and those of reference_tails.csv with their right answers."""

import csv
import itertools
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import sanray
from tests.estimators.building import arc, constant, exponential, network, normal, two_point
from tests.estimators.judging import Answer

J1201 = Path(__file__).parents[3] / "shared" / "data" / "psplib" / "j1201_1.sm"


class Joined(NamedTuple):
    """Each part is a duration, or `Joined`."""

    in_series: bool
    parts: tuple


def series(*parts):
    return Joined(True, parts)


def parallel(*parts):
    return Joined(False, parts)


def built(whole):
    """Its activities are a1, a2 and so on, in the order in which they are written."""
    nodes, arcs = itertools.count(2), []

    def add(part, tail, head):
        if not isinstance(part, Joined):
            arcs.append(arc(f"a{len(arcs) + 1}", tail, head, part))
        elif part.in_series:
            ends = [tail, *(next(nodes) for _ in part.parts[1:]), head]
            for each, (start, end) in zip(part.parts, itertools.pairwise(ends), strict=True):
                add(each, start, end)
        else:
            for each in part.parts:
                add(each, tail, head)

    add(whole, 0, 1)
    return network(*arcs)


def ladder(stages, width, duration=None):
    return series(*[parallel(*[duration or exponential(1)] * width)] * stages)


def _ten(distribution, **parameters):
    return series(*[(distribution, parameters)] * 10)


LADDER = "series(50 x parallel(20 x exponential(1)))"
_JOINED = {
    "parallel(100 x exponential(1))": ladder(1, 100),
    "series(20 x parallel(4 x exponential(1)))": ladder(20, 4),
    LADDER: ladder(50, 20),
    "series(10 x pert(8 10 15))": _ten("pert", low=8, mode=10, high=15),
    "series(10 x lognormal(mean 1 sd 0.5))": _ten("lognormal", mean=1, sd=0.5),
    "series(10 x lognormal(mean 1 sd 1))": _ten("lognormal", mean=1, sd=1),
    "series(10 x weibull(shape 0.5 scale 1))": _ten("weibull", shape=0.5, scale=1),
    "series(10 x weibull(shape 0.8 scale 1))": _ten("weibull", shape=0.8, scale=1),
    "series(normal(100 3); 10 x two_point(low 0 high 10 p 0.99))": series(
        normal(100, 3), *[two_point(0, 10, 0.99)] * 10
    ),
    "parallel(normal(100 1); series(2 x exponential(3.4)))": parallel(normal(100, 1), ladder(2, 1, exponential(3.4))),
    "parallel(normal(100 5); series(20 x parallel(2 x constant(0)); normal(100 5)))": parallel(
        normal(100, 5), series(ladder(20, 2, constant(0)), normal(100, 5))
    ),
    "parallel(constant(89); series(20 x parallel(4 x exponential(1))))": parallel(constant(89), ladder(20, 4)),
    "series(normal(10 2); parallel(normal(100 0.5); exponential(5.3)))": series(
        normal(10, 2), parallel(normal(100, 0.5), exponential(5.3))
    ),
}


def reference_network(name):
    if name in _JOINED:
        return built(_JOINED[name])
    if name.startswith("san13"):
        activities = sanray.load("san13").activities
        return network(*(arc(a.id, *a.arc, exponential(a.parameters["mean"])) for a in activities))
    return sanray.load(J1201, uncertainty="pert") if name.startswith("j1201_1") else sanray.load(name)


class Known(NamedTuple):
    measure: str
    keywords: dict  # of `estimate`
    answer: Answer


def _read():
    known = defaultdict(list)
    with Path(__file__).with_name("reference_tails.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            keywords = {"activities": row["activity"], "wrt": row["wrt"]}
            keywords |= {f"{key}s": row[key] and float(row[key]) for key in ("time", "level")}
            keywords = {key: [value] for key, value in keywords.items() if value}
            known[row["network"]].append(
                Known(row["measure"], keywords, Answer(float(row["value"]), float(row["error"])))
            )
    return known


REFERENCE = _read()
