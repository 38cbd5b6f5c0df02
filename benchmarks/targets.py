"""How near `crash` comes to the least cost of a target, and how often its intervals hold: docs/optimise.md's table.

python -m benchmarks.targets
"""

from functools import partial

import numpy as np

import sanray
from tests.analysis.plain import markov_mean, markov_tail
from tests.analysis.test_target import FU, MEANS, least_on_fu

N = 2000
CASES = {
    "mean ≤ 4": ("mean", 4, {}, partial(markov_mean, FU), 30),
    "P(T > 8) ≤ 0.05": ("tail", 0.05, {"times": 8}, partial(markov_tail, FU, time=8), 30),
    "P(T > 20) ≤ 1e-6": ("tail", 1e-6, {"times": 20}, partial(markov_tail, FU, time=20), 10),
}


def main():
    print("| Target | Least cost | Cost above it: mean; worst | Interval holds it | Target truly met |")
    print("|---" * 5 + "|")
    for name, (measure, target, rows, exact, seeds) in CASES.items():
        least = least_on_fu(exact, target)
        plans = [sanray.crash("fu", measure, MEANS, target=target, n=N, seed=seed, **rows) for seed in range(seeds)]
        low, high = (np.array([plan[f"total_cost_{end}"][0].as_py() for plan in plans]) for end in ("low", "high"))
        met = sum(exact(plan["value"].to_pylist()) <= target for plan in plans)
        excess, held = high / least - 1, ((low <= least) & (least <= high)).sum()
        cells = f"{least:.5f}", f"{excess.mean():.2%}; {excess.max():.2%}", f"{held} of {seeds}", f"{met} of {seeds}"
        print("| " + " | ".join([name, *cells]) + " |", flush=True)


if __name__ == "__main__":
    main()
