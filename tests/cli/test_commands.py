import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import sanray
from sanray import conf
from sanray.api import runs
from sanray.cli import usage
from sanray.cli.commands import study_of
from sanray.cli.config import KEYS, checked_key
from sanray.cli.experiments import compose
from sanray.cli.overrides import parse
from sanray.execution import RunError, Terminated

PLAN = "id,name,predecessors,distribution,mean\n1.10,Pour concrete,,exponential,2\n010,Cure,1.10,exponential,3\n"
ROOT = Path(__file__).parents[2]


@pytest.fixture
def plan(here):
    (here / "año 1.csv").write_text(PLAN)
    return "'network=año 1.csv'"


def test_one_point(command, here, plan):
    status, out, _ = command(f"run {plan} n=1000 -m")
    assert status == 0
    (folder,) = (here / "results").iterdir()
    assert sorted(path.name for path in here.iterdir()) == ["año 1.csv", "results"]
    assert Path.cwd() == here
    assert out.startswith("año 1.csv: 2 activities, 1,000 replications\n")
    assert out.endswith(f"Results: results/{folder.name}\n")
    assert re.search(r"^1\.10 +Pour concrete +1 ", out, re.MULTILINE)
    assert sanray.read(folder).equals(sanray.estimate("año 1.csv", n=1000))


def test_each_run_gets_a_new_folder(command, here, monkeypatch):
    monkeypatch.setattr("time.strftime", lambda _: "-now")
    for _ in range(2):
        assert command("run network=fu n=10 measures=mean").status == 0
    assert sorted(path.name for path in (here / "results").iterdir()) == ["fu-now", "fu-now-2"]


def test_a_preset_with_overrides(command, here):
    status, out, _ = command("run experiment=wanfu_normal n=100 cluster=inline out=a2")
    assert status == 0
    assert out.startswith("wanfu_normal: 5 activities, 1,000 points (11 shown), 100 replications each\n")
    assert re.search(r"^ 0\.01 .*\n10\.01 (.*\n){9}99\.91 ", out, re.MULTILINE)
    frame = pd.read_parquet("a2/estimates")
    assert set(frame.measure) == {"criticality", "criticality_gradient"}
    assert frame[frame.a2_mean == 26.81].point.unique().tolist() == [268]
    assert [path.name for path in here.iterdir()] == ["a2"]


