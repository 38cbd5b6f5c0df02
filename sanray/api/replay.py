"""`replay`."""

import os
from collections.abc import Iterable
from typing import Any, Unpack

import numpy as np
import pyarrow as pa

from sanray import execution, limits
from sanray.api import grammar, values
from sanray.api.stored import read_chosen
from sanray.api.studies import RunKeys, check_keywords, make_study
from sanray.engine import replay as engine
from sanray.engine.plan import Plan
from sanray.errors import InputError
from sanray.execution.grid import Grid
from sanray.results.notebook import for_notebook
from sanray.results.record import is_run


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
    given: dict[str, Any] = {
        key: value for key, value in {"measures": measures, "n": n, **keywords}.items() if value is not None
    }
    if stored := is_run(source):
        if given:
            raise InputError(f"{source} holds the settings of its run. Leave out {', '.join(given)}.")
        grid = Grid(execution.stored_study(source))
        place = point = values.whole("point", point, 0, grid.size - 1)
    else:
        grid = Grid(make_study(source, **given))
        place, point = 0, values.whole("point", point, 0, 2**63 - 1)
    numbers = grammar.members("replications", replications)
    chosen = [values.whole("Each of replications", number, 0, limits.REPLICATIONS) for number in numbers]
    if not chosen:
        raise InputError("replications is empty. Name at least one.")
    places = np.array([place])
    variant = grid.variant(int(grid.variants_of(places)[0]))
    # The run's own plan, axes and all: they decide which activity gets which quasi-random dimension.
    plan = Plan(grid.sources.load(variant.source), variant.request, variant.parameter_axes)
    size = None if n is None and not stored and not variant.request.quasi else variant.n
    if stored and variant.tolerance is not None:
        size = _replications_run(source, point)
    table = engine.replay(plan, chosen, point, grid.parameters_of(places)[0].tolist(), size)
    return for_notebook(table, [grid.sources.load(variant.source)])


def _replications_run(source: str | os.PathLike[str], point: int) -> int:
    """Where `tolerance` stopped a point."""
    try:
        return read_chosen(source, [point])["n"][0].as_py()
    except (IndexError, InputError):
        raise InputError(
            f"Point {point} of {source} has no results, which a run with `tolerance` needs for a replay."
        ) from None
