"""A run as a process of its own, for tests that kill it or watch it.

python -m tests.cluster.driver STUDY_FOLDER OUT CLUSTER [ADDRESS]

It runs the study that is recorded in STUDY_FOLDER. With PAUSE_AT set, it says "paused" once that fraction is done and
saved, and goes on at a line of input.
"""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from sanray.execution import Cluster, run_study, stored_study
from tests.execution.studies import shorten_units

ROOT = Path(__file__).parents[2]


def start(*arguments, pause_at=None, prefix=()):
    command = [*prefix, sys.executable, "-m", "tests.cluster.driver", *map(str, arguments)]
    environment = {**os.environ, **({"PAUSE_AT": str(pause_at)} if pause_at else {})}
    process = subprocess.Popen(
        command, cwd=ROOT, env=environment, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
    )
    if pause_at:
        assert process.stdout.readline() == "paused\n"
    return process


def main(recorded, out, name, address=None):
    pauses = [float(os.environ["PAUSE_AT"])] if "PAUSE_AT" in os.environ else []

    def progress(step):
        if pauses and step.fraction >= pauses[0]:
            pauses.clear()
            print("paused", flush=True)
            sys.stdin.readline()

    shorten_units(pytest.MonkeyPatch(), 0.02)
    run_study(stored_study(recorded), Cluster(name, 2, address), out, progress)


if __name__ == "__main__":
    main(*sys.argv[1:])
