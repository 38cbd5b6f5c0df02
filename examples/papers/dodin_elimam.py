"""Dodin & Elimam: Simulation of stochastic activity networks."""

from pathlib import Path

from studies import Studies, one, where

import sanray

# The simulated mean and sd for 10, 20 and 40 arcs.
SERIES = {
    "normal": [(104.4, 6.82), (208.2, 10.15), (414.2, 13.34)],
    "uniform": [(80.9, 5.61), (170.4, 7.67), (280.7, 11.00)],
    "exponential": [(7.6, 2.46), (42.5, 13.77), (56.8, 11.23)],
}
PARALLEL = {
    "normal": [(13.09, 1.20), (13.76, 1.05), (14.36, 0.99)],
    "uniform": [(10.46, 0.50), (10.69, 0.28), (10.86, 0.14)],
    "exponential": [(1.97, 0.88), (2.41, 0.86), (2.87, 0.82)],
}
# P(T ≤ t) at the times of the preset.
DISTRIBUTIONS = {
    "simulation": [0.00, 0.02, 0.07, 0.19, 0.35, 0.52, 0.68, 0.79, 0.88, 0.93, 0.96, 0.98, 0.99, 0.99, 1.00],
    "pert": [0.16, 0.26, 0.39, 0.54, 0.68, 0.80, 0.89, 0.94, 0.97, 0.99, 1.00, 1.00, 1.00, 1.00, 1.00],
    "extreme_value": [0.00, 0.00, 0.03, 0.12, 0.30, 0.50, 0.67, 0.79, 0.87, 0.93, 0.96, 0.97, 0.99, 0.99, 0.99],
}
PROJECTS = {"eight_activities": (9, 1.5, 44), "without_d_and_g": (5, 0.83, 42), "without_two_links": (7, 0.875, 31)}


def reproduce(studies: Studies) -> None:
    means_and_sds(studies, "Table 1: arcs in series", "dodin_series", SERIES, "pert")
    means_and_sds(studies, "Table 2: paths in parallel", "dodin_parallel", PARALLEL, "extreme_value")
    approximations(studies)
    rows = []
    for name, published in PROJECTS.items():
        facts = sanray.describe(Path(__file__).with_name("networks") / f"{name}.csv").to_pandas()
        ours = (one(facts, "estimate", measure=m) for m in ("precedences", "dodin_elimam", "largest_variance"))
        rows.append([f"`{name}.csv`", *zip(published, ours, strict=True)])
    studies.table("Table 5: the eight-activity project", ["Project", "Precedences", "Index", "Largest variance"], rows)


def means_and_sds(studies: Studies, title: str, preset: str, published: dict, method: str) -> None:
    results, facts = studies.run(preset), studies.describe(preset)
    rows = []
    for distribution, pairs in published.items():
        for arcs, pair in zip((10, 20, 40), pairs, strict=True):
            point = {"network_distribution": distribution, "network_arcs": arcs}
            simulated = (one(results, "estimate", measure=measure, **point) for measure in ("mean", "sd"))
            guessed = (one(facts, "estimate", measure=measure, method=method, **point) for measure in ("mean", "sd"))
            case = one(facts, "estimate", measure="case", **point)
            rows.append([distribution, arcs, *zip(pair, simulated, strict=True), case, *guessed])
    header = ["Distribution", "Arcs", "Simulated mean", "Simulated sd", "Case", f"`{method}` mean", f"`{method}` sd"]
    studies.table(title, header, rows)


def approximations(studies: Studies) -> None:
    facts = studies.describe("dodin_approximations")
    tails = {method: where(facts, measure="tail", method=method) for method in ("pert", "extreme_value")}
    tails = {"simulation": where(studies.run("dodin_approximations"), measure="tail"), **tails}
    times = tails["simulation"]["time"].tolist()
    ours = {method: (1 - rows["estimate"]).tolist() for method, rows in tails.items()}
    with studies.figure("dodin_elimam", 1, 2) as panels:
        for panel, curves, title in zip(panels, (DISTRIBUTIONS, ours), ("published", "reproduced"), strict=True):
            for (method, curve), style in zip(curves.items(), ("k-", "C1--", "C0:"), strict=True):
                panel.plot(times, curve, style, label=method)
            panel.set(title=title, xlabel="t", ylabel="P(T ≤ t)")
            panel.legend()
    rows = [
        [time, *((DISTRIBUTIONS[method][at], f"{ours[method][at]:.2f}") for method in ours)]
        for at, time in enumerate(times)
    ]
    studies.table("Table 3: P(T ≤ t)", ["t", "Simulation", "`pert`", "`extreme_value`"], rows[:12:2])
