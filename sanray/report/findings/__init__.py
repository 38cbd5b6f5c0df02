"""Everything that a report says. The page, the workbook and the CSV file only show it."""

from sanray.figures.sources import Folder
from sanray.report.findings.shape import ROUGH, Answer, Column, Driver, Findings, Kind, Table, Value

__all__ = ["ROUGH", "Answer", "Column", "Driver", "Findings", "Kind", "Table", "Value", "gather"]


def gather(folder: Folder) -> Findings:
    from sanray.figures.axes import file_name

    names = dict.fromkeys(file_name(stored["source"]) for stored in folder.record["networks"])
    return Findings(", ".join(names), "", "", tuple(folder.record.get("warnings", ())))
