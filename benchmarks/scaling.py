"""How sweeps scale: two actors against two separate runs, very large grids, and what the driver can absorb.

    python benchmarks/scaling.py [actors] [grids] [driver] [--scale 0.1]

It takes about half an hour, and needs Linux and two idle cores. Each run is a new process, timed from its start.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from turns import in_turns

NETWORK = {"name": "layered", "layers": 10, "width": 5}
ROUNDS = 10
JOB_SECONDS = 60


def start(**settings):
    settings["started"] = time.time()
    return subprocess.Popen([sys.executable, __file__, "--run", json.dumps(settings)], stdout=subprocess.PIPE)


def finish(process):
    output, _ = process.communicate()
    if process.returncode:
        sys.exit("A run failed.")
    return json.loads(output)


def measure(**settings):
    return finish(start(**settings))


def cpu_seconds(pid):
    """Of all a process's threads, without its children."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def run(started, cluster, workers, shape, n, network=NETWORK, unit_seconds=None, stop_after=None):
    """One sweep, over a grid of this shape, into a result folder."""
    import resource

    import numpy as np

    import sanray
    from sanray.execution import Axis, Cluster, Study, run_study, scheduler
    from sanray.request import Request

    loaded = sanray.load(network)
    axes = tuple(
        Axis((f"params.{id_}.stretch",), (np.linspace(1, 2, steps),))
        for id_, steps in zip(loaded.ids, shape, strict=False)
    )
    figures, units, samples = {}, [0], []
    if unit_seconds:
        scheduler.UNIT_SECONDS = scheduler.LONGEST_UNIT_SECONDS = scheduler.SHORTEST_UNIT_SECONDS = unit_seconds
    receive = scheduler.Scheduler.receive

    def counting(*arguments):
        units[0] += 1
        receive(*arguments)

    def progress(step):
        now = time.time() - started
        if step.workers:
            figures.setdefault("first_worker", now)
        if step.points_done:
            figures.setdefault("first_results", now)
        if stop_after and step.workers == workers:
            (rays_driver,) = Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()
            samples.append(np.array([now, units[0], cpu_seconds("self"), cpu_seconds(rays_driver)]))
            if now - samples[0][0] > stop_after:
                raise KeyboardInterrupt

    scheduler.Scheduler.receive = counting
    study = Study(loaded, Request(measures=("mean", "criticality")), n, axes=axes)
    with tempfile.TemporaryDirectory() as out:
        try:
            run_study(study, Cluster(cluster, workers), out, progress)
        except KeyboardInterrupt:
            if not samples:
                raise
        figures |= {"seconds": time.time() - started, "megabytes": resource.getrusage(resource.RUSAGE_SELF)[2] / 1024}
    if samples:
        steady = samples[-1] - samples[len(samples) // 4]
        figures |= dict(zip(("wall", "units", "reducer", "rays_driver"), steady.tolist(), strict=True))
    print(json.dumps(figures))


def start_separately(points, n):
    return [start(cluster="inline", workers=1, shape=[points // 2], n=n) for _ in range(2)]


def actors(scale):
    points, trial = 240, 200_000
    measure(cluster="inline", workers=1, shape=[2], n=1000)  # compiles
    seconds = max(run["seconds"] - run["first_worker"] for run in map(finish, start_separately(points, trial)))
    n = int(trial * JOB_SECONDS * scale / seconds)
    print(f"Two actors against two separate one-core runs, in turns: {points} points")
    ratios = []
    for _ in range(ROUNDS):
        sides = in_turns(
            lambda n=n: start_separately(points, n),
            lambda n=n: [start(cluster="local", workers=2, shape=[points], n=n)],
        )
        *_, figures = [finish(process) for side in sides for process in side]
        separate, pooled = (statistics.harmonic_mean(list(side.values())) for side in sides)
        ratios.append(separate / pooled)
        print(
            f"  n = {n:,}: separate runs {separate:.1f} s, two actors {pooled:.1f} s: {ratios[-1]:.1%}; "
            f"the first actor was ready after {figures['first_worker']:.1f} s"
        )
        n = int(n * JOB_SECONDS * scale / separate)  # the machine's speed drifts, and the trial is rough
    print(f"  median throughput, with Ray's start and end: {statistics.median(ratios):.1%}")


def grids(scale):
    print("Large grids, inline on two cores: wanfu_normal, n = 64")
    for rows in (100, 1000):
        shape = [rows, max(1, int(1000 * scale))]
        run = measure(cluster="inline", workers=2, shape=shape, n=64, network="wanfu_normal")
        print(
            f"  {shape[0] * shape[1]:>9,} points: first results after {run['first_results']:.1f} s, "
            f"all after {run['seconds']:.1f} s, peak memory {run['megabytes']:.0f} MB"
        )


def driver(scale):
    print("The driver, fed by two actors with units made as small as they go")
    for kind, shape, n in [("whole points", [1000, 1000], 64), ("blocks", [1000, 1000], 8000)]:
        seconds = max(3, 12 * scale)
        run = measure(cluster="local", workers=2, shape=shape, n=n, unit_seconds=1e-6, stop_after=seconds)
        reducer, ray = (run[name] / run["units"] for name in ("reducer", "rays_driver"))
        print(
            f"  {kind}: {run['units'] / run['wall']:,.0f} units a second, with the actors on the same cores; "
            f"CPU for each: reducer {1e3 * reducer:.2f} ms, Ray's driver {1e3 * ray:.2f} ms"
        )
        rate = 1 / max(reducer, ray)
        print(f"    with a core each they absorb {rate:,.0f} a second, which keeps {3 * rate:,.0f} cores busy")
    print("  Cores are worked out, not run: the rate × 3 s, the usual length of a unit on 1,000 cores or more.")


def main():
    parts = {part.__name__: part for part in (actors, grids, driver)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="part", help=f"any of {', '.join(parts)}; all by default")
    parser.add_argument("--scale", type=float, default=1.0, help="below 1 for a quick trial")
    parser.add_argument("--run", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    sys.stdout.reconfigure(line_buffering=True)
    if arguments.run:
        run(**json.loads(arguments.run))
        return
    if unknown := set(arguments.parts) - set(parts):
        parser.error(f"no such part: {', '.join(unknown)}")
    for name in arguments.parts or parts:
        parts[name](arguments.scale)


if __name__ == "__main__":
    main()
