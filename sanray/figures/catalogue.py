"""Which figures a run has."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

from sanray.figures import curves, overview
from sanray.figures.blame import blame_chart
from sanray.figures.canvas import COLOURS, Chart, styled
from sanray.figures.completion import OF_COMPLETION, OF_COST, completion_chart, cost_chart
from sanray.figures.dates import deadlines_chart, milestones_chart
from sanray.figures.diagram import diagram_of
from sanray.figures.heat import heat_chart
from sanray.figures.joint import joint_chart
from sanray.figures.network import most_critical_part, network_chart
from sanray.figures.paths import paths_chart
from sanray.figures.ranking import ranking_chart
from sanray.figures.rare_tail import has_rare_tail, rare_tail_chart
from sanray.figures.run import Row, Run
from sanray.figures.slices import Swept, is_scattered
from sanray.figures.waterfall import waterfall_chart
from sanray.network.model import Network

# What an analyst looks for first.
_FIRST: tuple[str, ...] = ("deadline", "joint_confidence", "quantile_effect", "cost_quantile_effect", "quantile_step")
_FIRST += ("criticality", "blame", "quantile_gradient", "path_criticality")
_ALONG_A_TAIL = ("tail_gradient", "tail_effect", "cost_tail_gradient", "cost_tail_effect")


class Entry(NamedTuple):
    draw: Callable[[], Chart]
    measures: tuple[str, ...] = ()  # whose rows belong below it, as a table


def charts_of(run: Run) -> dict[str, Entry]:
    """By kind, in the order of the page. Nothing is drawn yet."""
    entries = _of_sweep(run) if run.axes else _of_point(run)
    return {kind: entry._replace(draw=partial(_placed, run, entry.draw)) for kind, entry in entries.items()}


def _placed(run: Run, draw: Callable[[], Chart]) -> Chart:
    chart = draw()
    if run.fixed:
        chart.scope.insert(0, f"At {run.fixed}.")
    return chart


def _of_point(run: Run) -> dict[str, Entry]:
    entries = {}
    for kind, draw, its_own in (("completion", completion_chart, OF_COMPLETION), ("cost", cost_chart, OF_COST)):
        if measures := tuple(measure for measure in run.measures if measure in its_own):
            entries[kind] = Entry(partial(draw, run), measures)
    if has_rare_tail(run):
        entries["rare_tail"] = Entry(partial(rare_tail_chart, run))
    if len(run.rows("quantile", "mean")["activity"].drop_null()):
        entries["milestones"] = Entry(partial(milestones_chart, run))
    for measure in dict.fromkeys([*_FIRST, *run.measures]):
        if measure not in run.measures or measure in OF_COMPLETION + OF_COST:
            continue
        if measure == "path_criticality":
            entries[measure] = Entry(partial(paths_chart, run), (measure,))
        elif measure == "blame":
            entries[measure] = Entry(partial(blame_chart, run), (measure,))
        elif measure == "deadline":
            entries[measure] = Entry(partial(deadlines_chart, run), (measure,))
        elif measure == "joint_confidence":
            entries[measure] = Entry(partial(joint_chart, run), (measure,))
        elif measure == "quantile_step" and not run.is_narrowed("risk"):  # a waterfall needs all its steps
            entries[measure] = Entry(partial(waterfall_chart, run), (measure,))
        elif measure in _ALONG_A_TAIL and (swept := Swept(run, measure)).inner:
            entries |= _of_measure(swept)
        else:
            entries[measure] = Entry(partial(ranking_chart, run, measure), (measure,))
    if "criticality" in run.measures and run.network:
        rows = reversed(run.rows("criticality").to_pylist())  # of several methods, the first counts
        entries |= of_network(run, run.network, {row["activity"]: row for row in rows}, {})
    return entries


def of_network(
    run: Run, network: Network, rows: Mapping[str, Row], links: Mapping[tuple[str, str], float]
) -> dict[str, Entry]:
    whole = diagram_of(network, rows, links)
    with styled():
        placed = most_critical_part(whole, run.names)
    entries = {}
    if len(placed.diagram.ids) < len(whole.ids) and len(whole.edges) + len(whole.ids) <= overview.MOST_EDGES:
        entries["network_overview"] = Entry(partial(overview.overview_chart, whole))
    return entries | {"network": Entry(partial(network_chart, run, whole, placed))}


def _of_sweep(run: Run) -> dict[str, Entry]:
    return {kind: entry for measure in run.measures for kind, entry in _of_measure(Swept(run, measure)).items()}


def _of_measure(swept: Swept) -> dict[str, Entry]:
    measure, mapped = swept.measure, _suits_a_heat_map(swept)
    entries = {measure: Entry(partial(heat_chart if mapped else curves.curves_chart, swept), (measure,))}
    if len(swept.run.axes) > 2:
        entries[f"{measure}_profiles"] = Entry(partial(curves.profiles_chart, swept))
    if not mapped and (swept.compares_methods or any(axis.label == "sampler" for axis in swept.axes[:2])):
        entries[f"{measure}_variance"] = Entry(partial(curves.variance_chart, swept))
    return entries


def _suits_a_heat_map(swept: Swept) -> bool:
    if len(swept.axes) < 2 or is_scattered(swept.axes[0]):
        return False
    second = swept.axes[1]
    return second.size > (2 if second.numeric and not swept.inner else len(COLOURS))
