"""How often the 95% intervals hold an exact answer: the tables of docs/error-bars.md.

    python -m benchmarks.error_bars [--runs 400] [methods] [hard] [sweep]

The figures do not depend on the machine. (Numba imports `coverage`, so no script here may have that name.)
"""

import argparse
from collections import defaultdict

import numpy as np

from tests.statistics.cases import HARD, METHODS, ORDINARY, wan_fu

METHOD_SIZES = [("mc", 20), ("mc", 100), ("mc", 10_000), ("sobol", 2048), ("halton", 2048)]
HARD_SIZES = [("mc", 100), ("mc", 10_000), ("sobol", 2048)]
SWEEP = [0.01, 5, 10, 12, 13, 14, 15, 17, 20, 25, 30, 33, 35, 37, 40, 60, 99.91]


def coverages(rows):
    """Of the rows that have an interval: an answer that the network's structure fixes has none."""
    return [runs.covers(truth).mean() for _, runs, truth in rows if runs.half_width.any()]


def reliable_share(rows):
    return np.mean([runs.reliable.mean() for _, runs, _ in rows if runs.half_width.any()])


def by_method(rows):
    grouped = defaultdict(list)
    for entry in rows:
        grouped[f"{entry[0].measure}/{entry[0].method}"].append(entry)
    return grouped


def percent(share):
    return f"{100 * share:.0f}"


def show(header, lines):
    for line in [header, ["---"] * len(header), *lines]:
        print("|", " | ".join(line), "|")
    print(flush=True)


def methods(runs):
    """The mean coverage of each method's rows, and the share that is reliable."""
    found = [by_method(ORDINARY.run(n, runs, sampler)) for sampler, n in METHOD_SIZES]

    def cell(rows):
        if not coverages(rows):
            return "exact"
        return percent(np.mean(coverages(rows))) + "†" * bool(reliable_share(rows) < 0.5)

    lines = [[f"`{name}`", *(cell(size[name]) for size in found)] for name in METHODS]
    show(["Method", *(f"`{sampler}` {n:,}" for sampler, n in METHOD_SIZES)], lines)


def hard(runs):
    """The mean coverage of each case's rows, and that of its worst row."""

    def cell(rows):
        return f"{percent(np.mean(coverages(rows)))} ({percent(min(coverages(rows)))})"

    lines = [[name, *(cell(case.run(n, runs, sampler)) for sampler, n in HARD_SIZES)] for name, case in HARD.items()]
    show(["Case", *(f"`{sampler}` {n:,}" for sampler, n in HARD_SIZES)], lines)


def sweep(runs):
    lines = []
    for name, rows in by_method([row for mean in SWEEP for row in wan_fu(mean).run(10_000, runs)]).items():
        trusted = np.concatenate(
            [found.covers(truth)[found.reliable] for _, found, truth in rows if found.stderr.any()]
        )
        shares = np.mean(coverages(rows)), min(coverages(rows)), reliable_share(rows), trusted.mean()
        lines.append([f"`{name}`", *map(percent, shares)])
    show(["Method", "All rows", "Worst row", "Share that is reliable", "Reliable rows"], lines)


def main():
    tables = {table.__name__: table for table in (methods, hard, sweep)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; all by default")
    parser.add_argument("--runs", type=int, default=400)
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"there is no table named {unknown.pop()}")
    for name in arguments.tables or tables:
        tables[name](arguments.runs)


if __name__ == "__main__":
    main()
