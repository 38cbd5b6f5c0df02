"""The entry point: check everything, choose an executor and a store, and run."""

import contextlib
import os
import sys
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from sanray.errors import InputError, SanrayWarning, suggestion
from sanray.execution.cpus import usable_cpus
from sanray.execution.executors import Executor, Inline
from sanray.execution.failures import RunError
from sanray.execution.grid import Grid
from sanray.execution.loop import drive
from sanray.execution.scheduler import SHORTEST_UNIT_SECONDS
from sanray.execution.signals import Signals
from sanray.execution.stores import MemoryStore, Store
from sanray.execution.study import CLUSTERS, Cluster, Progress, Study
from sanray.execution.workload import Workload
from sanray.network.model import Network
from sanray.results.status import Status


@dataclass(frozen=True)
class Outcome:
    """A finished run."""

    table: Callable[[], pa.Table]  # all rows, sorted by point; read from `out` only when called
    out: Path | None
    points: int
    axis_columns: tuple[str, ...]
    networks: tuple[Network, ...]


def run_study(
    study: Study,
    cluster: Cluster | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Outcome:
    """Run a study, or go on with the one in `out`. Without `out`, nothing is written.

    Raises InputError before any work starts, RunError if the run cannot go on, and KeyboardInterrupt or Terminated
    after a signal. After the last three, the same call resumes the run.
    """
    grid = Grid(study)
    cluster = resolved(cluster or Cluster(), grid.size)
    folder = None if out is None else Path(out)
    signals = Signals()
    with contextlib.ExitStack() as stack:
        if folder is not None or cluster.name != "inline":
            stack.enter_context(signals.installed())
        executor: Executor | None = None
        if cluster.name != "inline":
            from sanray.execution.remote.executor import Remote

            grid.sources.load(grid.variant(0).source)  # a mistyped path should not start Ray
            executor = stack.enter_context(contextlib.closing(Remote(cluster)))  # it starts while the plans are made
        workload = Workload(grid, stored=folder is not None)
        for text in workload.warnings:
            warnings.warn(text, SanrayWarning, stacklevel=3)
        executor = executor or stack.enter_context(contextlib.closing(_inline(cluster, workload)))
        if folder is None:
            store: Store = MemoryStore(grid)
            drive(workload, executor, store, signals, progress)
        else:
            store = _run_into(folder, workload, cluster, executor, signals, progress)
    _report_capped(grid, store)
    networks = tuple(network for _, network in grid.sources.loaded.values())
    return Outcome(store.table, folder, grid.size, grid.column_names, networks)


def _run_into(
    out: Path,
    workload: Workload,
    cluster: Cluster,
    executor: Executor,
    signals: Signals,
    progress: Callable[[Progress], None] | None,
) -> Store:
    from sanray.execution.folder import claim

    with claim(out, workload, cluster) as store:
        try:
            drive(workload, executor, store, signals, progress)
            store.complete()
        except (KeyboardInterrupt, RunError) as error:
            advice = f"The work saved so far is in {out}; the same command with out={out} goes on from there."
            raise type(error)(f"{str(error) or 'Interrupted.'} {advice}") from None
    return store


def resolved(cluster: Cluster, points: int) -> Cluster:
    """The cluster with `auto` decided, and with its address, unless this process has joined it already."""
    name, workers, address = cluster.name, cluster.workers, cluster.address
    if name not in CLUSTERS:
        raise InputError(f"cluster must be one of {', '.join(CLUSTERS)}, not '{name}'.{suggestion(name, CLUSTERS)}")
    if workers is not None and workers < 1:
        raise InputError(f"cluster.workers must be at least 1, not {workers}.")
    if name in ("inline", "local"):
        if address:
            raise InputError(f"cluster.address is for cluster=existing, not for cluster={name}.")
        return cluster
    joined = "ray" in sys.modules and sys.modules["ray"].is_initialized()
    given = address or os.environ.get("RAY_ADDRESS")
    if name == "auto" and not given and not (joined and points > 1):
        return Cluster("inline" if points == 1 else "local", workers)
    if not given and not joined:
        raise InputError("cluster=existing needs the address of a Ray head: set cluster.address or RAY_ADDRESS.")
    return Cluster("existing", workers, address if joined else given)


def _inline(cluster: Cluster, workload: Workload) -> Inline:
    if workload.seconds <= SHORTEST_UNIT_SECONDS:
        return Inline(1)
    return Inline(cluster.workers or usable_cpus())


def _report_capped(grid: Grid, store: Store) -> None:
    capped = np.flatnonzero(store.statuses == Status.CAPPED)
    if not len(capped):
        return
    listed = ", ".join(map(grid.describe, capped[:3].tolist())) + (", ..." if len(capped) > 3 else "")
    which = "The run" if grid.size == 1 else f"{len(capped):,} of {grid.size:,} points"
    warnings.warn(
        f"{which} reached the cap `n` without meeting the tolerance{'' if grid.size == 1 else f': {listed}'}. "
        "Raise `n` to go on.",
        SanrayWarning,
        stacklevel=4,
    )
