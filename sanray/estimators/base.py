"""The shape of every estimator."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from sanray.arrays import Bools, Floats, Ints
from sanray.kernels.tallies.tally import Tallies
from sanray.model.model import Model
from sanray.model.sizes import Sizes
from sanray.model.targets import Targets
from sanray.simulation.workspace import Workspace
from sanray.statistics.intervals import Estimates
from sanray.statistics.partial import PLACED
from sanray.statistics.sample import Sample

Refusal = tuple[Bools | bool, str]  # the rows for which a method is not valid, and why
Record = Callable[[int, Mapping[str, np.ndarray]], Floats]  # runs so many replications, with arrays for some slots

BATCH = 1024  # replications


class RowSet(NamedTuple):
    """What each row of results is about: -1 or NaN where it does not apply."""

    activity: Ints
    target: Ints  # among the parameters of `wrt`
    time: Floats
    level: Floats
    risk: Ints  # in the model's register
    cost: Floats

    @property
    def size(self) -> int:
        return len(self.activity)

    def take(self, rows: Ints | Bools) -> "RowSet":
        return RowSet._make(key[rows] for key in self)


class Pilot(NamedTuple):
    """Replications that are independent of the run's, by point. They settle things, and are never counted."""

    values: Floats  # the swept parameters
    completions: Floats
    critical: np.ndarray  # by point, group of lanes and arc, as bits; only if an estimator asks
    longer: Callable[[Ints, int], Iterator[Floats]] | None = None  # more completions, for some points in turn


class Outcome(NamedTuple):
    """What a run found for one estimator."""

    sample: Sample  # its own columns
    arrays: Mapping[str, np.ndarray]  # as in `Partial`, with the pilot's `centre` and `spread` of T

    @property
    def values(self) -> Floats:
        return self.arrays["values"]


class Estimator:
    """One method of one measure, for some rows. It holds no memory of a run, so threads share it."""

    name: ClassVar[str]  # measure/method
    handles: ClassVar[frozenset[str]] = frozenset()  # of `Model.features`; it refuses a network with any other
    differentiates_by: ClassVar[frozenset[str]] = frozenset({"duration", "cost"})  # the `KINDS` of parameter it takes
    needs_kind: ClassVar[bool] = False  # it takes no parameter that feeds nothing
    output: ClassVar[str] = "time"  # or "cost"
    revision: ClassVar[int] = 0  # raise it when its sums change in meaning, or it takes other rows than before
    sectioned: ClassVar[bool] = False  # its error comes from the spread between sections
    histogram: ClassVar[bool] = False  # it keeps the histogram of T
    pilot_paths: ClassVar[bool] = False  # it wants `Pilot.critical`
    rehearses: ClassVar[bool] = False  # it has a pilot of its own, of the rows that are `recorded`
    batched: ClassVar[bool] = False  # it makes its columns from such records too, a batch at a time
    reorders: ClassVar[bool] = False  # it has a `row_order`
    uses_cutset: ClassVar[bool] = False  # `options.cutset` bears on it

    def __init__(self, model: Model, rows: RowSet, wrt: Targets) -> None:
        self.model, self.rows, self._wrt = model, rows, wrt

    def refusals(self) -> Iterator[Refusal]:
        """The method's one validity rule: it both refuses a method that is named, and passes over it as a default."""
        yield from ()

    @property
    def columns(self) -> int:
        """How many it tallies."""
        return self.rows.size

    @property
    def pilot_size(self) -> int:
        return 0

    @property
    def milestone_histograms(self) -> int:
        return 0

    @property
    def cost(self) -> float:
        """Roughly the nanoseconds that it adds to a replication."""
        return self.model.graph.arcs + 2.0 * self.columns

    @property
    def integrated_out(self) -> Ints:
        """The activities whose draws it never looks at."""
        return np.zeros(0, np.int64)

    def settle(self, pilot: Pilot) -> dict[str, np.ndarray]:
        """Arrays by point, which stages read through `Workspace.settled` and `finish` finds in the outcome."""
        return {}

    def recorded(self, work: Workspace) -> Floats:
        """The rows that its `Record` gives, each as one row of replications."""
        return work.outputs.named(self.output)

    @property
    def placed(self) -> str:
        """The name of the array that its own pilot settles."""
        return PLACED + self.name

    def settle_point(self, record: Record) -> dict[str, np.ndarray]:
        """As `settle`, for one point and from its own pilot."""
        return {}

    def tally_batch(self, record: Record, batch: int) -> Floats:
        """What a batch adds to the sum of each column."""
        raise NotImplementedError

    def vet(self, settled: Mapping[str, np.ndarray]) -> Iterator[Refusal]:
        """Refusals that only a pilot can show. Where they cannot be asked beforehand, `finish` gives NaN."""
        yield from ()

    def build(self, work: Workspace, tallies: Tallies) -> None:
        """Add the stages that tally its columns."""
        raise NotImplementedError

    def finish(self, outcome: Outcome) -> Estimates:
        raise NotImplementedError

    def row_order(self, outcome: Outcome) -> Ints:
        """By point, the order in which its rows are to stand."""
        raise NotImplementedError

    def paths(self, outcome: Outcome) -> list[list[str | None]] | None:
        """For rows about paths: each one's name at each point, or None where the row is not used."""
        return None

    @cached_property
    def model_sizes(self) -> Sizes:
        return Sizes(self.model)

    @cached_property
    def positions(self) -> Ints:
        """The activity whose arc speaks for each row."""
        return self.model.stand_in[self.rows.activity]

    @cached_property
    def _distinct_targets(self) -> tuple[Ints, Ints]:
        return np.unique(self.rows.target, return_inverse=True)

    @cached_property
    def targets(self) -> Targets:
        """The distinct parameters of its rows."""
        return self._wrt.take(self._distinct_targets[0])

    @property
    def target_of_row(self) -> Ints:
        return self._distinct_targets[1]

    def by_row(self, refusals: Iterator[tuple[Bools, str]]) -> Iterator[Refusal]:
        """Refusals for each of `targets`, as refusals for each row."""
        return ((refused[self.target_of_row], reason) for refused, reason in refusals)
