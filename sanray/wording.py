"""Numbers as people read them, in the terminal and on the page alike."""

import math
from collections.abc import Mapping
from typing import Any


def rounded(value: float | None, error: float | None) -> str:
    """The value, down to the second significant digit of its error."""
    if value is None or math.isnan(value):
        return "-"
    if math.isinf(value) or value == 0:
        return f"{value + 0:g}".replace("-0", "0")
    if not error or not math.isfinite(error):
        return f"{value:.12g}"
    last = max(_exponent(error) - 1, _exponent(value) - 14, min(_exponent(value), 0) - 8)  # a float has 15 digits
    if (last < -8 and abs(value) < 1e-4) or last > 3:
        return f"{value:.{max(_exponent(value) - last, 0)}e}"
    return f"{value:z.{max(-last, 0)}f}"


def _exponent(value: float) -> int:
    return int(f"{value:.1e}".partition("e")[2])


def counted(count: int, noun: str) -> str:
    plural = noun[:-1] + "ies" if noun.endswith("y") and noun[-2] not in "aeiou" else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def figure(row: Mapping[str, Any], value: float | None) -> str:
    """Rounded to the row's standard error, or to its interval where that shows the standard error to flatter."""
    error, low, high = row["stderr"], row["ci_low"], row["ci_high"]
    trusted = (error and row["reliable"]) or low is None or high is None
    return rounded(value, error if trusted else (high - low) / 4)
