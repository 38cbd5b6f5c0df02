"""The workbook's first sheet: the answers, what qualifies them, and what the other sheets hold."""

from collections.abc import Iterator, Sequence
from typing import Any

from sanray.report.findings import Answer, Findings, Kind, Value
from sanray.report.workbook_cells import HEADING, Book, fit_row, lines_of
from sanray.report.workbook_looks import ROUGH_MARK, look_of, with_unit

Line = tuple[str, Value | None, Kind]

_WIDTHS = {"label": 44, "date": 17, "value": 17, "low": 18, "high": 18, "note": 24}
_MOST_WARNINGS = 100


class AnswerSheet:
    """It is made first, to stand first, and written last, when the other sheets have their names."""

    def __init__(self, book: Book, findings: Findings) -> None:
        self._book, self._findings, self._row = book, findings, 0
        self._sheet = book.sheet("Answers" if findings.answer else "About")
        dated = findings.answer is not None and findings.answer.p80.date is not None
        self._columns = [key for key in _WIDTHS if dated or key != "date"]

    def write(self, contents: Sequence[tuple[str, str]]) -> None:
        findings = self._findings
        self._sheet.hide_gridlines(2)
        for at, key in enumerate(self._columns):
            self._sheet.set_column(at, at, _WIDTHS[key])
        self._paragraph(findings.title, size=16, bold=True)
        if findings.units:
            self._paragraph(findings.units)
        if findings.answer:
            self._answer(findings.answer)
        if findings.warnings:
            self._heading({"label": "Warnings"})
            for text in findings.warnings[:_MOST_WARNINGS]:
                self._paragraph(text, font_color="#9C3D00")
            if more := len(findings.warnings[_MOST_WARNINGS:]):
                self._paragraph(f"run.json holds {more:,} more.")
        self._heading({"label": "The other sheets"})
        for name, note in contents:
            link = self._book.style(font_color="#0B5CAD", underline=True, valign="top")
            self._sheet.write_url(self._row, 0, f"internal:'{name}'!A1", link, name)
            self._paragraph(note, first=1)

    def _answer(self, answer: Answer) -> None:
        unit = self._findings.unit
        self._lines("Finish", with_unit("Estimate", Kind.TIME, unit), list(_of_finish(answer)))
        if answer.meaning:
            self._paragraph(answer.meaning, italic=True)
        drivers: list[Line] = [(f"{each.name} ({each.kind})", each.effect, Kind.TIME) for each in answer.drivers]
        self._lines("What drives it most", with_unit("Adds to P80", Kind.TIME, unit), drivers)
        costs: list[Line] = [
            ("Planned cost", answer.planned_cost, Kind.MONEY),
            ("P80 cost", answer.cost_p80, Kind.MONEY),
        ]
        self._lines("Cost", "Estimate", costs)

    def _lines(self, title: str, heading: str, lines: Sequence[Line]) -> None:
        known = [(label, value, kind) for label, value, kind in lines if value is not None]
        if not known:
            return
        date = "Date" if any(value.date for _, value, _ in known) else ""
        self._heading(
            {"label": title, "date": date, "value": heading, "low": "95% interval from", "high": "95% interval to"}
        )
        for label, value, kind in known:
            look = look_of(kind, (other.value for _, other, its_kind in known if its_kind is kind), "")
            exact = value.low == value.high
            cells: dict[str, tuple[Any, str]] = {
                "label": (label, ""),
                "date": (value.date, look_of(Kind.DATE, (), self._findings.unit)),
                "value": (value.value, look),
                "low": (None if exact else value.low, look),
                "high": (None if exact else value.high, look),
                "note": (ROUGH_MARK if value.rough else None, ""),
            }
            for at, key in enumerate(self._columns):
                style = {"bold": key in ("date", "value"), "text_wrap": key == "label", "indent": int(key == "note")}
                side = "left" if key in ("label", "note") else "right"
                content, its_look = cells[key]
                self._book.write(self._sheet, self._row, at, content, its_look, align=side, valign="top", **style)
            fit_row(self._sheet, self._row, lines_of(label, _WIDTHS["label"]))
            self._row += 1

    def _heading(self, texts: dict[str, str]) -> None:
        self._row += 1
        for at, key in enumerate(self._columns):
            style = {**HEADING, "align": "right" if at else "left"}
            self._sheet.write_blank(self._row, at, None, self._book.style(**style))
            self._book.write(self._sheet, self._row, at, texts.get(key), **style)
        fit_row(self._sheet, self._row, max(lines_of(text, _WIDTHS[key] - 1) for key, text in texts.items()))
        self._row += 1

    def _paragraph(self, text: str, first: int = 0, size: int = 11, **style: Any) -> None:
        """Across the sheet, from the column `first`."""
        style |= {"font_size": size, "text_wrap": True, "valign": "top"}
        self._sheet.merge_range(self._row, first, self._row, len(self._columns) - 1, "", self._book.style(**style))
        self._book.write(self._sheet, self._row, first, text, **style)
        width = sum(_WIDTHS[key] for key in self._columns[first:]) * 11 // size
        fit_row(self._sheet, self._row, lines_of(text, width) * size / 11)
        self._row += 1


def _of_finish(answer: Answer) -> Iterator[Line]:
    yield "Planned finish", answer.planned, Kind.TIME
    yield "Chance of meeting the plan", answer.chance, Kind.CHANCE
    yield "P50: an even chance of finishing by", answer.p50, Kind.TIME
    yield "P80: an 80% chance of finishing by", answer.p80, Kind.TIME
    yield "P95: a 95% chance of finishing by", answer.p95, Kind.TIME
    yield "Contingency: P80 less the planned finish", answer.contingency, Kind.TIME
    for due in answer.due:
        yield f"Chance of finishing {due.wording}", due.chance, Kind.CHANCE
