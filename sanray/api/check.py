"""`check`."""

from typing import Any, Unpack

import pyarrow as pa

from sanray.api import sources, values
from sanray.api.analysis import Out, saved
from sanray.api.studies import NetworkKeys
from sanray.results.notebook import for_notebook


def check(network: Any, *, out: Out = None, **keywords: Unpack[NetworkKeys]) -> pa.Table:
    """Schedule a plan without simulating, to see whether it was read right and is fit to simulate.

    The dates that sanray computes are compared with those stored in the file. The plan is also put through the 14
    schedule checks of the US Defense Contract Management Agency (DCMA), which look for faults such as missing links.

    Args:
        network: A Primavera or Microsoft Project file, or anything else that `load` takes. A plain table is scheduled
            at its mean durations.
        out: A folder in which to save the table, as check.parquet.
        **keywords: Any argument of `load`, such as `project` or `calendar`.

    Returns:
        An Arrow table with a row for each `activity`, and its `name`. `start` and `finish` are those of its remaining
            work, or its actual dates once it has finished; without a calendar they are numbers. `float` is its total
            float in working days, and `critical` says whether driving links lead from it to the finish.
            `stored_start` and `stored_finish` are the file's own dates, and `matches` says whether sanray's are the
            same to the minute. `findings` names the checks that it fails, such as "lag; high float". The results of
            the 14 checks are JSON in the table's metadata, under `sanray.check`.

    Raises:
        InputError: If the plan cannot be read or scheduled.

    Example:
        ```python
        import sanray

        for row in sanray.check("examples/depot.xer").to_pylist():
            if row["matches"] is False or row["findings"]:
                print(row["activity"], row["name"], row["finish"], row["findings"])
        ```
    """
    from sanray.analysis.check import check_network

    values.check_keys(keywords, tuple(NetworkKeys.__annotations__))
    loaded, _ = sources.loaded(network, keywords)
    return for_notebook(saved(out, "check", lambda: check_network(loaded)), [loaded])
