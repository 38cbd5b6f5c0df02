"""The first screen: when the project finishes, what drives that, and what qualifies it."""

import math
from collections.abc import Iterator, Sequence

from sanray.report.findings import Driver, Value
from sanray.report.page.cards import card, cards
from sanray.report.page.markup import Html, joined, tag
from sanray.report.page.words import ROUGH_NOTE, Words, chance, named, starred

MOST_WARNINGS = 3  # on the first screen; all stand among the assumptions


def answer(words: Words) -> Html:
    drivers = words.answer.drivers
    listed = tag("ol", *(_driver(words, driver) for driver in drivers), class_="drivers")
    note = tag("small", ROUGH_NOTE) if any(driver.effect.rough for driver in drivers) else None
    left = tag("div", tag("h2", "What drives it most"), listed, note) if drivers else None
    right = words.findings.warnings and tag("div", tag("h2", "Bear in mind"), cautions(words.findings.warnings))
    return joined(
        [
            tag("p", *_sentences(words), class_="answer"),
            _due(words),
            _cost(words),
            cards(_cards(words)),
            tag("p", " ".join(filter(None, (words.answer.meaning, words.findings.units))), class_="facts small"),
            tag("div", left, right or None, class_="beside") if left or right else None,
        ]
    )


def cautions(warnings: Sequence[str]) -> Html:
    rest = len(warnings[MOST_WARNINGS:])
    more = tag("p", tag("a", f"{rest:,} more, under Assumptions", href="#assumptions")) if rest else None
    return tag("div", *(tag("p", text) for text in warnings[:MOST_WARNINGS]), more, class_="cautions")


def _moment(words: Words, value: Value) -> str:
    return starred(words.moment(value.value, value.date), value.rough)


def _sentences(words: Words) -> Iterator[str]:
    answer = words.answer

    def said(value: Value) -> Html:
        return tag("strong", _moment(words, value) if value.date else words.with_unit(value.value))

    if not (answer.planned and answer.chance and answer.contingency):
        yield from (f"The {words.run.quantity} is at most ", said(answer.p80), " with a chance of 80%.")
        return
    dated, met = answer.p80.date is not None, answer.chance
    yield from ("The plan finishes on " if dated else "The plan takes ", said(answer.planned))
    yield "" if dated or words.unit else " units of time"
    yield from (", and the chance of meeting that is ", tag("strong", chance(met.value, met.low, met.high)), ". ")
    if words.span(answer.contingency.value) == words.span(0):
        yield "It needs no contingency to be 80% sure."
    else:
        yield from ("To be 80% sure, allow " + "until " * dated, said(answer.p80))
        size = tag("strong", words.with_unit(abs(answer.contingency.value)))
        yield from (
            (": a contingency of ", size, ".") if answer.contingency.value > 0 else (", which is ", size, " less.")
        )


def _due(words: Words) -> Html | None:
    said: list[str] = []
    for project, time, met in words.answer.due:
        limit = f"by {words.due(time.value, time.date)}" if time.date else f"within {time.value:,.10g} {words.unit}"
        likely = tag("strong", starred(chance(met.value, met.low, met.high), met.rough))
        said += [f"The chance of finishing {project} ".rstrip(), f" {limit.rstrip()} is ", likely, ". "]
    return tag("p", *said, class_="answer second") if said else None


def _cost(words: Words) -> Html | None:
    needed, planned = words.answer.cost_p80, words.answer.planned_cost
    if needed is None:
        return None
    against = f", against {words.money(planned.value)} in the plan" if planned else ""
    amount = tag("strong", starred(words.money(needed.value), needed.rough))
    return tag("p", "To be as sure of the cost, allow ", amount, f"{against}.", class_="answer second")


def _cards(words: Words) -> Iterator[Html]:
    answer = words.answer

    def of(name: str, value: Value, note: str, look: str = "") -> Html:
        reach = max(value.high - value.value, value.value - value.low)
        error = f"*Give or take {words.with_unit(reach)}" if math.isfinite(reach) else "*Too few replications to tell"
        unit = tag("small", f" {words.unit}") if words.unit and not value.date else None
        return card(name, joined([_moment(words, value), unit]), error if value.rough else note, look)

    if answer.planned and (met := answer.chance):
        note = f"{starred(chance(met.value, met.low, met.high), met.rough)} chance of meeting it"
        yield of("Planned finish", answer.planned, note)
    yield of("P50", answer.p50, "As likely met as missed")
    yield of("P80", answer.p80, "Met four times in five", "chief")
    if answer.contingency:
        size = starred(words.span(answer.contingency.value), answer.contingency.rough)
        yield card("Contingency", joined([size, " ", tag("small", words.unit)]), "From the plan to P80")
    else:
        yield of("P95", answer.p95, "Missed once in twenty")


def _driver(words: Words, driver: Driver) -> Html:
    effect = tag("b", starred(words.with_unit(driver.effect.value), driver.effect.rough))
    what = "This risk adds " if driver.kind == "risk" else "Its uncertain duration adds "
    return tag("li", tag("span", named(driver.id, driver.name), tag("small", what, effect, " to P80", class_="note")))
