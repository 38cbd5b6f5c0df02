"""The sections on the whole project: its finish, its cost, and the two together."""

from collections.abc import Callable, Iterator

import numpy as np

from sanray.figures.run import Row
from sanray.report.page import plots, scale
from sanray.report.page.cards import asked_cards
from sanray.report.page.markup import Html, Section, figure, joined, paragraph, section, tag
from sanray.report.page.plots import Flag, Frame, Step
from sanray.report.page.tables import table
from sanray.report.page.words import ROUGH_NOTE, Words, chance, rows_of, starred, with_note

_DRAWN = (0.001, 0.996)  # the chances between which an S-curve is drawn: a long tail would squeeze the rest
_BINS = ("pale", "How the outcomes spread")
_FRONTIERS = (0.5, 0.7)
_LESSER_CASES = ("P5", "P20", "P30", "P40", "P60", "P70")


def finish(words: Words) -> Iterator[Section]:
    findings, answer = words.findings, words.answer
    if "distribution" not in findings.tables:
        return
    steps = _steps(rows_of(findings, "distribution"), "time", lambda row: f"by {words.when(row, 'time')}")
    flags = [
        Flag(name.lower(), value.value, level, name, words.moment(value.value, value.date))
        for name, level, value in (("P50", 0.5, answer.p50), ("P80", 0.8, answer.p80))
    ]
    key = [("line", "Chance of finishing by then"), *[_BINS] * ("histogram" in findings.tables)]
    if answer.planned and answer.chance:
        planned = answer.planned
        flags.insert(
            0, Flag("plan", planned.value, answer.chance.value, "Plan", words.moment(planned.value, planned.date))
        )
        key += [("span", "Contingency")] * (answer.p80.value > planned.value)
    x = words.time_scale(_drawn(steps, flags), 0.03)
    curve = plots.s_curve("Chance of finishing by each time", x, steps, _bins(words, "histogram"), flags)
    rows = rows_of(findings, "percentiles")
    cells: dict[str, list[str]] = {
        "Finish": [words.when(row, "time") for row in rows],
        with_note("Beyond the plan", words.unit): [words.span(row.get("contingency"), True) for row in rows],
    }
    yield section(
        "completion",
        "When it finishes" if answer.planned else f"The {words.run.quantity}",
        figure(curve, _about_band(steps, x), key=key),
        _cases(words, "percentiles", cells, asked_cards(words.run, ("mean", "sd", "tail"), words)),
    )


def cost(words: Words) -> Iterator[Section]:
    findings, answer, rows = words.findings, words.answer, rows_of(words.findings, "cost")
    if "cost_distribution" not in findings.tables:
        return
    steps = _steps(rows_of(findings, "cost_distribution"), "cost", lambda row: f"within {words.money(row['cost'])}")
    flags = [
        Flag(row["label"].lower(), row["cost"], row["chance"], row["label"], words.money(row["cost"]))
        for row in rows
        if row["label"] in ("P50", "P80") and row["cost"] is not None
    ]
    key = [("line", "Chance of costing no more"), *[_BINS] * ("cost_histogram" in findings.tables)]
    if planned := answer.planned_cost:
        met = next((row["chance"] for row in rows if row["cost"] == planned.value), None)
        flags.insert(0, Flag("plan", planned.value, met or 0.0, "Plan", words.money(planned.value)))
        key += [("span", "Contingency")] * bool(answer.cost_p80 and answer.cost_p80.value > planned.value)
    x = scale.of_numbers(_drawn(steps, flags), 0.03)
    curve = plots.s_curve("Chance of staying within each cost", x, steps, _bins(words, "cost_histogram"), flags)
    cells = {
        "Cost": [words.money(row["cost"]) for row in rows],
        "Above the plan": [words.money(row.get("contingency"), True) for row in rows],
    }
    yield section(
        "cost",
        "What it costs",
        paragraph(findings.tables["cost"].note if rows else ""),
        figure(curve, _about_band(steps, x), key=key),
        _cases(words, "cost", cells, asked_cards(words.run, ("cost_mean", "cost_sd", "cost_tail"), words)),
    )


