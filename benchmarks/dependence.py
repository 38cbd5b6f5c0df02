"""What correlation and a risk register cost, on one core.

    python -m benchmarks.dependence [--data FOLDER] [--n N] [--coverage]

The first part needs PSPLIB's j1201_1.sm somewhere under FOLDER. With --coverage it prints instead how often the
intervals of the measures of risk and cost hold an exact answer.
"""

import argparse
import random
import resource
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import special

import sanray
from benchmarks.timing import Settings, estimate, on_one_cpu, pert_plan, side_by_side, timed
from sanray.network.model import Correlation, Quantity, Risk, positions

EFFECTS = ["mean", "quantile", "mean_effect", "quantile_effect"]
BATCH = 4096


def with_risks(network, count, hits=1):
    generator = random.Random(1)
    ids = [activity.id for activity in network.activities if activity.distribution != "constant"]
    impact = Quantity("pert", {"low": 1.0, "mode": 3.0, "high": 10.0})
    risks = (
        Risk(f"risk{k}", generator.uniform(0.05, 0.5), "delay", tuple(generator.sample(ids, hits)), impact)
        for k in range(count)
    )
    return sanray.load(replace(network, risks=tuple(risks)))


def plain_copula(network, correlation, n):
    """Seconds for each replication, and the mean, by NumPy and SciPy: one common factor, in batches."""
    place, generator = positions(network), np.random.default_rng(0)
    before = [[place[link.predecessor] for link in activity.links] for activity in network.activities]
    points = [[a.parameters.get(name, 0.0) for name in ("low", "mode", "high")] for a in network.activities]
    low, mode, high = np.array(points).T[:, :, None]
    alpha = 1 + 4 * (mode - low) / np.where(high > low, high - low, 1.0)

    def batch():
        common, own = generator.standard_normal(BATCH), generator.standard_normal((len(network), BATCH))
        uniforms = special.ndtr(np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own)
        finish = low + (high - low) * special.betaincinv(alpha, 6 - alpha, uniforms)
        for at, earlier in enumerate(before):
            if earlier:
                finish[at] += finish[earlier].max(axis=0)
        return finish.max(axis=0)

    seconds, completions = timed(lambda: np.concatenate([batch() for _ in range(max(n // BATCH, 1))]))
    return seconds / len(completions), completions.mean()


def on_j1201(path, n):
    plain = sanray.load(path, uncertainty="pert")
    correlated = sanray.load(path, uncertainty="pert", correlation=0.3)
    risky = with_risks(correlated, 50)
    for name, measures in (("default measures", None), ("mean and quantiles", ["mean", "quantile"])):
        runs = [
            lambda network=network, m=measures: estimate(network, measures=m, n=n) for network in (plain, correlated)
        ]
        (alone, _), (together, table), (peer, mean) = side_by_side(
            [*runs, lambda: plain_copula(plain, 0.3, n // 25)], 3
        )
        print(f"{name}: {1e9 * alone:.0f} ns, and {1e9 * together:.0f} ns correlated, ratio {together / alone:.2f}")
        ours = table["estimate"][0].as_py()
        print(f"    {peer / together:.0f} times as fast as NumPy and SciPy; the means are {ours:.2f} and {mean:.2f}")
    runs = [lambda m=m: estimate(risky, measures=m, levels=[0.8], n=n) for m in (EFFECTS[:2], EFFECTS)]
    (without, _), (effects, _) = side_by_side(runs, 3)
    print(f"50 risks: {1e9 * without:.0f} ns, and {1e9 * effects:.0f} ns with effects, ratio {effects / without:.1f}")


def in_groups(count):
    network = sanray.load(pert_plan(count))
    groups = tuple(Correlation(f"group{k}", network.ids[k::100], 0.3) for k in range(100))
    return with_risks(replace(network, correlation=groups), 500, hits=3)


def growth(n):
    networks = [in_groups(count) for count in (1000, 10_000)]
    for measures, size in ((None, n), (EFFECTS, max(n // 5, 2048))):
        runs = [
            lambda network=network, m=measures, size=size: estimate(network, measures=m, levels=[0.8], n=size)
            for network in networks
        ]
        (small, _), (large, _) = side_by_side(runs, 1 if measures else 2)
        print(
            f"100 groups and 500 risks{', with effects' * bool(measures)}: {1e6 * small:.1f} µs at 1,000 activities, "
            f"{1e6 * large:.1f} µs at 10,000, ratio {large / small:.1f}"
        )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB")


def coverage(runs):
    from tests.dependence import test_coverage

    for method in test_coverage.METHODS:
        cells = []
        for sampler, n in (("mc", 2048), ("mc", 32768), ("sobol", 8192)):
            held = list(test_coverage.coverage(method, n, runs, sampler=sampler).values())
            cells.append(f"{np.mean(held) / runs:.1%} ({min(held) / runs:.1%})")
        print(f"| `{method}` | {' | '.join(cells)} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--data", type=Path, metavar="FOLDER")
    parser.add_argument("--n", type=int, default=200_000, help="replications on j1201_1")
    parser.add_argument("--coverage", type=int, nargs="?", const=400, metavar="RUNS")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    if arguments.coverage:
        return coverage(arguments.coverage)
    with on_one_cpu():
        if path := Settings(1.0, arguments.data).find("j1201_1.sm"):
            on_j1201(path, arguments.n)
        return growth(arguments.n // 20)


if __name__ == "__main__":
    main()
