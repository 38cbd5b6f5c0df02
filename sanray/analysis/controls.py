"""The parameters that `crash` may change, and what changing them costs."""

import contextlib
import difflib
import math
import os
import warnings
from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Any, NamedTuple

import numpy as np

from sanray.arrays import Bools, Floats
from sanray.errors import InputError, SanrayWarning
from sanray.network.model import Network
from sanray.network.numbers import OVERHEAD, Role, number_table
from sanray.network.parameters import Parameters
from sanray.readers import read_points

FORMS = ("linear", "reciprocal")
_REQUIRED = ("parameter", "low", "high", "cost")
_COLUMNS = (*_REQUIRED, "start", "form")
_CLEAR = 1e-3  # of a control's range, or of its value if its cost is reciprocal


class Controls(NamedTuple):
    """An entry for each control. Every cost falls as its value rises, so `high` is the cheapest choice."""

    names: tuple[str, ...]
    low: Floats
    high: Floats
    start: Floats
    rate: Floats
    reciprocal: Bools

    def costs(self, at: Floats) -> Floats:
        return self.rate * np.divide(1, at, out=self.high - at, where=self.reciprocal)

    def cost_slopes(self, at: Floats) -> Floats:
        return -self.rate * np.divide(1, at**2, out=np.ones(len(at)), where=self.reciprocal)

    def marginal(self, at: Floats) -> Bools:
        """Those that cost something and are clear of both bounds."""
        room = _CLEAR * np.where(self.reciprocal, at, self.high - self.low)
        return (self.rate > 0) & (at > self.low + room) & (at < self.high - room)


def read_controls(source: Any, network: Network, params: Mapping[str, float], of_cost: bool = False) -> Controls:
    """A glob such as `*.stretch` stands for each parameter that it matches and no other row names.

    It passes over costs and rates, unless the measure is `of_cost`.
    """
    if source is None:
        raise InputError(f"crash needs controls: a table with the columns {', '.join(_COLUMNS)}.")
    where = os.fspath(source) if isinstance(source, str | os.PathLike) else "controls"
    rows = _rows(source, where)
    named = [str(row["parameter"]) for row in rows]
    shared = {name for activity in network.activities for name in activity.parameters.values() if isinstance(name, str)}
    parameters = Parameters(network, dict.fromkeys(shared, 0.0) | dict(params))  # for its names alone
    exact = set(named)
    found: dict[str, tuple[float, float, float, float, bool]] = {}
    for number, (pattern, row) in enumerate(zip(named, rows, strict=True), start=1):
        try:
            terms = _terms(row)
            for name in _expanded(pattern, parameters, exact, of_cost):
                if name in found:
                    raise InputError(f"{name} is controlled twice.")
                found[name] = terms
        except InputError as error:
            raise InputError(f"{where}, data row {number}: {error}") from None
    low, high, start, rate, reciprocal = (np.array(column) for column in zip(*found.values(), strict=True))
    return Controls(tuple(found), low, high, start, rate, reciprocal)


def _rows(source: Any, where: str) -> list[dict[str, Any]]:
    try:
        table = {name.lower(): cells for name, cells in read_points(source, _COLUMNS).items()}
    except InputError as error:  # a table in memory has no name, and the reader calls it points
        message = str(error)
        raise InputError(message.replace("points", where, 1) if where == "controls" else message) from None
    unknown = {name: cells for name, cells in table.items() if name not in _COLUMNS}
    table = {name: cells for name, cells in table.items() if name in _COLUMNS}
    absent = [name for name in _COLUMNS if name not in table]
    for name, cells in unknown.items():
        _check_unused(name, [cell for cell in cells if cell != ""], absent, where)
    if missing := [name for name in _REQUIRED if name in absent]:
        raise InputError(f"{where} needs the column '{missing[0]}'. Only start and form may be left out.")
    return [dict(zip(table, cells, strict=True)) for cells in zip(*table.values(), strict=True)]


def _check_unused(name: str, cells: list[Any], absent: list[str], where: str) -> None:
    """Remarks pass. What seems meant for an absent column is refused, and other numbers get a warning."""
    numeric = all(isinstance(cell, float) for cell in cells)
    meant = difflib.get_close_matches(name, [other for other in absent if numeric or other in _REQUIRED], 1, 0.7)
    if "form" in absent and all(str(cell).lower() in FORMS for cell in cells):
        meant = ["form"]
    if meant:
        raise InputError(f"{where}: unknown column '{name}'. Did you mean '{meant[0]}'?")
    if numeric:
        message = f"{where}: the numbers in the column '{name}' are not used. The columns are {', '.join(_COLUMNS)}."
        warnings.warn(message, SanrayWarning, stacklevel=2)


def _number(row: dict[str, Any], name: str) -> float:
    """One word in a column makes text of its numbers too."""
    with contextlib.suppress(ValueError):
        if math.isfinite(number := float(row[name])):
            return number
    raise InputError(f"{name} must be a finite number, not '{row[name]}'.")


def _terms(row: dict[str, Any]) -> tuple[float, float, float, float, bool]:
    low, high, rate = (_number(row, name) for name in ("low", "high", "cost"))
    start = _number(row, "start") if "start" in row else high
    form = str(row.get("form") or "linear").lower()
    if form not in FORMS:
        raise InputError(f"form must be linear or reciprocal, not '{form}'.")
    reciprocal = form == "reciprocal"
    if low > high:
        raise InputError(f"low ({low:g}) is above high ({high:g}).")
    if not low <= start <= high:
        raise InputError(f"start ({start:g}) must lie between low ({low:g}) and high ({high:g}).")
    if rate < 0:
        raise InputError(f"cost must not be negative, and is {rate:g}.")
    if reciprocal and low <= 0:
        raise InputError(f"a reciprocal cost needs a low above 0, not {low:g}.")
    return low, high, start, rate, reciprocal


def _names(parameters: Parameters, of_cost: bool) -> Iterator[str]:
    network, table = parameters.network, number_table(parameters.network)
    yield from (f"{id_}.{name}" for position, id_ in enumerate(network.ids) for name in parameters.names(position))
    for name, (row, _) in table.named.items():
        if (of_cost or table.role[row] > Role.COST_FACTOR) and (row != OVERHEAD or network.overhead is not None):
            yield name


def _expanded(pattern: str, parameters: Parameters, named: set[str], of_cost: bool) -> Iterator[str]:
    try:
        parameters.cells_of(pattern)
    except InputError:
        matches = [name for name in _names(parameters, of_cost) if fnmatchcase(name, pattern)]
        if not matches:
            raise
        yield from (name for name in matches if name not in named)
    else:
        yield pattern
