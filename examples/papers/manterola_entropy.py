"""The entropy of the IPA estimator Z = 1{a1 is critical} X₁/β₁, which has an atom at 0 (Manterola 2011, 3.5.2)."""

import numpy as np
from scipy import integrate, optimize, special, stats
from studies import Studies, where

import sanray


def exact(rest: float, rival: float) -> tuple[float, float]:
    """Criticality and entropy by his equations 3.100, 3.115 and 3.122, where a1 has mean 1 and a3 has mean `rest`."""
    atom = rival**2 / ((1 + rival) * (rest + rival))

    def density(z: float) -> float:
        return np.exp(-z) * (1 - rival / (rest + rival) * np.exp(-z / rival))

    return 1 - atom, special.entr(atom) + integrate.quad(lambda z: special.entr(density(z)), 0, 50)[0]


def measured(draws: np.ndarray) -> float:
    positive = draws[draws > 0]
    share = len(positive) / len(draws)
    spread = stats.differential_entropy(positive) if len(positive) > 10 else 0.0
    return special.entr(1 - share) + special.entr(share) + share * spread


def reproduce(studies: Studies) -> None:
    """Figures 3.17 and 3.18."""
    results = where(studies.run("manterola_entropy", quick=["params.rival=0.5,2"]), measure="criticality")
    rows = []
    with studies.figure("manterola_entropy", 1, 1) as panel:
        for colour, (rest, points) in enumerate(results.groupby("a3_stretch")):
            entropies = []
            for point in points.itertuples():
                replayed = sanray.replay(
                    studies.folder / "runs" / "manterola_entropy", range(point.n), point=point.point
                )
                first = where(replayed.select(["activity", "duration", "critical"]).to_pandas(), activity="a1")
                entropies.append(measured((first["duration"] * first["critical"]).to_numpy()))
            label = f"weight {1 / (1 + rest):.0%}"
            panel.plot(
                *np.transpose([exact(rest, rival) for rival in np.logspace(-2, 3, 80)]), f"C{colour}", label=label
            )
            panel.plot(points["estimate"], entropies, f"C{colour}o", markersize=3)
            peak = optimize.minimize_scalar(lambda rival, rest=rest: -exact(rest, rival)[1], bounds=(0.05, 50))
            criticality, entropy = exact(rest, peak.x)
            gap = max(
                abs(found - exact(rest, rival)[1]) for found, rival in zip(entropies, points["rival"], strict=True)
            )
            rows.append([label, f"{criticality:.1%}", entropy, f"{gap:.3f}"])
        panel.set(xlabel="criticality of a1", ylabel="entropy, nats")
        panel.legend()
    header = ["Network", "Criticality at the peak", "Entropy there", "Largest gap of the measured entropy"]
    studies.table("Entropy of the IPA estimator", header, rows)
