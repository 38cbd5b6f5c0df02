"""Makes tests/execution/format1, an unfinished run as a user might keep it.

python -m tests.execution.make_format1 1

The argument is the engine version that it claims, which the tests take to be an earlier one.
"""

import contextlib
import shutil
import sys
from pathlib import Path

import pytest

from sanray.engine import plan
from sanray.execution import Study, run_study
from sanray.request import Request
from tests.execution.studies import ONE_CORE, axis, shorten_units

FOLDER = Path(__file__).with_name("format1")
ROW = {"id": "A", "predecessors": "", "distribution": "exponential", "mean": 1}
STUDY = Study([ROW], Request(measures=("mean",)), 200_000, axes=(axis("params.A.mean", 1, 2),))


def stop_in_the_second_point(progress):
    if progress.fraction > 0.6:
        raise KeyboardInterrupt


if __name__ == "__main__":
    shutil.rmtree(FOLDER, ignore_errors=True)
    plan.ENGINE_VERSION = int(sys.argv[1])
    shorten_units(pytest.MonkeyPatch(), 1e-5)
    with contextlib.suppress(KeyboardInterrupt):
        run_study(STUDY, ONE_CORE, FOLDER, stop_in_the_second_point)
    (FOLDER / ".sanray-lock").unlink()
