"""From a result folder to its findings."""

import contextlib
from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from sanray.calendars.dates import datetime_of
from sanray.errors import InputError
from sanray.execution import stored_study
from sanray.execution.grid import Grid
from sanray.figures.axes import file_name
from sanray.figures.sources import Folder
from sanray.report.findings import assumptions, bands, cost, critical, finish, inputs
from sanray.report.findings.bands import Band
from sanray.report.findings.baseline import Times
from sanray.report.findings.basis import P80, Basis, allowed_on
from sanray.report.findings.catalogue import TABLES
from sanray.report.findings.drivers import MOST_SURVEYED_RISKS, Drivers
from sanray.report.findings.shape import Answer, Findings, Table, Value
from sanray.report.findings.steps import steps
from sanray.results.distribution import LEVELS
from sanray.wording import counted

_PARTS = (
    *(finish.percentiles, finish.distribution, finish.deadlines, finish.milestones, finish.gantt),
    *(critical.criticality, critical.paths, critical.links, critical.typical),
    *(cost.costs, inputs.checks, inputs.register, inputs.durations),
)


def findings_of(folder: Folder) -> Findings:
    basis, answer = _basis(folder), None
    tables: dict[str, Table] = {}
    warnings = list(assumptions.warnings_of_run(folder))
    if basis:
        parts = [part(basis) for part in _PARTS]
        drivers = None
        if plan := basis.baseline:
            drivers = Drivers(basis, plan)
            parts += [drivers.risks(), steps(basis, plan, drivers), drivers.uncertainty()]
        for part in parts:
            with contextlib.suppress(InputError):  # dates may run past the calendars, and the checks know no `params`
                tables |= _by_key(part)
        if drivers and drivers.leave_out_risks:
            warnings.append(
                f"The drivers leave out the risks: with more than {MOST_SURVEYED_RISKS}, the run must measure "
                "quantile_effect at the level 0.8."
            )
        answer = _answer(basis, drivers)._replace(due=finish.due(tables["deadlines"]) if "deadlines" in tables else ())
        warnings += assumptions.warnings_of_answer(basis, answer)
        warnings += assumptions.warnings_of_point(basis, tables)
    warnings += assumptions.stored_warnings(folder)
    networks = [basis.network] if basis else folder.networks
    unit, units = (_common(map(word, networks)) for word in (assumptions.unit_of, assumptions.about_units))
    tables |= _by_key(assumptions.assumptions(basis, units, warnings))
    names = list(dict.fromkeys(file_name(network.source) for network in networks))
    return Findings(
        title=", ".join(names) if len(names) <= 3 else counted(len(names), "network"),
        unit=unit,
        units=units,
        warnings=tuple(warnings),
        answer=answer,
        schedule=networks[0].schedule if units else None,
        tables={key: tables[key] for key in TABLES if key in tables},
    )


def _common(texts: Iterable[str]) -> str:
    distinct = set(texts)
    return distinct.pop() if len(distinct) == 1 else ""


def _by_key(tables: Iterable[Table]) -> dict[str, Table]:
    return {table.key: table for table in tables}


def _basis(folder: Folder) -> Basis | None:
    if len(folder.points) > 1 or not folder.present.all():
        return None
    study = stored_study(folder.storage)
    folder.networks = list(study.loaded.values())  # a large schedule takes a second to restore again
    network, request = Grid(study).point(0)
    if (tasks := network.schedule.tasks[: len(network)] if network.schedule else ()) and all(t.finished for t in tasks):
        return None  # its reader has warned that there is nothing to simulate
    return Basis(folder, pa.concat_tables(folder.pieces(folder.points)), network, request)


def _dated(band: Band, times: Times, allowed: float) -> Value:
    return band.single(0, allowed, None if np.isnan(times.moments[0]) else datetime_of(times.moments[0]))


def _answer(basis: Basis, drivers: Drivers | None) -> Answer:
    usual = (basis.curve.at(level == LEVELS) for level in (0.5, P80, 0.95))
    p50, p80, p95 = (_dated(band, basis.times(band.value), basis.allowed) for band in usual)
    answer, plan = Answer(p50, p80, p95), basis.baseline
    if (sample := basis.cost_sample) is not None:
        curve = cost.cost_curve(basis, sample)
        answer = answer._replace(
            cost_p80=curve.at(LEVELS == P80).single(0, allowed_on(curve)),
            planned_cost=bands.exact(plan.cost).single(0, 0.0) if plan else None,
        )
    if plan is None or drivers is None:
        return answer
    late = (part - plan.finish for part in basis.p80)
    contingency = Band._make(np.where(np.abs(part) > 1e-10 * abs(plan.finish), part, 0.0) for part in late)
    return answer._replace(
        planned=_dated(bands.exact(plan.finish), plan.placed.end, 0.0),
        chance=finish.chance_of_plan(basis).single(0, bands.ROUGH_CHANCE),
        contingency=contingency.single(0, basis.allowed),
        meaning=plan.meaning,
        drivers=drivers.largest(),
    )
