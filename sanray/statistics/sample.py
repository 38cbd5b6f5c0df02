"""Columns of merged statistics, pooled over their sections, with standard errors."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.statistics.student import student_quantile


class Moments(NamedTuple):
    mean: Floats
    variance: Floats  # over n


def add_sections(values: Floats) -> Floats:
    """In order, so that the bits do not depend on how many points or columns stand beside."""
    total = values[:, 0]
    for section in range(1, values.shape[1]):
        total = total + values[:, section]
    return total


def jackknife(counts: Ints, estimates: Floats) -> tuple[Floats, Floats, Floats]:
    """An estimate, its standard error, and its third moment over its second, from the estimates without each section
    and, last, with them all.

    Sections of unequal size are weighted as by Busing, Meijer and van der Leeden (1999).
    """
    whole, sections = estimates[:, -1], len(counts)
    if sections < 2:
        return whole, np.full_like(whole, np.inf), np.zeros_like(whole)
    share = (counts / counts.sum())[:, None]
    pull = (1 - share) * (whole[:, None] - estimates[:, :-1])
    spread = pull - share * add_sections(pull)[:, None]
    return whole, np.sqrt(add_sections(spread * spread / (share * (1 - share))) / sections), _skew(spread)


def _skew(deviations: Floats) -> Floats:
    """Σd³/Σd² over the sections."""
    squares = deviations * deviations
    return add_sections(squares / np.maximum(add_sections(squares), 1e-300)[:, None] * deviations)


class Sample:
    """Arrays are by point and column. With quasi-random points only whole sections are independent.

    It is `stepped` if a draw jumps, as a risk's does, so that even a smoothed column may.
    """

    def __init__(
        self, counts: Ints, mean: Floats, m2: Floats, magnitude: Floats, quasi: bool, stepped: bool = False
    ) -> None:
        filled = slice(None) if counts.all() else counts > 0
        self.counts, self.quasi, self.stepped, self.n = counts[filled], quasi, stepped, int(counts.sum())
        self._parts = mean[:, filled], m2[:, filled], magnitude[:, filled]

    def columns(self, chosen: slice | Ints) -> "Sample":
        mean, m2, magnitude = (part[:, :, chosen] for part in self._parts)
        return Sample(self.counts, mean, m2, magnitude, self.quasi, self.stepped)

    def over(self, unit: Floats) -> "Sample":
        """The same columns in other units, by point and column."""
        (mean, m2, magnitude), unit = self._parts, np.where(unit == 0, 1.0, unit)[:, None]
        return Sample(self.counts, mean / unit, m2 / (unit * unit), magnitude / np.abs(unit), self.quasi, self.stepped)

    @cached_property
    def mean(self) -> Floats:
        means = self._parts[0]
        if len(self.counts) == 1:
            return means[:, 0]
        return means[:, 0] + add_sections((means - means[:, :1]) * self.counts[:, None]) / self.n

    @cached_property
    def _offsets(self) -> Floats:
        return self._parts[0] - self.mean[:, None]

    @cached_property
    def _squares(self) -> Floats:
        """Each section's squared deviations from the pooled mean."""
        return self._parts[1] + self._offsets * self._offsets * self.counts[:, None]

    @cached_property
    def variance(self) -> Floats:
        """Of one replication, over n."""
        return add_sections(self._squares) / self.n

    @property
    def square(self) -> Floats:
        """The mean of y²."""
        return self.variance + self.mean * self.mean

    @cached_property
    def without_each(self) -> Moments:
        """By point, section left out and column; the last "section" leaves nothing out."""
        left = np.maximum(self.n - self.counts, 1)[:, None]
        moved = -self._offsets * self.counts[:, None] / left
        variance = np.maximum((self.variance[:, None] * self.n - self._squares) / left - moved * moved, 0.0)
        return Moments(
            np.concatenate([self.mean[:, None] + moved, self.mean[:, None]], axis=1),
            np.concatenate([variance, self.variance[:, None]], axis=1),
        )

    @cached_property
    def stderr(self) -> Floats:
        """Of the mean."""
        if not self.quasi:
            return np.sqrt(self.variance / max(self.n - 1, 1))
        sections = len(self.counts)
        return np.sqrt(add_sections(self._offsets * self._offsets) / (sections * (sections - 1)))

    @property
    def student(self) -> float:
        """The half-width of the mean's 95% interval, in standard errors."""
        return self.section_student if self.quasi else student_quantile(self.n - 1)

    @property
    def section_student(self) -> float:
        return student_quantile(len(self.counts) - 1)

    @cached_property
    def section_skew(self) -> Floats:
        """The mean's third moment over its second, as sections of equal size show it."""
        return _skew(self._offsets) / len(self.counts)

    @cached_property
    def size(self) -> Floats:
        """The mean of |y|."""
        return np.maximum(add_sections(self._parts[2]) / self.n, np.abs(self.mean))

    def hits(self, edge: float | Floats | None = None) -> Floats:
        """Effective hits, (Σ|y|)²/Σy²; or of y − edge, for a y that keeps to one side of it."""
        if edge is None:
            size, distance = self.size, self.mean
        else:
            size = distance = self.mean - edge
        square = self.variance + distance * distance
        # Below this, squares underflow, and the variance cannot be known.
        return self.n * np.divide(size * size, square, out=np.zeros_like(square), where=square > 1e-290)
