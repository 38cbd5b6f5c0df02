"""`help` is enough to use anything public: it explains each argument and what comes back, and its example runs."""

import inspect
import re
import textwrap

import pytest

import sanray
from sanray.api.studies import NetworkKeys, RunKeys
from sanray.cli.examples import copy_examples
from sanray.report import write_report

PUBLIC = {name: getattr(sanray, name) for name in sanray.__all__} | {"write_report": write_report, "sanray": sanray}


@pytest.mark.parametrize("name", [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)])
def test_each_argument_is_explained(name):
    text = inspect.getdoc(PUBLIC[name])
    arguments, returns, _ = text.partition("\nArgs:\n")[2].partition("\nReturns:\n")
    assert returns
    assert re.findall(r"^    \**(\w+): ", arguments, re.MULTILINE) == list(inspect.signature(PUBLIC[name]).parameters)


def test_estimate_explains_every_key():
    listed = re.findall(r"- `(\w+)`:", sanray.estimate.__doc__)
    assert set(listed) == RunKeys.__annotations__.keys() - NetworkKeys.__annotations__.keys()


@pytest.mark.filterwarnings("error::sanray.SanrayWarning")
@pytest.mark.parametrize("name", PUBLIC)
def test_the_example_runs(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    copy_examples(".")
    (code,) = re.findall(
        r"^Example:\n    ```python\n(.*?)^    ```", inspect.getdoc(PUBLIC[name]), re.MULTILINE | re.DOTALL
    )
    exec(textwrap.dedent(code), {})
    assert capsys.readouterr().out or len(list(tmp_path.iterdir())) > len(["examples", "jobs"])
