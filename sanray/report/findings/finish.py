"""When the project and its milestones finish."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sanray.arrays import Floats
from sanray.calendars.dates import DAY, moment_of
from sanray.figures.labels import place
from sanray.report.findings import bands
from sanray.report.findings.bands import ROUGH_CHANCE, Band, Row
from sanray.report.findings.baseline import Times
from sanray.report.findings.basis import Basis, within
from sanray.report.findings.catalogue import table
from sanray.report.findings.shape import Due, Table, Value
from sanray.results.distribution import LEVELS
from sanray.wording import counted

USUAL_LEVELS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)

_BARS = 30
_FEW_LEVELS = 12
_MOST_DUE = 3
_WHOLE = "The whole project"
_RANGE = {"p5": 0.05, "p50": 0.5, "p80": 0.8, "p95": 0.95}


def chance_of_plan(basis: Basis) -> Band:
    assert basis.baseline is not None
    return chance_within(basis, basis.time_sample, basis.baseline.finish)


def chance_within(basis: Basis, sample: Floats, limit: float) -> Band:
    return basis.proportions(within(sample, limit).sum(), len(sample))


def levels_of(basis: Basis, measure: str) -> list[float]:
    """The usual ones, and a few that the run asked for."""
    asked = [round(row["level"], 12) for row in basis.rows(measure) if row["activity"] is None]
    return sorted({*USUAL_LEVELS, *(asked if len(asked) <= _FEW_LEVELS else ())})


def _finishes(basis: Basis, band: Band) -> dict[str, Any]:
    ends = {"time": basis.times(band.value), "low": basis.times(band.low), "high": basis.times(band.high)}
    return basis.dated(**ends) | {"rough": band.rough(basis.allowed)}


def percentiles(basis: Basis) -> Iterator[Table]:
    levels = levels_of(basis, "quantile")
    labels, band = [place({"level": level}) for level in levels], basis.quantiles(basis.time_sample, levels)
    note = "P80 is the finish that is met in 80% of the outcomes."
    if (plan := basis.baseline) is None:
        yield table("percentiles", note, {"label": labels, "chance": levels, **_finishes(basis, band)})
        return
    chance = chance_of_plan(basis)

    def after_plan(first: Times, times: Floats) -> Times:
        return Times._make(np.concatenate(parts) for parts in zip(first, basis.times(times), strict=True))

    blank = basis.times(np.nan)
    cells = basis.dated(
        time=after_plan(plan.placed.end, band.value), low=after_plan(blank, band.low), high=after_plan(blank, band.high)
    )
    cells |= {
        "label": ["Planned", *labels],
        "chance": [*chance.value, *levels],
        "contingency": [np.nan, *(band.value - plan.finish)],
        "rough": [*chance.rough(ROUGH_CHANCE), *band.rough(basis.allowed)],
    }
    yield table("percentiles", f"{note} {plan.meaning}", cells)


def distribution(basis: Basis) -> Iterator[Table]:
    note = "The chance of finishing by each time. The band is the 95% interval of the simulation's error."
    yield table("distribution", note, {"chance": LEVELS, **_finishes(basis, basis.curve)})
    schedule = basis.network.schedule
    midnight = -(schedule.origin % DAY) / DAY if schedule and basis.model.dates.several else None
    # Between two of its points the curve cannot tell a weekend from work. Replications can, but may be fewer.
    counts = basis.model.dates.several or len(basis.time_sample) >= basis.n
    if (found := bars(basis.curve.value, basis.time_sample if counts else None, midnight)) is not None:
        edges, shares = found
        cells = basis.dated(start=basis.times(edges[:-1]), end=basis.times(edges[1:]))
        yield table("histogram", BARS_NOTE, cells | {"share": shares})


BARS_NOTE = "The first and the last bar also hold the outcomes that lie beyond them, up to about 0.1% each."


def bars(curve: Floats, sample: Floats | None, midnight: float | None = None) -> tuple[Floats, Floats] | None:
    """Round edges, and the share between each two, of a curve at `LEVELS`. None if all outcomes are the same.

    The shares are counted in the `sample`, or else read off the curve.
    On the clock, bars are whole days from `midnight`, or whole weeks, so that each holds as many weekends as the next.
    """
    curve = np.maximum.accumulate(curve)
    least, most = float(curve[0]), float(curve[-1])
    if not most - least > 1e-9 * max(abs(least), abs(most)):
        return None
    wanted = (most - least) / _BARS
    power = 10.0 ** math.floor(math.log10(wanted))
    width = power * min((1, 2, 2.5, 5, 10), key=lambda step: abs(math.log(step * power / wanted)))
    if midnight is not None and wanted > 0.25:
        width = 1.0 if wanted < 2.5 else 7.0 * max(round(wanted / 7), 1)
    origin = midnight or 0.0
    steps = np.arange(math.ceil((least - origin) / width - 1e-9) - 1, math.ceil((most - origin) / width - 1e-9) + 1)
    edges = origin + width * steps
    past = edges + 1e-9 * width
    reached = np.interp(past, curve, LEVELS) if sample is None else np.sort(sample).searchsorted(past) / len(sample)
    reached[[0, -1]] = 0.0, 1.0
    return edges, np.diff(reached)


def deadlines(basis: Basis) -> Iterator[Table]:
    """The file's own, and the `times` that the run asked about."""
    own, asked = basis.rows("deadline"), basis.rows("tail")
    asked = asked if len(basis.request.times) <= _FEW_LEVELS else []  # more are a curve
    if not (rows := [*own, *asked]):
        return
    chances = bands.joined([bands.of_rows(own), bands.complement(bands.of_rows(asked))])
    order = np.argsort(chances.value, kind="stable")
    rows = [rows[at] for at in order]
    moments = [moment_of(row["date"]) if row.get("date") else np.nan for row in rows]
    cells = {
        "activity": [row["activity"] for row in rows],
        "name": [basis.names.get(row["activity"], "") if row["activity"] else _due(basis, row) for row in rows],
        **basis.dated(time=Times(np.array([row["time"] for row in rows]), np.array(moments, np.float64))),
        **chances.at(order).cells("chance", ROUGH_CHANCE),
    }
    yield table("deadlines", "The chance of meeting each deadline, the least likely first.", cells)


