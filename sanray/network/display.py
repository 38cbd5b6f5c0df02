"""A network in a notebook: its activities and its risks, as they were understood."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from sanray import html_tables
from sanray.calendars.wording import about_dates
from sanray.html_tables import Cell, paragraph
from sanray.network.model import COMMON_PARAMETERS, Activity, Link, Network, Quantity, Risk
from sanray.network.numbers import counted_risks
from sanray.wording import counted

_MOST_WARNINGS = 10


def network_html(network: Network) -> str:
    return html_tables.block(_parts(network))


def _parts(network: Network) -> Iterator[str]:
    counts = {"activity": len(network), "risk": len(counted_risks(network)), "correlation": len(network.correlation)}
    sizes = ", ".join(counted(count, noun) for noun, count in counts.items() if count)
    yield paragraph(f"{network.source}: {sizes}", bold=True)
    if network.schedule:
        yield paragraph(about_dates(network.schedule))
    for text in network.warnings[:_MOST_WARNINGS]:
        yield paragraph(f"Warning: {text}")
    if more := len(network.warnings[_MOST_WARNINGS:]):
        yield paragraph(f"Its `warnings` hold {more:,} more.")
    yield _table(network.activities, _of_activity)
    if network.risks:
        yield _table(network.risks, _of_risk)
    if network.params:
        yield paragraph(f"Shared parameters: {_assignments(network.params)}.")
    if network.overhead is not None:
        yield paragraph(f"Overhead: {_value(network.overhead)} for each unit of the completion time.")


def _table(items: Sequence[Any], describe: Callable[[Any], dict[str, str]]) -> str:
    rows = [describe(items[at]) for at in html_tables.shown_rows(len(items))]
    columns = {heading: [Cell(row[heading]) for row in rows] for first in rows[:1] for heading in first}
    return html_tables.table(columns, len(items))


def _of_activity(activity: Activity) -> dict[str, str]:
    start, end = activity.arc or ("", "")
    return {
        "activity": activity.id,
        "name": activity.name or "",
        "from": start,
        "to": end,
        "predecessors": ", ".join(map(_link, activity.links)),
        "duration": _quantity(Quantity(activity.distribution, activity.parameters)),
        "probability": _value(activity.probability),
        "cost": _quantity(activity.cost),
        "rate": _value(activity.rate),
    }


def _of_risk(risk: Risk) -> dict[str, str]:
    is_blank = not (risk.impact or risk.cost or risk.activities)
    return {
        "risk": risk.id,
        "name": risk.name or "",
        "probability": _value(risk.probability) or "the rest",
        "effect": "" if is_blank else risk.effect,
        "activities": ", ".join(risk.activities),
        "impact": _quantity(risk.impact),
        "cost": ("× " if risk.cost and risk.cost_effect == "factor" else "") + _quantity(risk.cost),
        "exclusive": risk.exclusive or "",
    }


def _link(link: Link) -> str:
    lag = f"{link.lag:+.6g}" if link.lag else ""
    return f"{link.predecessor} {link.kind}{lag}" if lag or link.kind != "FS" else link.predecessor


def _quantity(quantity: Quantity | None) -> str:
    if quantity is None:
        return ""
    own = {name: value for name, value in quantity.parameters.items() if COMMON_PARAMETERS.get(name) != value}
    if quantity.distribution == "constant" and own.keys() == {"value"}:
        return _value(own["value"])
    return f"{quantity.distribution}({_assignments(own)})"


def _assignments(values: Mapping[str, float | str]) -> str:
    return ", ".join(f"{name}={_value(value)}" for name, value in values.items())


def _value(value: float | str | None) -> str:
    return "" if value is None else value if isinstance(value, str) else f"{value:.10g}"
