"""Which runs may leave out the arcs that can never be critical, and which rows those arcs make exactly 0."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from sanray.arrays import Bools
from sanray.estimators.base import Estimator
from sanray.model.model import Model
from sanray.model.pruning import pruned_model
from sanray.model.targets import Targets

# These look only at T and the longest paths, for durations within their bounds. Classes are named one by one, since a
# subclass may look at a milestone or at the cost.
_OF_PATHS = frozenset(
    {
        *("Mean", "StandardDeviation", "QuantileSample", "TailIndicator", "TailCutset", "Shortfall"),
        *("CriticalityIndicator", "CriticalityConditional", "CriticalityThreshold"),
    }
)
_OF_SLOPES = frozenset({"MeanIpa", "MeanSpa"})
_LEAST_SHARE = 0.05  # of the arcs: fewer do not pay for a second model


def _allows(estimator: Estimator) -> bool:
    kind, model = type(estimator).__name__, estimator.model
    if kind in _OF_SLOPES:  # another number's slope, or a held activity's, reads more than the arcs that it moves
        return type(estimator.targets) is Targets and not model.held[estimator.targets.position].any()
    return kind in _OF_PATHS


def _rebuilt(estimator: Estimator, pruned: Model) -> Estimator:
    """With the same columns."""
    rebuilt = type(estimator)(pruned, estimator.rows, None)  # type: ignore[arg-type]
    if type(estimator).__name__ in _OF_SLOPES:
        live = estimator.targets.only(~pruned.undrawn[estimator.targets.position])
        rebuilt.targets = replace(live, model=pruned)
        rebuilt.targets.__dict__["motion"] = live.motion
    return rebuilt


def prune(model: Model, estimators: Sequence[Estimator]) -> tuple[Model, Sequence[Estimator]]:
    """What a simulator is to run. It tallies what the whole model would, to rounding."""
    allowed = not model.request.weighted and all(map(_allows, estimators))
    if not allowed or model.idle_arcs.mean() < _LEAST_SHARE:
        return model, estimators
    pruned = pruned_model(model, any(estimator.uses_cutset for estimator in estimators))
    return pruned, [_rebuilt(estimator, pruned) for estimator in estimators]


def never_critical(estimator: Estimator) -> Bools:
    """The rows that are 0 because an activity can never be critical, whether or not the run leaves it out."""
    model, graph = estimator.model, estimator.model.graph
    if estimator.name.startswith(("criticality/", "schedule_sensitivity/")):
        return model.idle_arcs[graph.gate[estimator.positions]]
    if type(estimator).__name__ in _OF_SLOPES:
        targets, arcs, _ = estimator.targets.on_arcs()
        idle = model.idle_arcs[arcs]
        return (targets.any(idle) & ~targets.any(~idle))[estimator.target_of_row]
    return np.zeros(estimator.rows.size, bool)
