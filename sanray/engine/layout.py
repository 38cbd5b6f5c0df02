"""Where each estimator's columns and rows stand, and the table that they make together."""

import copy
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pyarrow as pa

from sanray.arrays import Bools, Floats, Ints
from sanray.engine.dated_rows import date_columns
from sanray.engine.pruning import never_critical
from sanray.engine.selection import Choice
from sanray.engine.subjects import Subjects, check_rows
from sanray.estimators import keys_of
from sanray.estimators.base import Estimator, Outcome, RowSet
from sanray.results.arrow import numbers, table_of, texts
from sanray.results.dates import DATE_COLUMNS, TIMESTAMP
from sanray.results.schema import schema_with
from sanray.statistics.intervals import Estimates, exactly
from sanray.statistics.partial import Partial
from sanray.statistics.sample import Sample

_ROWS_TOGETHER = 2**16  # so that the arrays of their intervals stay in the cache


def _by_cost_alone(estimator: Estimator) -> Bools:
    """The rows that are gradients of a time by a parameter that feeds only costs."""
    if estimator.output == "cost" or estimator.rows.target[0] < 0:
        return np.zeros(estimator.rows.size, bool)
    targets = estimator.targets
    moves = (np.diff(targets.start) > 0) | targets.feeds("probability")
    return (targets.feeds("cost") & ~moves)[estimator.target_of_row]


