"""Everything that a report says. The page, the workbook and the CSV file only show it."""

from sanray.figures.sources import Folder
from sanray.report.findings.shape import ROUGH, Answer, Column, Driver, Findings, Kind, Table, Value

__all__ = ["ROUGH", "Answer", "Column", "Driver", "Findings", "Kind", "Table", "Value", "gather"]


def gather(folder: Folder) -> Findings:
    """For one point, this draws some of the run's replications again, which takes up to a few seconds."""
    from sanray.report.findings.gathering import findings_of

    return findings_of(folder)
