"""Measures of a network's shape, as the user drew it (Manterola 2011, 1.3.2; Dodin & Elimam, section 2)."""

import math
import warnings
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from sanray.analysis.facts import Fact
from sanray.analysis.walks import log_ways
from sanray.errors import SanrayWarning
from sanray.network.model import Network

_BAND = 1 << 14  # nodes whose descendants are counted in one pass, which bounds the memory
_MOST_STEPS = 30_000_000  # bands × arcs: about a quarter of a minute


class _Diagram(NamedTuple):
    """Nodes are in topological order, from one source to one sink. Arcs are sorted by tail."""

    nodes: int
    tails: list[int]
    heads: list[int]


def _diagram(names: Sequence[Hashable], arcs: Sequence[tuple[Hashable, Hashable]]) -> _Diagram:
    """Several starts get a node in front of them, and several ends a node behind."""
    following: dict[Hashable, list[Hashable]] = {name: [] for name in names}
    for tail, head in arcs:
        following[tail].append(head)
    waiting = Counter(head for _, head in arcs)
    starts = [name for name in names if not waiting[name]]
    ends = [name for name in names if not following[name]]
    source, sink = object(), object()
    if len(ends) > 1:
        following |= {end: [sink] for end in ends} | {sink: []}
        waiting[sink] = len(ends)
    if len(starts) > 1:
        following[source] = starts
        waiting.update(starts)
    order = [source] if len(starts) > 1 else starts
    for node in order:
        for head in following[node]:
            waiting[head] -= 1
            if not waiting[head]:
                order.append(head)
    number = {node: place for place, node in enumerate(order)}
    tails = [place for place, node in enumerate(order) for _ in following[node]]
    return _Diagram(len(order), tails, [number[head] for node in order for head in following[node]])


def _paths(diagram: _Diagram) -> float:
    ways = [1.0] + [0.0] * (diagram.nodes - 1)
    for tail, head in zip(diagram.tails, diagram.heads, strict=True):
        ways[head] += ways[tail]
    return ways[-1]


def _ordered_pairs(diagram: _Diagram) -> int:
    """The ones of the reachability matrix, with its diagonal."""
    pairs = 0
    for first in range(0, diagram.nodes, _BAND):
        ancestors = [0] * diagram.nodes
        for node in range(first, min(first + _BAND, diagram.nodes)):
            ancestors[node] = 1 << (node - first)
        done = 0
        for tail, head in zip(diagram.tails, diagram.heads, strict=True):
            if tail > done:
                pairs += ancestors[done].bit_count()
                ancestors[done], done = 0, tail
            ancestors[head] |= ancestors[tail]
        pairs += ancestors[-2].bit_count() + ancestors[-1].bit_count()
    return pairs


def _restrictiveness(diagram: _Diagram) -> float | None:
    """Thesen's estimator, with the factor 2 that Manterola's listing has and his equation 1.6 lacks."""
    nodes = diagram.nodes
    if nodes <= 3:
        return None
    if math.ceil(nodes / _BAND) * len(diagram.tails) > _MOST_STEPS:
        message = f"Restrictiveness is left out: it takes too long for {nodes:,} nodes."
        warnings.warn(message, SanrayWarning, stacklevel=1)
        return None
    return (2 * _ordered_pairs(diagram) - 6 * (nodes - 1)) / ((nodes - 2) * (nodes - 3))


def complexity(network: Network) -> Iterator[Fact]:
    """With activities on nodes, the nodes are the activities and the arcs are the links."""
    arcs: list[tuple[str, str]]
    if network.activities[0].arc:
        arcs = [activity.arc for activity in network.activities if activity.arc]
        names = tuple(dict.fromkeys(node for arc in arcs for node in arc))
        entering = Counter(head for _, head in arcs)
        precedences = sum(entering[tail] for tail, _ in arcs)
    else:
        names = network.ids
        arcs = list({(link.predecessor, each.id): None for each in network.activities for link in each.links})
        precedences = len(arcs)
    diagram = _diagram(names, arcs)
    nodes, arc_count = diagram.nodes, len(diagram.tails)
    cycles = arc_count - nodes + 1
    paths = _paths(diagram)
    # Without cycles the Laplacian is triangular, so its minor is the product of the nodes' numbers of arcs out.
    degrees = Counter(diagram.tails).values()
    measures = {
        "activities": len(network),
        "nodes": nodes,
        "arcs": arc_count,
        "precedences": precedences,
        "paths": paths,
        "log10_paths": math.log10(paths) if paths < math.inf else log_ways(*diagram, 0)[-1] / math.log(10),
        "pascoe": arc_count / nodes,
        "kaimann": arc_count**2 / nodes,
        "davies": 2 * cycles / ((nodes - 1) * (nodes - 2)) if nodes > 2 else None,
        "cyclomatic_number": cycles,
        "trees": math.prod(map(float, degrees)),
        "log10_trees": math.fsum(map(math.log10, degrees)),
        "restrictiveness": _restrictiveness(diagram),
        "dodin_elimam": precedences / len(names),
    }
    for measure, value in measures.items():
        yield Fact(measure, "complexity", None if value is None or value == math.inf else float(value))
