"""Figures of a run's results. matplotlib is imported at the first one."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, overload

from sanray.errors import InputError, suggestion

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@overload
def plot(results: Any, kind: str, *, where: Mapping[str, Any] | None = None, network: Any = None) -> "Figure": ...
@overload
def plot(
    results: Any, kind: None = None, *, where: Mapping[str, Any] | None = None, network: Any = None
) -> "dict[str, Figure]": ...
def plot(
    results: Any, kind: str | None = None, *, where: Mapping[str, Any] | None = None, network: Any = None
) -> "Figure | dict[str, Figure]":
    """Draw a run's results as matplotlib figures.

    A notebook shows what is returned. Elsewhere, call a figure's `savefig`. Neither pyplot nor its backend is touched.

    Args:
        results: A result folder, or a table from `estimate`, `sweep` or `read`, in Arrow, pandas or Polars.
        kind: Which figure: a measure of the run, such as `"criticality"`. A single point also has `"completion"`,
            `"cost"`, `"rare_tail"` and `"network"`. By default, all that the run has.
        where: Keeps only the rows with these values, such as `{"point": 12}` or
            `{"a2_mean": 25, "activity": ["a2", "a3"]}`. Use it to fix an axis of a sweep.
        network: Anything that `load` takes. It gives a table the names and links that a folder holds itself.

    Returns:
        The figure of `kind`. Without a `kind`, a dict of all figures by their kinds.

    Raises:
        InputError: If no rows are left to draw, or the run has no such figure. The message lists those that it has.

    Example:
        ```python
        import sanray

        network = sanray.load("examples/plan.csv")
        table = sanray.estimate(network, "criticality", n=10_000)
        sanray.plot(table, "criticality", network=network).savefig("criticality.png")
        ```
    """
    from sanray.figures.canvas import Figures, styled
    from sanray.figures.catalogue import charts_of
    from sanray.figures.run import open_run

    run = open_run(results, where or {}, network)
    run.warn_if_incomplete()
    if not run.measures:
        raise InputError(f"There are no rows to draw{' with these values of `where`' if where else ''}.")
    charts = charts_of(run)
    if kind is not None and kind not in charts:
        needs = " It needs criticality at one point, and for a table `network=`." if kind == "network" else ""
        hint = needs or suggestion(str(kind), charts)
        raise InputError(f"These results have no figure '{kind}'.{hint} They have: {', '.join(charts)}.")
    with styled():
        if kind is None:
            return Figures({name: entry.draw().titled() for name, entry in charts.items()})
        return charts[kind].draw().titled()
