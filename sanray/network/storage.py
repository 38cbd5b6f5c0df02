"""A network as JSON, exactly as it is held: what run.json stores."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from sanray.calendars import storage as schedules
from sanray.errors import InputError
from sanray.network.model import Activity, Correlation, Link, Network, Quantity, Risk

FORMAT = "sanray-network"
VERSIONS = (1, 2)  # 2 marks what a reader of version 1 would drop, and so get a wrong finish


class Planned(dict[str, float | str]):
    """The parameters of a constant that was given as a bare duration, which `uncertainty` may make random."""


class ThreePoints(dict[str, float | str]):
    """A low, a mode and a high that named no distribution, which `uncertainty.three_point` may choose."""


def to_json(network: Network) -> dict[str, Any]:
    dependent = network.risks or network.correlation or any(row.probability is not None for row in network.activities)
    optional = {
        "risks": [_stored_row(risk) for risk in network.risks] or None,
        "correlation": [_stored_row(row) for row in network.correlation] or None,
        "overhead": network.overhead,
        "cost_faults": list(network.cost_faults) or None,
        "schedule": network.schedule and schedules.to_json(network.schedule),
        "unit": network.unit or None,
        "assumptions": list(network.assumptions) or None,
    }
    return {
        "format": FORMAT,
        "version": 2 if dependent or network.schedule else 1,
        "source": network.source,
        "params": dict(network.params),
        **({"warnings": list(network.warnings)} if network.warnings else {}),
        "activities": [_stored(activity) for activity in network.activities],
        **{key: value for key, value in optional.items() if value is not None},
    }


def is_stored(document: object) -> bool:
    return isinstance(document, Mapping) and isinstance(document.get("format"), str) and document["format"] == FORMAT


def from_json(document: Mapping[str, Any]) -> Network:
    """The inverse of `to_json`. The network is not checked."""
    if not is_stored(document) or str(document.get("version")) not in map(str, VERSIONS):
        raise InputError(f"This sanray reads stored networks of format '{FORMAT}', version 1 or 2, and no other.")
    try:
        params = {_text(name): float(value) for name, value in document["params"].items()}
        activities, warnings = map(_restored, document["activities"]), map(_text, document.get("warnings", ()))
        return Network(
            tuple(activities),
            params,
            _text(document["source"]),
            tuple(warnings),
            risks=tuple(Risk(**_fields(row, probability=None)) for row in document.get("risks", ())),
            correlation=tuple(Correlation(**_fields(row)) for row in document.get("correlation", ())),
            overhead=float(document["overhead"]) if "overhead" in document else None,
            cost_faults=_texts(document.get("cost_faults", ())),
            schedule=schedules.from_json(document["schedule"]) if "schedule" in document else None,
            unit=_text(document.get("unit", "")),
            assumptions=_texts(document.get("assumptions", ())),
        )
    except (AttributeError, KeyError, OverflowError, TypeError, ValueError) as error:
        raise InputError(f"The stored network is damaged ({type(error).__name__}: {error}).") from None


def _stored(activity: Activity) -> dict[str, Any]:
    optional = {
        "planned": isinstance(activity.parameters, Planned) or None,
        "arc": list(activity.arc) if activity.arc else None,
        "links": [list(link) for link in activity.links] or None,
        "name": activity.name,
        "row": activity.row,
        "groups": list(activity.groups) or None,
        "probability": activity.probability,
        "cost": _stored_value(activity.cost),
        "rate": activity.rate,
    }
    required = {"id": activity.id, "distribution": activity.distribution, "parameters": dict(activity.parameters)}
    return required | {key: value for key, value in optional.items() if value is not None}


def _stored_value(value: object) -> object:
    if isinstance(value, Quantity):
        return {"distribution": value.distribution, "parameters": dict(value.parameters)}
    return list(value) if isinstance(value, tuple) else value


def _stored_row(row: Risk | Correlation) -> dict[str, Any]:
    return {key: _stored_value(value) for key, value in row._asdict().items() if value is not None}


def _quantity(stored: Mapping[str, Any]) -> Quantity:
    parameters = {_text(name): _parameter(value) for name, value in stored["parameters"].items()}
    return Quantity(_text(stored["distribution"]), parameters)


def _fields(row: Mapping[str, Any], **defaults: Any) -> dict[str, Any]:
    return defaults | {key: _READERS.get(key, _text)(value) for key, value in row.items()}


def _restored(row: Mapping[str, Any]) -> Activity:
    parameters = {_text(name): _parameter(value) for name, value in row["parameters"].items()}
    arc = None
    if "arc" in row:
        tail, head = row["arc"]
        arc = (_text(tail), _text(head))
    return Activity(
        _text(row["id"]),
        _text(row["distribution"]),
        Planned(parameters) if row.get("planned") else parameters,
        arc,
        tuple(Link(_text(predecessor), _text(kind), float(lag)) for predecessor, kind, lag in row.get("links", ())),
        _text(row["name"]) if "name" in row else None,
        int(row["row"]) if "row" in row else None,
        **_fields({key: row[key] for key in ("groups", "probability", "cost", "rate") if key in row}),
    )


def _text(value: object) -> str:
    if not isinstance(value, str):
        raise TypeError(f"expected text, not {type(value).__name__}")
    return str(value)


def _parameter(value: Any) -> float | str:
    """A reader that keeps scalars as typed hands numbers over as text."""
    return str(value) if isinstance(value, str) and value.isidentifier() else float(value)


def _texts(values: Iterable[object]) -> tuple[str, ...]:
    return tuple(map(_text, values))


_READERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("probability", "rate", "value"), _parameter),
    **dict.fromkeys(("impact", "cost"), _quantity),
    **dict.fromkeys(("activities", "groups"), _texts),
    "row": int,
}
