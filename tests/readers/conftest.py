import warnings

import pytest

from sanray.errors import InputError, SanrayWarning
from sanray.readers import load


@pytest.fixture(autouse=True)
def no_unexpected_warnings():
    with warnings.catch_warnings():
        warnings.simplefilter("error", SanrayWarning)
        yield


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Writes text or bytes to a file in the working folder, and returns its name."""
    monkeypatch.chdir(tmp_path)

    def write(data, name="plan.csv"):
        (tmp_path / name).write_bytes(data.encode() if isinstance(data, str) else data)
        return name

    return write


@pytest.fixture
def read(save):
    return lambda data, name="plan.csv", **options: load(save(data, name), **options)


@pytest.fixture
def refusal(read):
    """The message with which a file is refused."""

    def message(data, name="plan.csv", **options):
        with pytest.raises(InputError) as caught:
            read(data, name, **options)
        return str(caught.value)

    return message


@pytest.fixture
def notes(caplog):
    caplog.set_level("INFO", logger="sanray")
    return caplog
