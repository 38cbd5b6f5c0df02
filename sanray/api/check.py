"""`check`."""

from typing import Any, Unpack

import pyarrow as pa

from sanray.api import sources, values
from sanray.api.analysis import Out, saved
from sanray.api.studies import NetworkKeys
from sanray.results.notebook import for_notebook


def check(network: Any, *, out: Out = None, **keywords: Unpack[NetworkKeys]) -> pa.Table:
    """Schedule a plan without simulating: do its stored dates come out, and does it pass the 14 DCMA checks?

    network: a Primavera or Microsoft Project file, or whatever else `load` takes.
    out: a folder for check.parquet.
    keywords: the arguments of `load`, such as `project` or `calendar`.

    Returns a row for each activity:
    start, finish: of its remaining work, or the actual dates once it has finished. A plain table is scheduled at its
        mean durations, and without a `calendar` these are numbers.
    float, critical: its total float in working days, and whether driving links lead from it to the finish.
    stored_start, stored_finish, matches: the file's own dates, and whether ours are the same to the minute.
    findings: the checks that it offends against, such as "lag; high float".
    The 14 results themselves are JSON in the table's metadata, under "sanray.check".

        table = sanray.check("examples/depot.xer")
        table.filter(pyarrow.compute.field("matches") == False)
    """
    from sanray.analysis.check import check_network

    values.check_keys(keywords, tuple(NetworkKeys.__annotations__))
    loaded, _ = sources.loaded(network, keywords)
    return for_notebook(saved(out, "check", lambda: check_network(loaded)), [loaded])
