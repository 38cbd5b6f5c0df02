"""`estimate` and `sweep`."""

import os
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Unpack

import pyarrow as pa

from sanray.api.axes import make_axes
from sanray.api.dry_run import foresee, wants_dry_run
from sanray.api.settings import DEFAULT_REPLICATIONS
from sanray.api.studies import RunKeys, check_keywords, folder, make_cluster, make_study
from sanray.execution import Cluster, Outcome, Progress, Study, run_study
from sanray.results.notebook import for_notebook


def estimate(
    network: Any,
    measures: str | Iterable[str] | None = None,
    *,
    n: float = DEFAULT_REPLICATIONS,
    cluster: str | Mapping[str, Any] = "auto",
    out: str | os.PathLike[str] | None = None,
    dry_run: bool = False,
    **keywords: Unpack[RunKeys],
) -> pa.Table:
    """Simulate a network, and return each estimate with its standard error and 95% interval.

    Args:
        network: A `Network`, or anything that `load` takes.
        measures: What to estimate: one name or a list. By default `mean`, `sd` and `quantile` of the completion time,
            and `criticality`, the chance that an activity is on the critical path. Others include `tail` (the chance
            of finishing after each of `times`), `quantile_gradient` (how each quantile moves with each parameter),
            `quantile_effect` (what each risk adds) and `cost_quantile`. A bare measure gets the best valid method;
            `"tail/indicator"` names one.
        n: The number of replications. Four times as many halve the standard errors. With `tolerance`, it is the cap.
        cluster: `"inline"` uses threads, `"local"` starts Ray on this machine, and `"existing"` joins a Ray cluster.
            `"auto"` joins the one in RAY_ADDRESS if that is set, and otherwise uses threads. A dict sets more:
            `{"name": "inline", "workers": 2}`. The results are the same in every case.
        out: A result folder, as a path or an `s3://` address. The same call resumes an unfinished run in it, and a
            larger `n` extends it. Without one, nothing is written.
        dry_run: Only check everything, and print what the run would take. The table then has one row: `points`,
            `points_done`, `rows`, `disk_bytes`, `replications`, `core_hours`, and `least_core_hours` if
            `core_hours` is only an upper bound.
        **keywords: Any argument of `load`, such as `risks` or `uncertainty`, and these:

            - `levels`: where quantiles are wanted. By default 0.5, 0.8 and 0.95.
            - `times`: where tails and densities are wanted. With a calendar, they may be dates.
            - `costs`: where `cost_tail` and `joint_confidence` are wanted.
            - `activities`: ids or globs of the activities to report on. By default all.
            - `milestones`: activities whose own finishes get a mean, sd, quantiles and tails.
            - `wrt`: the parameters to differentiate by. By default `"*.shift"`, time added to each activity.
            - `params`: other values of parameters, such as `{"scanner.mode": 100}`.
            - `seed`: a whole number, by default 0. The same seed gives the same results.
            - `sampler`: how replications are drawn. By default `"mc"`, plain Monte Carlo. `"fast"` has cheaper
              draws, `"sobol"` and `"halton"` are quasi-random, and `"importance"` aims at rare tails.
            - `tolerance`: stop once every standard error is at most this.
            - `sense`: `"longest"`, the default, or `"shortest"` path.
            - `common_random_numbers`: whether all points of a sweep see the same draws, as they do by default.
            - `options`: settings of single methods, such as `{"paths": 50}`.

    Returns:
        An Arrow table with a row for each estimate. `measure` and `method` say what it is, and `activity`, `risk`,
            `path`, `wrt`, `time`, `cost` and `level` what it is about. The figures are `estimate`, `stderr`, `ci_low`
            and `ci_high`. `reliable` is false where too few replications contributed to trust the standard error.
            With a calendar, `date`, `date_low` and `date_high` give quantiles as dates. `point` is 0, since the table
            is that of a sweep with one point.

    Raises:
        InputError: If the network or an argument cannot be used. This is found before anything is simulated.

    Example:
        ```python
        import sanray

        table = sanray.estimate("examples/plan.csv", "quantile", levels=[0.5, 0.8], n=10_000)
        for row in table.to_pylist():
            print(f"P{row['level'] * 100:.0f}: {row['estimate']:.1f} ± {row['stderr']:.1f} days")
        ```
    """
    check_keywords(keywords, ("cluster", "out", "dry_run"))
    study = make_study(network, measures=measures, n=n, **keywords)
    if wants_dry_run(dry_run):
        return _shown_dry_run(study, make_cluster(cluster), folder(out))
    outcome = run(study, make_cluster(cluster), folder(out))
    return for_notebook(outcome.table(), outcome.networks)


