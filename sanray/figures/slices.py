"""The part of a sweep that one figure shows: a few subjects of a measure, along one or two axes."""

from collections.abc import Sequence
from functools import cached_property
from math import nan
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sanray.arrays import Floats, Ints
from sanray.figures import labels
from sanray.figures.axes import Axis, column_of, evenly
from sanray.figures.marks import Values
from sanray.figures.measures import wording
from sanray.figures.paths import told_apart
from sanray.figures.ranking import chosen_places, place_key
from sanray.figures.run import Row, Run, among, largest_first
from sanray.results.schema import SUBJECT

MOST_SUBJECTS = 6
_MOST_CATEGORIES = 30
_OF_MANY = ("_gradient", "_effect", "_step", "_share")  # measures with many subjects at each place


class Along(NamedTuple):
    """An axis, and those of its steps that are drawn."""

    axis: Axis
    steps: Ints

    @property
    def numbers(self) -> Floats:
        return self.axis.numbers[self.steps] if self.axis.numeric else np.arange(len(self.steps), dtype=float)

    @property
    def texts(self) -> list[str]:
        return [self.axis.text(step) for step in self.steps]


class Series(NamedTuple):
    subject: int
    label: str
    method: str | None  # where several ran side by side
    values: Values  # with a dimension for each axis
    variance: Floats


class Slice(NamedTuple):
    along: tuple[Along, ...]
    series: list[Series]
    scope: list[str]


def most_moved(ranges: pa.Table) -> pa.Table:
    low, high = ranges["lowest"].to_numpy(), ranges["highest"].to_numpy()
    with np.errstate(invalid="ignore"):
        return largest_first(ranges, high - low, np.maximum(np.abs(low), np.abs(high)))


def is_scattered(axis: Axis) -> bool:
    """Rows of a `points` table that are too many to name."""
    return len(axis.columns) > 1 and axis.size > 12


