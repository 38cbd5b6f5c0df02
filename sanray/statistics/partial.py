"""What a run of replications leaves behind: statistics that merge, never samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sanray.arrays import Floats, Ints


def merge_moments(
    count: np.ndarray, mean: Floats, m2: Floats, other_count: np.ndarray, other_mean: Floats, other_m2: Floats
) -> tuple[Floats, Floats]:
    """The mean and the sum of squared deviations of two samples together (Chan, Golub and LeVeque 1979)."""
    share = other_count / np.maximum(count + other_count, 1)
    step = other_mean - mean
    return mean + step * share, m2 + other_m2 + step * step * (count * share)


@dataclass(frozen=True, eq=False)
class Partial:
    """Statistics of some points over the same replications, which are divided into independent sections.

    Every array has a leading axis of points:
    - `points`, `values`: their numbers, and their swept parameters;
    - `mean`, `m2`, `magnitude` (Σ|y|): by section and column;
    - `bin_counts` by section (or all in one) and bin, `bin_lows`, `bin_highs`: a histogram, if one is kept;
    - whatever else the pilot settled, which is the same in every block.
    """

    counts: Ints  # replications in each section
    arrays: Mapping[str, np.ndarray]

    @property
    def points(self) -> Ints:
        return self.arrays["points"]

    @property
    def n(self) -> int:
        return int(self.counts.sum())

    def merge(self, later: "Partial") -> "Partial":
        mine, theirs, merged = self.arrays, later.arrays, dict(self.arrays)
        if not np.array_equal(self.points, later.points):
            raise ValueError("only statistics of the same points merge")
        merged["mean"], merged["m2"] = merge_moments(
            self.counts[:, None], mine["mean"], mine["m2"], later.counts[:, None], theirs["mean"], theirs["m2"]
        )
        for name, join in _JOINS.items():
            if name in mine:
                merged[name] = join(mine[name], theirs[name])
        return Partial(self.counts + later.counts, merged)

    def take(self, indices: Ints | Sequence[int] | slice) -> "Partial":
        return Partial(self.counts, {name: array[indices] for name, array in self.arrays.items()})

    @staticmethod
    def concatenate(parts: Sequence["Partial"]) -> "Partial":
        first = parts[0]
        if any(not np.array_equal(part.counts, first.counts) for part in parts):
            raise ValueError("only statistics of the same replications stand side by side")
        if len(parts) == 1:
            return first
        return Partial(first.counts, {name: np.concatenate([p.arrays[name] for p in parts]) for name in first.arrays})

    def to_arrays(self) -> dict[str, np.ndarray]:
        return {"counts": self.counts, **self.arrays}

    @staticmethod
    def from_arrays(arrays: Mapping[str, np.ndarray]) -> "Partial":
        return Partial(arrays["counts"], {name: arrays[name] for name in arrays if name != "counts"})


_JOINS = {"magnitude": np.add, "bin_counts": np.add, "bin_lows": np.minimum, "bin_highs": np.maximum}
