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
    """Draw chosen replications of a run again, to see each one's durations and critical path.

    A draw depends on the seed and the number of its replication, so any one can be made again without the others.

    Args:
        source: A result folder. Or a network, with the arguments that its run had.
        replications: Their numbers, counted from 0: one number, a list or a range.
        point: Which point of the folder's sweep. With a network, give that point's values as `params` instead.
        measures: Those of the run. Leave it out with a folder, which knows them.
        n: That of the run, which quasi-random samplers need. Leave it out with a folder.
        **keywords: Those of the run, as for `estimate`, such as `seed` or `risks`. Leave them out with a folder.

    Returns:
        An Arrow table with a row for each `replication` and `activity`: its `duration`, and whether it was
            `critical`. Each row repeats its replication's `completion` time and critical `path`, and under
            `sampler="importance"` its `weight`.

    Raises:
        InputError: If the run has no such replication or point, or used `options.series_reduction`.

    Example:
        ```python
        import sanray

        table = sanray.replay("examples/plan.csv", range(100), seed=1)
        latest = max(table.to_pylist(), key=lambda row: row["completion"])
        print(latest["replication"], latest["completion"], latest["path"])
        ```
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
