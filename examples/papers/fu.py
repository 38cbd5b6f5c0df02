"""Fu (2006): Sensitivity analysis in Monte Carlo simulation of stochastic activity networks.

The paper derives estimators for a five-node network and gives no figures, so its estimators are compared instead.
"""

from studies import Studies, where

CUTSETS = ("a6", "a1,a2", "a4,a5", "a2,a3,a4")
TIME = 5


def reproduce(studies: Studies) -> None:
    header = ["Estimator", "Estimate", "Standard error", "Variance"]

    def figures(row) -> list[object]:
        return [f"{row.estimate:.4f}", f"{row.stderr:.4f}", row.variance]

    rows = [
        [f"`fu_{example}`", f"`{row.measure}/{row.method}`", *figures(row)]
        for example in ("exponential", "normal", "bernoulli")
        for row in studies.run(f"fu_{example}").itertuples()
    ]
    studies.table("Gradients by the first arc's parameter", ["Preset", *header], rows)

    rows = []
    with studies.figure("fu", 1, 2) as (left, right):
        for cutset in CUTSETS:
            last = cutset == CUTSETS[-1]
            only = [] if last else ["measures=[density/cutset]"]
            name = f"fu_density_{cutset.replace(',', '_')}"
            results = studies.run("fu_density", f"options.cutset=[{cutset}]", *only, name=name)
            for method, curve in results.groupby("method", sort=False):
                label = f"cutset {cutset}" if method == "cutset" else method
                left.plot(curve["time"], curve["estimate"])
                right.plot(curve["time"], curve["variance"], label=label)
                rows += [[label, *figures(row)] for row in where(curve, time=TIME).itertuples()]
        left.set(title="density of T, by six estimators", xlabel="t")
        right.set(title="variance of one replication", xlabel="t", yscale="log")
        right.legend(loc="upper left", bbox_to_anchor=(1, 1))
    studies.table(f"The density at t = {TIME}", header, rows)
