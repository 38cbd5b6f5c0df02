"""The rows that are to be drawn, and what is known about them. Memory does not grow with the number of files."""

import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sanray.arrays import Bools, Ints
from sanray.calendars.schedule import Schedule
from sanray.errors import InputError, SanrayWarning, suggestion
from sanray.estimators import MEASURES
from sanray.figures.axes import Axis, as_text, axes_of
from sanray.figures.doubt import with_rough
from sanray.figures.sources import Folder, Table
from sanray.network.model import Network, names_of
from sanray.results.dates import date_columns
from sanray.results.distribution import read_distribution
from sanray.results.schema import SUBJECT, schema_with

Row = Mapping[str, Any]

DATED_ESTIMATES = ("quantile", "shortfall")  # whose `date` is that of the estimate, and not of the row's time

_SCHEMA = schema_with(SUBJECT)
_NO_ROWS = with_rough(_SCHEMA.empty_table())
_ROW_KEYS = ("measure", "method", *SUBJECT)
_TOTALS = {"lowest": "min", "highest": "max", "widest": "max", "unreliable": "sum", "least_n": "min", "most_n": "max"}


class Run:
    def __init__(self, source: Folder | Table, where: Mapping[str, Any], network: Network | None) -> None:
        self.source, self._network = source, network
        self._wanted = {key: _listed(value) for key, value in where.items()}
        chosen = np.ones(len(source.points), bool)
        axes = {column.name for column in source.columns}
        for key in [key for key in self._wanted if key not in _ROW_KEYS or key in axes]:
            chosen &= self._points_with(key, self._wanted.pop(key))
        self.points, self.present = source.points[chosen], source.present[chosen]
        self.columns = [column.take(chosen) for column in source.columns]
        self.axes: list[Axis] = axes_of(self.columns)
        if not self.axes:  # points that repeat one another
            self.points, self.present = self.points[:1], self.present[:1]

    def _points_with(self, key: str, wanted: list[Any]) -> Bools:
        if key == "point":
            return _matching(key, self.source.points, wanted)
        for column in self.source.columns:
            if str(key).removeprefix("params.").replace(".", "_") == column.name or key == column.label:
                return _matching(key, column.values, wanted)[column.codes]
        keys = ["point", *(column.name for column in self.source.columns), *_ROW_KEYS]
        raise InputError(f"where: there is no column '{key}'.{suggestion(str(key), keys)} Use {', '.join(keys)}.")

    def pieces(self, points: Ints | None = None) -> Iterator[pa.Table]:
        points = self.points if points is None else points
        for piece in self.source.pieces(points):
            piece = piece.select([*_SCHEMA.names, *date_columns(piece.schema)])
            if len(points) < len(self.source.points):
                piece = piece.filter(np.isin(piece["point"].to_numpy(), points))
            piece = with_rough(piece)
            for key, wanted in self._wanted.items():
                if key in ("time", "cost", "level"):
                    piece = piece.filter(_near(key, piece[key].to_numpy(), wanted))
                else:
                    piece = piece.filter(among(piece[key], map(str, wanted)))
            yield piece

    def is_narrowed(self, key: str) -> bool:
        """Whether `where` chose among the rows by this column."""
        return key in self._wanted

    def rows(self, *measures: str) -> pa.Table:
        """Every row of these measures: for a run of one point."""
        found = [piece.filter(among(piece["measure"], measures)) for piece in self.pieces()]
        return pa.concat_tables(found or [_NO_ROWS])

    @cached_property
    def ranges(self) -> pa.Table:
        """A row for each estimate, with `_TOTALS` over all the points."""
        total = _ranges(_NO_ROWS)
        for piece in self.pieces():
            groups = pa.concat_tables([total, _ranges(piece)]).group_by(_ROW_KEYS, use_threads=False)
            total = groups.aggregate(list(_TOTALS.items()))
            total = total.rename_columns({f"{name}_{how}": name for name, how in _TOTALS.items()})
            total = total.select([*_ROW_KEYS, *_TOTALS])
        return total

    def ranges_of(self, measure: str) -> pa.Table:
        return self.ranges.filter(pc.field("measure") == measure)

    @cached_property
    def measures(self) -> list[str]:
        found = pc.unique(self.ranges["measure"]).to_pylist()
        return [measure for measure in dict.fromkeys([*MEASURES, *found]) if measure in found]

    @cached_property
    def network(self) -> Network | None:
        """That of the first point."""
        return self._network or self.source.network_at(int(self.points[0]))

    @cached_property
    def schedule(self) -> Schedule | None:
        """One by which the times of all points turn into dates, if there is one."""
        schedules = [network.schedule for network in ([self._network] if self._network else self.source.networks)]
        scales = {each and (each.origin, each.calendars[each.scale]) for each in schedules}
        return schedules[0] if len(scales) == 1 else None

    @cached_property
    def dates(self) -> dict[float, Any]:
        """The date of each time, as the first point has it."""
        rows = next(self.pieces(self.points[self.present][:1]), _NO_ROWS)
        if "date" not in rows.column_names or (self.source.networks and not self.schedule):
            return {}
        rows = rows.filter(pc.field("time").is_valid() & ~pc.field("measure").isin(DATED_ESTIMATES))
        return dict(zip(rows["time"].to_pylist(), rows["date"].to_pylist(), strict=True))

    @cached_property
    def distribution(self) -> list[dict[str, Any]]:
        """The many quantiles that the folder of one point holds besides its rows, unless `where` chose among rows."""
        if not isinstance(self.source, Folder) or self._wanted:
            return []
        stored = read_distribution(self.source.storage, self.source.record)
        named = {"point": 0, "measure": "quantile", "method": "sample"}
        rows = [row | named for row in stored.to_pylist()] if stored else []
        return with_rough(pa.Table.from_pylist(rows, _SCHEMA)).to_pylist()

    def of_project(self, *measures: str) -> pa.Table:
        """Without the rows of milestones."""
        return self.rows(*measures).filter(pc.field("activity").is_null())

    @cached_property
    def names(self) -> dict[str, str]:
        """Each known id's name. It is empty where there is none, or the networks of a sweep disagree."""
        alone = self.network if self._network or not self.axes else None
        names: dict[str, str] = {}
        for network in [alone] if alone else self.source.networks:
            for id_, name in names_of(network).items():
                names[id_] = name if names.get(id_, name) == name else ""
        return names

    @property
    def fixed(self) -> str:
        """The swept keys that have one value here."""
        return ", ".join(f"{column.label} = {column.text(0)}" for column in self.columns if len(column.values) == 1)

    @cached_property
    def quantity(self) -> str:
        """What T is called."""
        swept = [set(column.values) for column in self.columns if column.name == "sense"]
        senses = swept[0] if swept else {self.source.config.get("sense", "longest")}
        return (
            "completion time" if senses == {"longest"} else "path length" if senses - {"shortest"} else "shortest time"
        )

    def warn_if_incomplete(self) -> None:
        if self.source.shortfall:
            warnings.warn(f"The run is incomplete: {self.source.shortfall}.", SanrayWarning, stacklevel=3)


