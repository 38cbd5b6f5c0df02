"""The entry point."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import pyarrow as pa

from sanray.execution.study import Cluster, Progress, Study
from sanray.network.model import Network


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
    out: str | Path | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> Outcome:
    """Run a study, or go on with the one in `out`."""
    raise NotImplementedError
