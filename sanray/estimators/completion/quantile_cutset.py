"""Quantiles, by inverting the tail that a cutset smooths."""

from typing import Any

import numpy as np

from sanray.estimators.completion.tail_cutset import TailCutset
from sanray.estimators.support.at_quantiles import AtQuantiles
from sanray.estimators.support.estimator import Outcome
from sanray.estimators.support.workspace import Workspace
from sanray.statistics import windows
from sanray.statistics.intervals import FEW_HITS, Estimates, symmetric


class QuantileCutset(AtQuantiles, TailCutset):
    name = "quantile/cutset"
    nodes = 9

    @property
    def columns(self) -> int:
        return len(self.levels) * self.nodes

    def times(self, work: Workspace) -> Any:
        return work.settled(self.name)

    def finish(self, outcome: Outcome) -> Estimates:
        sample, times = outcome.sample, self.model.sign * outcome.arrays[self.name]
        tails = self.by_node(sample.without_each.mean)
        fine, coarse = self.place(tails)[..., 0], self.place(tails[::2])[..., 0]
        place, error = windows.with_interpolation_error(sample.counts, fine, coarse)
        first, last = times[:, :: self.nodes], times[:, self.nodes - 1 :: self.nodes]
        half = (last - first) / 2
        result = symmetric(first + half * (1 + place), half * error, sample.section_student)
        middle = sample.columns(slice(self.nodes // 2, None, self.nodes))
        outside = windows.at_edge(fine).any(axis=1)
        doubtful = outside | (np.minimum(middle.hits(), middle.hits(1.0)) < FEW_HITS)
        result = result.widened(doubtful, np.where(outside, 2 * half, result.stderr))
        return self.voided(result.take(self.level_of_row), outcome)
