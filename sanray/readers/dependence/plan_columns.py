"""A plan's labels, probabilities and costs. None of them keeps a plan from loading."""

import math
import re
from collections.abc import Iterator
from typing import Any

from sanray import limits
from sanray.network.checks import check_quantities
from sanray.network.faults import Faults, listing, quoted
from sanray.network.model import Activity
from sanray.readers.cells.grid import CellError, Grid, Items, Unreadable, assume, note, warn
from sanray.readers.cells.units import DAY, unit_named
from sanray.readers.dependence.amounts import (
    SIZES,
    Money,
    QuantityReader,
    Value,
    as_shown,
    is_blank,
    probabilities,
    share,
)
from sanray.readers.table.body import Column
from sanray.readers.table.extras import money_scale, rate_unit, words_of
from sanray.readers.table.headers import EXTRA_ROLES, Chosen
from sanray.readers.table.layout import Layout
from sanray.readers.table.nesting import Subtasks
from sanray.readers.table.quantities import Quantities
from sanray.readers.table.vocabulary import COST_WORDS, TOTALS, squeezed

_NO_AMOUNT = re.compile("code|cent|account|type|categ|class|element|id$|variance|crash|slope|actual|baseline")


class PlanColumns:
    """`places` has the row in the layout of each of the activities, and `below` the subtasks of each summary."""

    def __init__(
        self, grid: Grid, layout: Layout, quantities: Quantities, below: Subtasks, places: list[int], chosen: Chosen
    ) -> None:
        self._grid, self._layout, self._below, self._places, self._chosen = grid, layout, below, places, chosen
        self._is_shared = {*grid.params, *quantities.shared}.__contains__
        self._unit = quantities.clock.unit if quantities.clock.statement() else None
        self._columns = {
            role: as_shown(grid, layout.rows, column) for role, column in layout.columns.items() if role in EXTRA_ROLES
        }
        self._priced = [column for role, column in self._columns.items() if role not in ("group", "probability")]
        self._money = Money(grid.delimiter, self._priced)
        self.cost_faults, self.label_faults = Faults(grid.source), Faults(grid.source)

    def completed(self, activities: list[Activity]) -> list[Activity]:
        self._doubt_other_costs()
        fields = self._labels() | self._probabilities(activities) | self._costs(activities)
        if not fields:
            return activities
        rows = zip(*fields.values(), strict=True)
        return [
            each._replace(**dict(zip(fields, row, strict=True))) for each, row in zip(activities, rows, strict=True)
        ]

    def _rivals(self, role: str) -> list[Column]:
        rank = self._columns[role].heading.rank
        return [column for column in self._layout.unused if column.heading[1:3] == (role, rank)]

    def _left_out(self, column: Column) -> Iterator[int]:
        """Rows that are no activities, and have a value."""
        kept = set(self._places)
        return (at for at, text in enumerate(column.cells) if at not in kept and re.search("[1-9]", text))

    def _labels(self) -> dict[str, list[Any]]:
        """An activity's groups, each level of its WBS code, and the id, name and groups of each summary above it."""
        layout = self._layout
        if not (self._below or layout.columns.keys() & {"group", "wbs"}):
            return {}
        labels: list[list[str]] = [[] for _ in layout.rows]
        for column in (self._columns["group"], *self._rivals("group")) if "group" in self._columns else ():
            for at, text in enumerate(column.cells):
                if type(text) is Unreadable:
                    self.label_faults.add(f"{quoted(text)}: {text.cause}", layout.rows[at], column.header)
                elif not is_blank(text):
                    words = text.items if type(text) is Items else [*re.split("[;,\n]", text), text]  # or one label
                    labels[at] += (" ".join(word.split()) for word in words)
        ids, names = layout.cells("id"), layout.cells("name")
        inherited = [(tasks, [*labels[at], str(ids[at]), str(names[at])]) for at, tasks in self._below.items()]
        for tasks, words in inherited:
            for task in tasks:
                labels[task] += words
        for at, code in enumerate(layout.cells("wbs")):
            parts = code.split(".", limits.NESTING)
            labels[at] += (".".join(parts[: depth + 1]) for depth in range(len(parts)))
        return {"groups": [tuple(dict.fromkeys(filter(None, labels[at]))) for at in self._places]}

    def _probabilities(self, activities: list[Activity]) -> dict[str, list[Any]]:
        if not (column := self._columns.get("probability")):
            return {}
        read, found, source = probabilities(column, self._is_shared), list[Value](), self._grid.source
        try:
            if rivals := self._rivals("probability"):
                raise CellError(f"so could {quoted(rivals[0].header)}. Choose one with columns.probability=HEADER.")
            for at in self._places:
                found.append(read(column.cells[at]))
        except CellError as error:  # the whole column, since a 1 in it may be a score too
            where = "It could give the probabilities, but" if rivals else f"In row {activities[len(found)].row},"
            text = f"the column {quoted(column.header)} is not used: every activity is taken to happen."
            warn(source, f"{text} {where} {error}")
            return {}
        certain = re.compile(r"1([.,]0*)?|100([.,]0*)? ?%?")
        if lost := [
            str(self._layout.rows[at]) for at in self._left_out(column) if not certain.fullmatch(column.cells[at])
        ]:
            warn(source, f"these rows are no activities, so their probabilities are not used: {listing(lost)}.")
        found = [None if value == 1 else value for value in found]
        if optional := [each.id for each, value in zip(activities, found, strict=True) if value is not None]:
            assume(source, f"these activities happen only with their probability: {listing(optional)}.")
        return {"probability": found} if optional else {}

    def _costs(self, activities: list[Activity]) -> dict[str, list[Any]]:
        if not self._priced:
            return {}
        faults, pairs = self.cost_faults, list(zip(self._places, activities, strict=True))
        reader = QuantityReader(self._layout.rows, self._columns, "cost", faults)
        costs = [reader.quantity(at, each.id, reader.values(at, each.id, self._cost)) for at, each in pairs]
        rates = [self._rate(at, each) for at, each in pairs]
        owned = zip(activities, costs, strict=True)
        check_quantities([(each.id, each.row, cost) for each, cost in owned if cost], faults, reader.headers)
        for column in self._priced:
            self._doubt_column(column)
        if faults:
            note(faults.source, "some costs cannot be read, which matters only to the measures of cost.")
            return {}
        reader.tell()
        tell_of_scales(self._priced, faults.source)
        return {"cost": costs, "rate": rates}

    def _cost(self, text: str, role: str, header: str) -> Value:
        if self._is_shared(text):
            return str(text)
        return self._money.read(text, header) if role in SIZES else share(text)

    def _rate(self, at: int, activity: Activity) -> Value:
        column = self._columns.get("rate")
        if not column or is_blank(text := column.cells[at]):
            return None
        try:
            return str(text) if self._is_shared(text) else self._rate_in(text, column.header, activity)
        except CellError as error:
            self.cost_faults.add(str(error), activity.row, column.header, activity.id)
            return None

    def _rate_in(self, text: str, header: str, activity: Activity) -> float:
        """For each of the plan's own units of time."""
        amount, *per = re.split(r" ?/ ?| per ", text, maxsplit=1)
        rate = self._money.read(amount if per else text, header)
        unit, own = unit_named(per[0]) if per else rate_unit(header), self._unit or DAY
        if rate is None or (per and not unit) or not abs(rate) <= limits.MAGNITUDE / 1e7:
            raise CellError(f"{quoted(text)} is not a number.")
        mean = activity.parameters.get("mean") if activity.distribution == "exponential" else None
        if isinstance(mean, float) and math.isclose(rate * mean, 1, rel_tol=0.01) and rate != 1:
            raise CellError("this is 1/mean, but `rate` is the cost of each unit of time. Say columns.rate=null.")
        if unit and unit != own and (not self._unit or unit.elapsed != own.elapsed):
            raise CellError(f"the rate is by {unit.name}. Give the durations a unit that this can be turned into.")
        return rate * float(own.days / unit.days) if unit else rate

    def _doubt_column(self, column: Column) -> None:
        role, cells = column.heading.role or "", column.cells
        for rival in self._rivals(role):
            cause = f"the columns {listing([column.header, rival.header])} could each be the {role}."
            self.cost_faults.add(f"{cause} Choose one with columns.{role}=HEADER.")
        for at in self._left_out(column):
            is_total = any(squeezed(other.cells[at]) in TOTALS for other in self._layout.columns.values())
            is_sum = is_total or not self._layout.cells("id")[at] or any(cells[x] for x in self._below.get(at, ()))
            if not is_sum:
                cause = "this row is no activity, so its cost would be lost. Move it to an activity, or to `overhead`."
                self.cost_faults.add(cause, self._layout.rows[at], column.header)

    def _doubt_other_costs(self) -> None:
        """An unread cost: any where none is read, and else one that is headed as if it were a part of it."""
        has_cost = any(role.startswith("cost") for role in self._columns)
        for column in () if "cost" in self._chosen else self._layout.unused:
            words = words_of(column.header)
            is_cost = not COST_WORDS.isdisjoint(words) and not _NO_AMOUNT.search("".join(words))
            is_missed = is_cost and (not has_cost or column.header.lower().startswith("cost_"))
            if is_missed and not column.heading.is_switched_off and re.search("[1-9]", "".join(column.cells)):
                advice = "Name the cost with columns.cost=HEADER, or say that there is none with columns.cost=null."
                self.cost_faults.add(f"this seems to hold costs, but is not read. {advice}", column=column.header)


def tell_of_scales(columns: list[Column], source: str) -> None:
    for scale in {money_scale(column.header) for column in columns} - {1.0}:
        headers = [column.header for column in columns if money_scale(column.header) == scale]
        note(source, f"the costs in {listing(headers)} are multiplied by {scale:,.0f}. Give all others in full.")
