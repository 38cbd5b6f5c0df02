"""The report of a result folder: a page, a workbook or a CSV file."""

import codecs
import io
import os
import zipfile
from pathlib import Path
from typing import TYPE_CHECKING

from sanray.errors import InputError
from sanray.results.storage import Storage, file_at, folder_at, is_address

if TYPE_CHECKING:
    from sanray.figures.sources import Folder
    from sanray.report.findings import Findings

PAGE, WORKBOOK = "report.html", "report.xlsx"

_ENDINGS = (".html", ".htm", ".xlsx", ".csv")


def write_report(out: str | os.PathLike[str], path: str | os.PathLike[str] | None = None) -> Path | str:
    """Write the report of a result folder, as a page, a workbook or a CSV file.

    For a run of one point, the page and the workbook give the planned finish, P50, P80 and what drives them. What
    the run did not measure comes from drawing some of its replications again, which takes up to a few seconds.

    Args:
        out: The result folder, or its address s3://BUCKET/NAME.
        path: The file to write. Its ending chooses the kind: .html, .xlsx or .csv (the estimates, with names).
            By default report.html in `out`. A workbook or CSV file that sanray did not write is never replaced.

    Returns:
        Where the file is: a `Path`, or an address as text.

    Example:
        ```python
        import sanray
        from sanray.report import write_report

        sanray.estimate("examples/plan.csv", n=10_000, out="results/clinic")
        write_report("results/clinic", "clinic.xlsx")
        ```
    """
    from sanray.figures.run import Run
    from sanray.figures.sources import Folder

    folder = Folder(out)
    storage, name = (folder.storage, PAGE) if path is None else _target(path)
    if not name.lower().endswith(_ENDINGS):  # a slip must not overwrite a plan or a result
        raise InputError(f"A report's name must end in .html, .xlsx or .csv, and {storage.locate(name)} does not.")
    _refuse_others_file(storage, name)
    Run(folder, {}, None).warn_if_incomplete()
    return write_file(folder, None, storage, name)


def write_file(folder: "Folder", findings: "Findings | None", storage: Storage, name: str) -> Path | str:
    """`findings` are gathered here, unless they are given."""
    data, target = _contents(folder, findings, name.lower()), storage.locate(name)
    try:
        storage.write(name, data)
    except OSError as error:
        raise InputError(f"{target} cannot be written: {error.strerror}. Name another place for it.") from None
    return target if is_address(target) else Path(target)


def _contents(folder: "Folder", findings: "Findings | None", name: str) -> bytes:
    from sanray.report.findings import gather

    if name.endswith(".csv"):
        from sanray.report.csv_file import csv_file

        return csv_file(folder)
    if name.endswith(".xlsx"):
        from sanray.report.workbook import workbook

        return workbook(folder, findings or gather(folder))
    from sanray.figures.run import Run
    from sanray.report.page import page

    return page(Run(folder, {}, None), folder, findings or gather(folder)).encode()


def _target(path: str | os.PathLike[str]) -> tuple[Storage, str]:
    """`path` names the file, or a folder for the page."""
    place = folder_at(path)
    is_folder = os.fspath(path).endswith("/") if is_address(path) else os.path.isdir(place.locate())
    return (place, PAGE) if is_folder else file_at(path)


def _refuse_others_file(storage: Storage, name: str) -> None:
    """A plan or a register has the same endings as a report."""
    try:
        if name.lower().endswith((".xlsx", ".csv")) and storage.has(name) and not _is_report(storage.read(name)):
            raise InputError(
                f"{storage.locate(name)} is there already, and is no report of sanray's. Choose another name."
            )
    except OSError as error:
        raise InputError(
            f"{storage.locate(name)} cannot be written: {error.strerror}. Name another place for it."
        ) from None


def _is_report(data: bytes) -> bool:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as book:
            return b">ci_low<" in book.read("xl/sharedStrings.xml")  # a heading of the estimates
    except (zipfile.BadZipFile, KeyError):
        return not data or data.startswith(codecs.BOM_UTF8 + b'"point",')
