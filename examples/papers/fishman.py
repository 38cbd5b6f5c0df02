"""Fishman (1983): Estimating critical path and arc probabilities in stochastic activity networks."""

import pandas as pd
from studies import Studies, where

SCRAMBLINGS = 64
# The least and the greatest ratio of Table 2, whose K runs from 2^7 to 2^15.
PUBLISHED = {
    ("shortest", "a"): (3.39, 45.42),
    ("shortest", "b"): (2.68, 70.42),
    ("longest", "a"): (2.72, 24.52),
    ("longest", "b"): (2.68, 48.78),
}


def ratios(results: pd.DataFrame) -> pd.Series:
    """By points in a scrambling: the variance of plain sampling over ours, averaged over the eight paths."""
    paths = results[results["path"] != "(other)"]
    ratio = paths["estimate"] * (1 - paths["estimate"]) / paths["variance"]
    return ratio.groupby(paths["n"] // SCRAMBLINGS).mean()


def reproduce(studies: Studies) -> None:
    runs = {
        (plan, sampler): studies.run(
            f"fishman_plan_{plan}", f"sampler={sampler}", name=f"fishman_{plan}_{sampler}", quick=["n=8192,16384"]
        )
        for plan in "ab"
        for sampler in ("halton", "sobol")
    }
    rows = []
    with studies.figure("fishman", 1, 2, "Dots: the least and the greatest published ratio.") as panels:
        for (sense, plan), (least, greatest) in PUBLISHED.items():
            panel, colour = panels[int(sense == "longest")], "C0" if plan == "a" else "C1"
            halton, sobol = (ratios(where(runs[plan, sampler], sense=sense)) for sampler in ("halton", "sobol"))
            panel.plot(halton, "-", color=colour, label=f"plan {plan.upper()}, Halton")
            panel.plot(sobol, "--", color=colour, label=f"plan {plan.upper()}, Sobol")
            panel.plot([2**7, 2**15], [least, greatest], "o", color=colour, label=f"plan {plan.upper()}, published")
            panel.set(title=f"{sense} path", xlabel="points K", ylabel="variance ratio", yscale="log")
            panel.set_xscale("log", base=2)
            rows.append([sense, plan.upper(), (least, halton.iloc[0]), (greatest, halton.iloc[-1]), sobol.iloc[-1]])
        panels[1].legend(loc="upper left", bbox_to_anchor=(1, 1))
    header = ["Path", "Plan", "Least / K = 2^7", "Greatest / K = 2^15", "Sobol, K = 2^15"]
    studies.table("Table 2: variance ratios against plain sampling", header, rows)