def test_a_run_is_repeated_and_extended_from_its_record_alone(command, here, plan):
    (here / "points.csv").write_text("010.mean,seed\n1,7\n2,8\n")
    line = f"run {plan} points=points.csv params.1.10.mean=1,2 params.010.shift=1 activities=010 cluster=inline"
    assert command(f"{line} n=500 out=first").status == command(f"{line} n=3000 out=longer").status == 0
    (here / "año 1.csv").unlink()
    (here / "points.csv").unlink()
    assert command("run experiment=first/run.json cluster=inline out=again").status == 0
    assert sanray.read("again").equals(sanray.read("first"))
    assert command("run experiment=first n=3000 cluster=inline out=first").status == 0
    assert sanray.read("first").equals(sanray.read("longer"))
    assert command("run experiment=first params.1.10.mean=4 cluster=inline out=less").status == 0
    assert json.loads((here / "less/run.json").read_text())["points"] == 2


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("rnu", "Did you mean 'run'?"),
        ("network=fu", "The command comes first"),
        ("run", "No network is given"),
        ("run network.layers=3", "No network is given"),
        ("run network=fu --seed 3", "Write seed=..., with no dashes"),
        ("run network = fu", "no spaces around ="),
        ("run network=fu seed=", "seed= has no value"),
        ("run network=fu mesures=mean", "Did you mean 'measures'?"),
        ("run network=fu measure=mean", "Did you mean 'measures'?"),
        ("run network=fu param.a1.mean=3", "Did you mean 'params.a1.mean'?"),
        ("run network=fu a1.mean=3", "write params.a1.mean"),
        ("run network=fu workers=2", "Did you mean 'cluster.workers'?"),
        ("run network=fu sweep=a1.mean", "sweep must be a group"),
        ("run network=fu target=3", "target is a key of solve and crash, not of run"),
        ("run network=fu cluster=inline,local", "cluster must be one of"),
        ("run network=fu measures=critcality", "Did you mean 'criticality'?"),
        ("run network=wanfu_norml", "Did you mean 'wanfu_normal'?"),
        ("run experiment=wanfu_norml", "Did you mean 'wanfu_normal'?"),
        ("run network=missing.csv", "missing.csv"),
        ("run network=wanfu_normal params.a2.sd=range(899,-9,-1)", "a2"),
        ("run network=fu seed=range(1e15)", "the limit is"),
        ("run network=wanfu_normal params.a1.mean=range(1e5) params.a2.mean=range(1e5)", "limit"),
        ("solve network=fu measure=mean", "solve needs a value for target"),
        ("solve experiment=wanfu_normal measure=mean target=50", "params.a2.mean is swept"),
        ("crash network=fu", "crash needs a value for controls"),
        ("run network=fu dry_run=perhaps", "dry_run must be true or false"),
        ("run network=wanfu_normal params.a2.sd=range(899,-9,-1) dry_run=true", "a2"),
        ("run network=fu cluster=inline cluster.address=head dry_run=true", "is for cluster=existing"),
        ("solve network=fu dry_run=true", "dry_run is a key of run and describe, not of solve"),
        ("--cfg job", "The command comes first"),
        ("run network=fu out=s3://key:secret@bucket/run --cfg job", "s3://BUCKET/NAME and no more"),
        ("status", "Name one result folder"),
        ("status nowhere", "not a result folder"),
        ("report", "Name a result folder"),
        ("report nowhere", "not a result folder"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_nothing(command, here, line, message):
    status, out, err = command(line)
    assert (status, out) == (2, "")
    assert err.startswith("error: ")
    assert err.count("error: ") == 1
    assert message in err
    assert not list(here.iterdir())


def test_other_data_is_left_alone(command, here):
    (here / "thesis.txt").write_text("mine")
    assert command("run network=fu out=.").status == command("run network=fu out=thesis.txt").status == 2
    assert [(path.name, path.read_text()) for path in here.iterdir()] == [("thesis.txt", "mine")]


@pytest.mark.parametrize(
    ("failure", "status", "message"),
    [
        (KeyboardInterrupt(), 130, "Interrupted."),
        (Terminated("How to resume."), 143, "How to resume."),
        (RunError("Point 3 failed."), 1, "error: Point 3 failed."),
        (OSError(28, "No space left on device"), 1, "error: [Errno 28] No space left on device"),
    ],
)
def test_exit_status(command, monkeypatch, failure, status, message):
    def fail(*arguments):
        raise failure

    monkeypatch.setattr(runs, "run_study", fail)
    assert command("run network=fu") == (status, "", f"{message}\n")


def test_warnings_go_to_standard_error(command, here):
    (here / "fixed.csv").write_text("id,predecessors,duration\na,,3\n")
    status, out, err = command("run network=fixed.csv n=10")
    assert status == 0
    assert "warning: Nothing in fixed.csv is random." in err
    assert "warning" not in out


def test_describe_joins_to_a_sweep(command):
    line = "network=layered network.layers=range(2,5) measures=mean n=100 cluster=inline out=both"
    assert command(f"run {line}").status == 0
    assert command(f"describe {line}").out.endswith("Results: both/describe.parquet\n")
    joined = pd.read_parquet("both/describe.parquet").merge(pd.read_parquet("both/estimates"), on="point")
    assert set(zip(joined.network_layers_x, joined.network_layers_y, strict=True)) == {(2, 2), (3, 3), (4, 4)}
    assert command(f"describe {line}").status == 2


def test_solve(command, here, plan):
    status, out, _ = command(f"solve {plan} measure=mean target=10 wrt=010.mean start=1 n=4000 out=root")
    assert status == 0
    assert "010.mean" in out
    (row,) = pd.read_parquet("root/solve.parquet").itertuples()
    assert abs(row.estimate - 8) < 4.5 * row.stderr
    command(f"run {plan} n=4000 out=run")
    (here / "año 1.csv").unlink()
    assert command("solve experiment=run/run.json measure=mean target=10 wrt=010.mean start=1 out=again").status == 0
    assert pd.read_parquet("again/solve.parquet").estimate[0] == row.estimate


def test_crash(command, here, plan):
    (here / "controls.csv").write_text("parameter,low,high,start,cost,form\n010.mean,1,3,3,2,linear\n")
    assert command(f"crash {plan} controls=controls.csv budget=range(1,3) n=2000 out=curve").status == 0
    assert pd.read_parquet("curve/crash.parquet").value.tolist() == pytest.approx([2.5, 2], abs=1e-3)


def test_report(command, here):
    command("run network=fu n=100 out=fu")
    assert command("report fu page.html")[:2] == (0, "Report: page.html\n")
    assert "<html" in (here / "page.html").read_text()


@pytest.mark.parametrize("name", usage.COMMANDS)
def test_help_has_examples_that_parse(command, name):
    status, out, err = command(f"{name} --help")
    assert (status, err) == (0, "")
    examples = [shlex.split(line)[2:] for line in out.splitlines() if line.startswith(f"  sanray {name} ")]
    assert examples
    assert name in ("report", "status", "examples") or all(parse(word) for words in examples for word in words)


def test_every_key_is_in_the_help_and_the_manual():
    helps, manual = "".join(usage.COMMANDS.values()), (ROOT / "docs/configuration.md").read_text()
    for key in {*KEYS, *compose([]).fixed} - {"cluster.name"}:
        assert re.search(rf"\| (`[\w.]+`, )*`{checked_key(key)}[`.]", manual), key
        assert key.rpartition(".")[2] in helps


@pytest.mark.parametrize("name", conf.names("experiment"))
def test_presets_are_valid_config(name):
    assert study_of(compose([f"experiment={name}"])).point_count >= 1


def imports_of(*arguments):
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *arguments], capture_output=True, text=True, check=True
    )
    return {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}


def test_start_up_imports_only_what_it_needs(here):
    for arguments in (["-c", "import sanray"], ["-m", "sanray", "run", "--help"], ["-m", "sanray", "--version"]):
        assert not imports_of(*arguments) & {"ray", "numba", "numpy", "hydra"}
    sanray.estimate(ROOT / "examples/plan.csv")  # compiles
    loaded = imports_of("-m", "sanray", "run", f"network={ROOT / 'examples/plan.csv'}")
    assert not loaded & {"ray", "hydra", "pandas", "matplotlib", "openpyxl", "scipy.stats", "pyarrow.dataset"}


def test_closed_pipes_and_a_plain_locale_are_no_failure(here, plan):
    reader, writer = os.pipe()
    os.close(reader)
    words = [sys.executable, "-m", "sanray", *shlex.split(f"run {plan} n=100 out=done")]
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    assert subprocess.run(words, stdout=writer, stderr=writer, env=environment).returncode == 0
    os.close(writer)
    assert json.loads((here / "done/run.json").read_text())["complete"]
