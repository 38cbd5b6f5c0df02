"""The page, from top to bottom."""

from collections.abc import Iterator
from importlib import resources

from sanray.calendars.wording import about_dates, when
from sanray.figures import labels
from sanray.figures.canvas import styled
from sanray.figures.catalogue import charts_of
from sanray.figures.completion import quantile_row
from sanray.figures.measures import wording
from sanray.figures.run import Row, Run
from sanray.figures.sources import Folder
from sanray.report import about, tables
from sanray.report.markup import Html, joined, svg, tag

# The browser is told to run no script and fetch nothing, whatever the page may hold.
_HEAD = Html(
    '<meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">'
    '<meta http-equiv="Content-Security-Policy" '
    "content=\"default-src 'none'; style-src 'unsafe-inline'; img-src data:\">"
)
_HEADLINES = {
    "quantile": "{place}",
    "mean": "Mean",
    "sd": "Standard deviation",
    "tail": "Later than {when}",
    "cost_quantile": "Cost, {place}",
    "cost_mean": "Mean cost",
    "cost_tail": "Dearer than {cost:.10g}",
    "joint_confidence": "By {when}, within {cost:.10g}",
}


def page(run: Run, folder: Folder) -> str:
    title = about.title(folder)
    style = Html(resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8"))
    sections = dict(_sections(run))
    sections["more"] = ("What another run can add", about.additions(run, folder))
    sections["run"] = ("The run", joined([tag("p", about.reliability(run)), about.settings(run, folder)]))
    units = dict.fromkeys(about_dates(each.schedule) for each in folder.networks if each.schedule)
    header = tag(
        "header",
        tag("p", "Sweep" if run.axes else "Schedule risk", class_="kind"),
        tag("h1", title),
        tag("p", about.subtitle(run, folder)),
        *(tag("p", text) for text in units),
        *about.cautions(run, folder),
        None if run.axes else _headlines(run),
        tag("nav", *(tag("a", heading, href=f"#{kind}") for kind, (heading, _) in sections.items())),
    )
    body = (tag("section", tag("h2", heading), content, id=kind) for kind, (heading, content) in sections.items())
    head = tag("head", _HEAD, tag("title", f"{title} · sanray"), tag("style", style))
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', header, tag('main', *body)), lang='en')}\n"


def _sections(run: Run) -> Iterator[tuple[str, tuple[str, Html]]]:
    for at, (kind, entry) in enumerate(charts_of(run).items()):
        with styled():
            chart = entry.draw()
            picture = svg(chart, f"f{at}")
        if entry.measures and "fd" in run.ranges_of(entry.measures[0])["method"].to_pylist():
            chart.scope.append("The intervals of the method fd leave out its bias.")
        advice, scope = " ".join(chart.advice), " ".join(chart.scope)
        parts = [
            advice and tag("p", advice),
            tag("figure", picture, scope and tag("figcaption", scope)),
            tables.numbers_of(run, entry.measures) if entry.measures else None,
        ]
        yield kind, (chart.title, joined(parts))


def _headlines(run: Run) -> Html:
    cards = (
        _card(
            name.format_map(
                {**row, "place": labels.place(row), "when": when(row.get("date")) or f"{row['time'] or 0:.10g}"}
            ),
            row,
        )
        for measure, name in _HEADLINES.items()
        for row in _headline_rows(run, measure)
    )
    return tag("div", *cards, class_="cards")


def _headline_rows(run: Run, measure: str) -> list[Row]:
    """One for each place, if they are few. Of many levels, the usual ones."""
    rows: list[Row] = run.of_project(measure).to_pylist()
    by_place = {(row["level"], row["time"], row["cost"]): row for row in reversed(rows)}
    if len(by_place) <= 3:
        return [by_place[place] for place in sorted(by_place)]
    usual = (quantile_row(rows, level, measure) for level in labels.USUAL_LEVELS if measure.endswith("quantile"))
    return [row for row in usual if row]


def _card(name: str, row: Row) -> Html:
    is_chance = wording(row["measure"], "").probability
    in_percent = is_chance and not 0 < (row["ci_high"] or 0) < 0.01  # a rare event keeps its digits
    ends = (
        f"{labels.percent(row['ci_low'])} to {labels.percent(row['ci_high'])}" if in_percent else tables.interval(row)
    )
    note = ends + ", unreliable" * row["rough"]
    value = tag("strong", labels.brief(row, in_percent))
    return tag("div", tag("span", name), value, tag("small", note, title="95% interval"))
