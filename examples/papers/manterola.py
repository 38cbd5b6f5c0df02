"""Manterola (2011): Characterization of gradient estimators for stochastic activity networks."""

import manterola_entropy
import pandas as pd
from studies import Studies, by_method, one, where

METHODS = ("ipa", "lr", "wd")
PARAMETERS = {"exponential": "a1.mean", "normal": "a1.sd", "uniform": "a1.high"}

# Variances of one replication, in the order of METHODS.
ONE_ARC = (1.0066, 13.2631, 0.9990)
TWO_EXPONENTIALS = {
    1: (1.1833, 14.124, 0.9510),
    0.5: (1.1294, 13.286, 1.0075),
    0.2: (1.0374, 13.019, 1.0201),
    0.01: (0.9929, 12.949, 1.0203),
}
TWO_NORMALS = {
    0.1: (0.428, 6.478, 0.378),
    1: (0.428, 12.30, 0.378),
    10: (0.428, 253.7, 0.378),
    100: (0.428, 20996, 0.378),
}
TWO_UNIFORMS = (0.138, None, 0.056)
BY_WEIGHT = {
    (0.1, 66.7): (1.006, 286.8, 0.940),
    (1, 66.7): (1.128, 21.84, 1.009),
    (10, 66.7): (1.134, 14.74, 1.016),
    (0.1, 50.0): (0.864, 437.0, 0.786),
    (1, 50.0): (1.161, 23.87, 0.922),
    (10, 50.0): (1.201, 15.61, 0.964),
    (0.1, 33.3): (0.606, 1139, 0.566),
    (1, 33.3): (0.906, 37.23, 0.662),
    (10, 33.3): (1.100, 20.22, 0.800),
}
SENSES = "Solid: the longest path. Dashed: the shortest."
COMPLEXITY = ("arcs", "pascoe", "kaimann", "cyclomatic_number", "log10_trees", "restrictiveness")


def reproduce(studies: Studies) -> None:
    by_arcs = against_arcs(studies)
    by_criticality = against_criticality(studies)
    scales = studies.run("manterola_scale")
    rows = [["4.1", "one exponential", *beside(ONE_ARC, where(by_arcs["exponential"], point=0))]]
    for mean, published in TWO_EXPONENTIALS.items():
        results = where(by_criticality["exponential"], sense="longest", a2_mean=mean)
        rows.append(["4.3", f"two exponentials, means 1 and {mean}", *beside(published, results)])
    for mean, published in TWO_NORMALS.items():
        rows.append(["4.4", f"two normals, mean/sd = {mean}", *beside(published, where(scales, network_mean=mean))])
    results = where(by_criticality["uniform"], sense="longest", a2_high=1)
    rows.append(["4.5", "two uniforms", *beside(TWO_UNIFORMS, results)])
    studies.table("Variances on one and two arcs", ["Table", "Network", *(f"`{m}`" for m in METHODS)], rows)
    against_weight(studies)
    against_complexity(studies)
    manterola_entropy.reproduce(studies)


def beside(published: tuple, results: pd.DataFrame) -> list[object]:
    pairs = zip(METHODS, published, strict=True)
    return ["" if figure is None else (figure, one(results, "variance", method=method)) for method, figure in pairs]


def gradients(results: pd.DataFrame, distribution: str) -> pd.DataFrame:
    """The rows of the gradient that he studies, each with the first arc's criticality at its point."""
    criticality = where(results, measure="criticality").set_index("point")["estimate"].rename("criticality")
    return where(results, wrt=PARAMETERS[distribution]).join(criticality, on="point")


def against_arcs(studies: Studies) -> dict[str, pd.DataFrame]:
    """Figures 4.2, 4.3 and 4.10."""
    runs = {name: studies.run(f"manterola_arcs_{name}", quick=["network.arcs=1,2"]) for name in PARAMETERS}
    with studies.figure("manterola_arcs", 2, 3, SENSES) as panels:
        for network, row in zip(("series", "parallel"), panels, strict=True):
            for (name, results), panel in zip(runs.items(), row, strict=True):
                rows = where(results, network=network, wrt=PARAMETERS[name])
                by_method(panel, where(rows, sense="longest"), "network_arcs", "variance")
                by_method(panel, where(rows, sense="shortest"), "network_arcs", "variance", "--", labelled=False)
                panel.set(
                    title=f"{name} in {network}, by {PARAMETERS[name]}", xlabel="arcs", xscale="log", yscale="log"
                )
            row[0].set_ylabel("variance")
        panels[0, 0].legend()
    return runs


