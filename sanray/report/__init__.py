"""One self-contained HTML page of a result folder."""

import os
from pathlib import Path

from sanray.errors import InputError

PAGE = "report.html"


def write_report(out: str | os.PathLike[str], path: str | os.PathLike[str] | None = None) -> Path:
    """Write the page of the run in `out`, by default into that folder, and return where it is."""
    from sanray.figures.run import Run
    from sanray.figures.sources import Folder
    from sanray.report.page import page

    folder = Folder(out)
    target = folder.path if path is None else Path(path).expanduser()
    if target.is_dir():
        target /= PAGE
    if target.suffix.lower() not in (".html", ".htm"):  # a slip must not overwrite a plan or a result
        raise InputError(f"The page's name must end in .html, and {target} does not.")
    run = Run(folder, {}, None)
    run.warn_if_incomplete()
    text = page(run, folder)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror}. Name another place for the page.") from None
    return target
