"""A network's numbers other than its durations: probabilities, impacts, costs, rates and correlations.

Each is a row of a table like that of the durations, so the same code sweeps it, draws it and differentiates by it.
"""

import weakref
from collections.abc import Iterator, Mapping
from enum import IntEnum

import numpy as np

from sanray.arrays import Bools, Floats, Ints
from sanray.distributions import FAMILIES
from sanray.errors import InputError
from sanray.limits import MAGNITUDE
from sanray.network.durations import FAMILY_CODES, KNOWN_FAMILIES, OWN, STRETCH, Durations
from sanray.network.model import Network, Quantity, Risk

Cell = tuple[int, int]  # a row of a `Durations`, and a column of its cells

PROJECT = "project"  # owns the numbers of the keys `correlation` and `overhead`
NOTHING, OVERHEAD = 0, 1  # rows: a 0 that stands for any number that is not given, and the overhead


class Role(IntEnum):
    COST = 0  # a rate or the overhead too
    COST_FACTOR = 1
    PROBABILITY = 2
    DELAY = 3
    FACTOR = 4
    PAIR = 5
    GROUP = 6
    LOADING = 7


def risks_of(network: Network) -> tuple[Risk, ...]:
    """The register, and then each activity that has a probability, as the risk that it exists."""
    optional = (activity for activity in network.activities if activity.probability is not None)
    return (*network.risks, *(Risk(row.id, row.probability, "exists", (row.id,), name=row.name) for row in optional))


def counted_risks(network: Network) -> tuple[Risk, ...]:
    """Those that get rows of results. A blank branch of an exclusive set is only what happens when no other does."""
    return tuple(risk for risk in risks_of(network) if risk.probability is not None)


class NumberTable:
    """The rows, and which row holds each number of each risk, activity and correlation."""

    def __init__(self, network: Network) -> None:
        self.risks, self._rows = risks_of(network), list[list[float]]()
        self._families: list[int] = []
        self._roles: list[int] = []
        self.owners: list[str] = []
        self.named: dict[str, Cell] = {}
        self.shared: dict[str, list[Cell]] = {}
        self._add("", Role.COST, 0.0)
        self._add(PROJECT, Role.COST, network.overhead or 0.0, "overhead")
        risks, activities = self.risks, network.activities
        self.probability = _rows(
            self._add(risk.id, Role.PROBABILITY, risk.probability, "probability") for risk in risks
        )
        self.impact = _rows(
            self._add(risk.id, Role.FACTOR if risk.effect == "factor" else Role.DELAY, risk.impact) for risk in risks
        )
        self.charge = _rows(
            self._add(risk.id, Role.COST_FACTOR if risk.cost_effect == "factor" else Role.COST, risk.cost, "cost")
            for risk in risks
        )
        self.cost, self.rate = np.zeros((2, len(activities)), np.int64)
        for position, activity in enumerate(activities):
            if activity.cost is not None or activity.rate is not None:
                self.cost[position] = self._add(activity.id, Role.COST, activity.cost, "cost")
                self.rate[position] = self._add(activity.id, Role.COST, activity.rate, "rate")
        self.correlation = _rows(
            self._add(row.id, Role.LOADING, row.value, "loading")
            if row.factor is not None
            else self._add(row.id, Role.PAIR if len(row.activities) == 2 else Role.GROUP, row.value, "correlation")
            for row in network.correlation
        )
        self.family, self.role = np.array(self._families), np.array(self._roles)
        width = max(map(len, self._rows))
        self.cells = np.array([row + [0.0] * (width - len(row)) for row in self._rows])
        del self._rows, self._families, self._roles

    def _add(self, owner: str, role: Role, given: Quantity | float | str | None, name: str = "") -> int:
        """A constant goes by `name`, and the parameters of a distribution have it as a prefix."""
        if given is None:
            return NOTHING
        quantity = given if isinstance(given, Quantity) else Quantity("constant", {"value": given})
        code, row, cells = FAMILY_CODES[quantity.distribution], len(self._rows), [0.0] * OWN
        cells[STRETCH], family = 1.0, KNOWN_FAMILIES[code]
        for column, parameter in enumerate(family.parameters, OWN):
            value = quantity.parameters[parameter]
            if isinstance(value, str):
                self.shared.setdefault(value, []).append((row, column))
            cells.append(0.0 if isinstance(value, str) else value)
            if owner:
                own = parameter if not name else f"{name}_{parameter}" if family.drawn else name
                self.named[f"{owner}.{own}"] = row, column
        self._rows.append(cells)
        self._families.append(code)
        self._roles.append(role)
        self.owners.append(owner)
        return row


