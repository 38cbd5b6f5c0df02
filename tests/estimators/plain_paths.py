"""Every path of a network, listed the slow way."""

from typing import NamedTuple

import numpy as np


class Paths(NamedTuple):
    """A path's length is lag + uses @ durations."""

    names: list
    lag: np.ndarray
    uses: np.ndarray  # by path and activity
    visits: np.ndarray  # whether the activity is critical when the path is


def has_link_types(network):
    return any(link.kind != "FS" or link.lag for activity in network.activities for link in activity.links)


def _chains(network):
    activities = network.activities
    if activities[0].arc:
        after = {a.id: [b.id for b in activities if b.arc[0] == a.arc[1]] for a in activities}
    else:
        after = {a.id: [b.id for b in activities if a.id in [x.predecessor for x in b.links]] for a in activities}

    def onward(name):
        return [[name, *rest] for following in after[name] for rest in onward(following)] or [[name]]

    first = [name for name in after if not any(name in following for following in after.values())]
    return [(">".join(chain), 0.0, [(name, 1) for name in chain], chain) for name in first for chain in onward(name)]


def _linked_chains(network):
    """Any activity may start at 0 or finish last. A link into a finish puts the start a duration earlier."""
    links = {activity.id: activity.links for activity in network.activities}

    def to_start(name):
        found = [(name, 0.0, [], [name])]
        for before, kind, lag in links[name]:
            terms = [(before, 1)] * (kind[0] == "F") + [(name, -1)] * (kind[1] == "F")
            step = f">{name}" if kind == "FS" else f">({kind}){name}"
            found += [(a + step, b + lag, c + terms, [*d, name]) for a, b, c, d in to_start(before)]
        return found

    return [(a, b, [*c, (name, 1)], d) for name in links for a, b, c, d in to_start(name)]


def list_paths(network):
    chains = _linked_chains(network) if has_link_types(network) else _chains(network)
    uses = [[sum(sign for name, sign in terms if name == id_) for id_ in network.ids] for _, _, terms, _ in chains]
    visits = [[id_ in chain[3] for id_ in network.ids] for chain in chains]
    return Paths([c[0] for c in chains], np.array([c[1] for c in chains]), np.array(uses, float), np.array(visits))
