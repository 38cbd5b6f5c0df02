"""Print a digest for each of many small runs, to compare CPUs: every method, distribution, sense and sampler.

python -m benchmarks.bits > here.txt
"""

import hashlib
import warnings
from functools import partial

import sanray
from benchmarks.timing import EXAMPLE, HEADLINE, ONE_CORE, exponential_arcs
from sanray.distributions import FAMILIES
from tests.estimators.building import METHODS, arc, exponential, network, normal, rows_if_valid, rows_of, swept_rows
from tests.estimators.networks import BUILDERS, CASES, race

N = 1000  # ends in a short group of lanes
FAST_FAMILIES = ("exponential", "normal", "lognormal", "triangular", "pert", "gamma")  # the last in double precision


def _every_method():
    variants = [
        *(("race", family, "longest", "mc") for family in FAMILIES),
        *(("race", family, "longest", "fast") for family in FAST_FAMILIES),
        *((name, "pert", sense, "mc") for name, sense in CASES),
        *(("race", "gamma", "longest", sampler) for sampler in ("sobol", "halton")),
    ]
    for name, family, sense, sampler in dict.fromkeys(variants):
        case = BUILDERS[name](family)
        settings = {"times": case.times, "levels": case.levels, "wrt": case.wrt, "n": N, "cluster": ONE_CORE}
        for method in METHODS:
            run = partial(rows_if_valid, case.network, method, sense=sense, sampler=sampler, **settings)
            yield f"{name} {family} {sense} {sampler} {method}", run


def _runs():
    estimate = partial(rows_of, n=N, cluster=ONE_CORE)
    arcs = sanray.load(exponential_arcs(1000))
    yield "1,000 arcs", partial(estimate, arcs, **HEADLINE, n=20_000)  # enough draws to reach the far tails
    yield "1,000 arcs, fast", partial(estimate, arcs, **HEADLINE, n=20_000, sampler="fast")
    yield "1,000 arcs, thresholds", partial(estimate, arcs, ["criticality/threshold", "criticality/conditional"])
    yield "example", partial(estimate, EXAMPLE, None)
    yield "example, tolerance", partial(estimate, EXAMPLE, ["criticality"], n=100_000, tolerance=0.005)
    yield "example, replay", lambda: sanray.replay(EXAMPLE, range(40)).to_pylist()
    yield "example, describe", lambda: sanray.describe(EXAMPLE).to_pylist()
    yield "1,000 arcs, describe", lambda: sanray.describe(arcs).to_pylist()
    solve = partial(sanray.solve, "wanfu_normal", "criticality", 0.7, activities=["a2"], wrt="a2.mean", start=30, n=N)
    yield "solve", lambda: solve().to_pylist()
    chain = network(
        arc("a", 1, 2, exponential(1)),
        arc("b", 2, 3, exponential(2)),
        arc("c", 1, 4, normal(1, 1)),
        arc("d", 4, 3, normal(2, 1)),
    )
    yield "series reduction", partial(estimate, chain, None, options={"series_reduction": True})
    axes = {"x.mode": [1.0, 2.0, 3.0], "y.mean": [1.0, 2.0]}
    for common in (True, False):
        sweep = partial(swept_rows, race("pert").network, axes, None, n=N, common_random_numbers=common)
        yield f"sweep, common_random_numbers={common}", sweep
    yield from _every_method()


def digests():
    """Each run's name and the digest of its table. A method that refuses a network has none."""
    warnings.simplefilter("ignore")
    for name, run in _runs():
        if rows := run():
            yield name, hashlib.sha256(repr(rows).encode()).hexdigest()[:16]


if __name__ == "__main__":
    for name, digest in digests():
        print(digest, name, flush=True)