def _due(basis: Basis, row: Row) -> str:
    """Of a file with several projects, a deadline may be that of only some."""
    projects = basis.network.schedule.projects if basis.network.schedule and row["measure"] == "deadline" else ()
    due = [project.name for project in projects if project.deadline == moment_of(row["date"])]
    return ", ".join(due) if 0 < len(due) < len(projects) else _WHOLE


def due(deadlines: Table) -> tuple[Due, ...]:
    """Those that belong in the answer. A milestone's do not."""
    rows = sorted((row for row in deadlines.rows.to_pylist() if not row.get("activity")), key=lambda row: row["time"])
    return tuple(
        Due(
            "" if row["name"] == _WHOLE else row["name"],
            Value(row["time"], row["time"], row["time"], row.get("time_date")),
            Value(row["chance"], row["low"], row["high"], rough=row["rough"]),
        )
        for row in rows[:_MOST_DUE]
        if row["chance"] is not None
    )


def _ranges(basis: Basis, chosen: list[int], names: tuple[str, ...]) -> dict[str, Any]:
    """Some of the quantiles of `_RANGE`, for the finish of each activity."""
    found = [basis.finish_quantiles(at, list(_RANGE.values())) for at in chosen]
    dated = [basis.times(band.value, at) for at, band in zip(chosen, found, strict=True)]
    every = Times._make(np.array(part) for part in zip(*dated, strict=True))
    places = [list(_RANGE).index(name) for name in names]
    allowed = (max(basis.allowed, bands.ROUGH_SHARE * np.ptp(band.value)) for band in found)
    rough = [band.at(places).rough(most).any() for band, most in zip(found, allowed, strict=True)]
    columns = {name: every.at(np.s_[:, at]) for name, at in zip(names, places, strict=True)}
    return basis.named(chosen) | basis.dated(**columns) | {"rough": rough}


def milestones(basis: Basis) -> Iterator[Table]:
    chosen, total = basis.milestones
    if not chosen:
        return
    note = "Each milestone's finish, from P5 to P95."
    if total > len(chosen):
        note += (
            f" These are the {len(chosen)} most critical of {counted(total, 'milestone')}; milestones= names others."
        )
    if (plan := basis.baseline) is None:
        yield table("milestones", note, _ranges(basis, chosen, tuple(_RANGE)))
        return
    chosen = sorted(chosen, key=lambda at: plan.placed.finishes.times[at])
    cells, planned = _ranges(basis, chosen, tuple(_RANGE)), plan.placed.finishes.at(chosen)
    pairs = zip(chosen, planned.times, strict=True)
    chances = bands.joined([chance_within(basis, basis.finish_samples[at], time) for at, time in pairs])
    cells |= basis.dated(planned=planned) | {"chance": chances.value, "contingency": cells["p80"] - planned.times}
    yield table("milestones", note, cells | {"rough": cells["rough"] | chances.rough(ROUGH_CHANCE)})


def gantt(basis: Basis) -> Iterator[Table]:
    chosen = [at for at in basis.leading if at in basis.finish_samples]
    if not chosen or (plan := basis.baseline) is None:
        return
    starts, finishes, _ = plan.placed
    chosen.sort(key=lambda at: (starts.times[at], finishes.times[at]))
    cells = _ranges(basis, chosen, ("p50", "p80")) | basis.dated(start=starts.at(chosen), finish=finishes.at(chosen))
    note = "Each activity as planned, and the finish that it meets in 50% and in 80% of the outcomes."
    if len(chosen) < len(basis.working):
        note += f" Of {counted(len(basis.working), 'activity')}, these spend the most time on the critical path."
    yield table("gantt", note, cells | {"criticality": basis.criticality.value[chosen]})