def joint(words: Words) -> Iterator[Section]:
    answer, rows = words.answer, rows_of(words.findings, "outcomes")
    rows = [row for row in rows if row["time"] is not None and row.get("cost") is not None]
    if not rows:
        return
    times, costs = (np.array([row[name] for row in rows]) for name in ("time", "cost"))
    pairs = {"plan": (answer.planned, answer.planned_cost), "p80": (answer.p80, answer.cost_p80)}
    flags = {look: (time.value, money.value) for look, (time, money) in pairs.items() if time and money}
    frame = Frame(
        words.time_scale([*np.quantile(times, _DRAWN), *(time for time, _ in flags.values())], 0.04),
        scale.of_numbers([*np.quantile(costs, _DRAWN), *(money for _, money in flags.values())], 0.05),
    )
    frontiers = {chance(level): plots.frontier(times, costs, level) for level in _FRONTIERS}
    when = {row["time"]: words.when(row, "time") for row in rows}
    told = [
        (*frame.at(time, money), f"About {label} by {when[time]} and within {words.money(money)}")
        for label, line in frontiers.items()
        for time, money in line
    ]
    key = [("dot", "An outcome"), ("line", "The same chance of meeting both")]
    key += [(look, text) for look, text in (("plan", "The plan"), ("p80", "P80 of each alone")) if look in flags]
    note = f"The lines are read off the {len(rows):,} outcomes that are drawn, so they are good to a few points."
    yield section(
        "joint",
        "Finish and cost together",
        paragraph("Meeting a date and a budget together is never likelier than meeting either."),
        figure(plots.cloud(frame, list(zip(times, costs, strict=True)), frontiers, flags, told), note, key=key),
        _matrix(words),
        asked_cards(words.run, ("joint_confidence",), words),
    )


def _matrix(words: Words) -> Html | None:
    """The chance of both: a line for each cost, and a column for each finish."""
    rows = rows_of(words.findings, "joint")
    times = {row["time_label"]: words.when(row, "time") for row in rows}
    costs = {row["cost_label"]: words.money(row["cost"]) for row in rows}
    chances = {(row["time_label"], row["cost_label"]): _shaded(row) for row in rows}
    cells: dict[str, list[str]] = {"Cost": [joined([label, " ", tag("small", text)]) for label, text in costs.items()]}
    for label, text in times.items():
        cells[with_note(label, text)] = [chances.get((label, each), "") for each in costs]
    grid = tag("div", table(cells, dict.fromkeys(list(cells)[1:], "number"), sortable=False), class_="matrix")
    return figure(grid, "The chance of meeting both the finish above and the cost on the left.") if rows else None


def _shaded(row: Row) -> Html:
    shade = f"background:rgb(111 165 211/{0.6 * (row['chance'] or 0):.2f})"
    return tag("span", starred(chance(row["chance"]), row["rough"]), style=shade)


def _steps(rows: list[Row], column: str, tell: Callable[[Row], str]) -> list[Step]:
    def end(row: Row, name: str) -> float:
        return (-np.inf if name == "low" else np.inf) if row[name] is None else row[name]

    return [
        Step(row["chance"], row[column], end(row, "low"), end(row, "high"), f"{100 * row['chance']:.4g}% {tell(row)}")
        for row in rows
        if row[column] is not None
    ]


def _drawn(steps: list[Step], flags: list[Flag]) -> list[float]:
    return [step.value for step in steps if _DRAWN[0] <= step.chance <= _DRAWN[1]] + [flag.value for flag in flags]


def _about_band(steps: list[Step], x: scale.Scale) -> str:
    shows = bool(steps) and bool(np.median([step.high - step.low for step in steps]) > 0.01 * (x.high - x.low))
    return "The band around the curve is the 95% interval of the simulation's error." * shows


def _bins(words: Words, key: str) -> list[tuple[float, ...]]:
    bins = ((row["start"], row["end"], row["share"]) for row in rows_of(words.findings, key))
    return [each for each in bins if None not in each]


def _cases(words: Words, key: str, cells: dict[str, list[str]], beside: Html) -> Html:
    """The chief percentiles. `cells` has them all, and so has the folded table, with their intervals."""
    rows = rows_of(words.findings, key)
    if not rows:
        return beside
    kept = [at for at, row in enumerate(rows) if row["label"] not in _LESSER_CASES]
    first = {"Case": [starred(row["label"], row["rough"]) for row in rows]}
    every = first | {"Chance": [chance(row["chance"]) for row in rows]} | cells
    shown = {heading: [texts[at] for at in kept] for heading, texts in every.items()}
    rough = {place for place, at in enumerate(kept) if rows[at]["rough"]}
    few = table(shown, dict.fromkeys(list(shown)[1:], "number"), rough, sortable=False)
    return joined(
        [
            tag("div", figure(few, ROUGH_NOTE * bool(rough)), beside, class_="cases"),
            words.listed(words.findings.tables[key], "More percentiles, with their intervals"),
        ]
    )
