"""The commands. Each takes the words after its name, and returns the text of its result."""

import contextlib
import dataclasses
import itertools
import os
import re
import shlex
import time
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from sanray import execution
from sanray.api import analysis, axes, runs
from sanray.api.dry_run import foresee, wants_dry_run
from sanray.api.settings import DEFAULT_REPLICATIONS
from sanray.api.studies import STUDY_KEYS, ModelKeys, NetworkKeys, folder, make_cluster, make_study
from sanray.cli.config import Config, top
from sanray.cli.config_text import config_text
from sanray.cli.console import Console
from sanray.cli.crash_keys import meant_for_others, pin_target
from sanray.cli.experiments import compose
from sanray.cli.flags import take_flags
from sanray.cli.progress import ProgressDisplay
from sanray.cli.summary import report_hint, summary
from sanray.errors import InputError, suggestion
from sanray.execution.grid import Grid
from sanray.execution.study import NUMBER_KEYS, PARAMETER_PREFIX
from sanray.results.files import RECORD
from sanray.results.storage import file_at, folder_at, is_address
from sanray.results.storage.addresses import refuse_secrets

_RESULTS = Path("results")
_RUN_KEYS = ("network", *STUDY_KEYS, "sweep", "points", "cluster", "out", "dry_run")
_SEARCH_KEYS = ("network", *ModelKeys.__annotations__, "n", "measure", "levels", "out")
_KEYS = {
    "check": ("network", *NetworkKeys.__annotations__, "out"),
    "run": _RUN_KEYS,
    "describe": (*_RUN_KEYS, "error", "confidence"),  # any run can be described as it was typed
    "report": _RUN_KEYS,
    "solve": (*_SEARCH_KEYS, "target", "wrt", "start", "activities", "times", "costs"),
    "crash": (*_SEARCH_KEYS, "controls", "budget", "target", "times", "activities"),
}


def execute(command: str, words: list[str], console: Console) -> str:
    if command in _KEYS and take_flags(words).show_config:
        refuse_secrets(word.partition("=")[2] for word in words)
        config = _config(command, words)
        return config_text(pin_target(config) if command == "crash" else config, _KEYS[command])
    return _COMMANDS[command](words, console)


def run(words: list[str], console: Console) -> str:
    config = _config("run", words)
    study, cluster = study_of(config), make_cluster(config.keywords(["cluster"]).get("cluster"))
    if wants_dry_run(config.fixed.get("dry_run")):
        return foresee(study, cluster, folder(config.fixed.get("out")))[0]
    with _result_folder(config) as out:
        try:
            outcome = runs.run(study, cluster, out, ProgressDisplay(console))
        finally:
            console.status("")
    return f"{summary(outcome)}\n\n{report_hint(out)}\nResults: {out}"


def check(words: list[str], console: Console) -> str:
    from sanray.api.check import check as check_network
    from sanray.cli.check_summary import check_text

    config = _config("check", words)
    keywords = _one_point(config, "check", required={})
    return check_text(check_network(**keywords)) + _where(config, "check")


def describe(words: list[str], console: Console) -> str:
    from sanray.cli.analysis_summary import describe_text

    config = _config("describe", words)
    if wants_dry_run(config.fixed.get("dry_run")):
        config.fixed.pop("out", None)
    table = analysis.describe_study(study_of(config), **config.keywords(["error", "confidence", "out"]))
    return describe_text(table) + _where(config, "describe")


def solve(words: list[str], console: Console) -> str:
    from sanray.cli.analysis_summary import solve_text

    config = _config("solve", words)
    keywords = _one_point(config, "solve", required={"measure": "criticality", "target": "0.7"})
    return solve_text(analysis.solve(**keywords)) + _where(config, "solve")


def crash(words: list[str], console: Console) -> str:
    from sanray.cli.analysis_summary import crash_text

    config = _config("crash", words)
    keywords = _one_point(config, "crash", required={"controls": "controls.csv"})
    keywords.setdefault("measure", "mean")
    for key in meant_for_others(config, keywords):
        keywords.pop(key, None)
    return crash_text(analysis.crash(**keywords)) + _where(config, "crash")


def report(words: list[str], console: Console) -> str:
    if _names_keys(words):
        return _run_and_report(_config("report", words), console)
    paths = [word.removeprefix("out=") for word in words]
    if not 1 <= len(paths) <= 2 or any(word.startswith("-") for word in words):
        raise InputError(
            "Name a result folder, and a file if you like: sanray report FOLDER [FILE]. "
            "Or name a plan: sanray report network=plan.csv"
        )
    if os.path.isfile(paths[0]) and not paths[0].endswith(".json"):
        raise InputError(
            f"{paths[0]} is not a result folder: it is a file. "
            f"If it is a plan, write: sanray report network={shlex.quote(paths[0])}"
        )
    from sanray.report import write_report

    return f"Report: {write_report(*paths)}"


def _names_keys(words: list[str]) -> bool:
    """Whether `report` is to run first. A folder's own name may hold an equals sign."""
    keys = (word.startswith(("--c", "-c")) or ("=" in word and not word.startswith("out=")) for word in words)
    return any(keys) and not (is_address(words[0]) or os.path.exists(os.path.expanduser(words[0])))


