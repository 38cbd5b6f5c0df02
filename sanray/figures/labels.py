"""What measures and rows are called, and how their numbers are written."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from sanray.figures.run import Row
from sanray.wording import rounded

OTHER_PATHS = "(other)"
USUAL_LEVELS = (0.5, 0.8, 0.95)

# Control characters, overrides of the writing direction, and what XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class Wording(NamedTuple):
    """`{T}` stands for the name of the network's length."""

    title: str
    scale: str
    meaning: str
    probability: bool = False


_WORDINGS = {
    "mean": Wording("Mean {T}", "Mean", "The average over all outcomes."),
    "sd": Wording("Standard deviation of the {T}", "Standard deviation", "How widely outcomes spread about the mean."),
    "quantile": Wording("Quantiles of the {T}", "Quantile", "P80 is the time that is met with a chance of 80%."),
    "tail": Wording("Chance of overrunning", "P(T > t)", "The chance that the {T}, T, exceeds a time t.", True),
    "density": Wording("Density of the {T}", "Density", "Probability for each unit of time."),
    "criticality": Wording("Criticality", "Chance of being critical", "The chance of lying on a critical path.", True),
    "path_criticality": Wording(
        "Leading paths", "Chance of being critical", "The chance that a path is critical.", True
    ),
    "cruciality": Wording("Cruciality", "Correlation", "The correlation of an activity's duration with the {T}."),
    "schedule_sensitivity": Wording(
        "Schedule sensitivity",
        "Index",
        "Criticality, times the standard deviation of the duration over that of the {T}.",
    ),
    "mean_gradient": Wording(
        "What moves the mean", "Change in the mean", "The change in the mean {T} for each unit of a parameter."
    ),
    "tail_gradient": Wording(
        "What moves the chance of overrunning",
        "Change in P(T > t)",
        "The change in the chance that the {T}, T, exceeds a time t, for each unit of a parameter.",
    ),
    "quantile_gradient": Wording(
        "What moves the quantiles", "Change in the quantile", "The change in a quantile for each unit of a parameter."
    ),
    "criticality_gradient": Wording(
        "What moves criticality",
        "Change in criticality",
        "The change in an activity's criticality for each unit of a parameter.",
    ),
    "criticality_gradient2": Wording(
        "Second derivative of criticality", "Second derivative", "By a parameter of the activity itself."
    ),
    "criticality_gradient3": Wording(
        "Third derivative of criticality", "Third derivative", "By a parameter of the activity itself."
    ),
}


def wording(measure: str, quantity: str) -> Wording:
    known = _WORDINGS.get(measure, Wording(measure, "Estimate", ""))
    return known._replace(title=known.title.replace("{T}", quantity), meaning=known.meaning.replace("{T}", quantity))


def visible(text: str) -> str:
    """As typed, but for characters that cannot be shown: those are spelt out."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def named(id_: str, names: Mapping[str, str]) -> str:
    return f"{id_} · {names[id_]}" if names.get(id_) else id_


def owner(row: Row) -> str:
    """The id of the activity that a row is about, or whose parameter it is about."""
    return row["activity"] or (row["wrt"] or "").rpartition(".")[0]


def place(row: Row) -> str:
    """The level or the time of a row."""
    if row.get("level") is not None:
        return f"P{row['level'] * 100:.10g}"
    return "" if row.get("time") is None else f"t = {row['time']:.10g}"


def subject(row: Row, names: Mapping[str, str]) -> str:
    """What a row is about, but for its level or time."""
    if row["path"] is not None:
        return row["path"]
    keys = " by ".join(filter(None, (row["activity"], row["wrt"])))
    return " · ".join(filter(None, (keys, names.get(owner(row)))))


def number(row: Row, column: str = "estimate") -> str:
    """Rounded to the standard error, unless the interval says that it flatters."""
    error, low, high = row["stderr"], row["ci_low"], row["ci_high"]
    if not (error and row["reliable"]) and low is not None and high is not None:
        error = (high - low) / 4
    return written(row[column], error)


def written(value: float | None, error: float | None) -> str:
    if value is None or math.isnan(value):
        return "n/a"
    text = f"{value:z.6g}" if error and not math.isfinite(error) else rounded(value, error)
    return text.replace("inf", "∞").replace("-", "−")


def percent(chance: float | None) -> str:
    """Never 0% or 100% for a chance that is not."""
    if chance is None or math.isnan(chance):
        return "n/a"
    if 0 < chance < 0.0005:
        return "<0.1%"
    if 0.9995 <= chance < 1 - 1e-12:
        return ">99.9%"
    return f"{100 * chance:z.{0 if round(chance, 12) in (0, 1) else 1}f}%".replace("-", "−")


def brief(row: Row, probability: bool = False, span: float | None = None) -> str:
    """A value in few digits, with a star if it is unreliable. Those on a scale of one `span` get the same decimals."""
    value = row["estimate"]
    if probability:
        text = percent(value)
    elif value is None or not math.isfinite(value) or value == 0:
        text = written(value, None)
    elif span:
        text = written(value, span / 20)
    else:
        error = row["stderr"] if row["stderr"] is not None and math.isfinite(row["stderr"]) else 0.0
        text = written(value, max(min(10 * error, abs(value)), abs(value) / 100))
    return text + "*" * (not row["reliable"])
