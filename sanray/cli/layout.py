"""Text for a terminal: aligned tables, and users' words made harmless."""

import unicodedata
from collections.abc import Sequence

Column = tuple[str, Sequence[str]]  # a heading and its cells

_WIDEST_WORD = 60


def harmless(text: str) -> str:
    """Escape whatever could move the cursor, recolour the screen or reorder the line."""
    if text.isprintable():
        return text
    return "".join(
        char if char.isprintable() or unicodedata.category(char) == "Zs" else ascii(char)[1:-1] for char in text
    )


def width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(char) else 1 + (unicodedata.east_asian_width(char) in "WF") for char in text)


def shortened(text: str, most: int = _WIDEST_WORD) -> str:
    """Cut from the middle: names and paths tend to differ at their ends."""
    text = harmless(text)
    return text if len(text) <= most else f"{text[: most - 3 - most // 3]}...{text[-(most // 3) :]}"


def on_the_point(numbers: Sequence[str]) -> list[str]:
    """Pad numbers so that their decimal points line up."""
    parts = [number.partition(".") for number in numbers]
    before = max((len(whole) for whole, _, _ in parts), default=0)
    after = max((len(dot + fraction) for _, dot, fraction in parts), default=0)
    return [whole.rjust(before) + (dot + fraction).ljust(after) for whole, dot, fraction in parts]


def table(columns: Sequence[Column]) -> list[str]:
    """Aligned lines. A column with nothing in it is left out."""
    kept = [[heading, *cells] for heading, cells in columns if any(cell.strip() for cell in cells)]
    widths = [max(map(width, column)) for column in kept]
    padded = [[cell + " " * (most - width(cell)) for cell in column] for column, most in zip(kept, widths, strict=True)]
    return ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]


def table_width(columns: Sequence[Column]) -> int:
    return max(map(width, table(columns)), default=0)


def clock(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    return f"{hours}:{minute:02}:{second:02}" if hours else f"{minute}:{second:02}"
