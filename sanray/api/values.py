"""Checks of single values. Each also takes text, which is how the command line and YAML files deliver theirs."""

import math
import numbers
import re
import reprlib
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from sanray.errors import InputError, suggestion

_DECIMAL = re.compile(r"[-+]?(\d+(_\d+)*\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)
_TRUTH = {"true": True, "false": False, "yes": True, "no": False, "on": True, "off": False, "1": True, "0": False}
_BRIEF = reprlib.Repr()
_BRIEF.maxstring = _BRIEF.maxother = 60


def _plain(value: Any) -> Any:
    """The Python value in a NumPy or Arrow scalar. Dates and spans stay as they are, or they would pass for numbers."""
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist() if value.ndim == 0 and value.dtype.kind not in "mM" else value
    return value.as_py() if hasattr(value, "as_py") else value


def _is_table(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "shape")


def refusal(key: str, wanted: str, value: object, hint: str = "") -> InputError:
    shown = _BRIEF.repr(_plain(value))
    if _is_table(value) or "\n" in shown:
        shown = f"a {type(value).__name__}"
    return InputError(f"{key} must be {wanted}, not {shown}.{hint}")


def exact(value: object) -> Decimal | None:
    """A finite number without rounding, or None if the value is not one."""
    value = _plain(value)
    if isinstance(value, str):
        return Decimal(value.strip()) if len(value) < 400 and _DECIMAL.fullmatch(value.strip()) else None
    if isinstance(value, bool | np.timedelta64):
        return None
    if isinstance(value, numbers.Integral):
        return Decimal(int(value))
    if isinstance(value, numbers.Real | Decimal) and math.isfinite(value):
        return Decimal(float(value))
    return None


def number(key: str, value: object) -> float:
    found = exact(value)
    if found is None or not math.isfinite(found):
        raise refusal(key, "a finite number", value)
    return float(found)


def positive(key: str, value: object) -> float:
    found = number(key, value)
    if found <= 0:
        raise refusal(key, "above 0", value)
    return found


def probability(key: str, value: object) -> float:
    found = number(key, value)
    if not 0 < found < 1:
        hint = f" For P{found:g}, write {found / 100:g}." if 1 < found < 100 else ""
        raise refusal(key, "strictly between 0 and 1", value, hint)
    return found


def whole(key: str, value: object, low: int, high: int) -> int:
    found = exact(value)
    if found is None or not low <= found <= high or found != int(found):
        raise refusal(key, f"a whole number from {low:,} to {high:,}", value)
    return int(found)


def boolean(key: str, value: object) -> bool:
    found = _TRUTH.get(str(value).strip().lower())
    if found is None:
        raise refusal(key, "true or false", value)
    return found


def choice(key: str, value: object, choices: Collection[str]) -> str:
    word = value.strip().lower() if isinstance(value, str) else ""
    if word not in choices:
        raise refusal(key, f"one of {', '.join(choices)}", value, suggestion(word, choices))
    return word


def name(key: str, value: object) -> str:
    """An id or another name. A float will not do: 1.1 might have been typed as 1.10."""
    value = _plain(value)
    if isinstance(value, bool) or not isinstance(value, str | numbers.Integral) or not str(value).strip():
        raise refusal(key, "a name, given as text", value)
    return str(value).strip()


def items(value: Any) -> Iterable[Any]:
    """The members of a list, array, Series or Arrow column. Anything else is a list of one."""
    if _is_table(value):  # a DataFrame would yield its headers
        return [value]
    if hasattr(value, "to_pylist"):
        value = value.to_pylist()
    elif isinstance(value, np.ndarray):
        value = list(value.flat) if value.dtype.kind in "mM" else value.tolist()
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    return value if isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping) else [value]


def flattened(key: str, group: object) -> dict[str, Any]:
    """A group's members by dotted name, whether it came nested or flat."""
    if not isinstance(group, Mapping):
        raise refusal(key, "a mapping of names to values", group)
    flat: dict[str, Any] = {}
    for member, value in group.items():
        member = name(f"A key of {key}", member)
        if isinstance(value, Mapping):
            found = {f"{member}.{inner}": leaf for inner, leaf in flattened(f"{key}.{member}", value).items()}
        else:
            found = {member: value}
        for twice in found.keys() & flat.keys():
            raise InputError(f"{key}.{twice} is given twice.")
        flat |= found
    return flat


def check_keys(given: Iterable[str], known: Collection[str], prefix: str = "") -> None:
    for key in given:
        if key not in known:
            hint = suggestion(str(key), known).replace("'", f"'{prefix}", 1) or f" The keys are {', '.join(known)}."
            raise InputError(f"Unknown key '{prefix}{key}'.{hint}")
