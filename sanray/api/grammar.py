"""The sweep grammar: `a,b,c`, `choice(...)`, `range(...)`, `linspace(...)` and `logspace(...)`.

It reads what Hydra's does, with two differences. Words stay as typed (`1.10`, `010`, `año`), and steps are taken in
exact arithmetic, so that `range(0,0.9,0.3)` has three points and each is the float nearest to its decimal.
"""

import itertools
import math
import re
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import Any

from sanray import limits
from sanray.api import values
from sanray.errors import InputError, suggestion

Value = str | int | float

_CALL = re.compile(r"(\w+)\((.*)\)", re.DOTALL)
_NAMED = re.compile(r"(\w+)\s*=(.*)", re.DOTALL)
_QUOTED = re.compile(r"""\s*(?:"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*')\s*(?=$|[,:)\]}])""", re.DOTALL)
_DEEPEST = 8


def split(text: str, separator: str = ",") -> list[str]:
    """Cut at the commas outside quotes and brackets. A quote counts only around a whole word: `O'Hare` is plain."""
    pieces, start, depth, at = [], 0, 0, 0
    while at < len(text):
        if (at == 0 or text[at - 1] in ",([{:") and (quoted := _QUOTED.match(text, at)):
            at = quoted.end()
            continue
        if text[at : at + 2] == "\\,":
            at += 1
        elif text[at] in "([{":
            depth += 1
        elif text[at] in ")]}":
            depth = max(depth - 1, 0)
        elif text[at] == separator and depth == 0:
            pieces.append(text[start:at].strip())
            start = at + 1
        at += 1
    return [*pieces, text[start:].strip()]


def unquote(word: str) -> str:
    word = word.strip()
    if _QUOTED.fullmatch(word):
        return word[1:-1].replace("\\" + word[0], word[0])
    return word.replace("\\,", ",")


def is_sweep(text: str) -> bool:
    call = _CALL.fullmatch(text)
    return len(split(text)) > 1 or _is_bracketed(text) or (call is not None and call[1] in FUNCTIONS)


def _is_bracketed(text: str) -> bool:
    """`[a,b]` is a list, but `[ab]*[12]` is a glob."""
    return text.startswith("[") and text.endswith("]") and "]" not in _QUOTED.sub("", text[1:-1]).partition("[")[0]


