"""What a plan will take in memory and time. It is modelled, never measured, since block boundaries follow from it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sanray.errors import InputError
from sanray.estimators.base import Estimator
from sanray.kernels.simd.lanes import WIDTH
from sanray.kernels.tallies.histogram import BINS
from sanray.model.model import Model

_SECTIONS, _SECTIONS_OF_MANY, _MANY_COLUMNS = 32, 16, 50_000
_USUAL_AIMS = 8  # of importance sampling, for any number of times and levels
_LARGEST_STATE = 2 << 30  # bytes for one point
_CHUNK_BYTES = 1 << 26  # for the points that run together


class Footprint(NamedTuple):
    sections: int  # of each block
    partial_bytes: int  # of one point's statistics
    points_together: int
    cost: float  # seconds for a replication
    point_cost: float  # seconds for a point besides
    pilot_cost: float  # the part of that which its pilot takes


def _sections(model: Model, estimators: Sequence[Estimator], columns: int) -> int:
    if model.request.quasi:
        return model.request.options.scramblings
    if not any(estimator.sectioned for estimator in estimators):
        return 1
    return _SECTIONS if columns <= _MANY_COLUMNS else _SECTIONS_OF_MANY


def footprint(model: Model, estimators: Sequence[Estimator], rows: int) -> Footprint:
    columns, arcs = sum(estimator.columns for estimator in estimators), model.graph.arcs
    sections = _sections(model, estimators, columns)
    counted_apart = sections if model.request.quasi else 1
    histograms = any(each.histogram for each in estimators) + sum(each.milestone_histograms for each in estimators)
    histogram = histograms * BINS * (2 + counted_apart)
    partial_bytes = 8 * (3 * sections * columns + histogram + 100)
    if partial_bytes > _LARGEST_STATE:
        raise InputError(
            f"These measures would keep {partial_bytes / 2**30:.1f} GB of statistics for each point, and "
            f"the limit is {_LARGEST_STATE >> 30} GB. Narrow `activities`, `wrt`, `times` or `levels`."
        )
    pilot_size = max(estimator.pilot_size for estimator in estimators)
    pilot_bytes = pilot_size * (24 + 2 * arcs // WIDTH * any(estimator.pilot_paths for estimator in estimators))
    together = max(_CHUNK_BYTES // (8 * partial_bytes + pilot_bytes + 1000 * int(model.space.swept.sum())), 1)

    draws = model.space.reference.of_family(lambda family: family.draw_nanoseconds).sum()
    forward = 1e-9 * (float(draws) + 0.4 * arcs + 3)
    if model.dependent or model.has_costs:
        loadings = model.copula.loadings(model.copula.reference_values).matrix.nnz if model.copula else 0
        shared = 6 * model.correlated.sum() + 0.1 * loadings + 8 * len(model.register) + len(model.register.hit_risk)
        forward += 1e-9 * float(shared + len(model.network) * any(each.output == "cost" for each in estimators))
        if model.copula and model.copula.swept:
            together = max(min(together, _CHUNK_BYTES // (64 * (loadings + len(model.copula.row)))), 1)
    cost = forward + 1e-9 * sum(estimator.cost for estimator in estimators)
    point_cost = 5e-5 * sections + forward * pilot_size + 1e-8 * partial_bytes + 3e-7 * rows
    point_cost += sum(4096 * (forward + 1e-9 * estimator.cost) for estimator in estimators if estimator.rehearses)
    if model.request.weighted:  # each point is aimed by itself, and each aim adds about three passes
        timed = any(not math.isnan(each.rows.time[0]) for each in estimators)
        aims = min(len(model.request.times) * timed + len(model.request.levels) * (histograms > 0), _USUAL_AIMS)
        cost += 1e-9 * (60 * math.sqrt(arcs) + aims * (3 * len(model.network) + arcs))
        together, point_cost = 1, point_cost + aims * (1 + 3 * (histograms > 0)) * (5e-3 + 1e-4 * arcs)
    return Footprint(sections, partial_bytes, together, cost, point_cost, forward * pilot_size)
