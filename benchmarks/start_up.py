"""Costs that need a fresh process: starting, compiling, loading, memory, and another instruction set."""

import csv
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import sanray
from benchmarks.timing import EXAMPLE, estimate, pert_plan, side_by_side, timed
from tests.laws.instructions import ONLY_AVX2

_ROOT = Path(__file__).parents[1]
_PEAK = "int([line for line in open('/proc/self/status') if 'VmHWM' in line][0].split()[1]) / 1024"
_LOAD = f"""
import json, sys, time, sanray
sanray.estimate(sys.argv[2], n=16)
began = time.perf_counter()
sanray.estimate(sanray.load(sys.argv[1]), n=16)
print(json.dumps([time.perf_counter() - began, {_PEAK}]))
"""
_MEMORY = f"""
import json, sys, sanray
from benchmarks.timing import HEADLINE, estimate, exponential_arcs
estimate(sanray.load(exponential_arcs(1000)), n=int(sys.argv[1]), **HEADLINE)
print(json.dumps({_PEAK}))
"""
_SPEED = """
import json, sys, sanray
from benchmarks.timing import HEADLINE, estimate, exponential_arcs, side_by_side
network = sanray.load(exponential_arcs(1000))
print(json.dumps(side_by_side([lambda: estimate(network, n=int(sys.argv[1]), **HEADLINE)])[0][0]))
"""
_BITS = "import json; from benchmarks.bits import digests; print(json.dumps(dict(digests())))"


def _python(script, *arguments, **environment):
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return json.loads(
        subprocess.check_output(command, env=os.environ | environment, cwd=_ROOT, stderr=subprocess.DEVNULL)
    )


def _whole_process(folder):
    def run():
        command = [sys.executable, "-m", "sanray", "run", f"network={EXAMPLE}"]
        environment = os.environ | {"SANRAY_CACHE_DIR": str(folder / "kernels")}
        return timed(lambda: subprocess.run(command, env=environment, cwd=folder, check=True, capture_output=True))

    print(f"The example plan, whole process: {run()[0]:.1f} s the first time, then {side_by_side([run])[0][0]:.2f} s")


def _loading(folder, settings):
    for count in (settings.size(10_000), settings.size(100_000)):
        with open(folder / "plan.csv", "w", newline="") as file:
            rows = [row | {"predecessors": " ".join(row["predecessors"])} for row in pert_plan(count)]
            writer = csv.DictWriter(file, rows[0])
            writer.writeheader()
            writer.writerows(rows)
        seconds, peak = _python(_LOAD, folder / "plan.csv", EXAMPLE)
        print(f"Loading and preparing {count:,} PERT activities, pilot included: {seconds:.2f} s, peak {peak:.0f} MB")


def start(settings):
    """start-up, loading, overhead and memory"""
    with tempfile.TemporaryDirectory() as name:
        _whole_process(Path(name))
        _loading(Path(name), settings)
    for source in ("wanfu_normal", EXAMPLE):
        network = sanray.load(source)
        times = sorted(estimate(network, n=16, seed=seed)[0] * 16 for seed in range(51))
        print(f"A further call of estimate on {Path(source).name}, n = 16, default measures: {times[25] * 1e3:.1f} ms")
    for n in (settings.size(100_000), settings.size(5_000_000)):
        print(f"Peak memory on 1,000 arcs with n = {n:,}: {_python(_MEMORY, n):.0f} MB")


def avx2(settings):
    """this CPU's widest instructions beside AVX2: the time on 1,000 exponential arcs, and the bits of every method"""
    n = settings.size(500_000)
    native, narrow = _python(_SPEED, n), _python(_SPEED, n, **ONLY_AVX2)
    print(f"native {native * 1e6:.2f} ns, AVX2 {narrow * 1e6:.2f} ns for each arc and replication")
    bits, narrow_bits = _python(_BITS), _python(_BITS, **ONLY_AVX2)
    if differing := sorted({name for name, _ in bits.items() ^ narrow_bits.items()}):
        sys.exit(f"These results differ: {'; '.join(differing)}")
    print(f"All {len(bits)} results have the same bits.")
