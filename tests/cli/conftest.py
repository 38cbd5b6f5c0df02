import shlex
from typing import NamedTuple

import pytest

from sanray.cli import main


class Finished(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def command(here, capsys):
    """Runs a command line in this process, in an empty folder."""
    return lambda line: Finished(main(shlex.split(line)), *capsys.readouterr())
