"""`replay`."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pyarrow as pa

from sanray import execution, limits
from sanray.api import grammar, values
from sanray.api.studies import RunKeys, check_keywords, make_study
from sanray.engine import replay as engine
from sanray.errors import InputError
from sanray.execution.grid import Grid


def replay(
    source: Any,
    replications: int | str | Iterable[int],
    *,
    point: int = 0,
    measures: str | Iterable[str] | None = None,
    n: float | None = None,
    **keywords: Unpack[RunKeys],
) -> pa.Table:
    """The durations, completion time and critical path of chosen replications: a row for each activity in each.

    source: a result folder; or a network, with the run's `measures`, `n` and other keywords.
    replications: their numbers, from 0.
    point: of the folder's sweep. With a network, give that point's values as `params`.
    """
    check_keywords(keywords, ("point",))
    given = {key: value for key, value in {"measures": measures, "n": n, **keywords}.items() if value is not None}
    if _is_run(source):
        if given:
            raise InputError(f"{source} holds the settings of its run. Leave out {', '.join(given)}.")
        grid = Grid(execution.stored_study(source))
        place = point = values.whole("point", point, 0, grid.size - 1)
    else:
        grid = Grid(make_study(source, **given))
        place, point = 0, values.whole("point", point, 0, 2**63 - 1)
    network, request = grid.point(place)
    size = grid.variant(int(grid.variants_of(np.array([place]))[0])).n
    chosen = [
        values.whole("Each of replications", number, 0, limits.REPLICATIONS)
        for number in grammar.members("replications", replications)
    ]
    if not chosen:
        raise InputError("replications is empty. Name at least one.")
    return engine.replay(network, request, chosen, point=point, n=size)


def _is_run(source: object) -> bool:
    if not isinstance(source, str | os.PathLike):
        return False
    path = Path(source).expanduser()
    return path.name == "run.json" or os.path.isfile(path / "run.json")
