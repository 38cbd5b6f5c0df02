"""Which rows get a mark. An activity that is always critical is not `reliable`, yet nobody need doubt its 100%."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

WIDE = 0.02  # of the scale on which a row is read

_OUT_OF_ONE = ("criticality", "path_criticality", "deadline", "joint_confidence", "blame", "cruciality")
_ON_THEIR_OWN = ("tail", "cost_tail", "quantile", "cost_quantile", "shortfall")  # a rare one is read by its digits


def is_rough(row: Mapping[str, Any]) -> bool:
    """Whether a row of a `Run` is not `reliable`, and its interval wide enough to matter."""
    return bool(row["rough"])


def with_rough(rows: pa.Table) -> pa.Table:
    """Adds the column `rough`. A row's scale is 100%, its own estimate, or the largest of its measure at its point."""
    rough = ~pc.fill_null(rows["reliable"], False).to_numpy()
    if rough.any():
        measures = rows["measure"].combine_chunks().dictionary_encode()
        codes, names = measures.indices.to_numpy(), measures.dictionary.to_pylist()
        size = np.nan_to_num(np.abs(rows["estimate"].to_numpy()), posinf=0.0)
        groups, group = np.unique(rows["point"].to_numpy() * len(names) + codes, return_inverse=True)
        largest = np.zeros(len(groups))
        np.maximum.at(largest, group, size)
        kinds = [np.isin(names, kind)[codes] for kind in (_OUT_OF_ONE, _ON_THEIR_OWN)]
        width = pc.subtract(rows["ci_high"], rows["ci_low"]).to_numpy()
        rough &= ~(width <= WIDE * np.select(kinds, [1.0, size], largest[group]))  # a width that is NaN is marked
    return rows.append_column("rough", pa.array(rough))
