"""When the points of a sweep can share their passes, and what they then cost.

A line is the points that differ only along the last axis. If that axis moves just one activity, a replication's
completion time is max(A, L + X) at all of them, with the same A and L, and its critical path is one of the same two.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from sanray.arrays import Floats
from sanray.engine.footprint import Footprint
from sanray.estimators.base import Estimator
from sanray.model.features import DEPENDENCE
from sanray.model.model import Model
from sanray.model.targets import Targets

# Classes are named one by one, since a subclass may look at a milestone or at the cost.
OF_COMPLETION = frozenset({"Mean", "StandardDeviation", "QuantileSample", "TailIndicator", "Shortfall"})
OF_HITS, OF_SLOPES = "CriticalityIndicator", "MeanIpa"

_FEWEST_POINTS = 4
_FEWEST_ARCS = 24
_LEAST_WORK = 4000  # arcs × points: for less, starting each line costs more than the shortcut saves
_MOST_POINTS = 1024
_MOST_BYTES = 2**24  # of their statistics
_MOST_ROWS = 2**19
_PASSES = 1.5  # what the points share, over one point the long way


class Line(NamedTuple):
    activity: int
    redrawn: bool  # whether its row of draws differs between points
    most_points: int  # that run together
    company: int  # fewer points than these take about as long as these do
    cost: float  # seconds for a replication of one point, in such company
    point_cost: float
    outer: int  # how many swept parameters belong to the other axes

    def parts(self, values: Floats) -> list[slice]:
        """The runs of neighbouring points that can go together."""
        turns = (values[1:, : self.outer] != values[:-1, : self.outer]).any(axis=1).nonzero()[0] + 1
        lines, step = pairwise([0, *turns.tolist(), len(values)]), self.most_points
        return [slice(at, min(at + step, stop)) for first, stop in lines for at in range(first, stop, step)]


def _only_activity(model: Model, outer: int) -> int | None:
    """The one that the last axis moves, if it moves nothing else."""
    moved = np.flatnonzero(model.space.feeds.max(axis=1) >= outer)
    return int(moved[0]) if len(moved) == 1 and (model.numbers.feeds < outer).all() else None


def _serves(estimator: Estimator, activity: int) -> bool:
    kind, model = type(estimator).__name__, estimator.model
    if kind not in (OF_HITS, OF_SLOPES):
        return kind in OF_COMPLETION
    if model.tying_arcs[model.graph.carrier[activity]] or model.rounding_warning or model.optional.any():
        return False
    if kind == OF_HITS:
        return True
    targets = estimator.targets  # each must move one arc, by a slope that its draw alone decides
    return type(targets) is Targets and not (targets.shared | model.held[targets.position] | targets.tying).any()


def find_line(model: Model, estimators: Sequence[Estimator], needs: Footprint, rows: int) -> Line | None:
    """It follows from the request and the grid alone, so that a point's bits do too."""
    request, axes = model.request, model.space.axes
    if not axes or not request.common_random_numbers or request.weighted or model.features - DEPENDENCE:
        return None
    arcs, most = model.graph.arcs, min(len(axes[-1].values), _MOST_POINTS, _MOST_BYTES // needs.partial_bytes)
    if most < _FEWEST_POINTS or arcs < _FEWEST_ARCS or most * arcs < _LEAST_WORK:
        return None
    outer = len(model.space.names) - len(axes[-1].names)
    activity = _only_activity(model, outer)
    if activity is None or model.held[activity] or not all(_serves(each, activity) for each in estimators):
        return None
    redrawn = bool(model.reshaped[activity] or model.struck[activity])
    own = 3 + sum(each.cost if type(each).__name__ in OF_COMPLETION else 2 + 0.005 * arcs for each in estimators)
    if redrawn:  # and so is all else that differs between any points, and every risk
        again = model.reshaped | (model.correlated & bool(model.copula and model.copula.swept))
        own += np.sum(model.space.reference.of_family(lambda family: family.draw_nanoseconds)[again])
        own += 8 * len(model.register) + len(model.register.hit_risk)
    shared, own = _PASSES * needs.cost, 1e-9 * float(own)
    company = int(min(most, _MOST_ROWS // rows, 2 * shared / own))
    if company < _FEWEST_POINTS:
        return None
    cost = shared / company + own
    return Line(
        activity, redrawn, most, company, cost, needs.point_cost - needs.pilot_cost * (1 - cost / shared), outer
    )
