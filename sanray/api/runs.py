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
    """Simulate one network, and return a row for each estimate, with its standard error and 95% interval.

    network: whatever `load` takes, with `risks`, `correlation`, `overhead`, `uncertainty`, `columns`, `sheet`,
        `project` and `calendar` as there.
    measures: each is `measure` or `measure/method`; by default mean, sd, quantile and criticality.
    n: the number of replications; with `tolerance`, the cap.
    cluster: "inline", "local", "existing" or "auto", or a dict such as {"name": "local", "workers": 2}.
    out: a result folder. Without one, nothing is written.
    dry_run: only check everything, and print what the run would take. The table then has one row: points,
        points_done, rows, disk_bytes, replications, core_hours, and least_core_hours if core_hours is only a bound.
    keywords: the config keys seed, sampler, sense, times, levels, wrt, activities, milestones, params, options,
        tolerance and common_random_numbers. With a calendar, times may be dates.

    The table is that of a sweep with the single point 0. Bad input raises `InputError`.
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
    """Run `estimate` at every point of a grid, and return one long table with a column for each axis.

    axes: maps a parameter ("a2.mean", "theta", "flood.probability") or a config key ("sampler", "n", "risks",
        "correlation", "network.layers") to its values: a list, an array, a range, or a string such as "range(0,1,0.1)".
        Axes multiply, and the last runs fastest.
    points: a table or a file with one point in each row, and columns named as axes are. It is the first axis.

    The other arguments are those of `estimate`. With an `out` that holds an unfinished run, the same call resumes it.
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
