"""Getting hold of a result folder, or looking into it without a trace."""

import contextlib
import errno
from collections.abc import Iterator, Sequence

from sanray.errors import InputError
from sanray.execution.folder import FolderStore, unwritable
from sanray.execution.study import Cluster
from sanray.execution.workload import Workload
from sanray.results import files
from sanray.results.record import read_run
from sanray.results.storage import OWN_PREFIX, InUse, Place, Storage, folder_at

_BAD_PLACE = {
    *(errno.EACCES, errno.EPERM, errno.EROFS),
    *(errno.ENOTDIR, errno.EEXIST, errno.ENOENT, errno.ENAMETOOLONG, errno.ELOOP),
}


@contextlib.contextmanager
def explaining(out: Storage) -> Iterator[None]:
    try:
        yield
    except InUse:
        raise InputError(f"Another run is writing to out={out}. Wait for it to end, or choose another `out`.") from None
    except OSError as error:
        if error.errno in _BAD_PLACE:
            raise InputError(f"out={out} cannot be used: {error.strerror}.") from None
        raise unwritable(out, error) from None


def check_usable(out: Storage) -> None:
    """Refuse a place that cannot be reached, or that holds other data. Nothing is written, not even a lock."""
    with explaining(out):
        if files.holds_run(out) and not any(name.startswith(OWN_PREFIX) for name in out.names()):
            read_run(out)  # it may be someone else's run.json


@contextlib.contextmanager
def claim(out: Storage, workload: Workload, cluster: Cluster, warnings: Sequence[str] = ()) -> Iterator[FolderStore]:
    """Raises InputError, with nothing changed, if `out` holds other data or another run, or is in use."""
    check_usable(out)
    with contextlib.ExitStack() as stack:
        with explaining(out):
            try:
                held = stack.enter_context(out.claim())
            except OSError as error:  # a run that is complete opens in a folder that is read-only or full
                if isinstance(error, ConnectionError) or not (store := FolderStore(out, workload, cluster)).untouched:
                    raise
            else:
                store = FolderStore(out, workload, cluster)
                store.begin(held, warnings)
        yield store


def preview(place: Place, workload: Workload, cluster: Cluster) -> FolderStore:
    """What `claim` would find, after the same checks. Nothing is written, so the store takes no results."""
    out = folder_at(place)
    check_usable(out)
    with explaining(out):
        if out.is_claimed():
            raise InUse
        store = FolderStore(out, workload, cluster)
        if not store.untouched:
            out.check_writable()
    return store
