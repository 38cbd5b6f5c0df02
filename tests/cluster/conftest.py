import sys

import pytest

from tests.cluster.machine import loopback_only
from tests.cluster.ray_cluster import RayCluster
from tests.execution.studies import lasting, undisturbed


@pytest.fixture(autouse=True)
def closed_network(monkeypatch):
    if sys.platform != "linux":
        pytest.skip("these tests find processes through /proc")
    monkeypatch.delenv("RAY_ADDRESS", raising=False)
    monkeypatch.delenv("RAY_AUTH_TOKEN", raising=False)
    with loopback_only():
        yield


@pytest.fixture(scope="session")
def standing_ray():
    if sys.platform != "linux":
        pytest.skip("these tests find processes through /proc")
    with loopback_only():
        cluster = RayCluster()
    yield cluster
    cluster.close()


@pytest.fixture
def ray_cluster(standing_ray, closed_network, monkeypatch):
    """Two nodes of one CPU, beside a head with none."""
    standing_ray.set_nodes(2)
    for name, value in standing_ray.credentials.items():
        monkeypatch.setenv(name, value)
    return standing_ray


@pytest.fixture(scope="session")
def undisturbed_run(tmp_path_factory):
    """The folder of a sweep of a second or so, run on one core. Its points are long enough to be cut into blocks."""
    out = tmp_path_factory.mktemp("undisturbed")
    undisturbed(lasting(1.5, points=12), out)
    return out