def against_criticality(studies: Studies) -> dict[str, pd.DataFrame]:
    """Figures 3.4 to 3.11 and 4.5 to 4.8."""
    runs = {name: gradients(studies.run(f"manterola_criticality_{name}"), name) for name in PARAMETERS}
    with studies.figure("manterola_criticality", 2, 3, SENSES) as panels:
        for (name, results), (top, bottom) in zip(runs.items(), panels.T, strict=True):
            for panel, rows in ((top, results[results["method"] != "lr"]), (bottom, where(results, method="lr"))):
                by_method(panel, where(rows, sense="longest"), "criticality", "variance")
                by_method(panel, where(rows, sense="shortest"), "criticality", "variance", "--", labelled=False)
                panel.set(title=f"two {name}s, by {PARAMETERS[name]}", xlabel="criticality of a1")
        panels[1, 0].set_yscale("log")
        for panel in panels[:, 0]:
            panel.set_ylabel("variance")
            panel.legend()
        panels[1, 2].clear()
        panels[1, 2].set_axis_off()
        panels[1, 2].text(0.5, 0.5, "lr is not valid for\na uniform's bound", ha="center")
    return runs


def against_weight(studies: Studies) -> None:
    """Table 4.6, and Figures 3.13, 3.16, 4.12 and 4.14."""
    results = gradients(studies.run("manterola_weight_table"), "exponential")
    rows = []
    for point, (label, published) in enumerate(BY_WEIGHT.items()):
        ours = where(results, point=point)
        rows.append([*label, f"{100 * ours['criticality'].iloc[0]:.1f}", *beside(published, ours)])
    header = ["Weight", "His criticality, %", "True criticality, %", *(f"`{method}`" for method in METHODS)]
    studies.table("Table 4.6: variances against weight and criticality", header, rows)

    with studies.figure("manterola_weight", 2, 3, "Solid: one rival path. Dashed: two.") as panels:
        for name, row in zip(("exponential", "uniform"), panels, strict=True):
            results = gradients(studies.run(f"manterola_weight_{name}", quick=["params.rival=0.1,1,10"]), name)
            rest = "a3_mean" if name == "exponential" else "a3_high"
            for (others, rows), panel in zip(results[results["method"] != "lr"].groupby(rest), row, strict=True):
                by_method(panel, where(rows, a4_stretch=0), "criticality", "variance")
                by_method(panel, where(rows, a4_stretch=1), "criticality", "variance", "--", labelled=False)
                panel.set(title=f"{name}, weight {1 / (1 + others):.0%}", xlabel="criticality of a1")
            row[0].set_ylabel("variance")
        panels[0, 0].legend()


def against_complexity(studies: Studies) -> None:
    """Figures 4.27 to 4.38. The index of dispersion is an estimator's variance over its mean."""
    fewer = ["network.layers=2", "network.width=2,3"]
    facts = where(studies.describe("manterola_complexity", fewer), method="complexity")
    results = studies.run("manterola_complexity", quick=fewer)
    results = results.join(facts.pivot(index="point", columns="measure", values="estimate"), on="point")
    gradient = where(results, method="wd").set_index("point")["estimate"]  # the least noisy of the three
    results["dispersion"] = results["variance"] / results["point"].map(gradient)
    for column in ("variance", "dispersion"):
        with studies.figure(f"manterola_{column}", 2, 3) as panels:
            for measure, panel in zip(COMPLEXITY, panels.flat, strict=True):
                by_method(panel, results, measure, column, "o")
                xscale = "linear" if measure == "restrictiveness" else "log"
                panel.set(xlabel=measure, ylabel=column, xscale=xscale, yscale="log")
            panels[0, 0].legend()
    rows = [
        [f"`{measure}`"]
        + [
            f"{where(results, method=method)[[measure, column]].corr('spearman').iloc[0, 1]:.2f}"
            for column in ("variance", "dispersion")
            for method in METHODS
        ]
        for measure in COMPLEXITY
    ]
    header = ["Measure", *(f"{column} of `{method}`" for column in ("variance", "dispersion") for method in METHODS)]
    studies.table("Rank correlations with complexity", header, rows)
