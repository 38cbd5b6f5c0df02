"""One network under one request, for any number of parameter points: checked, with its methods chosen."""

import contextlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from sanray.arrays import Bools, Floats, Ints
from sanray.collector import collector_paused
from sanray.engine.blocks import Blocks
from sanray.engine.dated_rows import choose_with_dates, date_warnings
from sanray.engine.dimensions import assign_dimensions, draw_keys
from sanray.engine.footprint import footprint
from sanray.engine.importance import require_served
from sanray.engine.layout import Layout
from sanray.engine.line_simulator import LineSimulator
from sanray.engine.lines import find_line
from sanray.engine.pruning import prune
from sanray.engine.selection import explain, parse_measure
from sanray.engine.simulator import Simulator, new_aimer
from sanray.engine.subjects import Subjects
from sanray.errors import InputError
from sanray.estimators import MEASURES, OWN_DURATIONS
from sanray.estimators.base import Estimator
from sanray.model.dates import DEADLINE
from sanray.model.model import Model
from sanray.model.risk_warnings import risk_warnings
from sanray.network.graph import former_graph
from sanray.network.model import Network
from sanray.request import ParameterAxis, Request
from sanray.results import distribution
from sanray.sampling import make_sampler
from sanray.simulation.workspace import Workspace
from sanray.statistics.partial import Partial
from sanray.statistics.student import NORMAL

ENGINE_VERSION = 2  # raise it when the draws, the blocks or the meaning of a `Partial` change

Tolerance = float | Mapping[str, float]