def _rows(rows: Iterator[int]) -> Ints:
    return np.fromiter(rows, np.int64)


_tables: weakref.WeakKeyDictionary[Network, NumberTable] = weakref.WeakKeyDictionary()


def number_table(network: Network) -> NumberTable:
    if network not in _tables:
        _tables[network] = NumberTable(network)
    return _tables[network]


def _role_faults(numbers: Durations, role: Ints) -> Iterator[tuple[Bools, str]]:
    low, high, least_atom = numbers.low, numbers.high, numbers.atom_range[0]
    yield np.abs(numbers.cells).max(axis=1) > MAGNITUDE, f"a number must lie within ±{MAGNITUDE:g}"
    yield (role == Role.PROBABILITY) & ((low < 0) | (high > 1)), "a probability must lie between 0 and 1"
    factor = (role == Role.FACTOR) | (role == Role.COST_FACTOR)
    yield factor & ((low < 0) | (least_atom <= 0)), "a factor must be above 0, whatever is drawn"
    yield (role >= Role.PAIR) & ((low < -1) | (high > 1)), "a correlation or a loading must lie between -1 and 1"
    yield (role == Role.GROUP) & (low < 0), "only the correlation of a pair may be negative"


class Numbers:
    """The numbers under some overrides, as `Parameters` has the durations. It passes over other names."""

    def __init__(self, network: Network, overrides: Mapping[str, float] | None = None) -> None:
        overrides = overrides or {}
        self.network, self.table = network, number_table(network)
        self.family, self.cells = self.table.family, self.table.cells.copy()
        freed = {self.table.named[name] for name in overrides if name in self.table.named}
        self._shared = {name: [cell for cell in used if cell not in freed] for name, used in self.table.shared.items()}
        values = {**network.params, **overrides}
        for name, used in self._shared.items():
            if used and name not in values:
                raise InputError(
                    f"{network.source}, '{self.table.owners[used[0][0]]}': the shared parameter '{name}' has no value. "
                    f"Give it one with params.{name}=..., or put a number in its place."
                )
        for name, value in values.items():
            for cell in self.cells_of(name):
                self.cells[cell] = value

    def cells_of(self, name: str) -> list[Cell]:
        return [self.table.named[name]] if name in self.table.named else self._shared.get(name, [])

    def faults(self, numbers: Durations, rows: Ints) -> Iterator[tuple[Ints, str]]:
        """Of some states of these rows."""
        found = list(numbers.faults())
        yield from found
        for broken, cause in () if found else _role_faults(numbers, self.table.role[rows]):
            if broken.any():
                yield broken.nonzero()[0], cause

    def durations(self) -> Durations:
        """Raises InputError if a number is impossible."""
        numbers = Durations(self.family, self.cells)
        for rows, cause in self.faults(numbers, np.arange(len(numbers))):
            raise self.impossible(int(rows[0]), self.cells[rows[0]], cause)
        return numbers

    def impossible(self, position: int, cells: Floats, cause: str, where: str = "") -> InputError:
        named = ((name, column) for name, (row, column) in self.table.named.items() if row == position)
        shown = ", ".join(f"{name} = {cells[column]:.12g}" for name, column in named)
        return InputError(f"{self.network.source}: {cause} ({shown}){where}.")


def has_randomness(network: Network) -> bool:
    """Whether it has a random duration or cost, or any risk."""
    for activity in network.activities:
        if FAMILIES[activity.distribution].drawn or (activity.cost and FAMILIES[activity.cost.distribution].drawn):
            return True
    return bool(risks_of(network))