def _run_and_report(config: Config, console: Console) -> str:
    from sanray.cli import reporting
    from sanray.execution.replacing import replaceable, would_replace

    study, cluster = study_of(config), make_cluster(config.keywords(["cluster"]).get("cluster"))
    keeps_n = study.n != DEFAULT_REPLICATIONS or any(key == "n" and value for key, value, _ in config.typed)
    study = reporting.study_for_report(study, keeps_n)
    if wants_dry_run(config.fixed.get("dry_run")):
        given = folder(config.fixed.get("out"))
        is_replaced = given and study.point_count == 1 and would_replace(folder_at(given), Grid(study))
        return foresee(study, cluster, None if is_replaced else given)[0]
    with _result_folder(config) as out:
        with contextlib.ExitStack() as stack:
            stack.callback(console.status, "")
            if study.point_count == 1:
                stack.enter_context(replaceable(folder_at(out), Grid(study), reporting.PRODUCTS))
            runs.run(study, cluster, out, ProgressDisplay(console))
        return reporting.write_both(out)


def status(words: list[str], console: Console) -> str:
    if len(words) != 1 or words[0].startswith("-"):
        raise InputError("Name one result folder: sanray status FOLDER")
    from sanray.cli.status import status_text
    from sanray.results.progress import run_status

    out = os.path.expanduser(words[0].removeprefix("out="))
    found = run_status(out)
    parent, name = file_at(out)
    return status_text(parent.locate() if name == RECORD else out, found, time.time())


def examples(words: list[str], console: Console) -> str:
    if len(words) > 1 or any(word.startswith("-") for word in words):
        raise InputError("Name one folder, or none for the current one: sanray examples [FOLDER]")
    from sanray.cli.examples import copy_examples

    return copy_examples(words[0].removeprefix("out=") if words else ".")


_COMMANDS = {command.__name__: command for command in (run, check, describe, solve, crash, report, status, examples)}


def _config(command: str, words: list[str]) -> Config:
    """An experiment may serve several commands, but a key typed for one must mean something to it."""
    config = compose(words)
    for key, value, _ in config.typed:
        if top(key) not in (*_KEYS[command], "experiment") and value is not None:
            owners = " and ".join(name for name, keys in _KEYS.items() if top(key) in keys and name != "report")
            twin = suggestion(key, _KEYS[command]) if key.startswith("measure") else ""
            raise InputError(f"{key} is a key of {owners}, not of {command}.{twin}")
    return config


def study_of(config: Config) -> execution.Study:
    grid = [axis if isinstance(axis, execution.Axis) else axes.swept(key, axis) for key, axis in config.axes.items()]
    if "points" in config.fixed:
        grid.insert(0, axes.table_of_points(config.fixed["points"]))
    in_table = {key for axis in grid for key in axis.keys}
    for key, value, swept in config.typed:
        is_column = key in in_table or (key in NUMBER_KEYS and PARAMETER_PREFIX + key in in_table)
        if is_column and value is not None and not swept:
            raise InputError(f"{key} is set on the command line, and is also a column of `points`. Choose one.")
    keywords = config.keywords(("network", *STUDY_KEYS))
    study = make_study(keywords.pop("network", None), tuple(grid), **keywords)
    return dataclasses.replace(study, loaded=config.stored_networks)


def _one_point(config: Config, command: str, required: Mapping[str, str]) -> dict[str, Any]:
    if wants_dry_run(config.fixed.get("dry_run")):
        raise InputError(f"{command} has no dry run, but the experiment asks for one. To go on, add dry_run=null.")
    if config.axes or "points" in config.fixed:
        key = next(iter(config.axes), "points")
        raise InputError(f"{command} works at one point, but {key} is swept. Give it one value, or add {key}=null.")
    keywords = config.keywords(_KEYS[command])
    for key, example in required.items():
        if key not in keywords:
            raise InputError(
                f"{command} needs a value for {key}, such as {key}={example}. See sanray {command} --help."
            )
    network, _ = Grid(study_of(config)).point(0)  # from a run's record, if that is the experiment
    return {key: value for key, value in keywords.items() if key not in NetworkKeys.__annotations__} | {
        "network": network
    }


def _where(config: Config, command: str) -> str:
    out = folder(config.fixed.get("out"))
    return "" if out is None else f"\n\nResults: {analysis.table_path(out, command)}"


@contextlib.contextmanager
def _result_folder(config: Config) -> Iterator[str]:
    """`out`, or else a new folder, which is taken back if nothing gets written to it."""
    if (given := folder(config.fixed.get("out"))) is not None:
        yield given
        return
    network = config.fixed.get("network")
    name = config.experiment or (Path(network).stem if isinstance(network, str) else "run")
    stem = re.sub(r"[^\w.-]+", "_", name).strip("-.")[:40] + time.strftime("-%Y%m%d-%H%M%S")
    made = [] if _RESULTS.exists() else [_RESULTS]
    try:
        _RESULTS.mkdir(exist_ok=True)
        made.insert(0, _new_folder(stem))
    except OSError as error:
        raise InputError(f"No folder can be made under {_RESULTS}/ ({error.strerror}). Name one with out=.") from None
    try:
        yield str(made[0])
    finally:
        for path in made:
            with contextlib.suppress(OSError):
                path.rmdir()


def _new_folder(stem: str) -> Path:
    """Making the folder claims its name, even against a run that starts in the same second."""
    for attempt in itertools.count(1):
        path = _RESULTS / (stem if attempt == 1 else f"{stem}-{attempt}")
        with contextlib.suppress(FileExistsError):
            path.mkdir()
            break
    return path
