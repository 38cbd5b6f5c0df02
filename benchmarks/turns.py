"""Times long jobs side by side on the same cores, by pausing each while the other runs. Linux only.

On a shared host a minute's run may take a third longer than the last. Short turns give both sides the same conditions.
"""

import contextlib
import os
import signal
import time
from pathlib import Path

FIRST_TURN_SECONDS = 10.0  # covers a start-up, whose waits would otherwise pass for free during the pauses
TURN_SECONDS = 1.0


def _signal_tree(pid, number):
    with contextlib.suppress(ProcessLookupError, FileNotFoundError):
        os.kill(pid, number)
        for thread in Path(f"/proc/{pid}/task").iterdir():
            with contextlib.suppress(ProcessLookupError, FileNotFoundError):
                for child in (thread / "children").read_text().split():
                    _signal_tree(int(child), number)


class _Side:
    def __init__(self, start):
        self._start, self._clock = start, 0.0
        self.processes, self.seconds = [], {}

    @property
    def running(self):
        return [process for process in self.processes if process not in self.seconds]

    def signal(self, number):
        for process in self.running:
            _signal_tree(process.pid, number)

    def take_turn(self, length):
        began = time.perf_counter()
        self.signal(signal.SIGCONT)
        self.processes = self.processes or self._start()
        while self.running and time.perf_counter() - began < length:
            time.sleep(0.02)
            for process in self.running:
                if process.poll() is not None:
                    self.seconds[process] = self._clock + time.perf_counter() - began
        self.signal(signal.SIGSTOP)
        self._clock += time.perf_counter() - began


def in_turns(*starts):
    """Each of `starts` starts a list of processes. Gives, for each list, the seconds for which each process ran."""
    sides = [_Side(start) for start in starts]
    try:
        for side in sides:
            side.take_turn(FIRST_TURN_SECONDS)
        while any(side.running for side in sides):
            for side in sides:
                side.take_turn(TURN_SECONDS)
    finally:
        for side in sides:
            side.signal(signal.SIGCONT)
    return [side.seconds for side in sides]
