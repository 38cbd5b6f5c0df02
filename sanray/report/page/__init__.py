"""The page, from top to bottom. The findings of one point have charts of their own, which suit any width."""

import base64
import hashlib
from collections.abc import Iterator
from importlib import resources

from sanray.figures.catalogue import charts_of
from sanray.figures.run import Run
from sanray.figures.sources import Folder
from sanray.report.findings import Findings
from sanray.report.page import about, basis, cards, causes, drawn, estimates, outcomes, timeline
from sanray.report.page.answer import answer, cautions
from sanray.report.page.markup import Html, Section, joined, paragraph, section, tag
from sanray.report.page.words import Words

_IN_ORDER = (
    *(outcomes.finish, timeline.milestones, timeline.deadlines, timeline.gantt),
    *(causes.risks, causes.steps, causes.uncertainty, causes.criticality, causes.paths, causes.network),
    *(timeline.typical, outcomes.cost, outcomes.joint),
)
# The kinds of `sanray.plot` that a section makes needless.
_STANDS_FOR = {
    "completion": ("completion",),
    "milestones": ("milestones",),
    "deadline": ("deadline",),
    "risks": ("quantile_effect", "cost_quantile_effect"),
    "steps": ("quantile_step",),
    "criticality": ("criticality", "network", "network_overview"),
    "paths": ("path_criticality",),
    "cost": ("cost",),
    "joint": ("joint_confidence",),
}
# The kinds that belong right after a section. The others come after them all.
_FOLLOWED_BY = {"completion": ("completion", "rare_tail", "shortfall"), "criticality": ("blame",)}


def page(run: Run, folder: Folder, findings: Findings) -> str:
    words = Words(run, findings, findings.answer) if findings.answer else None
    sections = list(_sections(run, folder, findings, words))
    header = tag(
        "header",
        tag("p", "Sweep" if run.axes else "Schedule risk analysis", class_="kind"),
        tag("h1", findings.title),
        tag("p", about.subtitle(run, folder), class_="facts"),
        answer(words) if words else _without_an_answer(run, findings),
        tag("nav", *(tag("a", title, href=f"#{key}") for key, title, _ in sections), aria_label="Sections"),
    )
    main = tag("main", *(tag("section", tag("h2", title), content, id=key) for key, title, content in sections))
    style, script = (
        Html(resources.files(__name__).joinpath(name).read_text("utf-8")) for name in ("page.css", "page.js")
    )
    head = tag("head", _meta(script), tag("title", f"{findings.title} · sanray"), tag("style", style))
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', header, main, tag('script', script)), lang='en')}\n"


def _meta(script: str) -> Html:
    """The browser is told to fetch nothing and to run this script alone, whatever the page may hold."""
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = f"default-src 'none'; style-src 'unsafe-inline'; img-src data:; script-src 'sha256-{digest}'"
    return Html(
        '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}"><link rel="icon" href="data:,">'
    )


def _without_an_answer(run: Run, findings: Findings) -> Html:
    return joined(
        [
            paragraph(findings.units),
            cautions(findings.warnings) if findings.warnings else None,
            None if run.axes else cards.asked_cards(run, list(cards.NAMES)),
        ]
    )


def _sections(run: Run, folder: Folder, findings: Findings, words: Words | None) -> Iterator[Section]:
    own = [each for make in _IN_ORDER for each in make(words)] if words else []
    entries, keys = charts_of(run), {each.key for each in own}
    needless = {kind for key in keys | ({"paths"} & findings.tables.keys()) for kind in _STANDS_FOR.get(key, ())}
    if "density" in run.measures:  # which the page's own curve does not show
        needless.discard("completion")
    others = {
        kind: drawn.of_entry(run, f"{kind}_measured" if kind in keys else kind, entry)
        for kind, entry in entries.items()
        if kind not in needless
    }
    for each in own:
        yield each
        yield from (others.pop(kind) for kind in _FOLLOWED_BY.get(each.key, ()) if kind in others)
    yield from others.values()
    if words:
        yield from basis.checks(words)
    yield from basis.assumptions(findings, words)
    numbers = [entry.measures for kind, entry in entries.items() if kind in needless and entry.measures]
    yield section(
        "run",
        "The simulation",
        paragraph(about.reliability(run, folder)),
        *(estimates.numbers_of(run, measures, f"Estimates of {', '.join(measures)}") for measures in numbers),
        tag("details", tag("summary", "Settings"), about.settings(run, folder), open="open" * (not words)),
        None if words else tag("details", tag("summary", "What another run can add"), about.additions(run, folder)),
    )
