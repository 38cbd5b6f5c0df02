"""The routes by which a large network is most often critical, with the long stretches of each drawn as one link."""

from collections import Counter
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from sanray.figures.diagram import Diagram
from sanray.figures.layers import Edge, depths

_MOST_ROUTES = 12
_ALWAYS_DRAWN = 6  # the most critical activities on the routes
_NEGLIGIBLE = 0.01  # of the top of the scale


def skeletons(whole: Diagram) -> Iterator[Diagram]:
    """Of ever fewer routes. `whole` must know its links' own criticality. A row that `drives` keeps its box."""
    routes = _routes(whole)
    return (_skeleton(whole, routes[:count]) for count in range(len(routes), 0, -1))


def _routes(whole: Diagram) -> list[tuple[int, list[int]]]:
    """The most critical activity that is on no route yet, and its way along the heaviest links to those that are."""
    assert whole.weights is not None
    after: dict[int, int] = {}
    before: dict[int, int] = {}
    for at in np.argsort(whole.weights, kind="stable"):  # the heaviest comes last, and stays
        tail, head = whole.edges[at]
        if whole.weights[at] > 0:
            after[tail], before[head] = head, tail
    chances, seen = np.nan_to_num(whole.chances), set[int]()
    routes: list[tuple[int, list[int]]] = []

    def onward(vertex: int, step: dict[int, int]) -> list[int]:
        way = []
        while vertex in step and vertex not in seen:
            way.append(vertex := step[vertex])
        return way

    for seed in np.argsort(-chances, kind="stable").tolist():
        if len(routes) == _MOST_ROUTES or (routes and chances[seed] < _NEGLIGIBLE * whole.hottest):
            break
        if seed not in seen:
            routes.append((seed, [*reversed(onward(seed, before)), seed, *onward(seed, after)]))
            seen.update(routes[-1][1])
    return routes


def _skeleton(whole: Diagram, routes: list[tuple[int, list[int]]]) -> Diagram:
    assert whole.weights is not None
    visits, chances = Counter(vertex for _, route in routes for vertex in route), np.nan_to_num(whole.chances)
    kept = {vertex for seed, route in routes for vertex in (seed, route[0], route[-1])}
    kept.update(sorted(visits, key=lambda vertex: -chances[vertex])[:_ALWAYS_DRAWN])
    kept.update(vertex for vertex in visits if (whole.rows[vertex] or {}).get("drives"))
    number = {edge: at for at, edge in enumerate(whole.edges)}
    links: dict[Edge, tuple[str, float]] = {
        edge: (whole.notes[at], whole.weights[at])
        for edge, at in number.items()
        if kept.issuperset(edge) and whole.weights[at] >= _NEGLIGIBLE * whole.hottest
    }
    for _, route in routes:
        for first, last in pairwise(place for place, vertex in enumerate(route) if vertex in kept):
            steps = [number[edge] for edge in pairwise(route[first : last + 1])]
            note = f"via {len(steps) - 1:,}" if len(steps) > 1 else whole.notes[steps[0]]
            links[route[first], route[last]] = note, min(whole.weights[at] for at in steps)
    order = sorted(kept)
    edges = [(order.index(tail), order.index(head)) for tail, head in links]
    return whole._replace(
        ids=[whole.ids[vertex] for vertex in order],
        rows=[whole.rows[vertex] for vertex in order],
        edges=edges,
        notes=[note for note, _ in links.values()],
        weights=[weight for _, weight in links.values()],
        depth=depths(len(order), edges),
        passed=frozenset(whole.ids[vertex] for vertex in visits.keys() - kept),
    )
