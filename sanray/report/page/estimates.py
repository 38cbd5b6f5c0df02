"""The run's own estimates, with their errors and methods."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from sanray.calendars.wording import when
from sanray.figures import labels
from sanray.figures.axes import Column
from sanray.figures.completion import OF_COMPLETION, OF_COST
from sanray.figures.ranking import ranked
from sanray.figures.run import DATED_ESTIMATES, Row, Run, among
from sanray.figures.slices import most_moved
from sanray.report.page.markup import Html, Valued, valued
from sanray.report.page.tables import folded
from sanray.wording import counted

MOST_ROWS = 1000

_OPEN_ROWS = 8
_IN_ORDER = (*OF_COMPLETION, *OF_COST, "joint_confidence", "quantile_step", "shortfall")  # the others are ranked
_NUMBERS = ("Estimate", "Std. error", "95% interval", "Variance", "Lowest", "Highest", "Widest interval")
_CLASSES = dict.fromkeys(_NUMBERS, "number") | dict.fromkeys(("Name", "Path", "Value"), "long")

Cells = dict[str, list[str]]


def numbers_of(run: Run, measures: Sequence[str], title: str = "") -> Html:
    """Every row if they are few enough; of a large sweep, each estimate's range. With a `title` it stays folded."""
    ranges = run.ranges.filter(among(run.ranges["measure"], measures))
    if run.axes and ranges.num_rows * len(run.points) > MOST_ROWS:
        return _ranges(run, ranges)
    rows = run.rows(*measures)
    if run.axes or measures[0] in _IN_ORDER:
        shown = rows.slice(0, MOST_ROWS).to_pylist()
    else:
        is_other = pc.fill_null(pc.equal(rows["path"], labels.OTHER_PATHS), False)
        shown = ranked(rows.filter(pc.invert(is_other))).slice(0, MOST_ROWS).to_pylist()
        shown += rows.filter(is_other).to_pylist()
    points = np.searchsorted(run.points, [row["point"] for row in shown])
    cells: Cells = {f"{c.label} ": [_setting(c, point) for point in points] for c in run.columns if len(c.values) > 1}
    cells |= _subjects(run, shown, len(measures) > 1)
    cells |= {
        "Date": [when(row.get("date")) if row["measure"] in DATED_ESTIMATES else "" for row in shown],
        "Estimate": [labels.number(row) for row in shown],
        "Std. error": [labels.written(row["stderr"], row["stderr"]) for row in shown],
        "95% interval": [interval(row) for row in shown],
        "Variance": [labels.written(row["variance"], row["variance"] and row["variance"] / 10) for row in shown],
        "Note": ["unreliable" * row["rough"] for row in shown],
    }
    if len(set(cells["Method"])) == 1 and not any(column.name == "sampler" for column in run.columns):
        del cells["Variance"]  # it serves to compare methods
    order = "first" if run.axes or measures[0] in _IN_ORDER else "largest"
    return _folded(cells, rows.num_rows, title or "Table", order, 0 if title else _OPEN_ROWS)


def _setting(column: Column, point: int) -> str:
    return valued(column.text(point), column.values[column.codes[point]]) if column.numeric else column.text(point)


def interval(row: Row) -> str:
    if row.get("date_low") and row.get("date_high"):
        return valued(f"{row['date_low']:%Y-%m-%d} to {row['date_high']:%Y-%m-%d}", row["ci_low"])
    return f"{labels.number(row, 'ci_low')} to {labels.number(row, 'ci_high')}"


def _ranges(run: Run, ranges: pa.Table) -> Html:
    shown = (
        (ranges if ranges["measure"][0].as_py() in _IN_ORDER else most_moved(ranges)).slice(0, MOST_ROWS).to_pylist()
    )
    cells = _subjects(run, shown, False)
    for heading, key in (("Lowest", "lowest"), ("Highest", "highest")):
        cells[heading] = [labels.written(row[key], row["widest"] and row["widest"] / 4) for row in shown]
    cells["Widest interval"] = [labels.written(row["widest"], row["widest"]) for row in shown]
    cells["Note"] = [f"unreliable at {counted(row['unreliable'], 'point')}" * bool(row["unreliable"]) for row in shown]
    return _folded(cells, ranges.num_rows, "Range over all points", "first", _OPEN_ROWS)


def _subjects(run: Run, rows: Sequence[Row], several: bool) -> Cells:
    return {
        "Measure": [row["measure"] * several for row in rows],
        "Activity": [row["activity"] or "" for row in rows],
        "Risk": [row["risk"] or "" for row in rows],
        **({} if any(row["activity"] for row in rows) else {"By": []}),  # the name follows the id that it belongs to
        "Name": [run.names.get(labels.owner(row), "") for row in rows],
        "By": [row["wrt"] or "" for row in rows],
        "Path": [row["path"] or "" for row in rows],
        "At": [labels.place(row) for row in rows],
        "Method": [row["method"] for row in rows],
    }


def _folded(cells: Cells, total: int, title: str, order: str, open_up_to: int) -> Html:
    doubtful = {at for at, note in enumerate(cells["Note"]) if note == "unreliable"}
    swept = {heading: "number" for heading, texts in cells.items() if texts and isinstance(texts[0], Valued)}
    return folded(title, cells, _CLASSES | swept, doubtful, total, order, open_up_to=open_up_to)
