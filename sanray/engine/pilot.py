"""A short run on draws of its own, which places bins and windows and finds the leading paths."""

from collections.abc import Sequence

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.engine.runner import Runner
from sanray.estimators.support.estimator import Estimator, Pilot
from sanray.estimators.support.model import Model
from sanray.estimators.support.workspace import Workspace
from sanray.kernels.lanes import WIDTH
from sanray.kernels.records import record_masks, record_rows
from sanray.sampling import Sampler
from sanray.sampling.keys import KeyArray, for_purpose
from sanray.statistics.quantiles import PILOT


class PilotRun:
    def __init__(self, model: Model, keys: KeyArray, size: int, with_critical: bool) -> None:
        self.model, self.size = model, size
        work = Workspace(model, Sampler(model.request.seed, for_purpose(keys, "pilot")))
        work.add(record_rows, work.completion, work.cursor, work.settled("completions"))
        if with_critical:
            work.add(record_masks, work.critical, work.cursor, work.settled("critical"))
        self._arcs = model.graph.arcs if with_critical else 0
        self._runner = Runner(work)

    def run(self, points: Ints, values: Floats) -> Pilot:
        shape = len(points), self.size // WIDTH
        memory = {"completions": np.empty((*shape, WIDTH)), "critical": np.empty((*shape, self._arcs), np.uint16)}
        self._runner.at(points, values)
        self._runner.run(0, self.size, memory, records=tuple(memory))
        return Pilot(values, self.model.sign * memory["completions"].reshape(len(points), -1), memory["critical"])


def settle(estimators: Sequence[Estimator], pilot: Pilot) -> dict[str, np.ndarray]:
    settled = {}
    if pilot.completions.size:
        first = pilot.completions[:, :PILOT]
        centre = first[:, :1] + (first - first[:, :1]).mean(axis=1, keepdims=True)
        spread = np.sqrt(np.square(first - centre).mean(axis=1, keepdims=True))
        usual = float(estimators[0].model.space.reference.sd.max()) or 1.0
        settled = {"centre": centre, "spread": np.where(spread > 0, spread, usual)}
    for estimator in estimators:
        settled |= estimator.settle(pilot)
    return {name: np.ascontiguousarray(array) for name, array in settled.items()}
