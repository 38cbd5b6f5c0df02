"""On a real Ray of several nodes, whatever dies, the dataset is the undisturbed one, byte for byte."""

import logging
import os
import signal
import subprocess
import sys
import time

import pytest

from sanray.errors import SanrayWarning
from sanray.execution import Cluster, RunError, run_study, scheduler, stored_study
from sanray.execution.remote import executor, worker
from sanray.results import read
from tests.cluster import driver
from tests.cluster.machine import alive, wait_for
from tests.execution.studies import axis, files_of, same_bits, shorten_units, sweep, undisturbed


@pytest.fixture
def run(ray_cluster, undisturbed_run, tmp_path, monkeypatch, caplog):
    """Runs the shared study, and takes each step as soon as the one before it has returned True.

    While a step is waiting, no unit beyond the first half of the work is handed out, so the run cannot end first.
    """
    caplog.set_level(logging.INFO, "sanray")
    shorten_units(monkeypatch, 0.02)
    steps, fractions, next_new = [], [0.0], scheduler.Scheduler._next_new
    monkeypatch.setattr(
        scheduler.Scheduler, "_next_new", lambda *given: None if steps and fractions[-1] > 0.5 else next_new(*given)
    )

    deadline = time.monotonic() + 240

    def progress(step):
        assert time.monotonic() < deadline, f"stuck with {len(steps)} steps to go"
        fractions.append(step.fraction)
        if steps and steps[0](step):
            del steps[0]

    def run(*given):
        steps.extend(given)
        run_study(stored_study(undisturbed_run), Cluster("existing", None, ray_cluster.address), tmp_path, progress)
        assert not steps
        assert files_of(tmp_path) == files_of(undisturbed_run)

    return run


def under_way(step):
    return step.workers == 2 and step.fraction > 0.05


def then(action):
    return lambda step: action() or True


@pytest.mark.filterwarnings("ignore:.*reached the cap")
@pytest.mark.parametrize("workers", [pytest.param(1, marks=pytest.mark.long), 2])
def test_actors_give_the_bits_of_an_inline_run(ray_cluster, monkeypatch, workers):
    more_plans_than_an_actor_holds = axis("seed", *range(9)), axis("sampler", "mc", "sobol")
    study = sweep(2, 5_000, *more_plans_than_an_actor_holds, axis("tolerance", None, 0.02))
    expected, seen = undisturbed(study), []
    shorten_units(monkeypatch)
    table = run_study(study, Cluster("existing", workers, ray_cluster.address), progress=seen.append).table()
    assert same_bits(table, expected)
    assert max(step.workers for step in seen) <= workers
    wait_for(lambda: not ray_cluster.actors(), "the actors to go")


def test_an_actor_is_killed_and_another_hangs(run, ray_cluster, monkeypatch):
    monkeypatch.setattr(executor, "HANG_SECONDS", 2.0)
    victims = []

    def strike():
        victims.extend(ray_cluster.actors())
        os.kill(victims[0], signal.SIGKILL)
        os.kill(victims[1], signal.SIGSTOP)

    run(under_way, then(strike), lambda step: not alive(victims))


@pytest.mark.long
def test_every_node_is_lost_and_a_new_one_joins(run, ray_cluster, caplog):
    run(
        under_way,
        then(lambda: ray_cluster.set_nodes(0)),
        lambda step: "Waiting for a node with CPUs" in caplog.text and step.workers == 0,
        then(lambda: ray_cluster.set_nodes(1)),
    )


@pytest.mark.long
def test_a_node_that_joins_is_used_and_idle_actors_go(run, ray_cluster, monkeypatch):
    ray_cluster.set_nodes(1)
    monkeypatch.setattr(executor, "IDLE_SECONDS", 0.5)
    run(
        lambda step: step.workers == 1,
        then(lambda: ray_cluster.set_nodes(2)),
        lambda step: step.workers == 2,
        then(lambda: monkeypatch.setattr(scheduler.Scheduler, "useful_workers", 1)),
        lambda step: step.workers == 1 and len(ray_cluster.actors()) == 1,
    )


def test_the_driver_is_killed(run, ray_cluster, undisturbed_run, tmp_path, caplog):
    with driver.start(undisturbed_run, tmp_path, "existing", ray_cluster.address, pause_at=0.4) as process:
        process.kill()
    wait_for(lambda: not ray_cluster.actors(), "the actors to go")
    with pytest.warns(SanrayWarning, match="incomplete"):
        read(tmp_path)
    first = []
    run(lambda step: first.append(step.fraction) or True)
    assert first[0] > 0.1 and "Resuming" in caplog.text


@pytest.mark.long
def test_a_cluster_whose_every_node_has_another_numpy_is_refused(ray_cluster, monkeypatch):
    monkeypatch.setattr(executor, "versions", lambda: {**worker.versions(), "NumPy": "0.0.1"})
    with pytest.raises(RunError, match=r"No worker can start\. On .*, it has NumPy 2.*the driver has NumPy 0\.0\.1"):
        run_study(sweep(), Cluster("existing", 2, ray_cluster.address))


def test_a_ray_that_the_caller_joined_is_used_and_left_running(ray_cluster):
    script = f"""
import ray, sanray
ray.init({ray_cluster.address!r})
tables = [sanray.sweep("fu", {{"seed": [1, 2]}}, ["mean"], n=100, cluster=name) for name in ("inline", "existing")]
assert tables[0].equals(tables[1])
assert ray.get(ray.remote(lambda: 7).remote()) == 7
"""
    quiet = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0", "RAY_USAGE_STATS_ENABLED": "0", "RAY_USAGE_STATS_REPORT_URL": ""}
    environment = {**os.environ, **quiet, "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0"}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True, timeout=180)
