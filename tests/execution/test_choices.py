"""Where a run goes, and with how many CPUs."""

import math
import os
import signal
import threading

import pytest

from sanray.errors import InputError
from sanray.execution import Cluster, cpus, run_study
from sanray.execution.remote import quiet
from sanray.execution.remote.addresses import host_and_port
from sanray.execution.run import resolved
from tests.execution.studies import sweep


@pytest.fixture(autouse=True)
def no_ray_address(monkeypatch):
    monkeypatch.delenv("RAY_ADDRESS", raising=False)


def test_auto_takes_the_address_then_inline_for_one_point_then_local(monkeypatch):
    assert resolved(Cluster(), 1) == Cluster("inline")
    assert resolved(Cluster(workers=3), 2) == Cluster("local", 3)
    monkeypatch.setenv("RAY_ADDRESS", "127.0.0.1:6379")
    assert resolved(Cluster(), 1) == Cluster("existing", None, "127.0.0.1:6379")
    assert resolved(Cluster(address="127.0.0.1:1"), 1).address == "127.0.0.1:1"
    assert resolved(Cluster("local"), 1) == Cluster("local")


@pytest.mark.parametrize(
    ("cluster", "message"),
    [
        (Cluster("locl"), "Did you mean 'local'"),
        (Cluster("inline", 0), "at least 1"),
        (Cluster("existing"), "set cluster.address or RAY_ADDRESS"),
        (Cluster("local", None, "127.0.0.1:1"), "is for cluster=existing"),
    ],
)
def test_a_bad_cluster_is_refused(cluster, message):
    with pytest.raises(InputError, match=message):
        resolved(cluster, 2)


def test_addresses():
    assert host_and_port("localhost:6379") == ("localhost", 6379)
    assert host_and_port("[::1]:6379") == ("::1", 6379)
    for address, message in [("localhost", "HOST:PORT"), ("localhost:x", "HOST:PORT"), ("http://[::1]:1", "dashboard")]:
        with pytest.raises(InputError, match=message):
            host_and_port(address)


def test_a_local_ray_inherits_nothing_of_another_cluster(monkeypatch, tmp_path):
    for name in ("RAY_ADDRESS", "RAY_AUTH_TOKEN", "RAY_USAGE_STATS_ENABLED", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"):
        monkeypatch.setenv(name, "1")
    monkeypatch.setenv("RAY_AUTH_MODE", "disabled")
    environment = quiet.local_environment(tmp_path)
    assert not {"RAY_ADDRESS", "RAY_AUTH_TOKEN"} & set(environment)
    assert environment["RAY_USAGE_STATS_ENABLED"] == environment["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] == "0"
    assert environment["RAY_AUTH_MODE"] == "token"


def test_a_small_run_in_memory_needs_no_thread_file_or_signal_handler(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    before, seen = (threading.active_count(), signal.getsignal(signal.SIGTERM)), set()
    run_study(sweep(1, 1000), progress=lambda _: seen.add((threading.active_count(), signal.getsignal(signal.SIGTERM))))
    assert seen == {before} and not os.listdir()


@pytest.mark.parametrize(
    ("membership", "contents", "limit"),
    [
        ("0::/a/b", {"a/b/cpu.max": "max 100000", "a/cpu.max": "150000 100000"}, 1.5),
        ("0::/", {"cpu.max": "max 100000"}, math.inf),
        ("3:cpu,cpuacct:/x", {"cpu,cpuacct/cpu.cfs_quota_us": "400000", "cpu,cpuacct/cpu.cfs_period_us": "100000"}, 4),
        ("3:cpu:/", {"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, math.inf),
    ],
)
def test_the_tightest_cgroup_limit_counts(tmp_path, membership, contents, limit):
    for name, text in {**contents, "cgroup": membership}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text + "\n")
    assert cpus.cgroup_limit(tmp_path, tmp_path / "cgroup") == limit


def test_affinity_and_cgroup_both_bound_the_cpus(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {2, 5, 6}, raising=False)
    for limit, expected in [(math.inf, 3), (1.5, 2), (0.2, 1)]:
        monkeypatch.setattr(cpus, "cgroup_limit", lambda limit=limit: limit)
        assert cpus.usable_cpus() == expected
