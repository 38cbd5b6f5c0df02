"""The steps from the planned finish to P80, which add up to the contingency."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sanray.report.findings import bands
from sanray.report.findings.bands import Band
from sanray.report.findings.baseline import Baseline, Times
from sanray.report.findings.basis import P80, Basis
from sanray.report.findings.catalogue import table
from sanray.report.findings.drivers import Drivers
from sanray.report.findings.shape import Table


class _Step(NamedTuple):
    label: str
    change: Band
    risk: str | None = None


def _certain_steps(basis: Basis, plan: Baseline) -> Iterator[_Step]:
    """From the plan to a replication in which no risk occurs and every duration is its mean."""
    register, means = basis.model.register, basis.model.space.reference.mean[: len(basis.network)]
    brings_work = np.array([risk.effect == "exists" for risk in register.risks], bool) & ~register.blank
    stays = ~np.isin(np.arange(len(means)), register.naming(brings_work)[1])
    stages = {"Hard constraints released": plan.durations} if plan.tasks else {}
    stages |= {} if stays.all() else {"Without work that only a risk brings": plan.durations * stays}
    stages["Mean durations instead of planned"] = means * stays
    reached = plan.finish
    for label, durations in stages.items():
        finish = float(plan.simulated(durations).end.times[0])
        if abs(finish - reached) > 1e-9 * abs(reached):
            yield _Step(label, bands.exact(finish - reached))
            reached = finish


def _risk_steps(basis: Basis, drivers: Drivers) -> list[_Step]:
    if rows := basis.rows("quantile_step", P80):
        return [_Step(basis.names[row["risk"]] or row["risk"], bands.of_rows([row]), row["risk"]) for row in rows[::-1]]
    return [] if basis.model.register.blank.all() else [_Step("All the risks", drivers.of_all_risks)]


def steps(basis: Basis, plan: Baseline, drivers: Drivers) -> Iterator[Table]:
    """The spread's step is what the others leave."""
    certain, risky, p80 = list(_certain_steps(basis, plan)), _risk_steps(basis, drivers), float(basis.p80.value[0])
    if not certain and not risky:  # one step would only repeat the contingency
        return
    rest = np.array([p80 - plan.finish - sum(step.change.value[0] for step in (*certain, *risky))])
    spread = [_Step("Spread of the durations", Band(rest, rest * np.nan, rest * np.nan))]
    if not (basis.model.space.reference.sd > 0).any() and abs(rest[0]) <= max(basis.allowed, 1e-9 * abs(p80)):
        spread = []  # it is only the error of the risks' steps, and goes to the last
        if risky:
            risky[-1] = risky[-1]._replace(change=Band._make(part + rest for part in risky[-1].change))
    every = [*certain, *spread, *risky]
    changes = bands.joined([bands.exact(np.nan), *(step.change for step in every), bands.exact(np.nan)])
    later = basis.times([*(plan.finish + np.cumsum(changes.value[1:-1]))[:-1], p80, p80])
    cells = {
        "label": ["Planned finish", *(step.label for step in every), "P80"],
        "risk": [None, *(step.risk for step in every), None],
        **changes.cells("change", basis.allowed_among(changes)),
        **basis.dated(total=Times._make(np.concatenate(parts) for parts in zip(plan.placed.end, later, strict=True))),
    }
    rough = cells["rough"] & ~np.isnan(changes.low)
    rough[-1] = basis.p80.rough(basis.allowed)[0]
    rough[np.isnan(changes.low) & ~np.isnan(changes.value)] = rough.any()
    note = "These steps add up to the contingency."
    if spread:
        note += " The spread adds time because P80 lies above the average, and because merging paths wait for the last."
    if risky and risky[0].risk:
        note += " Each risk comes on top of the steps above it, so its step can differ from its effect in the tornado."
    yield table("steps", note, cells | {"rough": rough})