class Layout:
    """A row that two entries of `measures` both give is kept once."""

    def __init__(self, subjects: Subjects, choices: Sequence[Choice]) -> None:
        self.model, self.estimators = subjects.model, [each for choice in choices for each in choice.estimators]
        sizes = [estimator.rows.size for estimator in self.estimators]
        check_rows(sum(sizes), "These measures")
        starts = np.cumsum([0] + [len(choice.order) for choice in choices])
        self._order = np.concatenate([start + choice.order for start, choice in zip(starts, choices, strict=False)])
        self._owner = np.repeat(np.arange(len(sizes)), sizes)
        self._rows = RowSet(*map(np.concatenate, zip(*(estimator.rows for estimator in self.estimators), strict=True)))
        self.names = [estimator.name for estimator in self.estimators]
        if len(set(self.names)) < len(self.names):
            self._drop_repeats()
        self.owner, self.schema = self._owner[self._order], schema_with(keys_of(self.names))
        for name in DATE_COLUMNS if self.model.dates.schedule else ():
            self.schema = self.schema.append(pa.field(name, TIMESTAMP))
        self._wrt_names = subjects.wrt_names if (self._rows.target >= 0).any() else []
        self._zeros = [
            never_critical(each) | (self.model.has_costs and _by_cost_alone(each)) for each in self.estimators
        ]

    def _drop_repeats(self) -> None:
        kind = np.array([self.names.index(name) for name in self.names])[self._owner]
        place = np.arange(len(kind)) - np.searchsorted(self._owner, self._owner)
        of_paths = np.array([estimator.pilot_paths for estimator in self.estimators])[self._owner]
        keys = np.nan_to_num(np.column_stack([kind, place * of_paths, *self._rows]))[self._order]
        self._order = self._order[np.sort(np.unique(keys, axis=0, return_index=True)[1])]

    @cached_property
    def _stepped(self) -> bool:
        jumping = self.model.ever(lambda d: (d.sd > 0) & ~d.of_family(lambda family: family.has_density))
        return bool(self.model.features - {"correlation"}) or bool(jumping.any())

    def _outcomes(self, partial: Partial) -> list[Outcome]:
        arrays, outcomes, first = partial.arrays, [], 0
        quasi = self.model.request.quasi
        sample = Sample(
            partial.counts, arrays["mean"], arrays["m2"], arrays["magnitude"], quasi, quasi and self._stepped
        )
        for estimator in self.estimators:
            outcomes.append(Outcome(sample.columns(slice(first, first + estimator.columns)), arrays))
            first += estimator.columns
        return outcomes

    def _draws_nothing(self, estimator: Estimator) -> bool:
        """Whether it integrates out every random activity, if there is one, and interpolates nothing."""
        if self.model.features:
            return False  # they may be random, though no duration is
        if estimator.output == "cost" and self.model.numbers.greatest(lambda numbers: numbers.sd > 0).any():
            return False
        if estimator.output == "cost" and (estimator.rows.target >= 0).any():
            return False
        if (estimator.rows.target >= 0).any() and estimator.targets.motion.scale.any():
            return False  # the slope by a scale is a draw, even where the scale is 0
        random = len(self.model.constant) - int(self.model.constant.sum())
        return not random or (len(estimator.integrated_out) == random and not estimator.sectioned)

    def estimates(self, partial: Partial) -> tuple[Estimates, Ints, list[str]]:
        """By point and row: the estimates, and each row's path among the names, -1 for none or -2 for an unused row."""
        parts, codes = [], []
        names: dict[str, int] = {}
        with np.errstate(invalid="ignore", over="ignore", under="ignore"):
            for estimator, outcome, zeros in zip(self.estimators, self._outcomes(partial), self._zeros, strict=True):
                result, paths = estimator.finish(outcome), estimator.paths(outcome)
                if self._draws_nothing(estimator):
                    result = exactly(result.estimate)
                if zeros.any():
                    result = result.replaced(zeros, exactly(np.zeros(1)))
                code = np.full(result.estimate.shape, -1)
                if paths is not None:
                    code = np.array(
                        [[names.setdefault(name, len(names)) if name else -2 for name in row] for row in paths]
                    )
                    rank = np.argsort(
                        np.column_stack([-result.estimate[:, :-1], np.full(len(code), np.inf)]), kind="stable"
                    )
                    *ranked, code = (np.take_along_axis(part, rank, axis=1) for part in (*result, code))
                    result = Estimates._make(ranked)
                parts.append(result)
                codes.append(code)
        result = Estimates(*(np.concatenate(part, axis=1) for part in zip(*parts, strict=True)))
        path = np.concatenate(codes, axis=1)
        if not np.array_equal(self._order, np.arange(path.shape[1])):
            result, path = result.take(self._order), path[:, self._order]
        return result, path, list(names)

    def quantiles(self, partial: Partial, levels: Floats) -> Estimates | None:
        """Of T, at any levels: just what rows at those levels would give."""
        for estimator, outcome in zip(self.estimators, self._outcomes(partial), strict=True):
            if estimator.histogram and not self.model.request.weighted:  # an aim resolves only its own levels
                at_levels = copy.copy(estimator)
                at_levels.rows = estimator.rows.take(np.zeros(len(levels), np.int64))._replace(level=levels)
                with np.errstate(invalid="ignore", over="ignore", under="ignore"):
                    result = at_levels.finish(outcome)
                return exactly(result.estimate) if self._draws_nothing(estimator) else result
        return None

    def _row_orders(self, partial: Partial) -> Ints:
        """By point, the row that stands in each place."""
        orders = np.tile(np.arange(len(self._order)), (len(partial.points), 1))
        for at, (estimator, outcome) in enumerate(zip(self.estimators, self._outcomes(partial), strict=True)):
            places = (self.owner == at).nonzero()[0]
            if estimator.reorders and len(places):
                orders[:, places] = places[estimator.row_order(outcome)]
        return orders

    def _about(self, row: Ints, n: int) -> dict[str, pa.Array]:
        """The columns that follow from the rows alone."""
        rows, owner = self._rows.take(self._order[row]), self.owner[row]
        measures, methods = zip(*(name.split("/") for name in self.names), strict=True)
        return {
            "measure": texts(measures, owner),
            "method": texts(methods, owner),
            "activity": texts(self.model.dates.ids, rows.activity),
            "risk": texts(self.model.register.ids, rows.risk),
            "cost": numbers(rows.cost, ~np.isnan(rows.cost)),
            "wrt": texts(self._wrt_names, rows.target),
            "time": numbers(rows.time, ~np.isnan(rows.time)),
            "level": numbers(rows.level, ~np.isnan(rows.level)),
            "n": numbers(np.full(len(row), n)),
        }

    def table(self, partial: Partial) -> pa.Table:
        """A chunk for every few points. Chunks with the same rows share the memory of the columns that name them."""
        step, chunks = max(_ROWS_TOGETHER // len(self._order), 1), []
        named, about = np.zeros(0, np.int64), {}
        for first in range(0, len(partial.points), step):
            part = partial.take(slice(first, first + step))
            result, path, path_names = self.estimates(part)
            point, row = (path > -2).nonzero()
            if any(estimator.reorders for estimator in self.estimators):
                row = self._row_orders(part)[point, row]
            if not np.array_equal(row, named):
                named, about = row, self._about(row, part.n)
            kept = point * path.shape[1] + row
            estimate, stderr, low, high = (each.take(kept) + 0.0 for each in result[:4])  # adding 0 turns −0 into 0
            columns = about | {
                "point": numbers(part.points[point]),
                "path": texts(path_names, path.take(kept)),
                "estimate": numbers(estimate),
                "stderr": numbers(stderr),
                "ci_low": numbers(low),
                "ci_high": numbers(high),
                "reliable": numbers(result.reliable.take(kept)),
                "variance": numbers(part.n * stderr * stderr),
            }
            if self.model.dates.schedule:
                rows = self._rows.take(self._order[row])
                of_moment = np.array([name.startswith(("quantile/", "shortfall/")) for name in self.names])
                columns |= date_columns(self.model.dates, rows, of_moment[self.owner[row]], (estimate, low, high))
            chunks.append(table_of({name: columns[name] for name in self.schema.names}))
        return pa.concat_tables(chunks)
