"""What `crash` says of the values that it found: the measure there on fresh draws, and its table."""

import dataclasses
import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from sanray.analysis.controls import Controls
from sanray.analysis.problem import Row, rows_at
from sanray.analysis.unseen import unseen_risk
from sanray.arrays import Floats
from sanray.calendars.dates import parse_moment
from sanray.engine.plan import Plan
from sanray.errors import SanrayWarning
from sanray.network.model import Network
from sanray.request import Request
from sanray.results.arrow import table_of_rows
from sanray.results.dates import DATE_COLUMNS, timestamps
from sanray.wording import rounded

SCHEMA = pa.schema(
    [("budget", pa.float64()), ("parameter", pa.string()), ("value", pa.float64()), ("cost", pa.float64())]
    + [("measure", pa.string()), ("method", pa.string())]
    + [(name, pa.float64()) for name in ("level", "estimate", "stderr", "ci_low", "ci_high")]
    + [("reliable", pa.bool_()), ("n", pa.int64()), ("total_cost", pa.float64()), ("objective", pa.float64())]
    + [("converged", pa.bool_()), ("replications", pa.int64())]
)

_OF_TARGETS = pa.schema(
    {"target": pa.float64(), "met": pa.bool_(), "total_cost_low": pa.float64(), "total_cost_high": pa.float64()}
    | {"activity": pa.string(), "time": pa.float64(), "sampler": pa.string()}
)


def report(
    network: Network, request: Request, controls: Controls, at: Floats, n: int, chance: float | None
) -> tuple[Row, str | None]:
    """The row of a plain run at these values, with their `total_cost`, and a warning of any risk that n would miss."""
    values = dict(zip(controls.names, at.tolist(), strict=True))
    plan = Plan(network, dataclasses.replace(request, params={**request.params, **values}))
    for note in plan.warnings:
        warnings.warn(note, SanrayWarning, stacklevel=3)
    (row,) = rows_at(plan, np.zeros(0), n)
    if row["estimate"] is None or np.isnan(row["estimate"]):
        row["estimate"] = np.nan
        message = f"{row['measure']}/{row['method']} has no value at the values found. Leave out the method's name."
        warnings.warn(message, SanrayWarning, stacklevel=3)
    unseen = None if request.weighted else unseen_risk(plan.model, row, chance)
    return row | {"total_cost": controls.costs(at).sum()}, unseen


def table_of_plans(rows: list[Row]) -> pa.Table:
    """The columns of targets and of dates appear only where they are used."""
    table = table_of_rows(rows, pa.schema([*SCHEMA, *(_OF_TARGETS if "target" in rows[0] else ())]))
    for name in (*DATE_COLUMNS, "target_date"):
        if any(row.get(name) for row in rows):
            moments = [parse_moment(row[name].isoformat()) if row[name] else math.nan for row in rows]
            table = table.append_column(name, timestamps(np.array(moments, np.float64)))
    return table


def subject(row: Mapping[str, Any]) -> str:
    """Such as P80, or P(T > 20)."""
    if row["measure"] == "tail":
        return f"P(T > {row['date']:%Y-%m-%d})" if row.get("date") else f"P(T > {row['time']:.10g})"
    if row["measure"] == "criticality":
        return f"criticality of {row['activity']}"
    name = f"P{row['level'] * 100:.13g}" if row["measure"].endswith("quantile") else "mean"
    return f"{name} of the cost" if row["measure"].startswith("cost_") else name


def described(row: Row) -> str:
    estimate, low, high = (rounded(row[name], row["stderr"]) for name in ("estimate", "ci_low", "ci_high"))
    if row["measure"] == "quantile" and row.get("date"):
        estimate = f"{estimate}, or {row['date']:%Y-%m-%d}"
    return estimate if low == high else f"{estimate} (95% interval {low} to {high})"