def sweep(
    network: Any,
    axes: Mapping[str, Any] | None = None,
    measures: str | Iterable[str] | None = None,
    *,
    points: Any = None,
    n: float = DEFAULT_REPLICATIONS,
    cluster: str | Mapping[str, Any] = "auto",
    out: str | os.PathLike[str] | None = None,
    dry_run: bool = False,
    **keywords: Unpack[RunKeys],
) -> pa.Table:
    """Run `estimate` at every point of a grid, and return one long table.

    All points see the same draws, so curves come out smooth and differences between points are sharp.

    Args:
        network: A `Network`, or anything that `load` takes.
        axes: Maps each thing to vary to its values. It is a parameter (`"scanner.mode"`, `"flood.probability"`, or a
            shared one such as `"theta"`) or a key (`"sampler"`, `"n"`, `"correlation"`, `"network.layers"`). The
            values are a list, an array, a range, or text such as `"range(0,1,0.1)"` or `"linspace(0,1,11)"`. Every
            combination is a point, and the last axis runs fastest.
        measures: What to estimate at each point, as for `estimate`.
        points: For a design that is no grid: a table or a file with one point in each row, whose columns are named as
            axes are. It is the first axis, and `axes` multiply it.
        n: The number of replications at each point. With `tolerance`, it is the cap.
        cluster: As for `estimate`, except that `"auto"` starts Ray on this machine where it would use threads. That
            takes some seconds, so `"inline"` is quicker for a small sweep.
        out: A result folder, as a path or an `s3://` address. The same call resumes an unfinished run in it. Without
            one, nothing is written.
        dry_run: Only check everything, and print the points, rows, disk space and core-hours, as for `estimate`.
        **keywords: As for `estimate`, such as `levels`, `times`, `seed` or `risks`. They hold at every point.

    Returns:
        The table of `estimate`, sorted by `point`, with a column for each axis. Dots in an axis's name become
            underscores: `scanner_mode`.

    Raises:
        InputError: If the network or an argument cannot be used at some point. This is found before anything is
            simulated.

    Example:
        ```python
        import sanray

        axes = {"scanner.mode": [80, 100, 120]}
        table = sanray.sweep("examples/plan.csv", axes, "quantile", levels=0.8, n=10_000, cluster="inline")
        print(table.select(["scanner_mode", "estimate", "stderr"]).to_pylist())
        ```
    """
    check_keywords(keywords, ("axes", "points", "cluster", "out", "dry_run"))
    study = make_study(network, make_axes(axes, points), measures=measures, n=n, **keywords)
    if wants_dry_run(dry_run):
        return _shown_dry_run(study, make_cluster(cluster), folder(out))
    outcome = run(study, make_cluster(cluster), folder(out))
    return for_notebook(outcome.table(), outcome.networks)


def run(study: Study, cluster: Cluster, out: str | None, progress: Callable[[Progress], None] | None = None) -> Outcome:
    return run_study(study, cluster, out, progress)


def _shown_dry_run(study: Study, cluster: Cluster, out: str | None) -> pa.Table:
    text, table = foresee(study, cluster, out)
    print(text)
    return table
