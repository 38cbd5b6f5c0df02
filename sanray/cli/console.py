"""The two streams: results on standard output; progress, notes, warnings and errors on standard error."""

import contextlib
import logging
import os
import sys
import warnings
from typing import Any, Self, TextIO

from sanray.cli.layout import harmless
from sanray.errors import SanrayWarning


def _lines(text: str) -> str:
    return "".join(harmless(line) + "\n" for line in text.split("\n"))


def _write(stream: TextIO | None, text: str, tolerated: type[OSError]) -> None:
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or Python fails again, when it flushes at exit
        if not isinstance(error, tolerated):
            raise


def show(text: str) -> None:
    """Print a result. A reader that has left, such as `head`, is no failure."""
    _write(sys.stdout, _lines(text), BrokenPipeError)


def columns(stream: TextIO) -> int | None:
    """The width of the terminal behind a stream, if there is one that can redraw a line."""
    try:
        return None if os.environ.get("TERM") == "dumb" else os.get_terminal_size(stream.fileno()).columns or 80
    except (AttributeError, OSError, ValueError):
        return None


class Console(logging.Handler):
    """While entered, it shows sanray's notes and warnings above one line of status."""

    def __init__(self) -> None:
        super().__init__()
        self._status = ""
        self._undo = contextlib.ExitStack()

    def __enter__(self) -> Self:
        logger = logging.getLogger("sanray")
        self._undo.callback(logger.setLevel, logger.level)
        self._undo.callback(logger.removeHandler, self)
        logger.setLevel(logging.INFO)
        logger.addHandler(self)
        self._undo.enter_context(warnings.catch_warnings())
        warnings.simplefilter("default", SanrayWarning)
        warnings.showwarning = self._warn
        return self

    def __exit__(self, *exception: object) -> None:
        self.status("")
        self._undo.close()

    def _warn(self, message: Warning | str, *where: Any, **more: Any) -> None:
        self.say(f"warning: {message}")

    def emit(self, record: logging.LogRecord) -> None:
        self.say(record.getMessage())

    def say(self, text: str) -> None:
        self._redraw(_lines(text), self._status)

    def status(self, line: str) -> None:
        """Replace the line of status, which only a terminal should be given."""
        if line != self._status:
            self._redraw("", line)

    def _redraw(self, above: str, status: str) -> None:
        erase = f"\r{' ' * len(self._status)}\r" if self._status else ""
        self._status = status
        _write(sys.stderr, erase + above + status, OSError)  # a run outlives a terminal that was closed
