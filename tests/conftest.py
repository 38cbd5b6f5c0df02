import os
from pathlib import Path

import pytest
from hypothesis import settings

from sanray.request import Request

# No deadline: an example may have to compile a kernel first.
settings.register_profile("sanray", derandomize=True, deadline=None, database=None)
settings.load_profile("sanray")

# With this set, `cluster=auto` would send the tests' work to the user's own cluster.
os.environ.pop("RAY_ADDRESS", None)


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="run the tests that are marked long too")
    parser.addoption("--sampler", help="the sampler of runs in this process that name none, for the statistical tests")


def pytest_configure(config):
    if sampler := config.getoption("sampler"):
        usual = Request.__init__.__defaults__
        Request.__init__.__defaults__ = tuple(sampler if value == "mc" else value for value in usual)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """Under pytest-xdist, the tests that start a Ray or a Slurm run one after another."""
    for item in items:
        if item.get_closest_marker("long") and not config.getoption("long"):
            item.add_marker(pytest.mark.skip(reason="is slow: run make test-all"))
        if item.path.is_relative_to(Path(__file__).parent / "cluster"):
            item.add_marker(pytest.mark.xdist_group("cluster"))
