"""Replications of a run, drawn again and kept one by one, for what its estimates do not hold.

They come from the run's seed by plain Monte Carlo, so they are a default run's own first replications.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.engine.dimensions import draw_keys
from sanray.engine.runner import Runner
from sanray.kernels.simd.lanes import WIDTH
from sanray.kernels.tallies.records import record_masks, record_rows
from sanray.model.model import Model
from sanray.network.model import Network
from sanray.request import ParameterAxis, Request
from sanray.sampling import make_sampler
from sanray.simulation.workspace import Workspace

_SIZES = (100_000, 50_000, 20_000, 10_000)
_MOST_DRAWS = 5 * 10**7
_MOST_BITS = 2**27  # of one mask over all arcs and replications
_MOST_KEPT = 2**24  # numbers
_MOST_STEPS = 2 * 10**9  # along arcs, for all the variants together
_MOST_VARIED = 40_000
_FEWEST = 2000  # enough for a chance to within 2.5 points


def usual_size(network: Network) -> int:
    """The replications for a report: a few seconds' worth, and never too few for P80."""
    return next((size for size in _SIZES if size * len(network) <= _MOST_DRAWS), _SIZES[-1])


class _Recorder:
    """Keeps some rows of numbers, and some masks over the arcs, of each replication."""

    def __init__(self, model: Model) -> None:
        keys = draw_keys(model)
        self.work = Workspace(model, make_sampler("mc", model.request.seed, keys, np.full(len(keys), -1)))
        self._kept: dict[str, np.ndarray] = {}

    def keep(self, name: str, array: np.ndarray) -> None:
        self._kept[name] = array
        self.work.add(
            record_rows if array.ndim == 2 else record_masks, array, self.work.cursor, self.work.settled(name)
        )

    def run(self, size: int, first: int = 0, values: Floats | None = None) -> dict[str, np.ndarray]:
        """Numbers by point, row and replication. Masks by point, arc and group, with a bit for each replication."""
        values, groups = np.zeros((1, 0)) if values is None else values, -(-size // WIDTH)
        memory = {name: np.empty((len(values), groups, *kept.shape), kept.dtype) for name, kept in self._kept.items()}
        runner = Runner(self.work)
        runner.at(np.arange(len(values)), values)
        runner.aim(memory)
        runner.run(first, groups * WIDTH)
        found = {}
        for name, kept in memory.items():
            kept = np.ascontiguousarray(kept.swapaxes(1, 2))
            if kept.ndim == 3:
                kept[..., -1] &= (1 << size - (groups - 1) * WIDTH) - 1
            found[name] = kept if kept.ndim == 3 else kept.reshape(*kept.shape[:2], -1)[..., :size]
        return found


def lanes(masks: np.ndarray, size: int) -> np.ndarray:
    """Masks by arc and group, as 0 or 1 by arc and replication."""
    return np.unpackbits(np.ascontiguousarray(masks, "<u2").view(np.uint8), axis=-1, count=size, bitorder="little")


def hits(masks: np.ndarray) -> Ints:
    return np.bitwise_count(masks).sum(axis=-1, dtype=np.int64)


class Survey:
    """Each part is simulated when it is first asked for. The larger the network, the fewer replications it takes."""

    def __init__(self, network: Network, request: Request, n: int) -> None:
        self._request = Request(("quantile",), request.sense, seed=request.seed, params=request.params)
        self.model = Model(network, self._request)
        self.size = min(n, usual_size(network))
        self.traced_size = self._within(_MOST_BITS // self.model.graph.arcs)
        self.has_costs = self.model.has_costs and not network.cost_faults

    def _within(self, most: int) -> int:
        return min(self.size, max(most // _FEWEST, 1) * _FEWEST)

    @cached_property
    def _tracer(self) -> _Recorder:
        recorder = _Recorder(self.model)
        work = recorder.work
        recorder.keep("time", work.outputs.time)
        recorder.keep("critical", work.schedule.critical)
        recorder.keep("present", work.schedule.critical_and_present)
        recorder.keep("picked", work.schedule.picked)
        return recorder

    @cached_property
    def traced(self) -> dict[str, np.ndarray]:
        """`time`; and masks of the arcs that are `critical`, are so and `present`, and lie on one path `picked`."""
        found = {name: kept[0] for name, kept in self._tracer.run(self.traced_size).items()}
        return found | {"time": found["time"][0]}

    def outcomes(self, activities: Sequence[int]) -> tuple[Floats, Floats | None, Floats]:
        """By replication: the completion time, the cost, and a row for the finish of each of these activities."""
        network = self.model.given
        request = replace(self._request, milestones=tuple(network.ids[at] for at in activities))
        recorder = _Recorder(model := Model(network, request) if activities else self.model)
        outputs = recorder.work.outputs
        recorder.keep("time", outputs.time)
        if self.has_costs:
            recorder.keep("cost", outputs.cost)
        if activities:
            recorder.keep("finishes", outputs.milestones)
        kept = recorder.run(self._within(_MOST_KEPT // (len(activities) + 2)))
        time, cost = kept["time"][0, 0], kept["cost"][0, 0] if self.has_costs else None
        return time, cost, model.sign * kept["finishes"][0] if activities else np.zeros((0, len(time)))

    def durations(self, replication: int) -> Floats:
        """With the risks. The last may be that of a delay after the finish."""
        recorder, lane = _Recorder(self.model), replication % WIDTH
        recorder.keep("lengths", recorder.work.schedule.editable.draws)
        return self.model.sign * recorder.run(WIDTH, replication - lane)["lengths"][0, self.model.graph.carrier, lane]

    def varied(self, usual: Mapping[str, float], changes: Sequence[Mapping[str, float]]) -> Floats:
        """The completion times with the `usual` parameters, and then with each change to them, on the same draws."""
        values = np.array([list({**usual, **change}.values()) for change in ({}, *changes)], np.float64)
        recorder = _Recorder(Model(self.model.given, self._request, [ParameterAxis(tuple(usual), values)]))
        recorder.keep("time", recorder.work.outputs.time)
        size = self._within(min(_MOST_STEPS // (len(values) * self.model.graph.arcs), _MOST_VARIED))
        return recorder.run(size, values=values)["time"][:, 0]
