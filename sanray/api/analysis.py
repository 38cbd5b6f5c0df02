"""`describe`, `solve` and `crash`."""

import os
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from typing import Any, Unpack

import pyarrow as pa

from sanray.api import settings, sources, values
from sanray.api.axes import make_axes
from sanray.api.settings import DEFAULT_REPLICATIONS
from sanray.api.studies import ModelKeys, RunKeys, check_keywords, folder, make_study
from sanray.errors import InputError
from sanray.execution import Study
from sanray.results.notebook import for_notebook
from sanray.results.storage import folder_at
from sanray.results.tables import save_new

Out = str | os.PathLike[str] | None


def describe(
    network: Any,
    axes: Mapping[str, Any] | None = None,
    *,
    points: Any = None,
    error: float | None = None,
    confidence: float = 0.95,
    out: Out = None,
    **keywords: Unpack[RunKeys],
) -> pa.Table:
    """Say what can be known of a network without simulating it.

    That is its schedule by the critical path method at mean durations, its longest paths, two approximations of the
    completion time, the number of replications that a simulation would need, and measures of its complexity. With risks
    or correlations, mean durations include the risks, and what rests on independence is left out with a warning.

    Args:
        network: A `Network`, or anything that `load` takes.
        axes: What to vary, as for `sweep`. The table joins to that of a sweep over the same axes on `point`.
        points: A table or a file with one point in each row, as for `sweep`.
        error: How far a simulated mean may be off, which sets the number of replications. By default 1% of the
            schedule's length.
        confidence: The chance that the mean is within `error`.
        out: A folder in which to save the table, as describe.parquet.
        **keywords: As for `estimate`. `levels` and `times` say where the approximations give quantiles and tails.

    Returns:
        An Arrow table with a row for each fact. `method` names its group, such as `cpm`, `paths` or `complexity`, and
            `measure` the fact, such as `total_float`. `activity`, `path`, `time` and `level` say what it is about,
            and `estimate` is its value.

    Raises:
        InputError: If the network or an argument cannot be used.

    Example:
        ```python
        import sanray

        for row in sanray.describe("examples/plan.csv").to_pylist():
            if row["measure"] == "total_float" and row["estimate"] > 10:
                print(f"{row['activity']} can slip by {row['estimate']:.0f} days")
        ```
    """
    check_keywords(keywords, ("axes", "points", "error", "confidence", "out"))
    return describe_study(make_study(network, make_axes(axes, points), **keywords), error, confidence, out)


def describe_study(study: Study, error: object = None, confidence: object = 0.95, out: Out = None) -> pa.Table:
    from sanray.analysis import describe

    half_width = None if error is None else values.positive("error", error)
    level = values.probability("confidence", confidence)
    return saved(out, "describe", lambda: describe.describe_study(study, error=half_width, confidence=level))


def solve(
    network: Any,
    measure: str,
    target: float,
    *,
    wrt: str | Iterable[str] | None = None,
    start: float | None = None,
    activities: str | Iterable[str | int] | None = None,
    times: float | Iterable[float] | None = None,
    costs: float | Iterable[float] | None = None,
    levels: float | Iterable[float] | None = None,
    n: float = DEFAULT_REPLICATIONS,
    out: Out = None,
    **keywords: Unpack[ModelKeys],
) -> pa.Table:
    """Find the value of one parameter at which a measure meets a target.

    It answers questions such as "how late may the scanner be, if P80 is to stay at 175 days?"

    Args:
        network: A `Network`, or anything that `load` takes.
        measure: One measure of `estimate`. It must give a single number, so narrow it with `activities`, `times`,
            `costs` or `levels`. A measure that has a row for each risk is that of the risk in `wrt`.
        target: The value that the measure should have.
        wrt: The parameter to move, such as `"scanner.shift"` or `"appeal.probability"`.
        start: Where the search begins. By default, at the parameter's present value.
        activities: The one activity, for a measure such as `criticality`.
        times: The one time, for a measure such as `tail`.
        costs: The one cost, for a measure such as `cost_tail`.
        levels: The one level, for a measure such as `quantile`.
        n: The number of replications at each step of the search.
        out: A folder in which to save the table, as solve.parquet.
        **keywords: Any argument of `load`; and `seed`, `sampler`, `sense`, `params` and `options`, as for `estimate`.

    Returns:
        An Arrow table of one row. `estimate` is the parameter's value. Between `ci_low` and `ci_high` lie the values at
            which the measure's own 95% interval holds the target. `slope` is the measure's gradient there, and
            `evaluations` counts the simulations.

    Raises:
        InputError: If no value can meet the target, or the network or an argument cannot be used.

    Example:
        ```python
        import sanray

        table = sanray.solve("examples/plan.csv", "quantile", 175, levels=0.8, wrt="scanner.shift", n=10_000)
        print(f"The scanner may be {table['estimate'][0].as_py():.0f} days later.")
        ```
    """
    from sanray.analysis.solve import solve

    rows = {"activities": activities, "times": times, "costs": costs, "levels": levels}
    values.check_keys(keywords, (*ModelKeys.__annotations__, *rows, "wrt", "start", "n", "out"))
    loaded, given = sources.loaded(network, keywords)
    request = settings.make_request(values.name("measure", measure), wrt=wrt, **rows, **given)
    goal, first = values.number("target", target), None if start is None else values.number("start", start)
    table = saved(out, "solve", lambda: solve(loaded, request, goal, first, settings.replications(n)))
    return for_notebook(table, [loaded])


