"""What is critical, and how often: activities, paths and links."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from sanray.arrays import Ints
from sanray.figures.labels import OTHER_PATHS
from sanray.network.graph import Graph
from sanray.network.model import positions
from sanray.report.findings import bands
from sanray.report.findings.bands import ROUGH_CHANCE, Band
from sanray.report.findings.basis import P80, Basis
from sanray.report.findings.catalogue import table
from sanray.report.findings.drivers import own_days
from sanray.report.findings.shape import Table
from sanray.report.findings.survey import hits, lanes

_LISTED_PATHS = 10
_LINK_TYPE = re.compile(r"^\((?:SS|FF|SF)\)")
_NEAR = 0.01  # of the level


def criticality(basis: Basis) -> Iterator[Table]:
    order = np.argsort(-basis.criticality.value, kind="stable")
    order = order[~basis.baseline.finished[order]] if basis.baseline else order
    note = "The share of outcomes in which an activity lies on the critical path, however sure its own duration is."
    yield table(
        "criticality", note, basis.named(order) | basis.criticality.at(order).cells("criticality", ROUGH_CHANCE)
    )


def _routes(basis: Basis) -> tuple[Ints, np.ndarray]:
    """Activities in their order along any path, and by replication whether each lies on the one that was picked."""
    gates, picked = basis.model.graph.gate[: len(basis.network)], basis.survey.traced["picked"]
    order = np.argsort(gates)
    activities = order[picked[gates[order]].any(axis=1)]
    return activities, lanes(picked[gates[activities]], basis.survey.traced_size)


def _surveyed_paths(basis: Basis) -> tuple[list[str], Band]:
    """Of many paths, a quarter of the replications choose the likeliest, and the others count them without bias."""
    activities, taken = _routes(basis)
    if not len(activities):
        return [], bands.exact([])
    keys = np.ascontiguousarray(np.packbits(taken, axis=0).T)
    _, first, path = np.unique(keys.view(f"V{keys.shape[1]}")[:, 0], return_index=True, return_inverse=True)
    choosing, counting = np.split(path, [len(path) // 4]) if len(first) > _LISTED_PATHS else (path, path)
    listed = np.argsort(-np.bincount(choosing, minlength=len(first)), kind="stable")[:_LISTED_PATHS]
    counts = np.bincount(counting, minlength=len(first))[listed]
    names = [">".join(basis.named(activities[taken[:, first[at]] == 1])["activity"]) for at in listed]
    return [*names, OTHER_PATHS], basis.proportions([*counts, len(counting) - counts.sum()], len(counting))


def paths(basis: Basis) -> Iterator[Table]:
    note = "The share of outcomes in which each path is the critical one."
    if rows := basis.rows("path_criticality"):
        names, shares = [row["path"] for row in rows], bands.of_rows(rows)
        note += " Paths that tie all count." * bool(shares.value.sum() > 1.001)
    else:
        names, shares = _surveyed_paths(basis)
        note += " Where paths tie, one of them counts." * bool(basis.model.tying_arcs.any())
    order = [at for at in np.lexsort((-shares.value, np.array(names, str) == OTHER_PATHS)) if shares.value[at] > 0]
    if not order:
        return
    members = [
        [] if names[at] == OTHER_PATHS else [_LINK_TYPE.sub("", id_) for id_ in names[at].split(">")] for at in order
    ]
    cells = {
        "path": [names[at] for at in order],
        "names": [" → ".join(basis.names.get(id_) or id_ for id_ in ids) or "Any other path" for ids in members],
        "activities": [len(ids) or None for ids in members],
        **shares.at(order).cells("criticality", ROUGH_CHANCE),
    }
    yield table("paths", note, cells)


def link_hits(graph: Graph, critical: np.ndarray) -> dict[tuple[int, int], int]:
    """For each pair of activities, in how many replications the critical path goes straight from one to the other.

    A link may be a chain of arcs, through summaries and calendars, or no arc at all where two activities share a node.
    """
    reaching: dict[int, dict[int, np.ndarray]] = defaultdict(dict)  # by node: the last activity before it, and when
    found: dict[tuple[int, int], int] = {}
    for arc in np.flatnonzero(critical.any(axis=1)).tolist():
        activity, mask, before = int(graph.activity[arc]), critical[arc], reaching[int(graph.tail[arc])]
        if activity >= 0 and arc == graph.gate[activity]:
            found |= {(other, activity): int(hits(when & mask)) for other, when in before.items()}
        is_own = activity >= 0 and arc != graph.holder[activity]
        onward, after = {activity: mask} if is_own else before, reaching[int(graph.head[arc])]
        for other, when in onward.items():
            if (both := when & mask).any():
                after[other] = after.get(other, 0) | both
    return found


def links(basis: Basis) -> Iterator[Table]:
    network, place = basis.network, positions(basis.network)
    kinds: dict[tuple[int, int], dict[str, None]] = defaultdict(dict)
    for at, activity in enumerate(network.activities):
        for link in activity.links:
            kinds[place[link.predecessor], at][link.kind] = None
    if not kinds:
        return
    counted, pairs = link_hits(basis.model.graph, basis.survey.traced["critical"]), list(kinds)
    pairs.sort(key=lambda pair: -counted.get(pair, 0))
    shares = basis.proportions([counted.get(pair, 0) for pair in pairs], basis.survey.traced_size)
    cells = {"type": [", ".join(kinds[pair]) for pair in pairs], **shares.cells("criticality", ROUGH_CHANCE)}
    for column, ends in zip(("predecessor", "successor"), zip(*pairs, strict=True), strict=True):
        cells[column], cells[f"{column}_name"] = basis.named(ends).values()
    yield table("links", "The share of outcomes in which the critical path runs along each link.", cells)


def typical(basis: Basis) -> Iterator[Table]:
    """Of the replications that end near P80, the one whose critical path is most like the others'."""
    if (plan := basis.baseline) is None or np.ptp(times := basis.survey.traced["time"]) == 0:
        return
    distance = np.abs(times - basis.p80.value[0])
    near = np.argsort(distance, kind="stable")[: max(round(2 * _NEAR * len(times)), 1)]
    activities, taken = _routes(basis)
    routes = taken[:, near]
    oddness = np.abs(routes - routes.mean(axis=1, keepdims=True)).sum(axis=0)
    chosen = int(near[np.argmin(oddness.round(9))])  # of several with that path, the nearest
    count, durations = len(basis.network), basis.survey.durations(chosen)
    if not len(path := activities[taken[:, chosen] == 1]):
        return
    starts, finishes, _ = plan.simulated(durations[:count])
    cells = basis.named(path) | basis.dated(start=starts.at(path), finish=finishes.at(path))
    cells |= {"planned": plan.durations[path], "duration": durations[path]}
    note = (
        f"The critical path of one simulated outcome that ends near P{round(100 * P80)}. The path is typical of such "
        "outcomes, but the durations are just one draw."
    )
    if len(durations) > count and durations[count]:
        note += f" Risks add {durations[count]:.3g} more after its last activity."
    yield table("typical", note + own_days(basis), cells | {"overrun": durations[path] - plan.durations[path]})
