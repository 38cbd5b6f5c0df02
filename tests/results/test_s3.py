"""Runs s3_cases.py in a process that reaches nothing but loopback. Arrow's threads could not be moved there later."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.cluster.machine import can_close_network, loopback_only
from tests.results.s3_server import installed


@pytest.mark.skipif(not installed(), reason="needs the S3 server minio or weed on PATH")
@pytest.mark.xdist_group("s3")
def test_object_storage_on_a_real_server(tmp_path, request):
    if not can_close_network():
        pytest.skip("needs a network namespace, and so root and iproute2")
    cases = Path(__file__).with_name("s3_cases.py")
    words = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", f"--basetemp={tmp_path / 'cases'}", cases]
    words += ["--long"] * request.config.getoption("long")
    environment = {name: value for name, value in os.environ.items() if not name.startswith(("AWS_", "PYTEST_"))}
    with loopback_only():
        finished = subprocess.run(words, env=environment, capture_output=True, text=True, cwd=cases.parents[2])
    assert finished.returncode == 0, finished.stdout[-20_000:] + finished.stderr[-2000:]
