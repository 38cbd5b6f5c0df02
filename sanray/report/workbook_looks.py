"""How the workbook shows each kind of number. A format rounds only what is shown, and the cell keeps every digit."""

from collections.abc import Iterable
from typing import Any

from sanray.report.findings import Kind
from sanray.report.workbook_cells import DAY, MINUTE

ROUGH_MARK = "Rough: a larger n helps"

_FIXED = {Kind.TEXT: "General", Kind.CHANCE: "0.0%", Kind.COUNT: "#,##0"}


def look_of(kind: Kind, values: Iterable[Any], unit: str) -> str:
    """One number format for values that stand side by side."""
    if kind is Kind.DATE:
        return MINUTE if any(short in unit for short in ("hour", "minute", "second")) else DAY
    if kind in _FIXED:
        return _FIXED[kind]
    largest = max((abs(value) for value in values if value is not None), default=0)
    if 0 < largest < 0.1 or largest >= 1e15:
        return "0.00E+00"
    decimals = 3 if 0 < largest < 1 else 2 if largest < 10 else 0 if kind is Kind.MONEY and largest >= 1000 else 1
    return f"#,##0.{'0' * decimals}".rstrip(".")


def with_unit(heading: str, kind: Kind, unit: str) -> str:
    return f"{heading} ({unit})" if unit and kind is Kind.TIME else heading
