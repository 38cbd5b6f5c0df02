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
from sanray.report.findings.assumptions import stored_warnings, warnings_of_run
from sanray.report.findings.survey import usual_size
from sanray.report.measures import for_report
from sanray.report.page.words import ROUGH_NOTE, chance, starred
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
    lines = [*_lines(findings, findings.answer), *_cautions(folder, findings), "\n"] if findings.answer else []
    answer = "\n".join(lines)
    return f"{answer}Workbook: {workbook}\nReport: {page}"


def _lines(findings: Findings, answer: Answer) -> Iterator[str]:
    spread = answer.p95.value - answer.p50.value

    def span(value: Value) -> str:
        size = rounded(value.value, min(spread, 9.0) if spread > 0 else None)
        return starred(f"{size} {findings.unit}".rstrip(), value.rough)

    def finish(value: Value) -> str:
        return starred(f"{value.date:%Y-%m-%d}", value.rough) if value.date else span(value)

    rows: dict[str, str] = {}
    if answer.planned and answer.chance:
        rows |= {"Planned finish": finish(answer.planned), "Chance of meeting it": _percent(answer.chance)}
    rows |= {"P50": finish(answer.p50), "P80": finish(answer.p80)}
    if answer.contingency:
        rows["Contingency to P80"] = span(answer.contingency)
    rows |= {f"Finish {layout.harmless(due.wording)}": f"{_percent(due.chance)} chance" for due in answer.due}
    if answer.planned_cost and answer.cost_p80:
        rows |= {"Planned cost": _money(answer.planned_cost), "P80 of the cost": _money(answer.cost_p80)}
    yield f"{layout.harmless(findings.title)}. {findings.units}\n"
    yield from layout.table([("", list(rows)), ("", list(rows.values()))])[1:]
    effects = [span(driver.effect) for driver in answer.drivers]
    if drivers := answer.drivers:
        names, kinds = [layout.shortened(driver.name) for driver in drivers], [driver.kind for driver in drivers]
        yield ""
        yield from layout.table([("Main drivers", names), ("", kinds), ("Adds to P80", effects)])
    if any("*" in text for text in (*rows.values(), *effects)):
        yield from ("", ROUGH_NOTE)


def _cautions(folder: Folder, findings: Findings) -> Iterator[str]:
    """The page's warnings, but for those that the run has just given."""
    given = {*warnings_of_run(folder), *stored_warnings(folder)}
    if own := [text for text in findings.warnings if text not in given]:
        yield from ("", "Bear in mind:", *(f"- {layout.harmless(text)}" for text in own))


def _percent(met: Value) -> str:
    return starred(chance(met.value, met.low, met.high), met.rough)


def _money(cost: Value) -> str:
    return starred(f"{cost.value:,.0f}" if abs(cost.value) >= 100 else f"{cost.value:.3g}", cost.rough)
