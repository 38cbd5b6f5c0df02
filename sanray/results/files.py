"""The layout of a result folder, and how files get into it whole."""

import contextlib
import logging
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from sanray.errors import InputError

RECORD = "run.json"
ESTIMATES = "estimates"
CHECKPOINTS = "checkpoints"

_LOCK = ".sanray-lock"
_DRAFT = ".sanray-draft"
_NOT_DATA = {_LOCK, _DRAFT, "lost+found", ".DS_Store"}


@contextlib.contextmanager
def replacing(out: Path, target: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `target` once it is whole and on the disk. Only the lock's holder may call this.

    The draft lies outside `estimates`, because some readers open every file that they find there.
    """
    draft = out / _DRAFT
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def check_usable(out: Path) -> None:
    """Refuse a folder that holds anything but a run."""
    if not out.exists():
        return
    if not out.is_dir():
        raise InputError(f"out={out} is a file, not a folder. Choose another `out`.")
    others = sorted(entry.name for entry in out.iterdir() if entry.name not in _NOT_DATA)
    if others and RECORD not in others:
        raise InputError(
            f"out={out} holds other data ({others[0]}{', ...' if others[1:] else ''}), which sanray never overwrites. "
            "Choose a new or empty folder."
        )


def _try_lock(file: BinaryIO) -> None:
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)


def lock(out: Path) -> BinaryIO:
    """Claim a folder until the returned file is closed. The system frees the lock however the process ends."""
    out.mkdir(parents=True, exist_ok=True)
    file = (out / _LOCK).open("ab")
    try:
        _try_lock(file)
    except (BlockingIOError, PermissionError):
        file.close()
        raise InputError(f"Another run is writing to out={out}. Wait for it to end, or choose another `out`.") from None
    except OSError as error:
        logging.getLogger("sanray").info(
            "The file system of %s has no locks (%s): start no second run on it.", out, error.strerror
        )
    return file


def was_locked(out: Path) -> bool:
    return (out / _LOCK).exists()
