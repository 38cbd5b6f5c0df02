"""A network as a graph to draw: a box for each activity, and for activity on arc a circle for each event too."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from sanray.arrays import Floats
from sanray.figures.layers import Edge, depths
from sanray.figures.run import Row
from sanray.network.model import Network, positions

_NEGLIGIBLE = 0.01  # of the top of the scale


class Diagram(NamedTuple):
    """The first vertices are activities, and the others events."""

    ids: list[str]
    rows: list[Row | None]  # each activity's criticality
    events: list[str]
    edges: list[Edge]
    notes: list[str]  # for each edge its kind and lag, unless it is plain finish-to-start
    weights: list[float] | None  # each edge's own criticality, where that is known
    depth: list[int]
    hottest: float  # the criticality at the top of the colour scale
    passed: frozenset[str] = frozenset()  # the ids of activities that an edge passes through, unseen

    @property
    def chances(self) -> Floats:
        return np.array([row and row["estimate"] for row in self.rows], float)

    def part(self, activities: Sequence[int]) -> "Diagram":
        """These activities, their events, and the edges among them, in the layers of the whole."""
        count, chosen = len(self.ids), set(activities)
        ends = {end for edge in self.edges if chosen.intersection(edge) for end in edge} if self.events else set()
        kept = sorted(chosen | ends)
        new = {old: at for at, old in enumerate(kept)}
        inside = [at for at, (tail, head) in enumerate(self.edges) if tail in new and head in new]
        return Diagram(
            [self.ids[old] for old in kept if old < count],
            [self.rows[old] for old in kept if old < count],
            [self.events[old - count] for old in kept if old >= count],
            [(new[self.edges[at][0]], new[self.edges[at][1]]) for at in inside],
            [self.notes[at] for at in inside],
            self.weights and [self.weights[at] for at in inside],
            [self.depth[old] for old in kept],
            self.hottest,
        )

    def by_importance(self, most: int, longest_route: int) -> list[list[int]]:
        """Groups of activities, about `most` in all: the next most critical, and what joins it to those before it.

        Routes follow the most critical neighbour. If the first is too long to draw, each activity stands alone.
        """
        count, chances = len(self.ids), np.nan_to_num(self.chances, nan=-1.0).round(9)
        order = np.lexsort((np.array(self.depth[:count]), -chances)).tolist()
        rank = {activity: at for at, activity in enumerate(order)}
        onward: tuple[dict[int, int], dict[int, int]] = ({}, {})
        for edge in self.edges:
            for best, (here, there) in zip(onward, (edge, edge[::-1]), strict=True):
                if here not in best or rank.get(there, 0) < rank.get(best[here], 0):
                    best[here] = there
        groups: list[list[int]] = []
        seen: set[int] = set()
        for activity in order:
            if sum(map(len, groups)) >= most or (groups and chances[activity] < _NEGLIGIBLE * self.hottest):
                break
            if activity not in seen:
                route = {activity}
                for best in onward:
                    vertex = best.get(activity)
                    while vertex is not None and vertex not in seen:
                        route.add(vertex)
                        vertex = best.get(vertex)
                seen |= route
                groups.append([vertex for vertex in route if vertex < count])
        return groups if len(groups[0]) <= longest_route else [[activity] for activity in order[:most]]


def diagram_of(network: Network, rows: Mapping[str, Row], links: Mapping[tuple[str, str], float]) -> Diagram:
    """`rows` has the criticality of activities, and `links` that of links, by the ids at their ends."""
    place, count = positions(network), len(network)
    events: dict[str, int] = {}
    notes: dict[Edge, list[str]] = {}
    for at, activity in enumerate(network.activities):
        if activity.arc:
            tail, head = (count + events.setdefault(event, len(events)) for event in activity.arc)
            notes[tail, at] = notes[at, head] = []
        for link in activity.links:
            note = link.kind + (f"{link.lag:+g}".replace("-", "−") if link.lag else "")
            notes.setdefault((place[link.predecessor], at), []).append(note)
    edges, texts = list(notes), ["" if kinds == ["FS"] else ", ".join(kinds) for kinds in notes.values()]
    if events:  # events on even layers, and each activity halfway between its own
        arcs = [(edges[2 * at][0] - count, edges[2 * at + 1][1] - count) for at in range(count)]
        at_event = depths(len(events), arcs)
        depth = [(at_event[tail] + at_event[head] - 1) | 1 for tail, head in arcs] + [2 * at for at in at_event]
    else:
        depth = depths(count, edges)
    largest = max((row["estimate"] for row in rows.values() if (row["estimate"] or 0) > 0), default=1.0)
    hottest = next((top for top in (0.02, 0.04, 0.1, 0.2, 0.28, 0.4) if largest <= top), 1.0)
    ids = list(network.ids)
    weights = [links.get((ids[tail], ids[head]), 0.0) for tail, head in edges] if links and not events else None
    return Diagram(ids, [rows.get(id_) for id_ in ids], list(events), edges, texts, weights, depth, hottest)
