"""The keys that say what is asked of a network, and how their values are checked."""

import dataclasses
import re
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from sanray import limits
from sanray.api import grammar, values
from sanray.calendars.dates import YEARS, parse_moment, shown
from sanray.errors import InputError
from sanray.request import SAMPLERS, SENSES, Options, Request

Check = Callable[[str, Any], Any]

DEFAULT_REPLICATIONS = 100_000

_DATE = re.compile(r"\d{4}-\d\d?-\d")
_WITH_UNIT = re.compile(r"[\d.]+ ?[^\W\d]+( [^\W\d]+)?")  # 170d, 34 weeks, 170 working days


def replications(value: object) -> int:
    return DEFAULT_REPLICATIONS if value is None else values.whole("n", value, 2, limits.REPLICATIONS)


def tolerance(value: object) -> float | dict[str, float] | None:
    if isinstance(value, Mapping):
        members = values.flattened("tolerance", value).items()
        return {measure: values.positive(f"tolerance.{measure}", bound) for measure, bound in members} or None
    return None if value is None else values.positive("tolerance", value)


def number(key: str, value: object) -> float:
    """A number, where a sweep or a list may have been meant."""
    try:
        return values.number(key, value)
    except InputError as error:
        raise InputError(f"{error}{grammar.hint(value)}") from None


def numbers(key: str, value: object, check: Check = number) -> tuple[float, ...]:
    """A list of numbers, in which text is read by the sweep grammar."""
    lists = (grammar.expand(key, item) if isinstance(item, str) else [item] for item in grammar.members(key, value))
    return tuple(check(key, member) for members in lists for member in members)


def _time(key: str, value: object) -> float | str:
    """A date stays text, in one form: 2027-06-30, or 2027-06-30 12:00."""
    if _WITH_UNIT.fullmatch(text := str(value).strip()) and values.exact(value) is None:
        hint = " Leave the unit out: a time is in the unit of the results, which the summary names where it is known."
        raise values.refusal(key, "a finite number", value, hint)
    if not _DATE.match(text):
        return number(key, value)
    if re.search(r"[T ].*[-+Z]", text):
        raise values.refusal(key, "a date without a time zone, since a schedule has none", value)
    try:
        moment = parse_moment(text)
    except ValueError:
        raise values.refusal(key, f"a number or a date in the years {YEARS}, such as 2027-06-30", value) from None
    return shown(moment)[: len(text) if len(text) == len("2027-06-30") else None]


def _times(key: str, value: object) -> tuple[float | str, ...]:
    return tuple(dict.fromkeys(numbers(key, value, _time)))


def _some(key: str, members: Iterable[Any]) -> tuple[Any, ...]:
    """Without repeats, and not empty."""
    found = tuple(dict.fromkeys(members))
    if not found:
        raise InputError(f"{key} is empty. Name at least one, or leave the key out.")
    return found


def names(key: str, value: object) -> tuple[str, ...]:
    return _some(key, (values.name(f"Each of {key}", item) for item in values.items(value)))


def _measures(key: str, value: object) -> tuple[str, ...]:
    return names(key, [word for item in names(key, value) for word in grammar.expand(key, item.lower())])


def _params(key: str, value: object) -> dict[str, float]:
    return {name: number(f"{key}.{name}", given) for name, given in values.flattened(key, value).items()}


def _checked(given: Mapping[str, Any], checks: Mapping[str, Check], prefix: str = "") -> dict[str, Any]:
    """None stands for the default."""
    values.check_keys(given, checks, prefix)
    return {key: checks[key](prefix + key, value) for key, value in given.items() if value is not None}


def _options(key: str, value: object) -> Options:
    given = dataclasses.asdict(value) if isinstance(value, Options) else values.flattened(key, value)
    return Options(**_checked(given, OPTION_CHECKS, f"{key}."))


OPTION_CHECKS: dict[str, Check] = {
    "cutset": names,
    "series_reduction": values.boolean,
    "fd_step": values.positive,
    "scramblings": partial(values.whole, low=2, high=4096),
    "paths": partial(values.whole, low=1, high=10_000),
}

REQUEST_CHECKS: dict[str, Check] = {
    "measures": _measures,
    "sense": partial(values.choice, choices=SENSES),
    "times": _times,
    "costs": lambda key, value: tuple(dict.fromkeys(numbers(key, value))),
    "levels": lambda key, value: _some(key, numbers(key, value, values.probability)),
    "wrt": names,
    "activities": names,
    "milestones": lambda key, value: names(key, value) if list(values.items(value)) else (),
    "seed": partial(values.whole, low=0, high=2**64 - 1),
    "sampler": partial(values.choice, choices=SAMPLERS),
    "common_random_numbers": values.boolean,
    "params": _params,
    "options": _options,
}


def make_request(measures: object = None, **keywords: Any) -> Request:
    """Check and convert users' keyword arguments. Names of measures, activities and parameters are left to the plan."""
    request = Request(**_checked({"measures": measures, **keywords}, REQUEST_CHECKS))
    if request.weighted and request.measures == Request.measures:  # of the default measures, it serves only one
        return dataclasses.replace(request, measures=("tail", "shortfall", "blame") if request.times else ("quantile",))
    return request
