"""Where finished points go."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

import numpy as np
import pyarrow as pa

from sanray.execution.grid import Grid
from sanray.results import columns
from sanray.results.status import Finished
from sanray.statistics.partial import Partial

if TYPE_CHECKING:
    from sanray.results.checkpoints import Saved


class Store(Protocol):
    statuses: np.ndarray  # a `Status` for each point
    resumable: Sequence["Saved"]

    def load(self, saved: "Saved") -> Partial | None: ...

    def add(self, finished: Sequence[Finished], kept: Partial | None) -> None: ...

    def write_full(self) -> None:
        """Write what will not change again."""

    def save(self, states: Sequence[Partial]) -> None:
        """Make all work so far safe. `states` are those of unfinished points that moved since the last call."""

    def table(self) -> pa.Table: ...


class MemoryStore:
    def __init__(self, grid: Grid) -> None:
        self._grid = grid
        self._tables: list[pa.Table] = []
        self.statuses = np.zeros(grid.size, dtype=np.int8)
        self.resumable: Sequence[Saved] = ()

    def load(self, saved: "Saved") -> Partial | None:
        return None

    def add(self, finished: Sequence[Finished], kept: Partial | None) -> None:
        for points, statuses, _, rows in finished:
            self.statuses[points] = statuses
            self._tables.append(rows)

    def write_full(self) -> None:
        pass

    def save(self, states: Sequence[Partial]) -> None:
        pass

    def table(self) -> pa.Table:
        self._tables = [table] = [columns.in_point_order(self._tables)]
        if not self._grid.keys:
            return table
        return columns.with_axes(table, self._grid.axis_columns(columns.points_of(table)))
