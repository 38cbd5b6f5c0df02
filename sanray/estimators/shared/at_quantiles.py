"""What estimators share that work at the nodes of a window around each quantile."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from sanray.arrays import Bools, Floats, Ints
from sanray.estimators.base import Estimator, Outcome, Pilot, Refusal
from sanray.estimators.shared.spikes import Spikes
from sanray.statistics import windows
from sanray.statistics.intervals import Estimates


class Located(NamedTuple):
    """Where the quantiles lie. `tails` is by node, and then all are by point, section left out and level."""

    tails: Floats
    place: Floats  # in the window, from −1 to 1
    shifted: Floats  # for sections, it has two places: a standard error each way, of what the jackknife cannot see
    error: Floats  # of the tail, all told; without sections


class AtQuantiles(Estimator):
    """The settled array of its own `name` holds the times of the nodes, oriented, level by level.

    That of "`name` pilot" has, for each level, the pilot's tails at the nodes, its size if it was a longer one, and
    whether the window is rough.
    """

    sectioned = True
    nodes: ClassVar[int]

    @cached_property
    def _distinct_levels(self) -> tuple[Floats, Ints]:
        return np.unique(self.rows.level, return_inverse=True)

    @property
    def levels(self) -> Floats:
        return self._distinct_levels[0]

    @property
    def level_of_row(self) -> Ints:
        return self._distinct_levels[1]

    @property
    def pilot_size(self) -> int:
        return max(map(windows.pilot_size, self.levels))

    @cached_property
    def spikes(self) -> Spikes:
        return Spikes(self.model)

    def may_hold_a_spike(self, values: Floats, first: Floats, last: Floats) -> Bools:
        """Whether a path much narrower than a window can end in it."""
        return self.spikes.heights(values, first, last) * (last - first) > 1

    def _windows(self, pilot: Pilot, level: float) -> tuple[windows.Window, Floats]:
        """Each point's window, and the size of the longer pilot that placed it, or 0."""
        size, slack = windows.pilot_size(level), self.model.slack
        found = windows.window(pilot.completions[:, :size], level, self.nodes, slack)
        # A spike with a small share of T can hide among a short pilot's draws.
        found.settled[self.may_hold_a_spike(pilot.values, found.times[:, :1], found.times[:, -1:])[:, 0]] = False
        sizes = np.zeros(len(pilot.values))
        for longer in windows.longer_pilots(self.model.graph.arcs):
            chosen = np.flatnonzero(~found.settled)
            if longer > size and len(chosen) and pilot.longer:
                for point, completions in zip(chosen, pilot.longer(chosen, longer), strict=True):
                    narrower = windows.window(completions[None], level, self.nodes, slack)
                    for of_points, part in zip(found, narrower, strict=True):
                        of_points[point] = part[0]
                sizes[chosen] = longer
        return found, sizes

    def settle(self, pilot: Pilot) -> dict[str, np.ndarray]:
        found = [self._windows(pilot, level) for level in self.levels]
        return {
            self.name: self.model.sign * np.concatenate([window.times for window, _ in found], axis=1),
            f"{self.name} atoms": np.stack([window.repeats for window, _ in found], axis=1) & self.model.has_atoms,
            f"{self.name} pilot": np.stack([np.column_stack([w.tails, sizes, w.rough]) for w, sizes in found], axis=1),
        }

    def vet(self, settled: Mapping[str, np.ndarray]) -> Iterator[Refusal]:
        """If some level has an answer, the others get NaN."""
        yield bool(self._at_atoms(settled).all()), "the completion time has an atom at or near this quantile"

    def _at_atoms(self, settled: Mapping[str, np.ndarray]) -> Bools:
        return settled[f"{self.name} atoms"][:, self.level_of_row]

    def by_node(self, means: Floats) -> Floats:
        """By point, section and then level × node × anything, to by node, point, section, level and anything."""
        shaped = means.reshape(*means.shape[:2], len(self.levels), self.nodes, -1)
        return np.ascontiguousarray(np.moveaxis(shaped, 3, 0))

    def node_times(self, outcome: Outcome) -> Floats:
        """By node, point and level."""
        return self.by_node(self.model.sign * outcome.arrays[self.name][:, None])[:, :, 0, :, 0]

    def rough(self, outcome: Outcome) -> Bools:
        """By point and level."""
        return outcome.arrays[f"{self.name} pilot"][..., -1] > 0

    def locate(self, outcome: Outcome, exact: bool = False) -> Located:
        """From the first columns, which are the tails. A longer pilot may know them better, so it counts too."""
        sample, pilot = (
            outcome.sample.columns(slice(len(self.levels) * self.nodes)),
            outcome.arrays[f"{self.name} pilot"],
        )
        tails, target, size = self.by_node(sample.without_each.mean)[..., 0], 1 - self.levels, pilot[..., -2]
        missed = windows.unresolved(sample.counts, tails)
        of_run = np.square(sample.stderr[:, self.nodes // 2 :: self.nodes]) + (not exact) * 4 / sample.n**2
        of_pilot = target * self.levels / np.maximum(size, 1)
        share = np.where(size > 0, of_run / (of_run + of_pilot), 0.0)
        tails = tails + share[:, None] * (np.moveaxis(pilot[..., :-2], 2, 0)[:, :, None] - tails)
        shift = np.sqrt(share * share * of_pilot + missed * missed)
        shifted = windows.crossing(tails[:, :, -1:] + np.stack([-shift, shift], axis=1), target)
        return Located(tails, windows.crossing(tails, target), shifted, np.sqrt((1 - share) * of_run))

    def strays(self, place: Floats) -> tuple[Bools, Bools]:
        """By point and row: whether the run's quantile leaves the window, and whether the true one may have too."""
        outside = windows.at_edge(place[..., self.level_of_row]).max(axis=1)
        return outside, outside & ~np.array([windows.brackets(level) for level in self.levels])[self.level_of_row]

    def voided(self, result: Estimates, outcome: Outcome) -> Estimates:
        return result.voided(self._at_atoms(outcome.arrays))