class Plan:
    """Picklable and thread-safe. A point's bits depend on neither the other points of a call nor who runs it."""

    @collector_paused()
    def __init__(self, network: Network, request: Request, axes: Sequence[ParameterAxis] = ()) -> None:
        measures = [parse_measure(text)[0] for text in request.measures if text not in DEADLINE]
        self.model = model = Model(network, request, axes)
        if request.weighted:
            require_served(model)
        subjects = Subjects(model)
        if request.options.series_reduction:
            _reduce_series(subjects, measures)
        choices = choose_with_dates(subjects)
        self._layout = Layout(subjects, choices)
        self._estimators = estimators = self._layout.estimators
        notes = [*(choice.warning for choice in choices), model.rounding_warning, *risk_warnings(model)]
        notes += date_warnings(model.dates, [choice.measure for choice in choices], bool(network.overhead))
        self.warnings = (*filter(None, notes), *_unused_keys(subjects, measures, estimators))
        self.row_count, self.schema = len(self._layout.owner), self._layout.schema
        self.revisions = {revision for choice in choices for revision in choice.revisions}
        if former_graph(network, model.bare_lowest[: len(network)]):
            self.revisions.add("graph:1")
        if request.weighted:  # every method's checkpoints hold what the aim settled
            self.revisions.add("importance:1")

        needs, quasi = footprint(model, estimators, self.row_count), request.quasi
        self.cost, self.point_cost, self.partial_bytes = needs.cost, needs.point_cost, needs.partial_bytes
        self._points_together, self._blocks = needs.points_together, Blocks(needs.sections, quasi, needs.cost)

        keys = draw_keys(model)
        dimensions = assign_dimensions(model, keys, estimators) if quasi else np.full(len(keys), -1)
        self.sampler = make_sampler(request.sampler, request.seed, keys, dimensions)
        self._pruned = prune(model, estimators)
        self._line = line = find_line(*self._pruned, needs, self.row_count)
        self.company = 1  # fewer points than these take about as long as these do
        if line:
            self.cost, self.point_cost, self.company = line.cost, line.point_cost, line.company
        self._idle: list[Simulator | LineSimulator] = []
        if (
            not axes
            and any(estimator.sectioned and estimator.pilot_size for estimator in estimators)
            and model.has_atoms
        ):
            self._vet(subjects)

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_idle": []}

    def _vet(self, subjects: Subjects) -> None:
        with self._simulator() as simulator:
            assert isinstance(simulator, Simulator)
            settled = simulator.turn_to(np.zeros(1, np.int64), np.zeros((1, 0)))
        for estimator in self._estimators:
            for refused, reason in estimator.vet(settled):
                if np.any(refused):
                    measure, method = estimator.name.split("/")
                    why = explain(subjects, measure, method, estimator.rows, int(np.argmax(refused)), reason)
                    raise InputError(f"{self.model.network.source}: {why}")

    @contextlib.contextmanager
    def _simulator(self) -> Iterator[Simulator | LineSimulator]:
        try:
            simulator = self._idle.pop()
        except IndexError:
            parts = *self._pruned, self.sampler, self._blocks
            simulator = LineSimulator(*parts, self._line) if self._line else Simulator(*parts)
        yield simulator
        self._idle.append(simulator)

    def aim(self, work: Workspace, points: Ints, values: Floats) -> None:
        """Give another program the draws that the run has at one point, where those depend on an aim."""
        if self.model.request.weighted:
            new_aimer(self.model, self._estimators, self.sampler).load(work, points, values)

    def rounded(self, n: int) -> int:
        """The replications that really run: quasi-random points come as scramblings × a power of two."""
        n = self._blocks.rounded(n)
        self.sampler.check_size(n // self._blocks.sections)
        return n

    def block_end(self, start: int) -> int:
        return self._blocks.end(start)

    def compile(self) -> None:
        """Put the kernels that it needs in this node's cache."""
        with self._simulator():
            pass

    def simulate(self, points: Ints, values: Floats, start: int, stop: int) -> Partial:
        """Blocks from `start` on, merged from the left. `values` has a column for each name of the axes."""
        points, values = np.asarray(points, np.int64), np.asarray(values, np.float64).reshape(len(points), -1)
        step = self._points_together
        chunks = (
            self._line.parts(values) if self._line else [slice(at, at + step) for at in range(0, len(points), step)]
        )
        with self._simulator() as simulator:
            return Partial.concatenate([simulator.simulate(points[at], values[at], start, stop) for at in chunks])

    def finish(self, partial: Partial) -> pa.Table:
        return self._layout.table(partial)

    @property
    def has_distribution(self) -> bool:
        return any(estimator.histogram for estimator in self._estimators)

    def distribution(self, partial: Partial) -> str | None:
        """The whole curve of one point, as it is stored; or None if the run keeps no histogram of T."""
        quantiles = self._layout.quantiles(partial, distribution.LEVELS)
        return quantiles and distribution.as_text(quantiles)

    def _tolerances(self, tolerance: Tolerance) -> Floats:
        """For each estimator. A measure without one holds no point back."""
        names = self._layout.names
        if not isinstance(tolerance, Mapping):
            return np.full(len(names), tolerance)
        known = dict.fromkeys([*(name.partition("/")[0] for name in names), *names])
        for key in tolerance:
            if key not in known:
                raise InputError(f"tolerance.{key}: the run has no such measure. It has {', '.join(known)}.")
        return np.array([tolerance.get(name, tolerance.get(name.partition("/")[0], np.inf)) for name in names])

    def check_tolerance(self, tolerance: Tolerance) -> None:
        self._tolerances(tolerance)

    def precise(self, partial: Partial, tolerance: Tolerance) -> Bools:
        """Whether each point may stop. An unreliable row is judged by its wider interval."""
        if self._blocks.rounded(partial.n) != partial.n:
            return np.zeros(len(partial.points), bool)
        result, path, _ = self._layout.estimates(partial)
        allowed = self._tolerances(tolerance)[self._layout.owner]
        farthest = np.maximum(result.high - result.estimate, result.estimate - result.low)
        error = np.where(result.reliable, result.stderr, np.maximum(result.stderr, farthest / NORMAL))
        undefined = np.isnan(result.stderr)  # as a quantile's gradient at an atom is, at any n
        return ((error <= allowed) | undefined | (path == -2) | np.isinf(allowed)).all(axis=1)


def engine_version(plans: Iterable[Plan]) -> int | str:
    """Checkpoints resume under the same version only. A revised method changes it just for the runs that use it."""
    revisions = sorted({revision for plan in plans for revision in plan.revisions})
    return " ".join([str(ENGINE_VERSION), *revisions]) if revisions else ENGINE_VERSION


def _differentiates(measures: Sequence[str]) -> bool:
    return any(MEASURES[measure].differentiates for measure in measures)


def _reduce_series(subjects: Subjects, measures: Sequence[str]) -> None:
    """Activities whose own durations a measure looks at are not merged."""
    kept = [subjects.wrt.position] if _differentiates(measures) else []
    kept += [subjects.activities] if any(measure in OWN_DURATIONS for measure in measures) else []
    kept += (
        [subjects.model.register.table.rate.nonzero()[0]] if any(MEASURES[name].of_cost for name in measures) else []
    )
    subjects.model.reduce_series(np.concatenate([np.zeros(0, np.int64), *kept]))


def _unused_keys(subjects: Subjects, measures: Sequence[str], estimators: Sequence[Estimator]) -> Iterator[str]:
    """Names are checked even where no measure uses them."""
    request, usual = subjects.model.request, Request()
    keys = {key for measure in measures for key in MEASURES[measure].keys}
    if request.activities != usual.activities and len(subjects.activities) and not keys & {"activity", "own target"}:
        yield "`activities` is set, but no measure is about activities: add one such as criticality."
    if request.wrt != usual.wrt and subjects.wrt.count and not _differentiates(measures):
        yield "`wrt` is set, but no measure is a gradient: add one such as mean_gradient."
    if request.times and "time" not in keys:
        yield (
            "`times` is set, but no measure uses it. For the chance of finishing later than that, add tail: "
            f"measures={','.join(request.measures)},tail"
        )
    if request.costs and "cost" not in keys:
        yield "`costs` is set, but no measure uses it: add cost_tail or joint_confidence."
    named_cutset = request.options.cutset is not None and len(subjects.model.cutset)
    if named_cutset and not any(estimator.uses_cutset for estimator in estimators):
        yield "`options.cutset` is set, but no method uses it: name one such as tail/cutset."
