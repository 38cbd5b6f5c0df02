"""Run another simulator on a job, on one core, in a virtual environment of its own: `run_peer(name, job)`.

A job is {"activities": [row, ...], "n": replications, "seed": seed}. Rows are those of a sanray table, so the same list
can go to `sanray.load`. Keys that a peer does not need are ignored.

    Peer          A row                                              Answers
    numpy         id, from, to, mean (exponential)                   mean, criticality, mean_gradient
    numpy-plain   the same                                           mean, criticality, mean_gradient
    simopt        the same                                           mean, criticality, mean_gradient
    mc-dagprop    the same                                           mean
    pmcontrols    id, predecessors (a list), low, mode, high (PERT)  mean, quantile, criticality
    trueppm       the same, in whole days; the job has a `start`     dates: P50, P80 and P95, without errors
    release       any; the job has a `checkout` and `keywords`       what the keywords ask of that version of sanray

The result is {"seconds": ..., "n": ..., ANSWER: {"estimate": ..., "stderr": ...}, ...}. `seconds` is the simulation
alone, without start-up or building the model. `n` is what ran: the job's, rounded up to equal batches. `mean` holds
numbers. `quantile` holds lists for the levels 0.5, 0.8 and 0.95. `criticality` and `mean_gradient` (by each activity's
own mean) hold lists in the order of the rows.

An environment is made with pip on first use, under benchmarks/.peers. The NumPy versions and `release` need none.
"""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

_HERE = Path(__file__).resolve().parent
_ENVIRONMENTS = _HERE.parent / ".peers"
RELEASE_KERNELS = _ENVIRONMENTS / "release-kernels"
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Peer(NamedTuple):
    script: str
    requirement: str | None = None
    python: str | None = None  # None: the one that is running


PEERS = {
    "numpy": Peer("batched_numpy.py"),
    "numpy-plain": Peer("plain_numpy.py"),
    "simopt": Peer("simopt_san.py", "simoptlib==1.2.4"),
    "mc-dagprop": Peer("dagprop.py", "mc-dagprop==0.9.1", "3.12"),
    "pmcontrols": Peer("pmcontrols_pert.py", "pmcontrols==0.2.1"),
    "trueppm": Peer("trueppm.py", "trueppm-scheduler==0.4.0rc2"),
    "release": Peer("release.py"),
}


class PeerUnavailable(RuntimeError):
    """The peer cannot be installed here. The message says why."""


def _run(*command: str | Path) -> subprocess.CompletedProcess[str]:
    return subprocess.run(command, capture_output=True, text=True, check=False)


def _candidates(version: str) -> Iterator[str]:
    yield sys.executable
    if on_path := shutil.which(f"python{version}"):
        yield on_path
    if shutil.which("pyenv"):
        yield from map(str, Path(_run("pyenv", "root").stdout.strip()).glob(f"versions/{version}.*/bin/python"))


def _find_python(name: str, version: str) -> str:
    for python in _candidates(version):
        # Ask it, since pyenv puts a python3.12 on PATH that fails unless that version is selected.
        if _run(python, "--version").stdout.startswith(f"Python {version}."):
            return python
    raise PeerUnavailable(f"{name} needs Python {version}. Put python{version} on PATH, or install it with pyenv.")


def _interpreter(name: str) -> Path:
    return _ENVIRONMENTS / name / "bin" / "python"


def _receipt(name: str) -> Path:
    """Written last, so that an install that was cut short is done again."""
    return _ENVIRONMENTS / name / "installed.txt"


def is_installed(name: str) -> bool:
    requirement = PEERS[name].requirement
    if requirement is None:
        return True
    return _interpreter(name).exists() and _receipt(name).exists() and _receipt(name).read_text() == requirement


def install(name: str) -> None:
    """If need be. Raises PeerUnavailable if the peer cannot be had."""
    _, requirement, version = PEERS[name]
    if requirement is None or is_installed(name):
        return
    python = _find_python(name, version) if version else sys.executable
    print(f"Installing {requirement} in {_ENVIRONMENTS / name}", file=sys.stderr)
    _ENVIRONMENTS.mkdir(exist_ok=True)
    for command in (
        (python, "-m", "venv", "--clear", _ENVIRONMENTS / name),
        (_interpreter(name), "-m", "pip", "install", "--quiet", requirement),
    ):
        step = _run(*command)
        if step.returncode:
            raise PeerUnavailable(f"{requirement} could not be installed:\n{(step.stdout + step.stderr)[-1000:]}")
    _receipt(name).write_text(requirement)


def run_peer(name: str, job: dict[str, Any]) -> dict[str, Any]:
    """Raises PeerUnavailable if the peer cannot be had, and RuntimeError if it fails on the job."""
    script, requirement, _ = PEERS[name]
    install(name)
    run = subprocess.run(
        [_interpreter(name) if requirement else sys.executable, _HERE / script],
        input=json.dumps(job),
        env=os.environ | _ONE_THREAD | {"SANRAY_CACHE_DIR": str(RELEASE_KERNELS)},
        capture_output=True,
        text=True,
        check=False,
    )
    if run.returncode:
        raise RuntimeError(f"{name} failed with status {run.returncode}:\n{run.stderr[-2000:]}")
    return json.loads(run.stdout)
