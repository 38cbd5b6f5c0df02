"""What the project costs, and the chance of meeting a finish and a cost together."""

from collections.abc import Iterator

import numpy as np

from sanray.arrays import Floats
from sanray.figures.labels import place
from sanray.report.findings import bands
from sanray.report.findings.bands import ROUGH_CHANCE, Band
from sanray.report.findings.baseline import Times
from sanray.report.findings.basis import Basis, allowed_on, within
from sanray.report.findings.catalogue import table
from sanray.report.findings.finish import BARS_NOTE, bars, chance_within, levels_of
from sanray.report.findings.shape import Table
from sanray.results.distribution import LEVELS

_JOINT_LEVELS = (0.5, 0.7, 0.8, 0.9, 0.95)
_FEW = 12  # `times` or `costs`; more are a grid
_OUTCOMES = 1000


def cost_curve(basis: Basis, sample: Floats) -> Band:
    """At `LEVELS`."""
    return basis.quantiles(sample, LEVELS, "cost_quantile")


def costs(basis: Basis) -> Iterator[Table]:
    if (sample := basis.cost_sample) is None:
        return
    curve, levels = cost_curve(basis, sample), levels_of(basis, "cost_quantile")
    allowed, plan = allowed_on(curve), basis.baseline
    given = {"Planned": plan.cost} if plan else {}
    given |= {f"Budget of {cost:,.10g}": cost for cost in basis.request.costs if len(basis.request.costs) <= _FEW}
    chances = bands.joined([chance_within(basis, sample, cost) for cost in given.values()])
    band, blanks = basis.quantiles(sample, levels, "cost_quantile"), [np.nan] * len(given)
    amounts = np.array([*given.values(), *band.value])
    cells = {
        "label": [*given, *(place({"level": level}) for level in levels)],
        "chance": [*chances.value, *levels],
        "cost": amounts,
        "low": [*blanks, *band.low],
        "high": [*blanks, *band.high],
        "rough": [*chances.rough(ROUGH_CHANCE), *band.rough(allowed)],
    }
    note = "The cost of the work that is left." if plan and plan.tasks else "The cost of the project."
    if plan:
        cells["contingency"] = [np.nan, *(amounts[1:] - plan.cost)]
        note += " The planned cost has the planned durations, the most likely costs, and no risks."
    yield table("cost", note, cells)
    note = "The chance of costing no more than each amount. The band is the 95% interval of the simulation's error."
    yield table("cost_distribution", note, {"chance": LEVELS, **curve.cells("cost", allowed)})
    if (found := bars(curve.value, sample)) is not None:
        yield table("cost_histogram", BARS_NOTE, {"start": found[0][:-1], "end": found[0][1:], "share": found[1]})
        if np.ptp(basis.time_sample) > 0:
            yield from _joint(basis, sample, given)


def _joint(basis: Basis, sample: Floats, given: dict[str, float]) -> Iterator[Table]:
    labels, plan = [place({"level": level}) for level in _JOINT_LEVELS], basis.baseline
    amounts = given | dict(zip(labels, basis.quantiles(sample, _JOINT_LEVELS, "cost_quantile").value, strict=True))
    times = basis.times(basis.quantiles(basis.time_sample, _JOINT_LEVELS).value)
    if plan:
        labels = ["Planned", *labels]
        times = Times._make(np.concatenate(parts) for parts in zip(plan.placed.end, times, strict=True))
    in_time = [within(basis.time_sample, time) for time in times.times]
    in_budget = [within(sample, cost) for cost in amounts.values()]
    both = basis.proportions([(early & cheap).sum() for early in in_time for cheap in in_budget], len(sample))
    row, column = np.divmod(np.arange(len(both.value)), len(amounts))
    cells = {
        "time_label": [labels[at] for at in row],
        "cost_label": [list(amounts)[at] for at in column],
        "cost": np.array(list(amounts.values()))[column],
        **basis.dated(time=times.at(row)),
        **both.cells("chance", ROUGH_CHANCE),
    }
    yield table("joint", "The chance of meeting a finish and a cost together. It is never above that of either.", cells)
    shown = basis.dated(time=basis.times(basis.time_sample[:_OUTCOMES])) | {"cost": sample[:_OUTCOMES]}
    yield table("outcomes", f"The finish and the cost of {len(sample[:_OUTCOMES]):,} simulated outcomes.", shown)
