"""The scheduler against a plain fold of blocks, with replies in any order, lost and repeated."""

import random

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sanray.errors import SanrayWarning
from sanray.execution import Axis, Cluster, RunError, executors, run_study, scheduler
from sanray.execution.failures import Failure
from sanray.execution.grid import Grid
from sanray.execution.stores import MemoryStore
from sanray.execution.units import perform
from sanray.execution.workload import Workload
from sanray.results import read, read_run
from tests.execution.studies import (
    ONE_CORE,
    axis,
    lasting,
    same_bits,
    seconds_per_replication,
    shorten_units,
    sweep,
    undisturbed,
)

STUDIES = {
    "parameters": sweep(11, 30_000),
    "one point": sweep(1, 70_000, axes=()),
    "less than a block": sweep(3, 10),
    "own draws": sweep(3, 9_000, axis("common_random_numbers", True, False)),
    "samplers and sizes": sweep(2, 9_000, axis("sampler", "mc", "sobol"), axis("n", 2_000, 17_000)),
    "table": sweep(axes=(Axis(("seed", "params.a2.mean"), ([1, 2, 1], [20, 25, 30])), axis("params.a1.sd", 1, 2))),
    "tolerance": sweep(9, 60_000, tolerance={"criticality": 0.0012}),
}


def plain(study):
    """Each point alone, block by block."""
    grid, tables = Grid(study), []
    tasks = Workload(grid, stored=False).tasks
    for points in np.arange(grid.size)[:, None]:
        task, state, start = tasks[grid.variants_of(points)[0]], None, 0
        plan, goal = task.plan, task.goal
        while start < goal.n and not (state and goal.tolerance and plan.precise(state, goal.tolerance)[0]):
            stop = min(plan.block_end(start), goal.n)
            block = plan.simulate(points, grid.parameters_of(points), start, stop)
            state, start = block if state is None else state.merge(block), stop
        tables.append(plan.finish(state))
    return pa.concat_tables(tables)


@pytest.mark.parametrize("name", STUDIES)
def test_any_order_of_replies_and_any_losses_give_the_same_bits(name):
    grid, expected = Grid(STUDIES[name]), plain(STUDIES[name])
    workload = Workload(grid, stored=False)

    @settings(derandomize=True, max_examples=8, deadline=None)
    @given(st.sampled_from([1, 2, 7]), st.sampled_from([500, 5_000, 50_000, 10**7]), st.integers(0, 1000))
    def check(workers, unit_replications, seed):
        chance, store, flying = random.Random(seed), MemoryStore(grid), []
        with pytest.MonkeyPatch.context() as patch:
            shorten_units(patch, unit_replications * seconds_per_replication())
            schedule = scheduler.Scheduler(workload, store)
            while not schedule.finished:
                while schedule.in_flight < 2 * workers and (ticket := schedule.next_ticket(workers)):
                    flying.append(ticket)
                ticket = flying.pop(chance.randrange(len(flying)))
                reply = perform(ticket.batch.task.plan, ticket.unit)
                if ticket.attempt < 2 and chance.random() < 0.2:
                    schedule.receive(ticket.number, Failure("Lost."))
                for _ in range(2):  # a call that seemed to fail may have completed
                    schedule.receive(ticket.number, reply)
        assert same_bits(store.table().select(expected.column_names), expected)
        assert schedule.seconds_left == pytest.approx(0, abs=1e-9)

    check()


def test_threads_give_the_bits_of_one_core():
    study = lasting(0.3, points=3)
    assert same_bits(run_study(study, Cluster("inline", 3)).table(), undisturbed(study))


def first_units(study, workers, count):
    grid = Grid(study)
    schedule = scheduler.Scheduler(Workload(grid, stored=False), MemoryStore(grid))
    return [schedule.next_ticket(workers) for _ in range(count)]


def test_one_long_point_keeps_a_thousand_workers_busy():
    tickets = first_units(lasting(30_000, points=1), workers=1000, count=2000)
    assert all(2 < ticket.seconds < 1.01 * scheduler.LONGEST_UNIT_SECONDS for ticket in tickets)
    assert [ticket.unit.start for ticket in tickets[1:]] == [ticket.unit.stop for ticket in tickets[:-1]]


def test_long_points_share_units_and_short_ones_fill_them():
    assert all(len(ticket.unit.points) >= 3 for ticket in first_units(lasting(3000, points=100), workers=2, count=4))
    for ticket in first_units(lasting(30, points=1000), workers=2, count=4):
        assert ticket.seconds == pytest.approx(scheduler.UNIT_SECONDS, rel=0.1)


def test_blocks_do_not_pile_up_behind_a_slow_one():
    tickets = first_units(lasting(3000, points=1), workers=2, count=100)
    assert sum(ticket is not None for ticket in tickets) == 16


def test_points_stop_when_precise_and_those_at_the_cap_are_reported(tmp_path):
    with pytest.warns(SanrayWarning, match="of 9 points reached the cap") as caught:
        table = undisturbed(STUDIES["tolerance"], tmp_path).to_pandas()
    worst = table[table.measure == "criticality"].groupby("point").agg({"stderr": "max", "n": "max"})
    capped = worst.index[worst.stderr > 0.0012].tolist()
    assert 0 < len(capped) < 9 and (worst.n[capped] == 60_000).all() and worst.n.min() < 60_000
    assert read_run(tmp_path)["capped_points"] == capped
    assert f"{capped[0]} (params.a2.mean=" in str(caught[0].message)


def test_a_cap_far_above_need_costs_nothing():
    table = undisturbed(sweep(50, 10**12, tolerance={"mean": 1.0}))
    assert max(table["n"].to_pylist()) < 10_000


@pytest.mark.parametrize("short_units", [False, True])
def test_a_point_that_always_fails_is_named_and_the_rest_are_kept(tmp_path, monkeypatch, short_units):
    study = sweep(21, 8_000)
    expected = undisturbed(study)

    def failing(plan, unit):
        if 5 in unit.points and unit.stop == 8_000:
            raise MemoryError("no room")
        return perform(plan, unit)

    with monkeypatch.context() as patch:
        patch.setattr(executors, "perform", failing)
        if short_units:
            shorten_units(patch)
        with pytest.raises(RunError, match=r"Point 5 \(params.a2.mean=20.0\) fails every time. MemoryError: no room"):
            undisturbed(study, tmp_path)
    with pytest.warns(SanrayWarning, match="20 of its 21 points"):
        assert set(read(tmp_path)["point"].to_pylist()) == set(range(21)) - {5}
    assert same_bits(undisturbed(study, tmp_path), expected)


def test_a_fault_in_every_point_ends_the_run_soon(monkeypatch):
    calls = []
    monkeypatch.setattr(executors, "perform", lambda plan, unit: calls.append(unit) or 1 / 0)
    with pytest.raises(RunError, match="ZeroDivisionError"):
        undisturbed(sweep(5000, 100))
    assert len(calls) < 60


def test_progress_runs_from_nothing_to_all(monkeypatch):
    shorten_units(monkeypatch)
    seen = []
    run_study(sweep(), ONE_CORE, progress=seen.append)
    fractions = [step.fraction for step in seen]
    assert fractions == sorted(fractions) and fractions[0] == 0 and len(set(fractions)) > 5
    assert seen[-1] == (1.0, 6, 6, 1)
