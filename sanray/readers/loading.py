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
from sanray.readers.cells.grid import Grid, keeping_warnings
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
    """Read and check a network.

    `source` is a path (CSV, TSV, xlsx, YAML, JSON, PSPLIB, Patterson, Primavera XER or XML, Microsoft Project XML or
    mpp), a built-in name, a DataFrame, an Arrow table, a list of dicts,
    or a generator such as {"name": "layered", "layers": 5}.
    `uncertainty` turns single planned durations into distributions: "exponential", "pert", "triangular", or
    {"name": "pert", "low": 0.8, "high": 1.5}. It may also be a table of ranges, whose rows name `activities`.
    `columns` names columns whose headers sanray does not know: {"duration": "Est."}. `sheet` picks a workbook's sheet.
    `project` picks one project of a Primavera file; by default all that were exported are read.
    `calendar` gives a plain table dates: {"start": "2027-03-01", "week": "Mon-Fri", "hours": 8, "holidays": [...]}.
    `risks` is a register, as a file or a table: [{"id": "flood", "probability": 0.1, "activities": "dig", "value": 5}].
    `correlation` is a number for every pair, a mapping such as {"works": 0.3} from the labels in the column `group`,
    a square matrix headed by ids, or a table of groups, pairs or loadings.
    `overhead` is the cost of each unit of the completion time.
    Each of these three takes the place of the network's own, and "none" removes that.
    """
    spread = parse_uncertainty(uncertainty)
    chosen = parse_columns(columns)
    given = {"risks": risks, "correlation": correlation, "overhead": overhead}
    options = uncertainty, sheet, project, calendar, *given.values()
    if isinstance(source, Network) and source in _checked and not chosen and all(each is None for each in options):
        return source
    with collector_paused(), keeping_warnings() as warned:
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
    if warned:
        network = replace(network, warnings=tuple(dict.fromkeys((*network.warnings, *warned))))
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
