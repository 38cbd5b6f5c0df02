"""What the findings of one point are drawn from: the run's rows first, and a survey for whatever they lack."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sanray import limits
from sanray.arrays import Floats
from sanray.figures.sources import Folder
from sanray.model.dates import PROJECT
from sanray.network.globs import chosen_activities
from sanray.network.model import Network, names_of
from sanray.network.numbers import has_randomness
from sanray.report.findings import bands
from sanray.report.findings.bands import Band, Row
from sanray.report.findings.baseline import Baseline, Times
from sanray.report.findings.survey import Survey, hits
from sanray.request import Request
from sanray.results.dates import timestamps
from sanray.results.distribution import LEVELS, read_distribution

P80 = 0.8

_MOST_MILESTONES = 30  # of those that nobody named
_MOST_LEADING = 35
_READ = (
    *("quantile", "tail", "deadline", "criticality", "path_criticality", "quantile_effect", "quantile_step"),
    *("cost_quantile", "cost_tail", "cost_quantile_effect", "joint_confidence"),
)


class Basis:
    def __init__(self, folder: Folder, rows: pa.Table, network: Network, request: Request) -> None:
        self.folder, self.network, self.request = folder, network, request
        self.n, self.names = rows["n"][0].as_py(), names_of(network)
        self._rows: dict[str, list[Row]] = defaultdict(list)
        for row in rows.filter(pc.is_in(rows["measure"], pa.array(_READ))).to_pylist():
            self._rows[row["measure"]].append(row)
        self._is_random = has_randomness(network)
        self.survey = Survey(network, request, self.n)
        self.model = self.survey.model
        self.baseline = Baseline(self.model) if request.sense == "longest" else None

    def rows(self, measure: str, level: float | None = None) -> list[Row]:
        """Of several methods for one estimate, the first."""
        found: dict[tuple[Any, ...], Row] = {}
        for row in self._rows[measure]:
            if level is None or abs(row["level"] - level) < 1e-9:
                found.setdefault(tuple(row[key] for key in ("activity", "risk", "path", "time", "cost", "level")), row)
        return list(found.values())

    def proportions(self, hits: Any, n: int) -> Band:
        """They are exact where nothing is random."""
        found = bands.proportions(hits, n)
        return found if self._is_random else bands.exact(found.value)

    def named(self, places: Sequence[int] | np.ndarray) -> dict[str, list[str]]:
        ids = [self.network.ids[at] for at in places]
        return {"activity": ids, "name": [self.names[id_] for id_ in ids]}

    def times(self, times: Any, activity: int = PROJECT) -> Times:
        """Finishes of the project, or of one activity."""
        times = np.array(times, np.float64, ndmin=1)
        return Times(times, self.model.dates.moments(times, activity) if self.network.schedule else times * np.nan)

    def dated(self, **columns: Times) -> dict[str, Any]:
        cells: dict[str, Any] = {name: times.times for name, times in columns.items()}
        if self.network.schedule:
            cells |= {f"{name}_date": timestamps(times.moments) for name, times in columns.items()}
        return cells

    @cached_property
    def criticality(self) -> Band:
        """By activity."""
        count, place = len(self.network), {row["activity"]: row for row in self.rows("criticality")}
        if len(place) == count:
            return bands.of_rows([place[id_] for id_ in self.network.ids])
        counted = hits(self.survey.traced["present"][self.model.graph.gate[:count]])
        return self.proportions(counted, self.survey.traced_size)

    @cached_property
    def milestones(self) -> tuple[list[int], int]:
        """Those that the run names; or else the most critical of the plan's own, and how many it has."""
        if self.request.milestones or self.baseline is None:
            named = list(chosen_activities(self.network, self.request.milestones, "milestones"))
            return named, len(named)
        linked = np.array([bool(each.links) for each in self.network.activities])
        every = np.flatnonzero(linked & self._timeless & ~self.baseline.finished & ~self.baseline.put_off)
        order = np.lexsort((-self.baseline.placed.finishes.times[every], -self.criticality.value[every].round(2)))
        return every[order[:_MOST_MILESTONES]].tolist(), len(every)

    @cached_property
    def _timeless(self) -> np.ndarray:
        durations = self.model.space.reference
        return ((durations.sd == 0) & (durations.mean == 0))[: len(self.network)]

    @cached_property
    def working(self) -> np.ndarray:
        """The activities that take time, and have not finished."""
        return np.flatnonzero(~self._timeless & ~self.baseline.finished) if self.baseline else np.zeros(0, np.int64)

    @cached_property
    def leading(self) -> list[int]:
        """The activities that make up most of the critical path, on average."""
        working = self.working
        weight = (self.criticality.value * self.model.space.reference.mean[: len(self.network)])[working]
        order = np.argsort(-weight, kind="stable")[:_MOST_LEADING]
        return working[order if len(working) <= _MOST_LEADING else order[weight[order] > 0]].tolist()

    @cached_property
    def _outcomes(self) -> tuple[Floats, Floats | None, dict[int, Floats]]:
        watched = list(dict.fromkeys([*self.milestones[0], *self.leading]))[: limits.MILESTONES]
        time, cost, finishes = self.survey.outcomes(watched)
        return time, cost, dict(zip(watched, finishes, strict=True))

    @property
    def time_sample(self) -> Floats:
        return self._outcomes[0]

    @property
    def cost_sample(self) -> Floats | None:
        return self._outcomes[1]

    @property
    def finish_samples(self) -> dict[int, Floats]:
        return self._outcomes[2]

    def quantiles(self, sample: Floats, levels: Any, measure: str = "quantile", activity: str | None = None) -> Band:
        """From a sample, but for the levels that the run has measured."""
        levels = np.array(levels, np.float64)
        found, rows = bands.quantiles(sample, levels), [r for r in self.rows(measure) if r["activity"] == activity]
        for row in [*(self._stored_curve if (measure, activity) == ("quantile", None) else ()), *rows]:
            if (same := np.abs(levels - row["level"]) < 1e-9).any() and np.isfinite(row["estimate"]):
                for part, name in zip(found, ("estimate", "ci_low", "ci_high"), strict=True):
                    part[same] = row[name]
        return found

    @cached_property
    def _stored_curve(self) -> list[Row]:
        """Importance sampling sees only one tail well."""
        stored = read_distribution(self.folder.storage, self.folder.record)
        return [] if stored is None or self.request.sampler == "importance" else stored.to_pylist()

    @cached_property
    def curve(self) -> Band:
        """The completion time at `LEVELS`."""
        return self.quantiles(self.time_sample, LEVELS)

    @cached_property
    def p80(self) -> Band:
        return self.curve.at(LEVELS == P80)

    @cached_property
    def allowed(self) -> float:
        """How far an end of a time's interval may lie from it before that matters."""
        return allowed_on(self.curve)

    def allowed_among(self, effects: Band) -> float:
        """An effect is read against the largest one, unless all are slight beside the spread of the finish."""
        return max(0.1 * float(np.nan_to_num(np.abs(effects.value)).max(initial=0)), 0.2 * self.allowed)

    def finish_quantiles(self, activity: int, levels: Sequence[float]) -> Band:
        """An activity that always ends the project has the project's very numbers."""
        sample = self.finish_samples[activity]
        if np.array_equal(sample, self.time_sample):
            return self.quantiles(sample, levels)
        return self.quantiles(sample, levels, activity=self.network.ids[activity])


def allowed_on(curve: Band) -> float:
    return bands.ROUGH_SHARE * float(np.ptp(np.interp([0.05, 0.95], LEVELS, curve.value)))


def within(sample: Floats, limit: float) -> np.ndarray:
    """A sum that differs from the limit by rounding alone meets it."""
    return sample <= limit + 1e-10 * max(abs(limit), float(np.abs(sample).mean()))
