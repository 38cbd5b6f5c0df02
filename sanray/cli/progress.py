"""A progress bar with the time remaining, or plain and infrequent lines where there is no terminal."""

import sys
import time
from collections.abc import Callable

from sanray.cli.console import Console, columns
from sanray.cli.layout import clock
from sanray.execution import Progress
from sanray.wording import counted

_QUIET_START = 0.5  # seconds; a quick run shows no bar at all
_FIRST_LINE, _LONGEST_PAUSE = 5.0, 300.0
_WIDEST_BAR = 30


class ProgressDisplay:
    """The `progress` callback of a run."""

    def __init__(self, console: Console, now: Callable[[], float] = time.monotonic) -> None:
        self._console, self._now = console, now
        self._started = now()
        self._next_line = _FIRST_LINE
        self._first: Progress | None = None
        self._origin: tuple[float, float] | None = None

    def __call__(self, progress: Progress) -> None:
        elapsed = self._now() - self._started
        words = self._words(progress, elapsed)
        room = columns(sys.stderr)
        if room is None:
            if elapsed >= self._next_line:
                self._next_line = elapsed + min(elapsed, _LONGEST_PAUSE)
                self._console.say(words)
        elif elapsed >= _QUIET_START:
            cells = min(_WIDEST_BAR, room - 65)
            filled = int(progress.fraction * cells)
            bar = f"[{'#' * filled}{'.' * (cells - filled)}] " if cells >= 5 else ""
            self._console.status((bar + words)[: room - 1])

    def _words(self, progress: Progress, elapsed: float) -> str:
        parts = [f"{int(progress.fraction * 100)}%"]
        if progress.points > 1:
            parts.append(f"{progress.points_done:,}/{progress.points:,} points")
        parts.append(f"{clock(elapsed)} gone")
        if (left := self._time_left(progress, elapsed)) is not None:
            parts.append(f"{clock(left)} left")
        parts.append(counted(progress.workers, "worker") if progress.workers else "no workers yet")
        return ", ".join(parts)

    def _time_left(self, progress: Progress, elapsed: float) -> float | None:
        """The pace counts from the first advance on, so that neither start-up nor resumed work distorts it."""
        self._first = self._first or progress
        if self._origin is None:
            if progress.fraction > self._first.fraction:
                self._origin = (elapsed, progress.fraction)
            return None
        since, before = self._origin
        if progress.fraction <= before or elapsed - since < 1:
            return None
        return (elapsed - since) * (1 - progress.fraction) / (progress.fraction - before)
