"""Risks and costs act on the work that is left."""

from dataclasses import replace

from sanray.network.faults import listing
from sanray.network.model import Activity, Network, Risk
from sanray.readers.cells.grid import assume, warn


def on_remaining_work(network: Network) -> Network:
    """A finished activity takes no risk and costs nothing, and one that has started exists."""
    tasks = network.schedule.tasks[: len(network)] if network.schedule else ()
    finished = {id_ for id_, task in zip(network.ids, tasks, strict=False) if task.finished}
    begun = finished | {id_ for id_, task in zip(network.ids, tasks, strict=False) if task.actual_start is not None}
    if not begun:
        return network
    activities = tuple(_activity(each, finished) if each.id in begun else each for each in network.activities)
    risks = [_risk(risk, begun if risk.effect == "exists" else finished) for risk in network.risks]
    pairs = list(zip(network.risks, risks, strict=True))
    changed = [(old, new) for old, new in zip(network.activities, activities, strict=True) if old != new]
    remarks = {
        "these activities have started, so their probability is not used": [
            old.id for old, _ in changed if old.probability is not None
        ],
        "costs are those of the work that is left, so these finished activities have none": [
            old.id for old, new in changed if (old.cost, old.rate) != (new.cost, new.rate)
        ],
        "these risks skip the activities that have finished, or that exist because they have started": [
            old.id for old, new in pairs if new and new != old and new.activities
        ],
        "these risks have no work left to act on, and are left out with their costs": [
            old.id for old, new in pairs if old.activities and not (new and new.activities)
        ],
    }
    for text, ids in remarks.items():
        if ids:
            assume(network.source, f"{text}: {listing(ids)}.")
    if taken := [old.id for old, new in pairs if new != old and old.exclusive and old.effect == "exists"]:
        advice = "If they have been taken, give them 100% and close the others."
        warn(network.source, f"these branches have started, but their sets are still drawn: {listing(taken)}. {advice}")
    if not changed and all(old == new for old, new in pairs):
        return network
    return replace(network, activities=activities, risks=tuple(filter(None, risks)))


def _activity(activity: Activity, finished: set[str]) -> Activity:
    started = activity._replace(probability=None)
    return started._replace(cost=None, rate=None) if activity.id in finished else started


def _risk(risk: Risk, skipped: set[str]) -> Risk | None:
    """One of an exclusive set stays, to hold its share of the chance."""
    left = tuple(id_ for id_ in risk.activities if id_ not in skipped)
    if left or not risk.activities:
        return risk._replace(activities=left)
    return (
        Risk(risk.id, risk.probability, exclusive=risk.exclusive, name=risk.name, row=risk.row)
        if risk.exclusive
        else None
    )
