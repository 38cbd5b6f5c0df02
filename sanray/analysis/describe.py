"""What can be said of a network without simulating it."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from sanray.analysis import approximations
from sanray.analysis.complexity import complexity
from sanray.analysis.dominance import Dominance
from sanray.analysis.facts import Fact
from sanray.analysis.schedule import Schedule
from sanray.analysis.walks import Walker
from sanray.arrays import Bools, Floats
from sanray.errors import InputError, SanrayWarning
from sanray.execution import Study
from sanray.execution.grid import Grid
from sanray.model.dates import Dates
from sanray.model.features import DEPENDENCE, features_of, require_handled
from sanray.network.cutsets import is_exact, largest_cutset
from sanray.network.globs import chosen_activities
from sanray.network.graph import Graph, build_graph, has_link_types
from sanray.network.model import Network
from sanray.network.parameters import Parameters
from sanray.network.paths import path_name
from sanray.request import Request
from sanray.results import columns
from sanray.results.arrow import table_of_rows
from sanray.results.notebook import for_notebook

SCHEMA = pa.schema(
    [("point", pa.int64())]
    + [(name, pa.string()) for name in ("measure", "method", "activity", "path")]
    + [(name, pa.float64()) for name in ("time", "level", "estimate")]
)
_MOST_ROWS = 50_000_000  # they are all held in memory
_WITHHELD = (
    "{source} has risks or correlations. The paths' spreads, the dominance test, the approximations and the sample "
    "size rest on independent durations, so they are left out. Simulate, with `tolerance` in place of a sample size."
)


def describe_study(study: Study, *, error: float | None, confidence: float) -> pa.Table:
    """A long table with the points and axis columns that a run of the study has."""
    grid = Grid(study)
    shapes: dict[Network, list[Fact]] = {}
    tables, dependent = [], set()
    for point in range(grid.size):
        network, request = grid.point(point)
        if network not in shapes:
            require_handled(network, "describe", DEPENDENCE)
            if features_of(network) & DEPENDENCE:
                dependent.add(network)
            shapes[network] = list(complexity(network))
        own = (
            _with_dependence(network, request) if network in dependent else _facts(network, request, error, confidence)
        )
        facts = [*own, *shapes[network]]
        if len(facts) * grid.size > _MOST_ROWS and grid.size > 1:
            raise InputError(
                f"The description would have about {len(facts) * grid.size:,} rows, and the limit is {_MOST_ROWS:,}. "
                "Use fewer points, or name fewer activities."
            )
        tables.append(table_of_rows([{"point": point, **fact._asdict()} for fact in facts], SCHEMA))
    for source in sorted({network.source for network in dependent}):
        warnings.warn(_WITHHELD.format(source=source), SanrayWarning, stacklevel=2)
    table = pa.concat_tables(tables).combine_chunks()
    return for_notebook(columns.with_axes(table, grid.axis_columns(columns.points_of(table))), shapes)


def _facts(network: Network, request: Request, error: float | None, confidence: float) -> Iterator[Fact]:
    durations = Parameters(network, request.params).durations()
    request = replace(request, times=tuple(Dates(network, request).times.tolist()))
    if request.sense == "shortest" and has_link_types(network):
        raise InputError(f"{network.source} has lags or link types, which have no meaning for sense=shortest.")
    graph = build_graph(network)
    schedule = Schedule(graph, durations.mean, 1 if request.sense == "longest" else -1)
    yield from schedule.facts(network, np.sort(list(chosen_activities(network, request.activities))))

    dominance = Dominance(Walker(graph), schedule, durations, request.options.paths)
    for path in dominance.longest[: request.options.paths]:
        name = path_name(graph, network.ids, path.arcs)
        yield Fact("path_mean", "paths", path.mean, path=name)
        yield Fact("path_sd", "paths", path.sd, path=name)
        yield Fact("dominance", "paths", None if path is dominance.leader else path.dominance, path=name)
    # Among the random activities, which are those that an estimator can use; among all, if none is random.
    yield from _cutset(network, graph, durations.sd, (durations.sd > 0) | (not durations.sd.any()))

    leader, widest = dominance.leader, dominance.most_variable
    error = error or abs(leader.mean) / 100 or widest.sd / 100
    yield Fact("case", "dodin_elimam", dominance.case(confidence), level=confidence)
    yield Fact("independent_paths", "dodin_elimam", dominance.independent_paths)
    yield Fact("largest_variance", "dodin_elimam", widest.variance, path=path_name(graph, network.ids, widest.arcs))
    yield Fact("error", "dodin_elimam", error)
    yield Fact(
        "sample_size", "dodin_elimam", approximations.sample_size(widest.sd, error, confidence), level=confidence
    )
    yield from approximations.pert(leader.mean, leader.sd, request)
    yield from approximations.extreme_value(leader.mean, leader.sd, dominance.independent_paths, request)


def _with_dependence(network: Network, request: Request) -> Iterator[Fact]:
    """What needs only the means, which add up along a path however the durations depend on one another."""
    from sanray.analysis import dependence  # only these networks need the engine's model, which imports Numba
    from sanray.model.model import Model

    model, graph = Model(network, request), build_graph(network)
    means, after_finish = dependence.mean_durations(model)
    schedule = Schedule(graph, means, int(model.sign))
    yield from schedule.facts(network, np.sort(list(chosen_activities(network, request.activities))), after_finish)
    for arcs in Walker(graph).longest_paths(schedule.lengths, request.options.paths):
        mean = schedule.sign * float(schedule.lengths[arcs].sum()) + after_finish
        yield Fact("path_mean", "paths", mean, path=path_name(graph, network.ids, arcs))
    sds, opaque = model.space.reference.sd[: len(network)], model.opaque[: len(network)]
    yield from _cutset(network, graph, sds, (sds > 0) & ~opaque)
    yield from dependence.counts(model)


def _cutset(network: Network, graph: Graph, sds: Floats, usable: Bools) -> Iterator[Fact]:
    eligible = (graph.sign > 0) & usable[graph.activity]
    arcs = largest_cutset(graph, eligible, graph.by_arc(sds, 0.0))
    yield Fact("cutset_size", "cutset", len(arcs))
    yield Fact("cutset_exact", "cutset", float(is_exact(graph, arcs)))
    for position in np.sort(graph.activity[arcs]).tolist():
        yield Fact("in_cutset", "cutset", 1.0, network.ids[position])
