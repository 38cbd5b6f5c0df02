"""`load`: from whatever holds a network to the reader of its format."""

import weakref
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

from sanray.collector import collector_paused
from sanray.errors import InputError
from sanray.network.checks import collect_faults
from sanray.network.faults import Faults
from sanray.network.model import Network
from sanray.network.risk_checks import collect_dependence_faults
from sanray.readers.calendar import with_calendar
from sanray.readers.cells.grid import Grid, keeping_messages
from sanray.readers.cells.units import DAY, Unit
from sanray.readers.dependence.correlation import is_number
from sanray.readers.dependence.keys import KEYS, is_none, with_dependence, with_three_points
from sanray.readers.finding import find_source
from sanray.readers.formats import Source
from sanray.readers.schedules.networks import network_of
from sanray.readers.schedules.opening import read_schedule
from sanray.readers.table.headers import Chosen, parse_columns
from sanray.readers.table.inferences import Inferences, with_inferences
from sanray.readers.table.open_ends import warn_of_open_ends
from sanray.readers.table.table import read_table
from sanray.readers.uncertainty import Uncertainty, parse_uncertainty, with_estimates, with_uncertainty

# With the unit of each one's durations, if it is stated, and what was wrong with its groups.
_checked: weakref.WeakKeyDictionary[Network, tuple[Unit | None, Faults | None]] = weakref.WeakKeyDictionary()


def load(
    source: Any,
    *,
    uncertainty: Any = None,
    columns: Any = None,
    sheet: str | int | None = None,
    project: str | None = None,
    calendar: Any = None,
    risks: Any = None,
    correlation: Any = None,
    overhead: float | str | None = None,
) -> Network:
    """Read a network from a file or a table, and check it.

    Every other function takes the same sources and arguments, and calls this one. Load a network yourself to look at
    it, or to read a file only once.

    Args:
        source: The path or `s3://` address of a file: CSV, TSV, xlsx, YAML, JSON, PSPLIB, Patterson, Primavera XER
            or XML, or Microsoft Project XML or mpp. Or a table: a list of dicts, an Arrow table or a DataFrame.
            Or a built-in name, such as `"fu"`; a generator, such as `{"name": "layered", "layers": 5}`; or a
            `Network`.
        uncertainty: Turns single planned durations into distributions: `"pert"`, `"triangular"` or `"exponential"`.
            The first two run from 0.8 to 1.5 times the planned duration, unless you give other ends:
            `{"name": "pert", "low": 0.9, "high": 2}`. It may also be a table or a file of ranges, whose rows name
            `activities`.
        columns: The headers of columns that sanray does not recognise, by role: `{"duration": "Est."}`.
        sheet: Which sheet of a workbook to read.
        project: Which project of a Primavera file to read. By default, all that were exported.
        calendar: Gives a plain table dates: `{"start": "2027-03-01"}`. Its other keys are `week` (`"Mon-Fri"`),
            `hours` (8) and `holidays` (a list of dates, or a file).
        risks: A risk register, as a file or a table:
            `[{"id": "flood", "probability": 0.1, "activities": "dig", "value": 5}]`. It takes the place of the
            network's own, and `"none"` removes that. The same holds for the next two.
        correlation: One number for every pair of durations. Or a number for each label in the column `group`, such
            as `{"works": 0.3}`; a square matrix headed by ids; or a table of groups, pairs or loadings.
        overhead: The cost of each unit of the completion time.

    Returns:
        The checked network. Whatever was ignored and could change an answer gives a `SanrayWarning`, and is kept in the
            network's `warnings`.

    Raises:
        InputError: If the source cannot be read or makes no network. The message names the file, the rows and the
            causes.

    Example:
        ```python
        import sanray

        # The command `sanray examples` copies these files to the current folder.
        clinic = sanray.load("examples/plan.csv", risks="examples/risks.csv")
        depot = sanray.load("examples/depot.xer", uncertainty="pert")
        shed = sanray.load(
            [
                {"id": "dig", "low": 2, "mode": 3, "high": 7},
                {"id": "pour", "predecessors": "dig", "duration": 2},
            ]
        )
        print(shed.ids)
        ```
    """
    spread = parse_uncertainty(uncertainty)
    chosen = parse_columns(columns)
    given = {"risks": risks, "correlation": correlation, "overhead": overhead}
    options = uncertainty, sheet, project, calendar, *given.values()
    if isinstance(source, Network) and source in _checked and not chosen and all(each is None for each in options):
        return source
    with collector_paused(), keeping_messages() as said:
        found = find_source(source, chosen, sheet)
        if isinstance(found, Source):
            found = network_of(read_schedule(found.data, found.name, None if project is None else str(project)))
        elif project is not None:
            raise InputError(f"{found.source} is no Primavera file, so it has no projects: leave `project` out.")
        if isinstance(found, Grid):
            network = with_inferences(partial(_from_grid, found, chosen, spread), found.source)
            warn_of_open_ends(network)
        elif chosen:
            raise InputError(f"{found.source} has no columns to name: leave `columns` out.")
        else:
            network = _completed(found, spread, faults := Faults(found.source), {})
            if found not in _checked:
                collect_dependence_faults(network, faults)
                faults.raise_any()
        own = found.keys if isinstance(found, Grid) else {}
        unit, label_faults = _unit_and_label_faults(found)
        tables = (spread.table, *(own.get(key) if given[key] is None else given[key] for key in KEYS[:2]))
        if label_faults and any(not (each is None or is_none(each) or is_number(each)) for each in tables):
            label_faults.raise_any()
        network = with_calendar(network, calendar, unit, found.units if isinstance(found, Grid) else ())
        network = with_estimates(network, spread, unit)
        network = with_three_points(with_dependence(network, given, own, unit), spread.three_point)
    if isinstance(found, Grid) and unit:
        network = replace(network, unit=unit.name)
    if said.warnings:
        network = replace(network, warnings=tuple(dict.fromkeys((*network.warnings, *said.warnings))))
    if said.assumptions:
        network = replace(network, assumptions=tuple(dict.fromkeys((*network.assumptions, *said.assumptions))))
    _checked[network] = unit, label_faults
    return network


def _unit_and_label_faults(found: Grid | Network) -> tuple[Unit | None, Faults | None]:
    if isinstance(found, Grid):
        return found.unit, found.label_faults
    return _checked.get(found, (DAY if found.schedule and found.schedule.tasks else None, None))


def _from_grid(grid: Grid, chosen: Chosen, spread: Uncertainty, inferences: Inferences) -> Network:
    faults = Faults(grid.source)
    network, headers = read_table(grid, chosen, faults, inferences)
    return _completed(network, spread, faults, headers)


def _completed(network: Network, spread: Uncertainty, faults: Faults, headers: Mapping[str, str]) -> Network:
    network = with_uncertainty(network, spread, faults)
    collect_faults(network, faults, headers)
    faults.raise_any()
    return network
