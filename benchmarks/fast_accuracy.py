"""How far the single-precision draws of `sampler=fast` lie from those in double precision, on the same uniforms.

python -m benchmarks.fast_accuracy
"""

import numpy as np

from tests.laws.cases import Case
from tests.laws.single import errors, single_draws

N = 1 << 21
CASES = {
    "exponential": [(1.0,)],
    "normal": [(0.0, 1.0)],
    "lognormal": [(1.0, sd) for sd in (1e-5, 0.3, 3.0)],
    "triangular": [(0.0, mode, 1.0) for mode in (0.0, 1e-6, 0.2, 0.5, 0.9, 1.0)],
    "pert": [(0.0, mode, 1.0) for mode in np.linspace(0, 1, 13)],
}


def measured(case, u, tails):
    """The mean's shift and the chance of a tie come from N random uniforms; the largest errors from the tails too."""
    z, exact = single_draws(case, u), case.draws(u)
    repeats = np.unique(z, return_counts=True)[1]
    size, chance, share = errors(case, np.concatenate([u[: N // 8], tails]))
    return size, chance, share, abs((z - exact).mean()) / exact.std(), (repeats * (repeats - 1)).sum() / N**2


if __name__ == "__main__":
    generator = np.random.default_rng(0)
    u = (generator.integers(0, 2**32, N) | 1) / 2**32
    near = (np.floor(2 ** generator.uniform(0, 50, N // 16)) + 0.5) / 2**52
    print(f"{'':12}{'draw':>10}{'chance':>10}{'of a tail':>10}{'mean / sd':>10}{'tie':>10}")
    for name, examples in CASES.items():
        worst = np.max([measured(Case(name, values), u, np.r_[near, 1 - near]) for values in examples], axis=0)
        print(f"{name:12}" + "".join(f"{figure:10.1e}" for figure in worst))
