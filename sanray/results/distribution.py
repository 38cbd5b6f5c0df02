"""The whole distribution of the completion time, which a run of one point stores beside its estimates.

It stands in the footer of the Parquet file, so it reaches the disk in one step with the rows that it belongs to.
"""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from sanray.results import parts
from sanray.results.arrow import numbers, table_of
from sanray.results.storage import Storage
from sanray.statistics.intervals import Estimates

LEVELS = np.array([*range(1, 20), *range(20, 980, 5), *range(980, 1000)]) / 1000  # closer together in the tails

STORED_BYTES = 95 * len(LEVELS)  # roughly

_COLUMNS = dict.fromkeys(("level", "estimate", "stderr", "ci_low", "ci_high"), "float64") | {"reliable": "bool"}


def as_text(quantiles: Estimates) -> str:
    """Of one point, at `LEVELS`."""
    columns = (LEVELS, *(part[0] for part in quantiles))
    return json.dumps({name: part.tolist() for name, part in zip(_COLUMNS, columns, strict=True)})


def read_distribution(out: Storage, record: Mapping[str, Any]) -> pa.Table | None:
    """A row for each of some 230 quantiles: `level`, `estimate`, `stderr`, `ci_low`, `ci_high` and `reliable`.

    None for a sweep, for a run without `quantile/sample`, and for one that sanray 0.1 made.
    """
    if record["points"] != 1 or not parts.stored(out, 1, record["points_per_file"]):
        return None
    if (text := parts.read_footer(out, 0).distribution) is None:
        return None
    try:
        stored = json.loads(text)
        return table_of({name: numbers(np.array(stored[name], kind)) for name, kind in _COLUMNS.items()})
    except (KeyError, TypeError, ValueError):
        raise parts.damaged(out.locate(parts.name_of(0)), "its distribution cannot be read") from None
