"""`sanray report network=...`: a run with the measures that a report needs, and then the report."""

import dataclasses
import warnings
from collections.abc import Iterator

from sanray.cli import layout
from sanray.errors import SanrayWarning
from sanray.execution import Study
from sanray.execution.grid import Grid
from sanray.figures.sources import Folder
from sanray.report import PAGE, WORKBOOK, write_file
from sanray.report.findings import Answer, Findings, Value, gather
from sanray.report.findings.survey import usual_size
from sanray.report.measures import for_report
from sanray.wording import rounded

PRODUCTS = (PAGE, WORKBOOK)


def study_for_report(study: Study, keeps_n: bool) -> Study:
    """A sweep stays as it was typed."""
    if study.point_count > 1:
        return study
    grid = Grid(study)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SanrayWarning)  # the run gives those of a network that is loaded already
        network, request = grid.point(0)
    return dataclasses.replace(
        study,
        request=dataclasses.replace(for_report(network, request), params=study.request.params),
        n=study.n if keeps_n or study.tolerance is not None else usual_size(network),
        loaded={key: loaded for key, (_, loaded) in grid.sources.loaded.items()},
    )


def write_both(out: str) -> str:
    """The text for the terminal."""
    folder = Folder(out)
    findings = gather(folder)
    page, workbook = (write_file(folder, findings, folder.storage, name) for name in PRODUCTS)
    answer = "\n".join(_lines(findings, findings.answer)) + "\n\n" if findings.answer else ""
    return f"{answer}Workbook: {workbook}\nReport: {page}"


def _lines(findings: Findings, answer: Answer) -> Iterator[str]:
    spread = answer.p95.value - answer.p50.value

    def span(value: Value) -> str:
        return f"{rounded(value.value, min(spread, 9.0) if spread > 0 else None)} {findings.unit}".rstrip()

    def finish(value: Value) -> str:
        return f"{value.date:%Y-%m-%d}" if value.date else span(value)

    rows: dict[str, str] = {}
    if answer.planned and answer.chance:
        rows |= {"Planned finish": finish(answer.planned), "Chance of meeting it": _percent(answer.chance.value)}
    rows |= {"P50": finish(answer.p50), "P80": finish(answer.p80)}
    if answer.contingency:
        rows["Contingency to P80"] = span(answer.contingency)
    if answer.planned_cost and answer.cost_p80:
        costs = {"Planned cost": answer.planned_cost.value, "P80 of the cost": answer.cost_p80.value}
        rows |= {name: f"{cost:,.0f}" if abs(cost) >= 100 else f"{cost:.3g}" for name, cost in costs.items()}
    yield f"{layout.harmless(findings.title)}. {findings.units}\n"
    yield from layout.table([("", list(rows)), ("", list(rows.values()))])[1:]
    if drivers := answer.drivers:
        names = [layout.shortened(driver.name) for driver in drivers]
        kinds, effects = [driver.kind for driver in drivers], [span(driver.effect) for driver in drivers]
        yield ""
        yield from layout.table([("Main drivers", names), ("", kinds), ("Adds to P80", effects)])


def _percent(chance: float) -> str:
    return "under 1%" if chance < 0.005 else "over 99%" if 0.995 <= chance < 1 else f"{chance:.0%}"
