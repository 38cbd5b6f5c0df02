"""Single replications of a run, drawn again."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from sanray.engine.plan import Plan
from sanray.engine.runner import Runner
from sanray.errors import InputError
from sanray.kernels.simd.lanes import WIDTH
from sanray.network.paths import path_name
from sanray.results.arrow import numbers, table_of, texts
from sanray.simulation.workspace import Workspace


def replay(plan: Plan, replications: Sequence[int], point: int, values: Sequence[float], n: int | None) -> pa.Table:
    """A row for each replication and activity. Quasi-random replications are counted scrambling by scrambling."""
    model, graph = plan.model, plan.model.graph
    if (model.stand_in != np.arange(len(model.network))).any():
        raise InputError(
            "With options.series_reduction only the sums of some durations are drawn, so none can be replayed."
        )
    quasi, total = model.request.quasi, plan.rounded(n) if n else None
    if quasi and total is None:
        raise InputError("Replaying quasi-random points needs the run's n.")
    if total is not None and max(replications) >= total:
        raise InputError(
            f"The run has {total:,} replications, counted from 0, so there is none numbered {max(replications):,}."
        )
    work = Workspace(model, plan.sampler)
    lengths, critical, picked = (
        work.schedule.editable.draws,
        work.schedule.critical_and_present,
        work.schedule.detours.picked,
    )
    weight = work.outputs.weight
    runner, count = Runner(work), len(model.given)
    plan.aim(work, np.array([point]), np.array([values], np.float64))
    runner.at(np.array([point]), np.array([values], np.float64))
    durations, flags, completions, paths, weights = [], [], [], [], []
    for replication in replications:
        scrambling, place = (
            divmod(replication, total // model.request.options.scramblings) if quasi and total else (0, replication)
        )
        lane = place % WIDTH
        runner.run(place - lane, WIDTH, scrambling)
        durations.append(model.sign * lengths[graph.carrier[:count], lane] + 0.0)
        flags.append(critical[graph.gate[:count]] >> lane & 1 == 1)
        completions.append(model.sign * work.outputs.completion[0, lane])
        weights.append(weight[0, lane])
        paths.append(path_name(graph, model.network.ids, (picked >> lane & 1).nonzero()[0]))
    which, activity = np.divmod(np.arange(len(replications) * count), count)
    return table_of(
        {
            "replication": numbers(np.array(replications, np.int64)[which]),
            "activity": texts(model.network.ids, activity),
            "duration": numbers(np.concatenate(durations)),
            "critical": numbers(np.concatenate(flags)),
            "completion": numbers(np.array(completions)[which]),
            "path": texts(paths, which),
            **({"weight": numbers(np.array(weights)[which])} if model.request.weighted else {}),
        }
    )
