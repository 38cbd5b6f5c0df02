"""What rows are called, and how their numbers are written."""

import math
import re
from collections.abc import Mapping

from sanray.calendars.wording import when
from sanray.figures.run import DATED_ESTIMATES, Row
from sanray.wording import rounded

OTHER_PATHS = "(other)"
USUAL_LEVELS = (0.5, 0.8, 0.95)

# Control characters, overrides of the writing direction, and what XML or UTF-8 cannot hold.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def visible(text: str) -> str:
    """As typed, but for characters that cannot be shown: those are spelt out."""
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def named(id_: str, names: Mapping[str, str]) -> str:
    return f"{id_} · {names[id_]}" if names.get(id_) else id_


def owner(row: Row) -> str:
    """The id of the activity or risk that a row is about, or whose parameter it is about."""
    return row["activity"] or row["risk"] or (row["wrt"] or "").rpartition(".")[0]


def place(row: Row) -> str:
    """The level, the time or the cost of a row."""
    if row.get("level") is not None:
        return f"P{row['level'] * 100:.14g}"
    parts = {key: f"{key[0]} = {row[key]:.10g}" for key in ("time", "cost") if row.get(key) is not None}
    dated = row.get("date") and row.get("measure") not in DATED_ESTIMATES
    return ", ".join((parts | ({"time": when(row["date"])} if dated else {})).values())


def subject(row: Row, names: Mapping[str, str]) -> str:
    """What a row is about, but for its place."""
    if row["path"] is not None:
        return row["path"]
    keys = " by ".join(filter(None, (row["activity"] or row["risk"], row["wrt"])))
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
    """A value in few digits, with a star if it is rough. Those on a scale of one `span` get the same decimals."""
    value = row["estimate"]
    if probability:
        text = percent(value)
    elif row.get("date") and row["measure"] in DATED_ESTIMATES:
        text = f"{row['date']:%Y-%m-%d}"
    elif value is None or not math.isfinite(value) or value == 0:
        text = written(value, None)
    elif span:
        text = written(value, span / 20)
    else:
        error = row["stderr"] if row["stderr"] is not None and math.isfinite(row["stderr"]) else 0.0
        text = written(value, max(min(10 * error, abs(value)), abs(value) / 100))
    return text + "*" * row["rough"]
