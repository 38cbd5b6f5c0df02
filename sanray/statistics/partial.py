"""What a run of replications leaves behind: statistics that merge, never samples."""

from collections.abc import Callable, Mapping, Sequence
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


def _settled(first: np.ndarray, later: np.ndarray) -> np.ndarray:
    """For an array that is fixed before the first block, and so is the same in all."""
    return first


PLACED = "placed for "  # starts the name of any other array that an estimator's own pilot settles
CEILING = f"{PLACED}importance: ceiling"  # the greatest that T can be
HORIZON = f"{PLACED}importance: horizon"  # a time from which the tail is known to be too small to aim at
OF_MILESTONES = "milestones' "  # starts the names of the arrays that hold their histograms, end to end

_MOMENTS = ("mean", "m2")  # these merge together, by `merge_moments`
_JOINS: dict[str, Callable[[np.ndarray, np.ndarray], np.ndarray]] = {
    "magnitude": np.add,
    **dict.fromkeys(("bin_counts", f"{OF_MILESTONES}bin_counts"), np.add),
    **dict.fromkeys(("bin_lows", f"{OF_MILESTONES}bin_lows"), np.minimum),
    **dict.fromkeys(("bin_highs", f"{OF_MILESTONES}bin_highs"), np.maximum),
    **dict.fromkeys(("points", "values", "centre", "spread", "knots", "paths"), _settled),
    **dict.fromkeys(("quantile/cutset", "quantile/cutset atoms", "quantile/cutset pilot"), _settled),
    **dict.fromkeys(("quantile_gradient/spa", "quantile_gradient/spa atoms", "quantile_gradient/spa pilot"), _settled),
}


@dataclass(frozen=True, eq=False)
class Partial:
    """Statistics of some points over the same replications, which are divided into independent sections.

    Every array has a leading axis of points:
    - `points`, `values`: their numbers, and their swept parameters;
    - `mean`, `m2`, `magnitude` (Σ|y|): by section and column;
    - `bin_counts` by section (or all in one) and bin, `bin_lows`, `bin_highs`: a histogram, if one is kept;
    - whatever else the pilot settled, which is the same in every block.

    An array must have a rule for merging, in `_JOINS`.
    """

    counts: Ints  # replications in each section
    arrays: Mapping[str, np.ndarray]

    def __post_init__(self) -> None:
        for name in self.arrays:
            if name not in _JOINS and name not in _MOMENTS and not name.startswith(PLACED):
                raise ValueError(f"no rule is declared for merging the array '{name}'")

    @property
    def points(self) -> Ints:
        return self.arrays["points"]

    @property
    def n(self) -> int:
        return int(self.counts.sum())

    def merge(self, later: "Partial") -> "Partial":
        mine, theirs = self.arrays, later.arrays
        if mine.keys() != theirs.keys():
            raise ValueError("only statistics with the same arrays merge")
        if not np.array_equal(self.points, later.points):
            raise ValueError("only statistics of the same points merge")
        merged = {name: _JOINS.get(name, _settled)(mine[name], theirs[name]) for name in mine if name not in _MOMENTS}
        merged["mean"], merged["m2"] = merge_moments(
            self.counts[:, None], mine["mean"], mine["m2"], later.counts[:, None], theirs["mean"], theirs["m2"]
        )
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
