"""What the answer rests on, and what should make its reader careful."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from sanray.calendars.dates import shown
from sanray.calendars.wording import about_dates
from sanray.figures.axes import FILE_KEYS, file_name
from sanray.figures.sources import Folder
from sanray.network.model import Network
from sanray.network.numbers import counted_risks, has_randomness
from sanray.report.findings.basis import Basis
from sanray.report.findings.catalogue import table
from sanray.report.findings.inputs import family_name, listed
from sanray.report.findings.shape import Answer, Table
from sanray.wording import counted

_SAID_OTHERWISE = re.compile(r"reached the cap `n`|^Nothing in .* is random\.")
_SAMPLERS = {"mc": "Monte Carlo", "sobol": "Sobol points", "halton": "Halton points"}
_ENOUGH = 10_000  # replications
_MANY = 30  # random durations, which cancel one another if they are independent


def unit_of(network: Network) -> str:
    return network.schedule.unit if network.schedule else network.unit


def about_units(network: Network) -> str:
    if network.schedule:
        return about_dates(network.schedule)
    return f"Times are in {network.unit or 'the unit of the durations'}, counted from the start."


def _paths(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping | list):
        for member in value.values() if isinstance(value, Mapping) else value:
            yield from _paths(member) if isinstance(member, str) else ()


def stored_warnings(folder: Folder) -> list[str]:
    """Without the folders of the input files, which mean nothing to whoever is sent the report."""
    sources = [{**each.get("loaded_from", {}), "source": each["source"]} for each in folder.record["networks"]]
    keys = ("source", "calendar", *FILE_KEYS)
    paths = {path for source in sources for key in keys for path in _paths(source.get(key))}
    folders = {path.removesuffix(file_name(path)) for path in paths if "." in file_name(path)} - {""}
    texts = [text for text in folder.record.get("warnings", ()) if not _SAID_OTHERWISE.search(text)]
    for prefix in sorted(folders, key=len, reverse=True):
        texts = [re.sub(rf"(?<![^\s'(]){re.escape(prefix)}", "", text) for text in texts]
    return texts


def warnings_of_run(folder: Folder) -> Iterator[str]:
    if folder.shortfall:
        yield f"This run is incomplete: {folder.shortfall}. Unless it is still running, the same command finishes it."
    if capped := folder.record.get("capped_count"):
        yield f"The tolerance was not met: {counted(capped, 'point')} reached the cap n. A larger n extends the run."
    if not any(map(has_randomness, folder.networks)):
        yield "Nothing in this network is random. uncertainty=pert turns single durations into distributions."


def warnings_of_answer(basis: Basis, answer: Answer) -> Iterator[str]:
    """With many replications, an interval stays wide only where the distribution has a gap."""
    if basis.n < _ENOUGH:
        if any(value and value.rough for value in (answer.p50, answer.p80, answer.chance)):
            yield f"With {counted(basis.n, 'replication')}, the answer is only rough. A larger n helps."
        return
    for name, value in (("P50", answer.p50), ("P80", answer.p80)):
        if value.rough:
            ends = zip(*basis.times([value.low, value.high]), strict=True)
            low, high = (f"{time:.6g}" if math.isnan(moment) else shown(moment) for time, moment in ends)
            yield f"{name} falls in a gap between outcomes, as a risk or days off make: it lies from {low} to {high}."


def _blanket(basis: Basis) -> str | None:
    """The one range that `uncertainty` gave every single duration."""
    given = basis.folder.config.get("uncertainty")
    options = {key: value for key, value in given.items() if value is not None} if isinstance(given, Mapping) else {}
    name = str(options.get("name", given)).strip().lower()
    if any(f"uncertainty={name} changes nothing" in text for text in basis.network.warnings):
        return None
    if name in ("pert", "triangular"):
        low, high = float(options.get("low", 0.8)), float(options.get("high", 1.5))
        return f"a {family_name(name)} range from {100 * low:g}% to {100 * high:g}% of itself"
    return "an exponential distribution with that mean" if name == "exponential" else None


def warnings_of_point(basis: Basis, tables: Mapping[str, Table]) -> Iterator[str]:
    if (plan := basis.baseline) is None:
        return
    own = float(plan.placed.end.moments[0])
    if plan.stored_finish is not None and abs(plan.stored_finish - own) >= 1:
        yield (
            f"The file shows a finish of {shown(plan.stored_finish)}, but its durations and links give {shown(own)}, "
            "which is the planned finish here."
        )
    if blanket := _blanket(basis):
        yield f"Each single duration was given {blanket}. That is a rule of thumb, not an estimate for this project."
    if (random := int((basis.model.space.reference.sd > 0).sum())) >= _MANY and not basis.network.correlation:
        yield (
            f"The {random:,} uncertain durations are taken as independent, so overruns and savings partly cancel. "
            "If they have causes in common, the spread is wider: correlation= sets that."
        )
    if basis.network.cost_faults:
        yield "The costs could not be read, and are left out. sanray run with measures=cost_mean lists the faults."
    checks = {row["number"]: row for row in tables["checks"].rows.to_pylist()} if "checks" in tables else {}
    if plan.tasks and checks and checks[1]["verdict"] == "fail":
        yield f"Logic is missing at {checks[1]['result']}: a delay there may not reach the finish."
    if plan.tasks and checks and checks[12]["verdict"] == "fail":
        yield f"The schedule fails the critical path test: {checks[12]['result']}."


def _of_durations(basis: Basis) -> Iterator[str]:
    activities, durations, plan = basis.network.activities, basis.model.space.reference, basis.baseline
    left = [at for at in range(len(activities)) if plan is None or not plan.finished[at]]
    families = Counter(activities[at].distribution for at in left if durations.sd[at] > 0)
    if families:
        kinds = ", ".join(f"{count:,} {family_name(name)}" for name, count in families.most_common())
        yield f"Uncertain durations: {kinds}."
    if fixed := [activities[at].id for at in left if durations.sd[at] == 0 and durations.mean[at]]:
        yield f"These durations are taken as certain: {listed(fixed)}."
    if blanket := _blanket(basis):
        yield f"Each single duration was given {blanket}."
    elif isinstance(given := basis.folder.config.get("uncertainty"), str) and "." in given:
        yield f"Ranges come from {file_name(given)}."
    if params := basis.request.params:
        yield "Parameters were set: " + ", ".join(f"{name} = {value:.10g}" for name, value in params.items()) + "."


def _of_correlation(basis: Basis) -> Iterator[str]:
    rows, numbers = (
        basis.network.correlation,
        basis.model.numbers.reference.mean[basis.model.register.table.correlation],
    )
    if not rows:
        yield "Durations are independent of one another, apart from any risks that they share."
    for row, value in zip(rows[:_MANY], numbers, strict=False):
        whom = "all activities" if len(row.activities) == len(basis.network) else listed(row.activities)
        if row.factor is None:
            yield f"A correlation of {value:.4g} between the durations of {whom}."
        else:
            yield f"A loading of {value:.4g} on the common factor '{row.factor}' for {whom}."
    if len(rows) > _MANY:
        yield f"run.json holds {counted(len(rows) - _MANY, 'more correlation')}."
    if len(rows) > 1:
        yield "Where two rows name the same pair of activities, their correlations add up."


def _of_calendars(basis: Basis) -> Iterator[str]:
    if (schedule := basis.network.schedule) is None:
        yield "There is no calendar, so there are no dates. calendar.start= gives the plan one."
    elif schedule.tasks:
        used = len({task.calendar for task in schedule.tasks[: schedule.activities] if not task.finished})
        yield f"The work that is left uses {counted(used, 'calendar')} of the file."
        yield "After the last holiday that the file lists, a calendar repeats its plain week."
    else:
        calendar = schedule.calendars[-1]
        days, hours = sum(map(bool, calendar.week)), calendar.weekly / 60
        holidays = counted(len(calendar.exceptions), "holiday")
        yield f"A week has {counted(days, 'working day')} and {hours:g} hours. The calendar has {holidays}."


def _of_point(basis: Basis) -> Iterator[tuple[str, str]]:
    network, plan, request = basis.network, basis.baseline, basis.request
    done = int(plan.finished.sum()) if plan else 0
    size = counted(len(network), "activity") + f", of which {done:,} finished" * bool(done)
    yield "Plan", f"{file_name(network.source)}: {size}."
    yield from (("Plan", text[0].upper() + text[1:]) for text in network.assumptions if text)
    if plan:
        yield "Planned finish", plan.meaning
        yield "Contingency", "P80 less the planned finish."
        yield "Scheduling", "Every activity starts as early as its links allow. Resources never run short."
        yield "Scheduling", "Nobody reacts to a delay: no work is sped up, resequenced or dropped."
    yield "Units", about_units(network)
    yield from (("Calendar", text) for text in _of_calendars(basis))
    yield from (("Durations", text) for text in _of_durations(basis))
    yield from (("Correlation", text) for text in _of_correlation(basis))
    if risks := counted_risks(network):
        exclusive = ", apart from those that exclude one another" * any(risk.exclusive for risk in risks)
        yield "Risks", f"The model has {counted(len(risks), 'risk')}. They occur independently{exclusive}."
    else:
        yield "Risks", "There is no risk register, so only the durations' own uncertainty is counted."
    if basis.survey.has_costs:
        overhead = f" Each unit of time adds an overhead of {network.overhead:,.10g}." if network.overhead else ""
        yield (
            "Cost",
            f"It sums the activities' costs, their rates times their durations, and the risks' costs.{overhead}",
        )
    method = _SAMPLERS.get(request.sampler, f"sampler={request.sampler}")
    yield "Simulation", f"{counted(basis.n, 'replication')} by {method}, with seed {request.seed}."
    yield (
        "Simulation",
        f"What the run did not measure comes from up to {basis.survey.size:,} replications with that seed.",
    )
    yield (
        "Simulation",
        "Intervals are 95%, and cover the error of the simulation, not that of the estimates put into it.",
    )


def assumptions(basis: Basis | None, units: str, warnings: Sequence[str]) -> Iterator[Table]:
    rows = [
        *(_of_point(basis) if basis else [("Units", units)] * bool(units)),
        *(("Warning", text) for text in warnings),
    ]
    if rows:
        topics, texts = zip(*rows, strict=True)
        yield table("assumptions", "What the answer rests on.", {"topic": topics, "text": texts})
