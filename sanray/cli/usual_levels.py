"""P50, P80 and P95 for a summary whose run asked for other levels: they come from the curve that the folder stores."""

import numpy as np

from sanray.calendars.dates import datetime_of
from sanray.cli.rows import USUAL_LEVELS, Row, is_among
from sanray.execution import Outcome
from sanray.model.dates import PROJECT, Dates
from sanray.network.model import Network
from sanray.request import Request
from sanray.results.dates import DATE_COLUMNS
from sanray.results.distribution import read_distribution
from sanray.results.record import open_run

_STORED = ("quantile", "sample")  # the measure and the method of the stored curve


def with_usual_levels(outcome: Outcome, rows: list[Row]) -> list[Row]:
    """`rows` are those of the completion time at one point."""
    own = [row for row in rows if (row["measure"], row["method"]) == _STORED]
    missing = [level for level in USUAL_LEVELS if not any(is_among(row["level"], [level]) for row in own)]
    if not own or not missing or outcome.out is None or (curve := read_distribution(*open_run(outcome.out))) is None:
        return rows
    found = (stored for stored in curve.to_pylist() if stored["level"] in missing)
    added = [{**own[0], **stored, **_dates(outcome.networks[0], stored)} for stored in found]
    first = rows.index(own[0])
    later = (row for row in rows[first:] if (row["measure"], row["method"]) != _STORED)
    return [*rows[:first], *sorted([*own, *added], key=lambda row: row["level"]), *later]


def _dates(network: Network, row: Row) -> Row:
    if network.schedule is None:
        return {}
    times = np.array([row["estimate"], row["ci_low"], row["ci_high"]], np.float64)
    moments = Dates(network, Request()).moments(times, PROJECT)
    return {key: None if np.isnan(at) else datetime_of(at) for key, at in zip(DATE_COLUMNS, moments, strict=True)}
