import os
from pathlib import Path

import pytest
from hypothesis import settings

# No deadline: an example may have to compile a kernel first.
settings.register_profile("sanray", derandomize=True, deadline=None, database=None)
settings.load_profile("sanray")

# With this set, `cluster=auto` would send the tests' work to the user's own cluster.
os.environ.pop("RAY_ADDRESS", None)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Under pytest-xdist, the tests that start a Ray or a Slurm run one after another."""
    for item in items:
        if item.path.is_relative_to(Path(__file__).parent / "cluster"):
            item.add_marker(pytest.mark.xdist_group("cluster"))