def crash(
    network: Any,
    measure: str,
    controls: Any,
    budget: float | str | Iterable[float] | None = None,
    *,
    target: float | str | date | Iterable[float | str | date] | None = None,
    levels: float | Iterable[float] | None = None,
    times: float | str | date | Iterable[float | str | date] | None = None,
    activities: str | Iterable[str | int] | None = None,
    n: float = DEFAULT_REPLICATIONS,
    out: Out = None,
    **keywords: Unpack[ModelKeys],
) -> pa.Table:
    """Decide where to spend money to shorten a project.

    You list the parameters that money can change, and their prices. With a `target`, crash finds the least cost at
    which the measure is at most that. With a `budget`, it finds the least measure at no more than that cost. With
    neither, it minimises the measure plus the cost, which must then be in the measure's unit.

    Args:
        network: A file, a table, a built-in name or a `Network`, as for `load`.
        measure: `mean` or `quantile` of the completion time, or `cost_mean` or `cost_quantile` of the project's cost.
            With a target, also `tail` (the chance of finishing after a time) or one activity's `criticality`.
        controls: A file, a table or a list of dicts, with a row for each parameter that may change. `parameter` is a
            name such as `dig.mean` or a glob such as `*.stretch`, and `low` and `high` are its bounds. A value costs
            `cost` × (high − value), or `cost` / value if `form` is `reciprocal`. `start` is where the search begins,
            by default at `high`.
        budget: The most that the controls may cost. A list gives the curve of the measure against the cost.
        target: The most that the measure may be, or a list of such limits. With a calendar, the target of a mean or a
            quantile may be a date. It cannot go with a budget.
        levels: The level of the quantile, such as 0.8.
        times: The time of the tail. With a calendar it may be a date.
        activities: The activity whose criticality is limited.
        n: The replications in one evaluation of the measure. The search makes many evaluations.
        out: A folder in which to save the table, as crash.parquet.
        **keywords: `seed`, `sampler`, `sense`, `params`, `options` and the arguments of `load`, as for `estimate`.
            If n replications would seldom pass the target of a tail or a quantile, `importance` takes the place of
            the sampler `mc`.

    Returns:
        An Arrow table with a row for each parameter, and for each budget or target. `value` is the value chosen, `cost`
        its cost, and `total_cost` that of them all. `estimate`, `ci_low` and `ci_high` give the measure at those
        values, on draws that the search never saw. `converged` is false if better values may exist. With a target,
        `met` says that it is met with 97.5% confidence, and `total_cost_low` to `total_cost_high` is a 95% interval
        for the true least cost.

    Raises:
        InputError: If the input is not valid, the budget is below the cheapest choice, or no values meet the target.
            The message then gives the best that can be had.

    Example:
        ```python
        import sanray

        # The cheapest way to bring P80 down to 160 days.
        table = sanray.crash(
            "examples/plan.csv", "quantile", "examples/plan_controls.csv", target=160, levels=0.8, n=10_000
        )
        for row in table.to_pylist():
            print(f"{row['parameter']} = {row['value']:.2f} costs {row['cost']:.1f}")
        ```
    """
    from sanray.analysis.crash import crash, crash_to_targets

    rows = {"levels": levels, "times": times, "activities": activities}
    values.check_keys(keywords, (*ModelKeys.__annotations__, *rows, "budget", "target", "n", "out"))
    if budget is not None and target is not None:
        raise InputError("Give a budget, for the least measure within it, or a target, for the least cost. Not both.")
    loaded, given = sources.loaded(network, keywords)
    request = settings.make_request(values.name("measure", measure), **rows, **given)
    budgets = None if budget is None else list(settings.numbers("budget", budget))
    targets = None if target is None else settings.REQUEST_CHECKS["times"]("target", target)  # numbers or dates

    def search() -> pa.Table:
        if targets is None:
            return crash(loaded, request, controls, budgets, settings.replications(n))
        return crash_to_targets(loaded, request, controls, targets, settings.replications(n))

    return for_notebook(saved(out, "crash", search), [loaded])


def table_path(out: str, command: str) -> str:
    return folder_at(out).locate(f"{command}.parquet")


def saved(out: Out, command: str, compute: Callable[[], pa.Table]) -> pa.Table:
    given = folder(out)
    return compute() if given is None else save_new(folder_at(given), f"{command}.parquet", compute)
