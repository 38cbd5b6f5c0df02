"""Wan & Fu: Sensitivity analysis of arc criticalities in stochastic activity networks."""

from studies import COLOURS, Studies, by_method, one, where

import sanray

# Standard deviations of one replication, by method and activity, in the order of the presets' points.
TABLES = {
    1: {
        ("ipa", "a2"): [2.30e-14, 1.83e-13, 1.65e-12, 0.0004, 0.059, 0.058, 1.1e-14, 0],
        ("ipa", "a3"): [0, 2.67e-15, 2.90e-14, 0.0002, 0.059, 0.059, 1.5e-13, 0],
        ("lr", "a2"): [0, 0, 0, 0, 0.183, 0.468, 0.5, 0.5],
        ("lr", "a3"): [0.497, 0.499, 0.502, 0.5, 0.469, 0.189, 0, 0],
    },
    2: {
        ("ipa", "a2"): [0.011, 0.298, 0.303, 0.04, 0.017, 0.009, 0.002],
        ("ipa", "a3"): [0.077, 0.300, 0.341, 0.139, 0.054, 0.025, 0.006],
        ("lr", "a2"): [0, 1.564, 1.288, 0.396, 0.173, 0.091, 0.032],
        ("lr", "a3"): [172, 8.677, 4.183, 0.212, 0.069, 0.322, 0.008],
    },
    3: {
        ("indicator", "a2"): [0, 0, 0.263, 0.255, 0],
        ("threshold", "a2"): [1.53e-12, 0.0004, 0.159, 0.154, 0],
        ("conditional", "a2"): [2.53e-14, 0.0003, 0.105, 0.108, 0],
    },
}
INDEPENDENT = "common_random_numbers=false"  # as in the paper, whose curves show the noise of each estimator
TITLES = {1: "gradients, normal arcs", 2: "gradients, exponential arcs", 3: "criticality, normal arcs"}


def reproduce(studies: Studies) -> None:
    sweeps(studies)
    for number, published in TABLES.items():
        results = studies.run(f"wanfu_table{number}")
        rows = [
            [f"{mean:g}"]
            + [
                (figures[point], one(results, "variance", point=point, method=method, activity=activity) ** 0.5)
                for (method, activity), figures in published.items()
            ]
            for point, mean in enumerate(results["a2_mean"].unique())
        ]
        header = ["a2.mean", *(f"`{method}` {activity}" for method, activity in published)]
        studies.table(f"Table {number}: standard deviations of {TITLES[number]}", header, rows)
    newton(studies)


def sweeps(studies: Studies) -> None:
    """Figures 3 to 9."""
    measures = "measures=[criticality/indicator,criticality_gradient/ipa,criticality_gradient/lr]"
    fewer = ["params.a2.mean=range(1,40,3)"]
    runs = {
        "normal": studies.run("wanfu_normal", measures, "activities=[a2,a3]", INDEPENDENT, quick=fewer),
        "exponential": studies.run("wanfu_exponential", INDEPENDENT, quick=fewer),
    }
    with studies.figure("wan_fu", 2, 3) as panels:
        for (name, results), row in zip(runs.items(), panels, strict=True):
            for activity, style, panel in (("a2", "-", row[1]), ("a3", "--", row[2])):
                curve = where(results, measure="criticality", activity=activity)
                row[0].plot(curve["a2_mean"], curve["estimate"], style, color="black", label=activity)
                gradients = where(results, measure="criticality_gradient", activity=activity)
                for method, width in (("lr", 0.7), ("ipa", 1)):
                    curve = where(gradients, method=method)
                    panel.plot(curve["a2_mean"], curve["estimate"], color=COLOURS[method], label=method, lw=width)
                panel.set(title=f"{name}: gradient for {activity}")
            row[0].set(title=f"{name}: criticality")
            for panel in row:
                panel.set(xlabel="a2.mean", xscale="linear" if name == "normal" else "log")
                panel.legend()
        panels[1, 2].set_ylim(-0.6, 0.6)

    three = "measures=[criticality/indicator,criticality/threshold,criticality/conditional]"
    independent = ("n=100", INDEPENDENT, "activities=[a2]", "wrt=null")
    results = studies.run("wanfu_normal", three, *independent, name="wanfu_figure9", quick=fewer)
    with studies.figure("wan_fu_estimators", 1, 3) as panels:
        for panel, (method, curve) in zip(panels, results.groupby("method", sort=False), strict=True):
            by_method(panel, curve, "a2_mean", "estimate")
            panel.set(title=method, xlabel="a2.mean", xlim=(10, 40))
        panels[0].set_ylabel("criticality of a2")


def newton(studies: Studies) -> None:
    rows = []
    for start, n in ((30, 100), (30, 100_000), (90, 100_000)):
        table = sanray.solve("wanfu_normal", "criticality", 0.7, activities=["a2"], wrt="a2.mean", start=start, n=n)
        (row,) = table.to_pylist()
        interval = f"{row['ci_low']:.2f} to {row['ci_high']:.2f}"
        rows.append([start, f"{n:,}", (26.8, row["estimate"]), interval, row["evaluations"]])
    header = ["Start", "n", "a2.mean", "95% interval", "Evaluations"]
    studies.table("Section 5: the mean at which a2's criticality is 0.7", header, rows)
