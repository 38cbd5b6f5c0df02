"""What a replication comes to. Each output is one row of lanes."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.kernels.dependence.costs import Costs, add_up_cost
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.program import new_rows
from sanray.kernels.simd.spans import Rows
from sanray.model.dates import PROJECT
from sanray.model.targets import starts_of
from sanray.network.numbers import NOTHING, OVERHEAD, Role
from sanray.simulation.calendars import add_finishes
from sanray.simulation.rows import indices

if TYPE_CHECKING:
    from sanray.simulation.workspace import Workspace


@kernel
def _negate(row: Rows, negated: Rows) -> None:
    negated[0] = -row[0]


class Outputs:
    def __init__(self, work: "Workspace") -> None:
        self._work = work

    @cached_property
    def completion(self) -> Floats:
        """T, multiplied by the model's sign."""
        return self._work.schedule.early[-1:]

    @cached_property
    def time(self) -> Floats:
        """T itself."""
        if self._work.model.sign > 0:
            return self.completion
        time = new_rows(1)
        self._work.add(_negate, self.completion, time)
        return time

    @cached_property
    def weight(self) -> Floats:
        """How much the replication counts."""
        work = self._work
        return work.tilted.weight_without(np.zeros(0, np.int64)) if work.model.request.weighted else new_rows(1, 1.0)

    @cached_property
    def milestones(self) -> Floats:
        """A row for the finish of each, multiplied by the model's sign."""
        return add_finishes(self._work, [(at,) for at in self._work.model.dates.milestones])

    @cached_property
    def deadlines(self) -> list[Floats]:
        """The row that each is about. That of the whole project includes any delay after the finish."""
        deadlines, whole = self._work.model.dates.deadlines, len(self._work.model.given)
        rows = add_finishes(self._work, [each.finishes if each.end == "F" else (~each.activity,) for each in deadlines])
        return [
            self.completion if each.activity == PROJECT and len(each.finishes) == whole else rows[at : at + 1]
            for at, each in enumerate(deadlines)
        ]

    @cached_property
    def cost(self) -> Floats:
        work, cost = self._work, new_rows(1)
        work.add(add_up_cost, self.costs, work.risks.lanes, work.schedule.arcs, self.time, cost)
        return cost

    def named(self, output: str) -> Floats:
        return self.cost if output == "cost" else self.time

    @cached_property
    def costed(self) -> Ints:
        """The activities with a cost or a rate."""
        table = self._work.model.register.table
        return ((table.cost != NOTHING) | (table.rate != NOTHING)).nonzero()[0]

    @cached_property
    def costs(self) -> Costs:
        model, table, costed = self._work.model, self._work.model.register.table, self.costed
        multiplies = table.role[table.charge] == Role.COST_FACTOR
        risk, activity = model.register.naming(multiplies)
        order = np.argsort(activity, kind="stable")
        order = order[np.isin(activity[order], costed)]
        own = model.graph.carrier[costed], model.graph.gate[costed], table.cost[costed], table.rate[costed]
        factors = starts_of(np.searchsorted(costed, activity[order]), len(costed)), risk[order]
        charges = table.charge, ((table.charge != NOTHING) & ~multiplies).nonzero()[0]
        numbers = self._work.numbers.drawn(table.cost, table.charge)
        return Costs._make([numbers, *map(indices, (*own, *factors, *charges)), OVERHEAD, model.sign])

    @cached_property
    def no_costs(self) -> Costs:
        """For a stage that takes them, but will not look."""
        nothing = np.zeros(0, np.int64)
        return Costs._make([self._work.numbers.drawn(nothing), *[indices(nothing)] * 8, NOTHING, 1.0])
