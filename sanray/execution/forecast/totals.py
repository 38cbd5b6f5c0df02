"""From the samples to the whole run."""

import os
import time
import warnings
from typing import NamedTuple

import numpy as np

from sanray.arrays import Ints
from sanray.engine.plan import ENGINE_VERSION
from sanray.errors import InputError, SanrayWarning
from sanray.execution import cautions
from sanray.execution.claims import preview
from sanray.execution.failures import Failure, RunError
from sanray.execution.forecast.samples import Sample, likest_first, take_samples
from sanray.execution.grid import Grid
from sanray.execution.record import new_record
from sanray.execution.run import resolved
from sanray.execution.study import Cluster, Study
from sanray.execution.workload import Task, Workload
from sanray.results import distribution
from sanray.results.parts import points_per_file
from sanray.results.record import to_text

_WIDEST_RANGE = 2.5  # of most to least CPU time, for which one figure is given
_AXIS_SAMPLE = 1000


class Forecast(NamedTuple):
    points: int
    points_done: int  # in `out` already; they count in the rows and the space, but not in the work
    rows: int
    replications: float
    disk_bytes: int  # of the finished folder
    core_hours: float
    least_core_hours: float | None  # if it is given, `core_hours` and `replications` are only upper bounds
    points_capped: int  # that may reach `n` before they meet the tolerance


class _Point(NamedTuple):
    """The mean point of a variant. Pairs are the least and the most."""

    replications: tuple[float, float]
    seconds: tuple[float, float]
    rows: float
    disk_bytes: float
    capped: float


def forecast(study: Study, cluster: Cluster, out: str | os.PathLike[str] | None) -> Forecast:
    """Makes every check that a run makes before its work starts. It starts no Ray, and leaves `out` as it is."""
    started = time.process_time()
    grid = Grid(study)
    cluster = resolved(cluster, grid.size)
    workload = Workload(grid, stored=True)
    done, saved = _work_done(workload, cluster, out)
    for text in [*cautions.of_readers(grid, from_record=True), *cautions.before_work(workload)]:
        warnings.warn(text, SanrayWarning, stacklevel=5)  # at the call of `estimate` or `sweep`
    planning = time.process_time() - started
    try:
        samples = take_samples(workload)
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise RunError(f"A sample of the run fails. {Failure.of(error).cause}.") from error

    tasks = workload.tasks
    stand_ins = {task.plan_number: likest_first(samples, task) for task in tasks}
    each = [_mean_point(task, stand_ins[task.plan_number]) for task in tasks]
    replications, seconds, rows, disk_bytes, capped = map(np.array, zip(*each, strict=True))
    points = np.array([task.points for task in tasks])
    left = np.maximum((points - done)[:, None] - saved[:, None] / replications, 0)
    least, most = (left * seconds).sum(axis=0)
    if most:
        overhead = planning + sum(found[0].costs.setup_seconds for found in stand_ins.values())
        least, most = least + overhead, most + overhead
    bounded = most > _WIDEST_RANGE * least
    to_run = (left * replications).sum(axis=0)
    return Forecast(
        points=grid.size,
        points_done=int(done.sum()),
        rows=round((points * rows).sum()),
        replications=float(to_run[1] if bounded else to_run.mean()),
        disk_bytes=round((points * disk_bytes).sum() + _other_bytes(workload, cluster, samples)),
        core_hours=float(most if bounded else (least * most) ** 0.5) / 3600,
        least_core_hours=float(least) / 3600 if bounded else None,
        points_capped=round(((points - done) * capped).sum()),
    )


def _work_done(workload: Workload, cluster: Cluster, out: str | os.PathLike[str] | None) -> tuple[Ints, Ints]:
    """By variant: the points that are finished in `out`, and the replications that checkpoints hold of the others."""
    done, saved = np.zeros((2, len(workload.tasks)), np.int64)
    if out is None:
        return done, saved
    store, variants_of = preview(out, workload, cluster), workload.grid.variants_of
    np.add.at(done, variants_of(np.flatnonzero(store.statuses)), 1)
    for state in store.resumable:
        np.add.at(saved, variants_of(state.points), state.n)
    return done, saved


def _mean_point(task: Task, stand_ins: list[Sample]) -> _Point:
    likest, goal, plan = stand_ins[0], task.goal, task.plan
    fewest = most = np.array([goal.n])
    if stops := [sample.errors.stops(goal) for sample in stand_ins if sample.errors is not None]:
        # Errors do not carry over to a network that was not tried, so it may be like any that was.
        if likest.task.plan.model.network is plan.model.network:
            fewest, most = (np.concatenate(side) for side in zip(*stops, strict=True))
        else:
            fewest = min((stop.fewest for stop in stops), key=lambda n: n.mean())
            most = max((stop.most for stop in stops), key=lambda n: n.mean())
    reaching_n = float(np.mean(most == goal.n))
    stored, tried = likest.costs.stored, likest.task.plan
    row_share = plan.row_count / max(tried.row_count, 1)
    state_share = goal.keep * reaching_n * plan.partial_bytes / tried.partial_bytes

    def seconds(n: Ints) -> float:
        share = (plan.cost * n.mean() + plan.point_cost) / (tried.cost * n.mean() + tried.point_cost)
        return share * likest.costs.seconds(n) + row_share * stored.row_seconds + state_share * stored.state_seconds

    return _Point(
        (fewest.mean(), most.mean()),
        (seconds(fewest), seconds(most)),
        row_share * stored.rows,
        row_share * stored.row_bytes + state_share * stored.state_bytes,
        0.0 if goal.tolerance is None else reaching_n,
    )


def _other_bytes(workload: Workload, cluster: Cluster, samples: list[Sample]) -> float:
    """run.json, and what each Parquet file takes besides its rows."""
    grid = workload.grid
    size = points_per_file(grid.size, max(plan.row_count for plan in workload.plans))
    record = new_record(grid, cluster, ENGINE_VERSION, size)
    axes = [column for axis in record.pop("axes") for column in axis.values()]
    some = [column[:: len(column) // _AXIS_SAMPLE + 1] for column in axes]
    axis_bytes = sum(len(to_text(part)) * len(whole) / len(part) for part, whole in zip(some, axes, strict=True))
    files = -(-grid.size // size)
    curve = distribution.STORED_BYTES * (grid.size == 1 and workload.plans[0].has_distribution)
    return len(to_text(record)) + axis_bytes + curve + files * max(each.costs.stored.file_bytes for each in samples)
