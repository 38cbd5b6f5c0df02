"""What importance sampling achieves on rare tails, on one core.

    python -m benchmarks.tails [--data FOLDER] [--quick]
    python -m benchmarks.tails --coverage [NETWORKS]

The first form prints relative variances near 1e-12, and the time to a 1% error on j1201_1. It needs PSPLIB's j1201_1.sm
and RanGen's RG300_1.rcp somewhere under FOLDER for their rows. The second counts the intervals that hold the exact
answer, on random networks of mixed laws.
"""

import argparse
import time
import warnings
from collections import defaultdict
from pathlib import Path

import numpy as np

import sanray
from benchmarks.timing import ONE_CORE, Settings, exponential_arcs, on_one_cpu, side_by_side
from tests.tails import random_networks
from tests.tails.networks import LADDER, REFERENCE, reference_network

TAILS = ["tail/cutset", "tail/indicator"]
J1201_TIME, J1201_TAIL = 128, 2.02925e-12


def rows(network, measures, **keywords):
    return sanray.estimate(network, measures, cluster=ONE_CORE, **keywords).to_pylist()


def networks(settings):
    """Each with a time at which its tail is near 1e-12, and the most that its relative variance should be."""
    for name, known in REFERENCE.items():
        if name.startswith(("fu", "battersby", "san13", "series(10")):
            yield (
                name,
                reference_network(name),
                max(each.keywords["times"][0] for each in known if each.measure == "tail"),
                30,
            )
    for name, late in (("j1201_1.sm", J1201_TIME), ("RG300_1.rcp", 61.65)):
        if path := settings.find(name):
            yield f"{name} with PERT", sanray.load(path, uncertainty="pert"), late, 10
    yield "1,000 exponential arcs", sanray.load(exponential_arcs(1000)), 212, 150
    yield LADDER, reference_network(LADDER), 228, None


def variances(settings):
    print("| Network | t | P(T > t) | `cutset` | `indicator` | At most |\n|---|---|---|---|---|---|")
    for name, network, late, most in networks(settings):
        found = rows(network, TAILS, times=[late], n=settings.size(100_000), sampler="importance")
        relative = (f"{row['variance'] / found[0]['estimate'] ** 2:.3g}{'*' * (not row['reliable'])}" for row in found)
        print(f"| {name} | {late:g} | {found[0]['estimate']:.2e} | {' | '.join(relative)} | {most or ''} |", flush=True)


def _processor_seconds(action):
    began = time.process_time()
    result = action()
    return time.process_time() - began, result


def speed(path):
    """Whole calls with compiled kernels: reading the file, planning, aiming and running."""

    def run(**keywords):
        return lambda: _processor_seconds(
            lambda: rows(path, ["tail"], uncertainty="pert", times=[J1201_TIME], **keywords)[0]
        )

    precise = run(sampler="importance", tolerance=0.01 * J1201_TAIL, n=1e7)
    actions = precise, run(sampler="importance", n=2), run(sampler="importance", n=50_000), run(n=2), run(n=50_000)
    (seconds, row), *others = side_by_side(actions, rounds=4)
    aimed, tilted, planned, plain = (each for each, _ in others)
    print(
        f"\nj1201_1 at {J1201_TIME}: {row['estimate']:.4g} ± {row['stderr'] / row['estimate']:.2%} "
        f"(it is {J1201_TAIL:g}) from {row['n']:,} replications, in {seconds:.2f} s. "
        f"Aiming takes {aimed - planned:.3f} s, and a replication "
        f"{(tilted - aimed) / (plain - planned):.1f} times as long as with sampler=mc."
    )


def coverage(count, n=10_000):
    scores, relative, cases = defaultdict(list), defaultdict(list), random_networks.cases(count)
    for case in cases:
        for row in case.rows(n, case.seed):
            name, (value, _, margin) = f"{row['measure']}/{row['method']}", case.answers[row["measure"]]
            if row["ci_high"] - row["ci_low"] > 1e-9 * abs(value):  # exact rows would flatter the rest
                scores[name].append((row["reliable"], row["ci_low"] - margin <= value <= row["ci_high"] + margin))
                relative[name] += [row["variance"] / value**2] * (row["measure"] == "tail")
            elif abs(row["estimate"] - value) > margin + 1e-9 * abs(value):
                scores[name].append((row["reliable"], False))
    tails = [case.answers["tail"].value for case in cases]
    print(f"{count} of {cases[-1].seed + 1} networks are exact, from {max(tails):.0e} to {min(tails):.0e}; n = {n:,}")
    print("| Method | Rows | Reliable | Those cover | The others cover |\n|---|---|---|---|---|")
    for name, found in scores.items():
        reliable, covered = np.array(found).T
        others = f"{covered[~reliable].mean():.1%}" if not reliable.all() else ""
        print(f"| `{name}` | {len(found)} | {reliable.mean():.1%} | {covered[reliable].mean():.1%} | {others} |")
    for name in TAILS:
        median, most, worst = np.quantile(relative[name], [0.5, 0.95, 1])
        print(f"Relative variance of {name}: median {median:.2g}, 95% below {most:.2g}, at worst {worst:.3g}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, metavar="FOLDER")
    parser.add_argument("--quick", action="store_true", help="a twentieth of the work, to see that it runs")
    parser.add_argument("--coverage", type=int, nargs="?", const=400, metavar="NETWORKS")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if arguments.coverage:
        return coverage(arguments.coverage)
    settings = Settings(0.05 if arguments.quick else 1.0, arguments.data)
    with on_one_cpu():
        variances(settings)
        if path := settings.find("j1201_1.sm"):
            speed(path)


if __name__ == "__main__":
    main()
