"""Known answers for the papers' networks and for published instances, met by every method and sampler."""

import csv
from collections import defaultdict
from pathlib import Path

import pytest

from sanray import request
from sanray.estimators import PLAIN_MEASURES
from tests.estimators.building import key_of, rows_if_valid, rows_of
from tests.estimators.judging import Answer, misses

DATA = Path(__file__).parents[3] / "shared" / "data"
SAMPLERS = [name for name in request.SAMPLERS if name != "importance"]  # which serves only tails
N = 2**15
FD_BIAS = 1e-3  # of the value: the default step is a hundredth of the parameter's scale


def _read():
    cases = defaultdict(dict)
    with Path(__file__).with_name("reference_values.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            row = {name: text or None for name, text in row.items()}
            row |= {name: float(row[name]) for name in ("time", "level") if row[name]}
            answer = Answer(float(row["value"]), float(row["error"]), 2e-8)
            cases[row["network"], row["sense"], row["params"] or ""][key_of(row)] = answer
    return cases


CASES = _read()
BUILT_IN = [case for case in CASES if "/" not in case[0]]
PUBLISHED = [case for case in CASES if "/" in case[0]]


def _keywords(keys):
    """What to ask for, to get these rows."""
    columns = {"activities": 1, "wrt": 3, "times": 4, "levels": 5}
    wanted = {name: list(dict.fromkeys(key[at] for key in keys)) for name, at in columns.items()}
    return {name: values for name, values in wanted.items() if values != [None]}


def _answers(known):
    def answers(row):
        if answer := known.get(key_of(row)):
            yield answer._replace(margin=answer.margin + FD_BIAS * abs(answer.value) * (row["method"] == "fd"))

    return answers


def _refusal_expected(network, method, reduced):
    """The law of a merged series has no score and no phantoms."""
    return reduced and network == "battersby" and method in ("density/lr", "density/wd")


@pytest.mark.parametrize("reduced", [False, True], ids=["whole", "reduced"])
@pytest.mark.parametrize(
    "sampler", [pytest.param(name, marks=[pytest.mark.long] * (name == "fast")) for name in SAMPLERS]
)
@pytest.mark.parametrize("case", BUILT_IN, ids="-".join)
def test_the_papers_networks(case, sampler, reduced):
    (network, sense, override), known = case, CASES[case]
    settings = {"sense": sense, "sampler": sampler, "options": {"series_reduction": reduced}}
    settings["params"] = {name: float(value) for name, _, value in [override.partition("=")] if name}
    wrong = []
    for measure in dict.fromkeys(key[0] for key in known):
        keys = [key for key in known if key[0] == measure]
        for method in (f"{measure}/{method}" for method in PLAIN_MEASURES[measure].methods):

            def run(n, seed, method=method, keys=keys):
                return rows_if_valid(network, method, n=n, seed=seed, **settings, **_keywords(keys))

            rows = run(N, 1)
            assert set(keys) <= set(map(key_of, rows)) or _refusal_expected(network, method, reduced), method
            wrong += misses(run, _answers(known), N, rows)
    assert not wrong


@pytest.mark.skipif(not DATA.is_dir(), reason="the published instances are not here")
@pytest.mark.parametrize("case", PUBLISHED, ids="-".join)
def test_published_instances(case):
    (path, _, override), wrong = case, []
    for sampler in SAMPLERS:
        for reduced in (False, True) if override.endswith("exponential") else (False,):

            def run(n, seed, sampler=sampler, reduced=reduced):
                keywords = {"uncertainty": override.partition("=")[2], "options": {"series_reduction": reduced}}
                return rows_of(DATA / path, ["mean"], n=n, seed=seed, sampler=sampler, **keywords)

            wrong += misses(run, lambda row: [CASES[case][key_of(row)]], N // 2)
    assert not wrong
