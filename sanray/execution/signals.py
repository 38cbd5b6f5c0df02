"""Stopping in good order on SIGINT and SIGTERM."""

import contextlib
import signal
import threading
from collections.abc import Iterator


class Terminated(KeyboardInterrupt):
    """The process got SIGTERM. What was done has been saved."""


class Signals:
    """Turns both signals into exceptions, at once or at the next safe moment. Off the main thread it does nothing."""

    def __init__(self) -> None:
        self._caught: type[KeyboardInterrupt] | None = None
        self._deferring = False
        self.forced = False  # by a second Ctrl-C

    def _handle(self, number: int, frame: object) -> None:
        self.forced = self._caught is KeyboardInterrupt and number == signal.SIGINT
        self._caught = self._caught or (Terminated if number == signal.SIGTERM else KeyboardInterrupt)
        if self.forced or not self._deferring:
            raise self._caught

    @contextlib.contextmanager
    def installed(self) -> Iterator[None]:
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        before = {number: signal.signal(number, self._handle) for number in (signal.SIGINT, signal.SIGTERM)}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    @contextlib.contextmanager
    def deferred(self) -> Iterator[None]:
        """Inside, a signal waits for `check`. A second Ctrl-C does not."""
        self._deferring = True
        try:
            yield
        finally:
            self._deferring = False

    def check(self) -> None:
        if self._caught:
            raise self._caught
