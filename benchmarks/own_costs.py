"""What one kind of work costs beside another."""

from functools import partial

import sanray
from benchmarks.timing import HEADLINE, estimate, exponential_arcs, pert_plan, side_by_side


def _costs_of(network, n, requests):
    for request in requests:
        estimate(network, n=256, **request)
    return [
        seconds for seconds, _ in side_by_side([partial(estimate, network, n=n, **request) for request in requests])
    ]


def costs(settings):
    """methods beside each other on 1,000 exponential arcs, and larger networks beside that one"""
    network, n = sanray.load(exponential_arcs(1000)), settings.size(300_000)
    for measure, methods in (
        ("criticality", ("indicator", "threshold", "conditional")),
        ("mean_gradient", ("ipa", "spa", "wd")),
    ):
        found = _costs_of(
            network,
            n,
            [
                {"measures": [f"{measure}/{method}"], "wrt": ["*.mean"] if measure != "criticality" else None}
                for method in methods
            ],
        )
        for method, seconds in zip(methods, found, strict=True):
            print(f"{measure}/{method:12}{seconds * 1e6:6.2f} ns an arc: {seconds / found[0]:.2f} × {methods[0]}")
    sizes = {1000: 1_000_000, 10_000: 200_000, 100_000: 50_000}
    runs = [
        partial(estimate, sanray.load(exponential_arcs(arcs)), n=settings.size(n), **HEADLINE)
        for arcs, n in sizes.items()
    ]
    each = [seconds / arcs for arcs, (seconds, _) in zip(sizes, side_by_side(runs, 3), strict=True)]
    for (arcs, n), seconds in zip(sizes.items(), each, strict=True):
        print(f"{arcs:>7,} arcs, n = {settings.size(n):>9,}: {seconds * 1e9:.2f} ns an arc, {seconds / each[0]:.2f} ×")


_SHAPES = {
    "deep": lambda size: pert_plan(size, back=4),
    "wide": lambda size: pert_plan(size, back=size),
    "dense": lambda size: pert_plan(size, back=300, links=20),
}
_MEASURES = (
    "quantile",
    "criticality/threshold",
    "criticality/conditional",
    "path_criticality",
    "tail/cutset",
    "density/spa",
    "mean_gradient/spa",
    "quantile_gradient",
    "cruciality",
)


def growth(settings):
    """the time for 10 × the activities (1,000 to 10,000) with the same n, where 10 is linear"""
    small = max(int(1000 * settings.scale), 50)
    print(f"{'':26}" + "".join(f"{shape:>8}" for shape in _SHAPES))
    networks = [[sanray.load(make(size)) for size in (small, 10 * small)] for make in _SHAPES.values()]
    for measure in _MEASURES:
        ratios = []
        for pair in networks:
            medians = [
                estimate(network, measures=["quantile"], levels=[0.5], n=256)[1]["estimate"][0].as_py()
                for network in pair
            ]
            runs = [
                partial(estimate, network, measures=[measure], times=[time], levels=[0.8], n=4096)
                for network, time in zip(pair, medians, strict=True)
            ]
            runs[0]()
            (first, _), (second, _) = side_by_side(runs, 3)
            ratios.append(second / first)
        print(f"{measure:26}" + "".join(f"{ratio:8.1f}" for ratio in ratios))