def open_run(results: Any, where: Mapping[str, Any], network: Any = None) -> Run:
    if not isinstance(where, Mapping):
        raise InputError("where must be a dict of columns and their values, such as {'point': 12}.")
    source = Folder(results) if isinstance(results, str | os.PathLike) else Table(results)
    if network is None:
        return Run(source, where, None)
    from sanray.readers import load

    run = Run(source, where, loaded := load(network))
    summaries = [task.id for task in loaded.schedule.tasks] if loaded.schedule else []
    if strangers := set(pc.unique(run.ranges["activity"]).to_pylist()) - {None, *loaded.ids, *summaries}:
        raise InputError(f"{loaded.source} is not the network of these results: it has no activity '{min(strangers)}'.")
    return run


def among(column: pa.ChunkedArray, values: Iterable[Any]) -> pa.ChunkedArray:
    return pc.is_in(column, pa.array(list(values), column.type))


def largest_first(table: pa.Table, *sizes: np.ndarray) -> pa.Table:
    """Sorted by each size in turn. NaN comes last, and ties keep their order."""
    return table.take(np.lexsort([-size for size in reversed(sizes)]))


def _ranges(rows: pa.Table) -> pa.Table:
    estimate, width = rows["estimate"], pc.subtract(rows["ci_high"], rows["ci_low"])
    totals = (estimate, estimate, width, rows["rough"].cast(pa.int64()), rows["n"], rows["n"])
    return pa.table([*(rows[key] for key in _ROW_KEYS), *totals], [*_ROW_KEYS, *_TOTALS])


def _listed(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _near(key: str, values: np.ndarray, wanted: list[Any]) -> Bools:
    """0.3 finds the 0.1 + 0.2 of a range."""
    try:
        numbers = [float(number) for number in wanted]
    except (TypeError, ValueError):
        raise InputError(f"where: the values of {key} are numbers, not {wanted[0]!r}.") from None
    found = np.zeros(len(values), bool)
    for number in numbers:
        found |= np.abs(values - number) <= 1e-9 * abs(number)
    return found


def _matching(key: str, values: np.ndarray, wanted: list[Any]) -> Bools:
    found = np.zeros(len(values), bool)
    for value in wanted:
        equal = values == as_text(value) if values.dtype == object else _near(key, values, [value])
        if not equal.any():
            hint = f"It has {', '.join(values[:20])}." if values.dtype == object else ""
            if not hint and len(values):
                hint = f"The nearest is {values[np.abs(values - float(value)).argmin()]:.12g}."
            raise InputError(f"where: no point has {key} = {value}. {hint}")
        found |= equal
    return found
