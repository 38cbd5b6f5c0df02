"""What every tabular format is turned into before it is understood: rows of text."""

import logging
import re
import unicodedata
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from sanray import limits
from sanray.errors import InputError, SanrayWarning

if TYPE_CHECKING:
    from sanray.network.faults import Faults
    from sanray.readers.cells.units import Unit

_INVISIBLE = re.compile("[\u200b\u2060\ufeff\u00ad\u200e\u200f\x1a]")
_kept: "ContextVar[Kept | None]" = ContextVar("kept_messages", default=None)
_held: ContextVar[list[Callable[[], None]] | None] = ContextVar("held_messages", default=None)


class Number(str):
    """A cell that its format holds as a number, so that its point is a decimal point in any language."""

    __slots__ = ()


class Items(str):
    """A cell that its format holds as a list."""

    __slots__ = ("items",)
    items: tuple[str, ...]

    @classmethod
    def of(cls, items: Sequence[str]) -> "Items":
        cell = cls(", ".join(filter(None, items)))
        cell.items = tuple(items)
        return cell


class Unreadable(str):
    """A cell, such as a date, that is a fault if its column is used."""

    cause: str

    @classmethod
    def of(cls, shown: str, cause: str) -> "Unreadable":
        cell = cls(shown)
        cell.cause = cause
        return cell


class CellError(Exception):
    """Why one cell cannot be read. The caller knows where the cell is."""


@dataclass
class Grid:
    """Row i is row `first_row + i` in messages. Rows may differ in length, and an empty cell is ""."""

    source: str
    rows: list[list[str]]
    first_row: int = 1
    keyed: bool = False  # rows[0] is the header for certain
    delimiter: Literal[",", ";", "\t", "|"] | None = None
    params: dict[str, float] = field(default_factory=dict)
    indents: Callable[[int], Mapping[int, int]] = lambda place: {}  # for a column, the spaces that led each row's cell
    sheets: Sequence["Sheet"] = ()  # the others of its workbook
    percentages: set[tuple[int, int]] = field(default_factory=set)  # (row, place) of numbers such as 0.8 shown as 80%
    unit: "Unit | None" = None  # of its times, once it has been read as a plan that states one
    units: "frozenset[Unit]" = frozenset()  # all that its times were given in
    label_faults: "Faults | None" = None  # of its groups, which matter only to a table that may name them
    keys: dict[str, Any] = field(default_factory=dict)  # a network file's own risks, correlation and overhead


class Sheet(NamedTuple):
    title: str
    top: Grid
    read: Callable[[], Grid]


def indent(text: str) -> int:
    """The spaces before a text, of which a tab is four."""
    words = text.lstrip()
    return len(text[: len(text) - len(words)].expandtabs(4)) if words else 0


def tidy(text: str) -> str:
    """Text without stray or invisible spaces, its accents composed."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).replace("\xa0", " ")
    return text.strip()


def folded(text: str) -> str:
    """Text in lower case without accents, for comparing words."""
    if text.isascii():
        return text.lower()
    return "".join(
        letter for letter in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(letter)
    )


def check_shape(source: str, columns: int, cells: int) -> None:
    for count, limit, what in ((columns, limits.COLUMNS, "columns"), (cells, limits.CELLS, "cells")):
        if count > limit:
            raise InputError(f"{source} has {count:,} {what} or more; the limit is {limit:,}.")


def note(source: str, text: str) -> None:
    if (held := _held.get()) is not None:
        held.append(partial(note, source, text))
    else:
        logging.getLogger("sanray").info("%s: %s", source, text)


def assume(source: str, text: str) -> None:
    """A note that the reader of a report needs too, such as that rows were left out."""
    if (held := _held.get()) is not None:
        held.append(partial(assume, source, text))
        return
    if (kept := _kept.get()) is not None:
        kept.assumptions.append(text)
    note(source, text)


def warn(source: str, text: str) -> None:
    if (held := _held.get()) is not None:
        held.append(partial(warn, source, text))
        return
    message = f"{source}: {text}"
    if (kept := _kept.get()) is not None:
        kept.warnings.append(message)
    warnings.warn(message, SanrayWarning, stacklevel=2)


@contextmanager
def holding_messages() -> Iterator[list[Callable[[], None]]]:
    """Holds back notes and warnings, for a reading that may be given up. Call each to say it."""
    held: list[Callable[[], None]] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


class Kept(NamedTuple):
    warnings: list[str]
    assumptions: list[str]


@contextmanager
def keeping_messages() -> Iterator[Kept]:
    """Lists what `warn` and `assume` say in this thread, whatever Python's filters show of it."""
    kept = Kept([], [])
    token = _kept.set(kept)
    try:
        yield kept
    finally:
        _kept.reset(token)
