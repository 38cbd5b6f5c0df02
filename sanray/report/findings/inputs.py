"""The inputs as they were read, and the schedule's health."""

import json
from collections.abc import Iterator, Sequence

import numpy as np

from sanray.analysis.check import METADATA, check_network
from sanray.network.durations import KNOWN_FAMILIES, OWN, Durations
from sanray.network.numbers import NOTHING, Role
from sanray.report.findings.basis import Basis
from sanray.report.findings.catalogue import table
from sanray.report.findings.drivers import own_days
from sanray.report.findings.shape import Table

_MOST_NAMED = 10
_EFFECTS = {"delay": "adds time", "factor": "multiplies durations", "exists": "brings work"}


def listed(ids: Sequence[str]) -> str:
    return ", ".join(ids[:_MOST_NAMED]) + (f" and {len(ids) - _MOST_NAMED:,} more" if ids[_MOST_NAMED:] else "")


def checks(basis: Basis) -> Iterator[Table]:
    if basis.baseline is None:
        return
    found = json.loads(check_network(basis.network).schema.metadata[METADATA])["checks"]
    cells = {
        "number": [check["number"] for check in found],
        "check": [check["name"][0].upper() + check["name"][1:] for check in found],
        "verdict": [{True: "pass", False: "fail", None: "not made"}[check["passed"]] for check in found],
        "result": [check["result"] for check in found],
        "limit": [check["limit"] for check in found],
        "activities": [listed(check["offenders"]) for check in found],
    }
    note = "These are the 14 checks of the US Defense Contract Management Agency."
    yield table("checks", note + " The plan is scheduled at its mean durations." * (not basis.baseline.tasks), cells)


def _described(numbers: Durations, row: int, role: int) -> str | None:
    """Such as "PERT 15, 25, 55", "normal: mean 4, sd 1" or "110%"."""
    if row == NOTHING:
        return None
    family = KNOWN_FAMILIES[numbers.family[row]]
    name, values = family_name(family.name), dict(zip(family.parameters, numbers.cells[row, OWN:], strict=False))
    if not family.drawn or "mode" in values:
        is_factor = role in (Role.FACTOR, Role.COST_FACTOR)
        points = ", ".join(f"{100 * value:.10g}%" if is_factor else f"{value:.10g}" for value in values.values())
        return f"{name} {points}" if family.drawn else points
    return f"{name}: " + ", ".join(f"{parameter} {value:.10g}" for parameter, value in values.items())


def family_name(distribution: str) -> str:
    return "PERT" if distribution == "pert" else distribution.replace("_", " ")


def register(basis: Basis) -> Iterator[Table]:
    known, numbers = basis.model.register, basis.model.numbers.reference
    if not (risks := known.risks):
        return
    effects = (
        (_EFFECTS[risk.effect] if risk.impact or risk.effect == "exists" else "takes no time")
        + (f"; excludes the others of '{risk.exclusive}'" if risk.exclusive else "")
        + "; multiplies costs" * (risk.cost_effect == "factor")
        for risk in risks
    )
    cells = {
        "risk": known.ids,
        "name": [basis.names[id_] for id_ in known.ids],
        "probability": known.chances(np.zeros((1, 0)))[0],
        "effect": list(effects),
        "impact": [_described(numbers, row, known.table.role[row]) for row in known.table.impact],
        "cost": [_described(numbers, row, known.table.role[row]) for row in known.table.charge],
        "activities": [listed(risk.activities) or ("after the finish" if risk.impact else "") for risk in risks],
    }
    yield table(
        "register", "The risks, as they were read. Three points are the least, the most likely and the most.", cells
    )


def durations(basis: Basis) -> Iterator[Table]:
    plan = basis.baseline
    left = np.flatnonzero(~plan.finished) if plan else np.arange(len(basis.network))
    own = basis.model.space.reference.take(left)
    cells = {
        **basis.named(left),
        "distribution": [family_name(basis.network.activities[at].distribution) for at in left],
        **({"planned": plan.durations[left]} if plan else {}),
        "least": own.low,
        "most": own.high,
        "mean": own.mean,
        "sd": own.sd,
    }
    yield table("durations", "The duration of each activity that is left, before any risk." + own_days(basis), cells)
