"""Whatever the job's `keywords` ask of the sanray in the job's `checkout`, on one core."""

import sys
import time
from typing import Any

from protocol import Job, serve


def simulate(job: Job) -> dict[str, Any]:
    sys.path.insert(0, job["checkout"])
    import sanray

    assert sanray.__file__.startswith(job["checkout"]), f"there is no sanray in {job['checkout']}"
    network, keywords = sanray.load(job["activities"]), job["keywords"] | {"cluster": {"name": "inline", "workers": 1}}
    sanray.estimate(network, n=256, **keywords)
    began = time.perf_counter()
    table = sanray.estimate(network, n=job["n"], seed=job["seed"], **keywords)
    answers: dict[str, Any] = {"seconds": time.perf_counter() - began, "n": job["n"]}
    for row in table.to_pylist():
        for name in ("estimate", "stderr"):
            answers.setdefault(row["measure"], {}).setdefault(name, []).append(row[name])
    return answers


if __name__ == "__main__":
    serve(simulate)
