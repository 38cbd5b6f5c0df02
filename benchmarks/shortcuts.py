"""What the shortcuts gain, beside the long way and beside an earlier version.

Every side is a process of its own, and they take turns. The other sides' sweeps run a tenth of the points, and count
ten times.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

from benchmarks.peers.environments import RELEASE_KERNELS
from benchmarks.timing import HEADLINE, exponential_arcs

ROOT = Path(__file__).parents[1]
_ROUNDS = 3
_SHARE = 10


class Side:
    def __init__(self, name, checkout, *flags, cache=None):
        self.name, environment = name, {**os.environ, "PYTHONPATH": str(checkout)}
        environment |= {"SANRAY_CACHE_DIR": str(cache)} if cache else {}
        command, pipe = [sys.executable, "-P", ROOT / "benchmarks/peers/sweeper.py", *flags], subprocess.PIPE
        self.process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=environment)

    def time(self, call):
        print(json.dumps(call), file=self.process.stdin, flush=True)
        return json.loads(self.process.stdout.readline())


def _thinned(call):
    """A tenth of the points of the last axis."""
    *others, (name, values) = call["axes"].items()
    return call | {"axes": {**dict(others), name: values[::_SHARE]}}


def compare(title, sides, call):
    calls = [call if side is sides[0] or not call.get("axes") else _thinned(call) for side in sides]
    for side, own in zip(sides, calls, strict=True):
        side.time(own | {"n": 16})  # compiles
    rounds = [[side.time(own) for side, own in zip(sides, calls, strict=True)] for _ in range(_ROUNDS)]
    best = [min(turns) for turns in zip(*rounds, strict=True)]
    seconds = [taken * (1 if own is call else _SHARE) for (taken, _), own in zip(best, calls, strict=True)]
    apart = max(abs(a - b) / max(abs(b), 1) for a, b in zip(best[0][1], best[1][1], strict=True))
    others = (
        f"{side.name} {taken:.2f} s, {taken / seconds[0]:.1f} ×" for side, taken in zip(sides, seconds, strict=True)
    )
    print(
        f"{title}\n  {seconds[0]:.2f} s; {'; '.join(list(others)[1:])}. Answers within {apart:.0e} of the long way's."
    )
    if not apart < 1e-9:
        sys.exit("The shortcut and the long way disagree.")


def _compare_all(sides, settings):
    def evenly(count):
        return [0.5 + 4.5 * k / count for k in range(count)]

    call = {"network": exponential_arcs(1000), "n": settings.size(10_000), **HEADLINE}
    points = max(int(1000 * settings.scale) // 100, 1) * 100
    line, grid = {"a500.mean": evenly(points)}, {"a200.mean": evenly(5), "a500.mean": evenly(points // 5)}
    compare(f"{points:,} points of one activity on 1,000 arcs, n = {call['n']:,}", sides, call | {"axes": line})
    compare(f"The same in a grid of 5 × {points // 5}", sides, call | {"axes": grid})
    for name in ("j1201_1.sm", "RG300_1.rcp"):
        if (path := settings.find(name)) is None:
            print(f"{name}: skipped. Name its folder with --data.")
            continue
        for method in ("criticality/indicator", "criticality"):
            call = {"network": str(path), "uncertainty": "pert", "n": settings.size(500_000)}
            compare(
                f"{name} with PERT, {method}, n = {call['n']:,}",
                sides,
                call | {"measures": ["mean", "quantile", method]},
            )


def shortcuts(settings):
    """a sweep of one activity, and pruning, beside the long way"""
    sides = [Side("the shortcut", ROOT), Side("the long way", ROOT, "--long-way")]
    sides += [Side("the release", settings.release.resolve(), cache=RELEASE_KERNELS)] if settings.release else []
    try:
        _compare_all(sides, settings)
    finally:
        for side in sides:
            side.process.communicate()