class Swept:
    """One measure over a sweep. Its own times, costs or levels serve as one more axis, if many and there is room."""

    def __init__(self, run: Run, measure: str) -> None:
        self.run, self.measure, self.words = run, measure, wording(measure, run.quantity)
        self._ranges, self._scope = run.ranges_of(measure), []
        self.inner: Axis | None = None
        if key := place_key(self._ranges):
            places = pc.unique(self._ranges[key]).to_pylist()
            room = len(run.axes) <= 1 and not any(
                is_scattered(axis) or (key == "level" and axis.numeric) for axis in run.axes
            )
            if room and len(places) > MOST_SUBJECTS:
                self.inner = Axis((column_of(key, key, places),))
            else:
                chosen = chosen_places(key, places, 3 if measure.endswith(_OF_MANY) else MOST_SUBJECTS)
                self._ranges = self._ranges.filter(among(self._ranges[key], chosen))
                self._scope += [f"At {len(chosen)} of the {len(places):,} {key}s."] * (len(chosen) < len(places))
        self._keys = [key for key in SUBJECT if not (self.inner and key == self.inner.label)]

    @cached_property
    def axes(self) -> list[Axis]:
        """Those that suit the horizontal come first."""
        ordered = sorted(self.run.axes, key=lambda axis: (not is_scattered(axis), not axis.numeric, -axis.size))
        return [self.inner, *ordered] if self.inner else ordered

    @cached_property
    def compares_methods(self) -> bool:
        """Whether some row was estimated in several ways at one point. A method may also change along the sweep."""
        if self._ranges.group_by(SUBJECT).aggregate([]).num_rows == self._ranges.num_rows:
            return False
        pieces = (piece.filter(pc.field("measure") == self.measure) for piece in self.run.pieces())
        return any(rows.group_by(["point", *SUBJECT]).aggregate([]).num_rows < rows.num_rows for rows in pieces)

    @cached_property
    def methods(self) -> int:
        """How many stand side by side."""
        return len(pc.unique(self._ranges["method"])) if self.compares_methods else 1

    @cached_property
    def _subjects(self) -> pa.Table:
        groups = self._ranges.group_by(self._keys, use_threads=False)
        subjects = groups.aggregate([("lowest", "min"), ("highest", "max")])
        return subjects.rename_columns({"lowest_min": "lowest", "highest_max": "highest"})

    @cached_property
    def _centre(self) -> int:
        """The finished point at which axes that are not drawn are held: mid-range, and the first of a category."""
        distance = np.where(self.run.present, 0.0, np.inf)
        for axis in self.run.axes:
            distance += np.abs(axis.steps - axis.numeric * ((axis.size - 1) // 2)) / axis.size
        return int(distance.argmin())

    def held(self, axes: Sequence[Axis]) -> str:
        return ", ".join(axis.setting(axis.steps[self._centre]) for axis in axes)

    def slice(self, axes: Sequence[Axis], most_steps: int, most_subjects: int = MOST_SUBJECTS) -> Slice:
        limits = [most_steps if axis.numeric or is_scattered(axis) else _MOST_CATEGORIES for axis in axes]
        along = tuple(Along(axis, evenly(axis.size, most)) for axis, most in zip(axes, limits, strict=True))
        scope, subjects = list(self._scope), self._subjects
        if subjects.num_rows > most_subjects:
            scope.append(f"The {most_subjects} of {subjects.num_rows:,} that vary most.")
            subjects = most_moved(subjects).slice(0, most_subjects)
        scope += [
            f"{len(steps):,} of the {axis.size:,} values of {axis.label}."
            for axis, steps in along
            if len(steps) < axis.size
        ]
        chosen = subjects.to_pylist()
        rows = self._rows(along, chosen)
        series = []
        for at, (subject, label) in enumerate(zip(chosen, self._labels(chosen), strict=True)):
            own = self._about(rows, [subject])
            for method in pc.unique(own["method"]).to_pylist() if self.compares_methods else [None]:
                part = own.filter(pc.field("method") == method) if method else own
                series.append(Series(at, label, method, *self._spread(part, along)))
        return Slice(along, series, scope)

    def _labels(self, subjects: list[Row]) -> list[str]:
        if self.measure == "path_criticality":
            return told_apart([row["path"] for row in subjects], self.run.names)
        pairs = (
            (
                labels.subject(row, self.run.names),
                labels.place({**row, "date": self.run.dates.get(row.get("time", nan))}),
            )
            for row in subjects
        )
        return [" at ".join(filter(None, pair)) for pair in pairs]

    def _about(self, rows: pa.Table, subjects: list[Row]) -> pa.Table:
        for key in self._keys:
            if rows[key].null_count < rows.num_rows:
                rows = rows.filter(among(rows[key], [subject[key] for subject in subjects]))
        return rows

    def _rows(self, along: Sequence[Along], subjects: list[Row]) -> pa.Table:
        drawn, chosen = dict(along), self.run.present.copy()
        for axis in self.run.axes:
            chosen &= np.isin(axis.steps, drawn.get(axis, axis.steps[self._centre]))
        chosen[self._centre] |= not chosen.any()
        pieces = (
            piece.filter(pc.field("measure") == self.measure) for piece in self.run.pieces(self.run.points[chosen])
        )
        return pa.concat_tables(self._about(piece, subjects) for piece in pieces)

    def _spread(self, rows: pa.Table, along: Sequence[Along]) -> tuple[Values, Floats]:
        """Each row in its cell."""
        point, cells = np.searchsorted(self.run.points, rows["point"].to_numpy()), []
        for axis, steps in along:
            own = (
                np.searchsorted(axis.numbers, rows[axis.label].to_numpy()) if axis is self.inner else axis.steps[point]
            )
            place = np.full(axis.size, -1)
            place[steps] = np.arange(len(steps))
            cells.append(place[own])
        drawn = np.min(cells, axis=0) >= 0

        def filled(column: str, blank: float | bool) -> np.ndarray:
            cube = np.full([len(steps) for _, steps in along], blank)
            cube[tuple(cell[drawn] for cell in cells)] = rows[column].to_numpy()[drawn]
            return cube

        estimate, low, high, variance = (filled(name, np.nan) for name in ("estimate", "ci_low", "ci_high", "variance"))
        estimate[np.isinf(estimate)] = np.nan
        return Values(estimate, low, high, filled("rough", False)), variance
