"""Single numbers in large print."""

from collections.abc import Iterable, Sequence

from sanray.calendars.wording import when
from sanray.figures import labels
from sanray.figures.completion import quantile_row
from sanray.figures.dates import date_at
from sanray.figures.measures import wording
from sanray.figures.run import Row, Run
from sanray.report.page import estimates
from sanray.report.page.markup import Html, joined, tag
from sanray.report.page.words import Words

NAMES = {
    "quantile": "{place}",
    "mean": "Mean",
    "sd": "Standard deviation",
    "tail": "Later than {when}",
    "cost_quantile": "Cost, {place}",
    "cost_mean": "Mean cost",
    "cost_sd": "Standard deviation of the cost",
    "cost_tail": "Dearer than {cost:,.10g}",
    "joint_confidence": "By {when}, within {cost:,.10g}",
}
_MOST_OF_A_MEASURE = 4


def card(name: str, value: str, note: str, look: str = "") -> Html:
    return tag("div", tag("span", name), tag("strong", value), tag("small", note), class_=look)


def cards(found: Iterable[Html], look: str = "") -> Html:
    content = joined(found)
    return content and tag("div", content, class_=f"cards {look}".strip())


def asked_cards(run: Run, measures: Sequence[str], words: Words | None = None) -> Html:
    """The run's own estimates of these measures, with their intervals unless `words` round those away."""
    return cards(
        (_of_row(row, words) for measure in measures for row in _few_rows(run, measure)), "lesser" * bool(words)
    )


def _few_rows(run: Run, measure: str) -> list[Row]:
    """One for each place, if they are few. Of many levels, the usual ones."""
    rows: list[Row] = run.of_project(measure).to_pylist()
    by_place = {(row["level"], row["time"], row["cost"]): row for row in reversed(rows)}
    if len(by_place) <= _MOST_OF_A_MEASURE:
        return [by_place[place] for place in sorted(by_place)]
    usual = (quantile_row(rows, level, measure) for level in labels.USUAL_LEVELS if measure.endswith("quantile"))
    return [row for row in usual if row]


def _of_row(row: Row, words: Words | None) -> Html:
    measure, date = row["measure"], row.get("date")
    time = words.date(date) if words and date else when(date) or f"{row['time'] or 0:.10g}"
    name = NAMES[measure].format_map({**row, "place": labels.place(row), "when": time})
    is_chance = wording(measure, "").probability
    if is_chance and not 0 < (row["ci_high"] or 0) < 0.01:  # a rare event keeps its digits
        value, ends = labels.brief(row, True), f"{labels.percent(row['ci_low'])} to {labels.percent(row['ci_high'])}"
    elif words and not is_chance:
        write = words.money if measure.startswith("cost") else words.span
        unit, text = words.unit * (not measure.startswith("cost")), write(row["estimate"])
        if not row["rough"]:
            date = date_at(words.run, row["estimate"]) if measure == "mean" else None
            return card(name, words.date(date), f"{text} {unit}") if date else card(name, text, unit)
        value, ends = f"{text}*", f"{write(row['ci_low'])} to {write(row['ci_high'])} {unit}".strip()
    else:
        value, ends = labels.brief(row), estimates.interval(row)
    return card(name, value, f"95% interval {ends}" + ", unreliable" * row["rough"])
