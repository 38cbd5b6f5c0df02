"""A network as a graph to draw: a box for each activity, and for activity on arc a circle for each event too."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sanray.arrays import Floats
from sanray.figures.layers import Edge, depths
from sanray.figures.run import Row, Run
from sanray.network.model import Network, positions


class Diagram(NamedTuple):
    """The first vertices are activities, and the others events."""

    ids: list[str]
    rows: list[Row | None]  # each activity's criticality
    events: list[str]
    edges: list[Edge]
    notes: list[str]  # for each edge its kind and lag, unless it is plain finish-to-start
    depth: list[int]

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
            [self.depth[old] for old in kept],
        )


def diagram_of(run: Run, network: Network) -> Diagram:
    """Where several methods gave a criticality, the first counts."""
    rows = {row["activity"]: row for row in reversed(run.rows("criticality").to_pylist())}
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
    return Diagram(list(network.ids), [rows.get(id_) for id_ in network.ids], list(events), edges, texts, depth)
