"""The layout of a result folder."""

from sanray.errors import InputError
from sanray.results.storage import OWN_PREFIX, Storage

RECORD = "run.json"
ESTIMATES = "estimates"
CHECKPOINTS = "checkpoints"
PROGRESS = f"{OWN_PREFIX}progress"
REPLACEABLE = f"{OWN_PREFIX}report"  # marks a folder that `sanray report` made

_NOT_DATA = {"lost+found", ".DS_Store"}


def holds_run(out: Storage) -> bool:
    """False for a new or empty folder. One that holds anything but a run is refused."""
    try:
        names = out.names()
    except NotADirectoryError:
        raise InputError(f"out={out} is a file, or lies under one. Choose another `out`.") from None
    others = sorted(name for name in names - _NOT_DATA if not name.startswith(OWN_PREFIX))
    if others and not names & {RECORD, REPLACEABLE}:
        raise InputError(
            f"out={out} holds other data ({others[0]}{', ...' if others[1:] else ''}), which sanray never overwrites. "
            "Choose a new or empty folder."
        )
    return RECORD in others
