"""What a request is about: its activities and parameters, with names and globs resolved, and each measure's rows."""

from functools import cached_property

import numpy as np

from sanray import limits
from sanray.arrays import Bools, Floats, Ints
from sanray.errors import InputError, suggestion
from sanray.estimators import MEASURES
from sanray.estimators.base import RowSet
from sanray.model.model import Model
from sanray.model.number_targets import make_targets
from sanray.model.targets import Targets
from sanray.network.globs import chosen_activities, is_glob, matching
from sanray.network.model import positions
from sanray.network.numbers import OVERHEAD


class Subjects:
    """Only rows that come from globs may be left out."""

    def __init__(self, model: Model) -> None:
        self.model, self._request, self._network = model, model.request, model.given
        self.weighted = model.request.weighted

    @cached_property
    def _activities(self) -> dict[int, bool]:
        return chosen_activities(self._network, self._request.activities)

    @cached_property
    def activities(self) -> Ints:
        return np.array(list(self._activities), np.int64)

    def _globbed(self, pattern: str) -> list[str]:
        parameters, ids = self.model.space.parameters, self._network.ids
        shared = tuple(parameters.shared)
        found = [shared[at] for at in matching(pattern, shared)]
        of_ids, dot, of_names = ("*.*" if pattern == "*" else pattern).rpartition(".")
        place = positions(self._network)
        chosen: dict[int, list[str]] = {}
        for position in ([place[of_ids]] if of_ids in place else matching(of_ids, ids)) if dot else ():
            family = parameters.family[position]
            if family not in chosen:
                names = parameters.names(position)
                chosen[family] = [names[column] for column in matching(of_names, names)]
            found += [f"{ids[position]}.{name}" for name in chosen[family]]
        found += self._globbed_numbers(of_ids, of_names) if dot else []
        if not found:
            own = {
                name
                for position in np.unique(parameters.family, return_index=True)[1]
                for name in parameters.names(position)
            }
            raise InputError(
                f"wrt: no parameter of {self._network.source} matches '{pattern}'.{suggestion(of_names, own)}"
            )
        return found

    def _globbed_numbers(self, of_ids: str, of_names: str) -> list[str]:
        named = self.model.register.table.named
        names = [name for name, (row, _) in named.items() if row != OVERHEAD or self.model.has_costs]
        owners, own = (tuple(name.rpartition(".")[part] for name in names) for part in (0, 2))
        owned = [at for at, id_ in enumerate(owners) if id_ == of_ids] or matching(of_ids, owners)
        return [names[at] for at in sorted({*owned} & {*matching(of_names, own)})]

    @cached_property
    def _wrt(self) -> tuple[list[str], set[str]]:
        parameters, found, named = self.model.space.parameters, [], set()
        for text in self._request.wrt:
            id_, _, name = text.rpartition(".")
            known = text in parameters.shared or text in self.model.register.table.named
            if known or not is_glob(name if id_ in positions(self._network) else text):
                parameters.cells_of(text)
                found.append(text)
                named.add(text)
            else:
                found += self._globbed(text)
        return list(dict.fromkeys(found)), named

    @cached_property
    def wrt_names(self) -> list[str]:
        return list(self._wrt[0])

    @cached_property
    def wrt(self) -> Targets:
        return make_targets(self.model, self.wrt_names)

    def named_activity(self, activity: Ints) -> Bools:
        named = np.zeros(len(self._network), bool)
        named[[position for position, exact in self._activities.items() if exact]] = True
        return named[activity]

    def named_target(self, target: Ints) -> Bools:
        return np.array([name in self._wrt[1] for name in self.wrt_names])[target]

    def _own_pairs(self) -> tuple[Ints, Ints]:
        """Each parameter with the reported activities that it feeds. A name left without a pair gets one to refuse."""
        wrt, activities = self.wrt, self.activities
        own = np.isin(wrt.position, activities)
        target, activity = wrt.owner[own], wrt.position[own]
        lone_targets, lone_activities = np.setdiff1d(np.arange(wrt.count), target), np.setdiff1d(activities, activity)
        lone_targets = lone_targets[self.named_target(lone_targets) | (not len(target))]
        lone_activities = lone_activities[self.named_activity(lone_activities)]
        return (
            np.concatenate([target, lone_targets, np.zeros_like(lone_activities)]),
            np.concatenate([activity, np.full(len(lone_targets), activities[0]), lone_activities]),
        )

    def _values(self, key: str, measure: str) -> Ints | Floats:
        if key == "time" and not self._request.times:
            raise InputError(f"{measure} needs the times at which it is wanted, such as times=[30,40].")
        if key == "cost" and not self._request.costs:
            raise InputError(f"{measure} needs the costs at which it is wanted, such as costs=[1000,1200].")
        if key == "time":
            return self.model.dates.times
        if key in ("level", "cost"):
            return np.array(list(dict.fromkeys(getattr(self._request, f"{key}s"))), np.float64)
        if key == "risk" and self.model.register.blank.all():
            raise InputError(f"{measure} is about risks, and {self._network.source} has none. Add risks=FILE.")
        if key == "risk":
            return (~self.model.register.blank).nonzero()[0]
        if key == "activity":
            return self.activities
        return np.arange(self.wrt.count if key == "target" else self._request.options.paths + 1)

    def _require_costs(self, measure: str) -> None:
        if self._network.cost_faults:
            raise InputError("\n".join(self._network.cost_faults))
        if not self.model.has_costs:
            raise InputError(
                f"{measure} is about cost, and {self._network.source} has none. Give activities a `cost` or a `rate`, "
                "give risks a `cost`, or set `overhead`."
            )

    def rows(self, measure: str) -> RowSet:
        keys = MEASURES[measure].keys
        if MEASURES[measure].of_cost:
            self._require_costs(measure)
        if keys == ("own target",):
            columns: dict[str, np.ndarray] = dict(zip(("target", "activity"), self._own_pairs(), strict=True))
            count = len(columns["target"])
        else:
            values = [self._values(key, measure) for key in keys]
            count = check_rows(int(np.prod([float(len(along)) for along in values])), measure)
            columns = {key: grid.ravel() for key, grid in zip(keys, np.meshgrid(*values, indexing="ij"), strict=True)}
        blanks = (-1, -1, np.nan, np.nan, -1, np.nan)
        return RowSet(
            *(columns.get(key, np.full(count, blank)) for key, blank in zip(RowSet._fields, blanks, strict=True))
        )

    def describe(self, rows: RowSet, row: int) -> str:
        """Such as " of 'a1' by a2.mean"."""
        activity, target, time, level, risk, cost = (key[row] for key in rows)
        parts = (
            f" of '{self._network.ids[activity]}'" if activity >= 0 else "",
            f" of '{self.model.register.ids[risk]}'" if risk >= 0 else "",
            f" by {self.wrt_names[target]}" if target >= 0 else "",
            f" at time {time:g}" if time == time else "",
            f" at cost {cost:g}" if cost == cost else "",
            f" at level {level:g}" if level == level else "",
        )
        return "".join(parts)


def check_rows(count: int, what: str) -> int:
    if count > limits.RESULT_ROWS_PER_POINT:
        raise InputError(
            f"{what} would give {count:,} rows for each point, and the limit is {limits.RESULT_ROWS_PER_POINT:,}. "
            "Narrow `activities`, `wrt`, `times` or `levels`."
        )
    return count
