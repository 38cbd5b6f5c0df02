"""The warnings of a run, which are given to the user and kept in run.json."""

from collections.abc import Iterator

import numpy as np

from sanray.execution.grid import Grid
from sanray.execution.stores import Store
from sanray.execution.workload import Workload
from sanray.network.numbers import has_randomness
from sanray.results import nans
from sanray.results.status import Status


def of_readers(grid: Grid, from_record: bool) -> list[str]:
    """A reader gave these when it read the network. `from_record`: just those of networks that came from a run.json."""
    networks = (
        network for key, (_, network) in grid.sources.loaded.items() if not from_record or key in grid.study.loaded
    )
    return list(dict.fromkeys(text for network in networks for text in network.warnings))


def before_work(workload: Workload) -> list[str]:
    return list(dict.fromkeys([*workload.warnings, *_nothing_random(workload.grid)]))


def after_work(workload: Workload, store: Store) -> list[str]:
    from sanray.execution import rare_tails  # it needs the engine, which a run has imported by now

    grid = workload.grid
    found = (
        _capped(grid, store),
        nans.warning(store.nans(), grid.describe if grid.size > 1 else None),
        rare_tails.advice(workload, store),
    )
    return [text for text in found if text]


def _nothing_random(grid: Grid) -> Iterator[str]:
    if grid.study.uncertainty is not None or "uncertainty" in grid.keys:
        return
    for _, network in grid.sources.loaded.values():
        if not has_randomness(network):
            hint = "uncertainty=pert, triangular or exponential turns single durations into distributions."
            yield f"Nothing in {network.source} is random. {hint}"


def _capped(grid: Grid, store: Store) -> str | None:
    capped = np.flatnonzero(store.statuses == Status.CAPPED)
    if not len(capped):
        return None
    listed = ", ".join(map(grid.describe, capped[:3].tolist())) + (", ..." if len(capped) > 3 else "")
    which = "The run" if grid.size == 1 else f"{len(capped):,} of {grid.size:,} points"
    return (
        f"{which} reached the cap `n` without meeting the tolerance{'' if grid.size == 1 else f': {listed}'}. "
        "Raise `n` to go on."
    )
