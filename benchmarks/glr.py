"""One replication's variance for GLR and its rivals: the table of docs/papers.md.

python -m benchmarks.glr [N]
"""

import sys

import sanray
from sanray.errors import InputError

_FU_PERT = [
    {"id": f"a{k}", "from": tail, "to": head, "distribution": "pert", "low": 0, "mode": 0.8, "high": 2}
    for k, (tail, head) in enumerate([(1, 2), (1, 3), (2, 3), (2, 4), (3, 4), (4, 5)], 1)
]
CASES = {
    "`wanfu_normal`, a2.mean = 25": ("wanfu_normal", {"a2.mean": 25}, "a2"),
    "`wanfu_exponential`": ("wanfu_exponential", {}, "a2"),
    "Fu's network, PERT(0, 0.8, 2)": (_FU_PERT, {}, "a3"),
}
METHODS = {"tail_gradient": ("glr", "lr", "wd", "spa"), "criticality_gradient": ("glr", "lr", "wd", "ipa")}


def variance(network, method, **keywords):
    try:
        return f"{sanray.estimate(network, method, **keywords)['variance'][0].as_py():#.2g}"
    except InputError:
        return "refused"


def main(n):
    print("| Network | Activity | Gradient of | `glr` | `lr` | `wd` | `spa` or `ipa` |")
    print("| --- " * 7 + "|")
    for name, (network, params, activity) in CASES.items():
        p80 = sanray.estimate(network, "quantile", levels=0.8, params=params, n=n)["estimate"][0].as_py()
        for (measure, methods), rows in zip(METHODS.items(), ({"times": p80}, {"activities": activity}), strict=True):
            keywords = {"wrt": f"{activity}.shift", "params": params, "n": n, **rows}
            cells = [variance(network, f"{measure}/{method}", **keywords) for method in methods]
            print("| " + " | ".join([name, activity, measure.removesuffix("_gradient"), *cells]) + " |")


if __name__ == "__main__":
    main(float(sys.argv[1]) if len(sys.argv) > 1 else 2e6)
