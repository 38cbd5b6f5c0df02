"""The mean, quantiles and criticalities of PERT durations, from pmcontrols."""

import time
from typing import Any

import numpy as np
from pmcontrols import pert
from protocol import Job, estimate, from_sums, serve

BATCH = 50_000  # it keeps 32 bytes for each activity and replication
LEVELS = np.array([0.5, 0.8, 0.95])
WINDOW = 0.03  # of levels, either side of a quantile, over which the density is measured


def simulate(job: Job) -> dict[str, Any]:
    batches = -(-job["n"] // BATCH)
    size = -(-job["n"] // batches)
    seeds = np.random.SeedSequence(job["seed"]).generate_state(batches).tolist()

    began = time.perf_counter()
    results = [pert(job["activities"], "low", "mode", "high", size, seed, keep_samples=True) for seed in seeds]
    seconds = time.perf_counter() - began

    n, ids = batches * size, [str(row["id"]) for row in job["activities"]]
    keys = ("mc_mean", "mc_p50", "mc_p80", "mc_p95")
    mean, *quantiles = np.mean([[result.stats[key] for key in keys] for result in results], axis=0)
    hits = size * sum(result.table.set_index("activity")["criticality_index"][ids].to_numpy() for result in results)
    # It reports no standard errors, and hands back only the first 2,000 completion times of a call.
    sample = np.concatenate([result.meta["mc_finish_sample"] for result in results])
    slopes = (np.quantile(sample, LEVELS + WINDOW) - np.quantile(sample, LEVELS - WINDOW)) / (2 * WINDOW)
    return {
        "seconds": seconds,
        "n": n,
        "mean": estimate(mean, sample.var(ddof=1), n),
        "quantile": estimate(quantiles, LEVELS * (1 - LEVELS) * slopes**2, n),
        "criticality": from_sums(hits, hits, n),
    }


if __name__ == "__main__":
    serve(simulate)
