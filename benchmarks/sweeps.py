"""What the shortcuts gain on one CPU: a sweep of one activity, and pruning.

    python -m benchmarks.sweeps [--data FOLDER] [--released CHECKOUT [--cache FOLDER]] [--quick]

Each is timed beside the long way, and beside another checkout if one is named. Every side is a process of its own, and
they take turns. The long way's sweeps run a tenth of the points, and count ten times. Pruning needs PSPLIB's j1201_1.sm
and RanGen's RG300_1.rcp somewhere under FOLDER.
"""

import argparse
import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

ROOT = Path(__file__).parents[1]
_ROUNDS = 3
_SHARE = 10


def serve(long_way):
    """Time each call that comes in on a line. This uses only what the release has, unless it is to go the long way."""
    import sanray

    warnings.simplefilter("ignore")
    if long_way:
        from sanray.engine import plan

        plan.prune, plan.find_line = lambda *whole: whole, lambda *_: None
    for line in sys.stdin:
        call = json.loads(line)
        network = sanray.load(call.pop("network"), uncertainty=call.pop("uncertainty", None))
        began = time.process_time()
        table = sanray.sweep(network, cluster={"name": "inline", "workers": 1}, **call)
        seconds = time.process_time() - began
        first = table.slice(0, table.num_rows // (table["point"][-1].as_py() + 1))
        print(json.dumps([seconds, first["estimate"].to_pylist()]), flush=True)


class Side:
    def __init__(self, name, checkout, cache=None):
        self.name, environment = name, {**os.environ, "PYTHONPATH": str(checkout)}
        environment |= {"SANRAY_CACHE_DIR": str(cache)} if cache else {}
        command, pipe = [sys.executable, "-P", __file__, "--serve", name], subprocess.PIPE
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


def run(sides, settings):
    from benchmarks.timing import HEADLINE, exponential_arcs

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


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, metavar="FOLDER")
    parser.add_argument("--released", type=Path, metavar="CHECKOUT")
    parser.add_argument("--cache", type=Path, metavar="FOLDER", help="for the kernels of that checkout")
    parser.add_argument("--quick", action="store_true", help="a tenth of the work, to see that it runs")
    parser.add_argument("--serve", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.serve:
        return serve(arguments.serve == "the long way")
    from benchmarks.timing import Settings

    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})  # the sides inherit it
    sys.stdout.reconfigure(line_buffering=True)
    sides = [Side("the shortcut", ROOT), Side("the long way", ROOT)]
    sides += [Side("the release", arguments.released.resolve(), arguments.cache)] if arguments.released else []
    try:
        run(sides, Settings(0.1 if arguments.quick else 1.0, arguments.data))
    finally:
        for side in sides:
            side.process.communicate()


if __name__ == "__main__":
    main()
