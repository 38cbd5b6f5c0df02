"""`sanray examples`: the example files and job scripts, copied to where the manual's commands expect them."""

import filecmp
import os
import shlex
import shutil
from collections.abc import Iterator
from pathlib import Path

import sanray
from sanray.errors import InputError
from sanray.results.storage import is_address
from sanray.wording import counted

_FOLDERS = ("examples", "jobs")
_LEFTOVERS = {"__pycache__", ".ipynb_checkpoints", "results"}  # of running the examples where they lie


def copy_examples(folder: str) -> str:
    """Copy what is missing, and say what was done. A file that is there is never overwritten."""
    if is_address(folder):
        raise InputError("The examples are copied to a folder on this machine. Name one, or none for the current one.")
    source, target = _shipped(), Path(os.path.expanduser(folder))
    copied, changed = 0, []
    for name in _files(source):
        copy = target / name
        try:
            if not os.path.lexists(copy):
                _copy(source / name, copy)
                copied += 1
            elif not (copy.is_file() and filecmp.cmp(source / name, copy, shallow=False)):
                changed.append(copy)
        except OSError as error:
            raise InputError(f"{copy} cannot be written: {error.strerror}. Name another folder.") from None
    places = " and ".join(f"{target / name}/" for name in _FOLDERS)
    lines = [f"Copied {counted(copied, 'file')} to {places}." if copied else f"The files are in {places} already."]
    lines += [f"{path} differs from sanray's, and is kept. Remove it to get a new copy." for path in changed]
    plan, risks = (shlex.quote(str(target / "examples" / name)) for name in ("plan.csv", "risks.csv"))
    return "\n".join([*lines, "", f"Try: sanray report network={plan} risks={risks}"])


def _shipped() -> Path:
    """sanray/example_files in an installed wheel, the top of the repository in a checkout."""
    package = Path(sanray.__file__).resolve().parent
    return package / "example_files" if (package / "example_files").is_dir() else package.parent


def _files(source: Path) -> Iterator[Path]:
    for folder in _FOLDERS:
        for path in sorted((source / folder).rglob("*")):
            name = path.relative_to(source)
            if path.is_file() and not _LEFTOVERS & set(name.parts):
                yield name


def _copy(original: Path, copy: Path) -> None:
    """The copy is the user's to edit, even where the installation is read-only."""
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(original, copy)
    copy.chmod(copy.stat().st_mode | original.stat().st_mode & 0o111)
