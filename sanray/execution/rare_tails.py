"""Advice for a run whose tails were too rare for its replications."""

import numpy as np

from sanray.engine.importance import unserved_model
from sanray.execution.stores import Store
from sanray.execution.workload import Workload
from sanray.request import Request
from sanray.results.arrow import numbers
from sanray.statistics.intervals import FEW_HITS

_RARE = 0.01
_FEWEST_REPLICATIONS = 1000  # a shorter run is in doubt for its shortness
_MOST_ROWS = 200_000  # a larger result is not read again for this
_MOST_TRIED = 100
_IF_LATE = ("shortfall", "blame")  # these are NaN if no replication is late


def _asks_for_tails(request: Request) -> bool:
    measures = {text.partition("/")[0] for text in request.measures}
    return bool(measures & {"tail", *_IF_LATE}) or ("quantile" in measures and 1 - max(request.levels) < _RARE)


def advice(workload: Workload, store: Store) -> str | None:
    """Names the key that resolves the first such row, if that key serves its network."""
    requests, grid = [plan.model.request for plan in workload.plans], workload.grid
    if any(request.weighted for request in requests) or not any(map(_asks_for_tails, requests)):
        return None
    if sum(task.points * task.plan.row_count for task in workload.tasks) > _MOST_ROWS:
        return None
    table = store.table()
    doubtful = np.flatnonzero(~np.array(table["reliable"].to_pylist(), bool))
    if not len(doubtful):
        return None
    table = table.take(numbers(doubtful))
    estimate, level, n = (np.array(table[name].to_pylist(), np.float64) for name in ("estimate", "level", "n"))
    measure = np.array(table["measure"].to_pylist())
    never_late = np.isin(measure, _IF_LATE) & np.isnan(estimate)
    chance = np.select([measure == "tail", measure == "quantile", never_late], [estimate, 1 - level, 0.0], np.inf)
    places = np.flatnonzero((chance < np.minimum(_RARE, FEW_HITS / n)) & (n >= _FEWEST_REPLICATIONS))
    for row in table.take(numbers(places[:_MOST_TRIED])).to_pylist() if len(places) else ():
        model = workload.tasks[int(grid.variants_of(np.array([row["point"]]))[0])].plan.model
        is_of_milestone = row["activity"] is not None and row["measure"] != "blame"
        if not is_of_milestone and not unserved_model(model):
            what = f"quantile at {row['level']:.15g}" if row["measure"] == "quantile" else f"tail at {row['time']:.12g}"
            return (
                f"The {what} is too rare for {row['n']:,} replications to show. "
                f"Estimate it with sampler=importance measures={row['measure']}, which aims them at late finishes."
            )
    return None
