"""A folder that `sanray report` made follows its inputs. When they change, the earlier run moves to a folder within."""

import contextlib
import itertools
import json
import logging
from collections.abc import Collection, Iterator

from sanray.errors import InputError
from sanray.execution.claims import check_usable, explaining
from sanray.execution.differences import check_continues
from sanray.execution.grid import Grid
from sanray.execution.record import new_record
from sanray.execution.study import Cluster
from sanray.execution.workload import Workload
from sanray.results import files
from sanray.results.record import read_run, to_text
from sanray.results.storage import Storage

log = logging.getLogger("sanray")


@contextlib.contextmanager
def replaceable(out: Storage, grid: Grid, products: Collection[str]) -> Iterator[None]:
    """Around a run of one point. `products` are the files that belong to a run, besides its own.

    The folder of any other run stays as it is, and refuses a different one as usual.
    """
    replaces = would_replace(out, grid)
    with explaining(out):
        is_new = not out.has(files.RECORD)
        if replaces:
            Workload(grid, stored=True)  # bad input must not displace a good run
            with out.claim() as held:
                log.info(
                    "The inputs have changed. The earlier run and its report are now in %s.", _set_aside(held, products)
                )
    try:
        yield
    finally:
        with contextlib.suppress(OSError):  # without the mark, a changed run is only refused
            if is_new and out.has(files.RECORD):
                out.write(files.REPLACEABLE, b"")


def would_replace(out: Storage, grid: Grid) -> bool:
    """Whether the folder is a report's, and its run differs. Names and warnings count too, as a report shows them."""
    check_usable(out)
    with explaining(out):
        if not (out.has(files.RECORD) and out.has(files.REPLACEABLE)):
            return False
    grid.point(0)  # loads the network
    found, wanted = read_run(out), new_record(grid, Cluster(), None, 1)
    if found["points"] > 1:
        return False
    try:
        check_continues(out, found, wanted)
    except InputError:
        return True
    return bool(found["networks"] != json.loads(to_text(wanted["networks"])))


def _set_aside(out: Storage, products: Collection[str]) -> str:
    """All is copied before anything is deleted, and run.json goes last. So a stop at any moment loses nothing."""
    present = out.names()
    place = next(name for number in itertools.count(1) if (name := f"earlier-{number}") not in present)
    estimates = [f"{files.ESTIMATES}/{name}" for name in sorted(out.names(files.ESTIMATES))]
    moved = [*estimates, *(name for name in products if name in present), files.RECORD]
    out.make_folder(place)
    for name in moved:
        out.write(f"{place}/{name}", out.read(name))
    for name in (*(f"{files.CHECKPOINTS}/{name}" for name in out.names(files.CHECKPOINTS)), *moved):
        out.delete(name)
    return out.locate(place)