def members(key: str, given: Any) -> Iterable[Any]:
    """The values in a string of this grammar, a list, an array or a range. Too many are refused before any is made."""
    if isinstance(given, str):
        return expand(key, given)
    if isinstance(given, range):
        check_size(key, (given[-1] - given[0]) // given.step + 1 if given else 0)
    found = list(itertools.islice(values.items(given), limits.POINTS + 1))
    check_size(key, len(found))
    return found


def expand(key: str, text: str, depth: int = 0) -> list[Value]:
    """Every value that the text stands for. Functions give numbers; words stay text."""
    if depth > _DEEPEST:
        raise InputError(f"{key}: functions may be nested {_DEEPEST} deep at most.")
    found: list[Value] = []
    for piece in split(text):
        call = _CALL.fullmatch(piece)
        if call and call[1] in FUNCTIONS:
            found += FUNCTIONS[call[1]](key, call[2], depth + 1)
        elif _is_bracketed(piece):
            found += expand(key, piece[1:-1], depth + 1) if piece[1:-1].strip() else []
        elif piece:
            found.append(unquote(piece))
        else:
            raise values.refusal(key, "a list with a value on each side of every comma", text)
        check_size(key, len(found))
    return found


def hint(value: object) -> str:
    """For a value that should have been a number: what is wrong, if it looks like a sweep."""
    if isinstance(value, list | range) or (isinstance(value, str) and is_sweep(value)):
        return " Several values make an axis, which belongs under `sweep`."
    word, bracket, _ = str(value).partition("(")
    if bracket and word in FUNCTIONS:
        return " Its brackets do not match."
    return suggestion(word.strip(), FUNCTIONS) if bracket else ""


def check_size(key: str, count: int) -> None:
    if count > limits.POINTS:
        shown = f"{count:,}" if count < 10**15 else f"about 1e{len(str(count)) - 1}"
        raise InputError(f"{key} has {shown} values, and the limit is {limits.POINTS:,}.")


def _arguments(key: str, function: str, text: str, names: tuple[str, ...], **defaults: str) -> list[Fraction]:
    """The numeric arguments of a call, given by position or by name."""
    usage = InputError(f"{key}: cannot read {function}({text}). Write {function}({','.join(names)}), with numbers.")
    given: dict[str, str] = {}
    for position, piece in enumerate(split(text)):
        named = _NAMED.fullmatch(piece)
        name = named[1] if named else "".join(names[position : position + 1])
        if name not in names or name in given:
            raise usage
        given[name] = named[2] if named else piece
    found = [values.exact((defaults | given).get(name)) for name in names]
    numbers = [Fraction(number) for number in found if number is not None and math.isfinite(number)]
    if len(numbers) < len(names):
        raise usage
    return numbers


def _progression(key: str, start: Fraction, step: Fraction, count: int) -> list[Value]:
    check_size(key, count)
    scale = math.lcm(start.denominator, step.denominator)
    first, stride = int(start * scale), int(step * scale)
    if scale == 1:
        return [first + k * stride for k in range(count)]
    return [(first + k * stride) / scale for k in range(count)]  # a quotient of integers is rounded once, correctly


def _count(key: str, function: str, number: Fraction) -> int:
    if number.denominator != 1 or number < 1:
        raise InputError(f"{key}: the third argument of {function} counts the points, so it is a whole number above 0.")
    return int(number)


def _range(key: str, text: str, depth: int) -> list[Value]:
    names = ("start", "stop", "step")
    stop_alone = len(split(text)) == 1 and "=" not in text
    start, stop, step = _arguments(key, "range", f"0,{text}" if stop_alone else text, names, start="0", step="1")
    if step == 0 or (stop - start) / step <= 0:
        raise InputError(f"{key}: range({text}) has no values. It goes from start to just before stop, by step.")
    return _progression(key, start, step, math.ceil((stop - start) / step))


def _linspace(key: str, text: str, depth: int) -> list[Value]:
    start, stop, number = _arguments(key, "linspace", text, ("start", "stop", "num"))
    count = _count(key, "linspace", number)
    return _progression(key, start, (stop - start) / max(count - 1, 1), count)


def _logspace(key: str, text: str, depth: int) -> list[Value]:
    """As in NumPy, the ends are exponents."""
    start, stop, number, base = _arguments(key, "logspace", text, ("start", "stop", "num", "base"), base="10")
    count = _count(key, "logspace", number)
    if base <= 0 or max(abs(start), abs(stop)) * abs(math.log10(base)) > 300:
        raise InputError(
            f"{key}: logspace({text}) is out of range. Its ends are exponents: logspace(0,2,3) is 1,10,100."
        )
    exponents = _progression(key, start, (stop - start) / max(count - 1, 1), count)
    return [float(f"{float(base) ** float(exponent):.15g}") for exponent in exponents]


def _sort(key: str, text: str, depth: int) -> list[Value]:
    pieces, reverse = split(text), False
    if (named := _NAMED.fullmatch(pieces[-1])) and named[1] == "reverse":
        pieces, reverse = pieces[:-1], values.boolean(f"{key}: reverse", named[2])
    found = expand(key, ",".join(pieces), depth)
    numeric = all(values.exact(value) is not None for value in found)
    order: Callable[[Any], Any] = values.exact if numeric else str
    return sorted(found, key=order, reverse=reverse)


def _cast(convert: Callable[[float], Value]) -> Callable[[str, str, int], list[Value]]:
    return lambda key, text, depth: [convert(values.number(key, value)) for value in expand(key, text, depth)]


def _random(key: str, text: str, depth: int) -> list[Value]:
    raise InputError(f"{key}: a sweep is a fixed grid, so interval and shuffle do not apply. Use linspace or `points`.")


FUNCTIONS: dict[str, Callable[[str, str, int], list[Value]]] = {
    "choice": expand,
    "range": _range,
    "linspace": _linspace,
    "logspace": _logspace,
    "sort": _sort,
    "int": _cast(int),
    "float": _cast(float),
    "interval": _random,
    "shuffle": _random,
}
