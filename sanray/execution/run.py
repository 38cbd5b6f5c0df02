"""The entry point: check everything, choose an executor and a store, and run."""

import contextlib
import os
import sys
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import pyarrow as pa

from sanray.errors import InputError, SanrayWarning, suggestion
from sanray.execution import cautions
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
from sanray.results.storage import Storage, folder_at


@dataclass(frozen=True)
class Outcome:
    """A finished run."""

    table: Callable[[], pa.Table]  # all rows, sorted by point; read from `out` only when called
    out: str | None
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
    folder = None if out is None else folder_at(out)
    signals = Signals()
    with contextlib.ExitStack() as stack:
        if folder is not None or cluster.name != "inline":
            stack.enter_context(signals.installed())
        executor: Executor | None = None
        if cluster.name != "inline":
            from sanray.execution.remote.executor import Remote

            grid.sources.load(grid.variant(0).source)  # a mistyped path should not start Ray
            if folder is not None:
                from sanray.execution.claims import check_usable

                check_usable(folder)
            executor = stack.enter_context(contextlib.closing(Remote(cluster)))  # it starts while the plans are made
        workload = Workload(grid, stored=folder is not None)
        _warn([*cautions.of_readers(grid, from_record=True), *cautions.before_work(workload)])
        executor = executor or stack.enter_context(contextlib.closing(_inline(cluster, workload)))
        if folder is None:
            store: Store = MemoryStore(grid)
            drive(workload, executor, store, signals, progress)
            late = cautions.after_work(workload, store)
        else:
            store, late = _run_into(folder, workload, cluster, executor, signals, progress)
    _warn(late)
    networks = tuple(network for _, network in grid.sources.loaded.values())
    return Outcome(store.table, None if out is None else os.fspath(out), grid.size, grid.column_names, networks)


def _warn(texts: Iterable[str]) -> None:
    for text in texts:
        warnings.warn(text, SanrayWarning, stacklevel=5)  # at the call of `estimate` or `sweep`


def _run_into(
    out: Storage,
    workload: Workload,
    cluster: Cluster,
    executor: Executor,
    signals: Signals,
    progress: Callable[[Progress], None] | None,
) -> tuple[Store, list[str]]:
    """The store, and the warnings that its results call for."""
    from sanray.execution.claims import claim

    grid = workload.grid
    early = [*cautions.of_readers(grid, from_record=False), *cautions.before_work(workload)]
    with claim(out, workload, cluster, early) as store, store.news or contextlib.nullcontext():

        def report(step: Progress) -> None:
            if store.news is not None:
                store.news.note(step.fraction, step.points_done, step.workers)
            if progress is not None:
                progress(step)

        try:
            drive(workload, executor, store, signals, report)
            late = cautions.after_work(workload, store)
            store.complete(late)
        except (KeyboardInterrupt, RunError) as error:
            advice = f"The work saved so far is in {out}; the same command with out={out} goes on from there."
            raise type(error)(f"{str(error) or 'Interrupted.'} {advice}") from None
    return store, late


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
