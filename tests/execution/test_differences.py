"""Every field of a network and of a request is stored in run.json, and compared before a run goes on."""

import dataclasses
import json
from pathlib import Path

import pytest

from sanray.calendars.calendar import CLOCK, OFFICE_WEEK, make_calendar
from sanray.calendars.schedule import Schedule
from sanray.errors import InputError
from sanray.execution import Study
from sanray.execution.differences import check_continues
from sanray.execution.grid import Grid
from sanray.execution.record import new_record
from sanray.network.model import DESCRIPTIVE, Activity, Correlation, Link, Network, Quantity, Risk
from sanray.network.storage import from_json, to_json
from sanray.request import Options, Request
from sanray.results.record import to_text
from tests.execution.studies import ONE_CORE

FIRST = Activity("a", "exponential", {"mean": "theta"})
LAST = Activity("b", "exponential", {"mean": 2.0}, links=(Link("a"),))
NETWORK = Network((FIRST, LAST), {"theta": 1.0})
# Another value for each field. A field that is added must get one here.
OTHER = {
    Network: {
        "activities": (LAST, FIRST),
        "unit": "weeks",
        "params": {"theta": 3.0},
        "source": "moved.csv",
        "warnings": ("A column is not used.",),
        "risks": (Risk("late", 0.2, "delay", ("a",), Quantity("constant", {"value": "theta"}), exclusive="x"),),
        "correlation": (Correlation("ab", ("a", "b"), 0.3),),
        "overhead": 2.0,
        "assumptions": ("rows were left out.",),
        "cost_faults": ("A cost is not a number.",),
        "schedule": Schedule(
            (CLOCK, make_calendar("", OFFICE_WEEK, {20_000: ()})), 29_000_000, table_unit="working days"
        ),
    },
    Activity: {
        "id": "c",
        "distribution": "normal",
        "parameters": {"mean": 2.5},
        "arc": ("1", "2"),
        "links": (),
        "name": "Build",
        "row": 7,
        "groups": ("site",),
        "probability": 0.5,
        "cost": Quantity("normal", {"mean": 5.0, "sd": 1.0}),
        "rate": 3.0,
    },
    Link: {"predecessor": "c", "kind": "SS", "lag": 1.0},
    Request: {
        "measures": ("sd",),
        "sense": "shortest",
        "times": (1.0,),
        "levels": (0.1,),
        "costs": (5.0,),
        "wrt": ("theta",),
        "activities": ("a",),
        "milestones": ("a",),
        "seed": 1,
        "sampler": "sobol",
        "common_random_numbers": False,
        "params": {"theta": 2.0},
        "options": Options(paths=1),
    },
    Options: {"cutset": ("a",), "series_reduction": True, "fd_step": 0.1, "scramblings": 8, "paths": 3},
}


def fields(*kinds):
    return [
        (kind, name)
        for kind in kinds
        for name in getattr(kind, "_fields", None) or [field.name for field in dataclasses.fields(kind)]
    ]


def record(request):
    grid = Grid(Study(NETWORK, request, 100))
    grid.point(0)  # loads the network
    return json.loads(to_text(new_record(grid, ONE_CORE, 1, 1)))


def goes_on(there, here):
    try:
        check_continues(Path("out"), there, here)
    except InputError as error:
        assert "holds a different run" in str(error)
        return False
    return True


@pytest.mark.parametrize(("kind", "name"), fields(Network, Activity, Link))
def test_a_field_of_the_network(kind, name):
    change = {name: OTHER[kind][name]}
    if kind is Link:
        change = {"links": (LAST.links[0]._replace(**change),)}
    if kind is not Network:
        change = {"activities": (FIRST, LAST._replace(**change))}
    changed = dataclasses.replace(NETWORK, **change)
    stored = json.loads(to_text(to_json(changed)))
    assert dataclasses.astuple(from_json(stored)) == dataclasses.astuple(changed)
    plain, other = record(Request()), record(Request())
    other["networks"][0] = {"loaded_from": plain["networks"][0]["loaded_from"], **stored}
    assert goes_on(other, plain) == (name in DESCRIPTIVE)


@pytest.mark.parametrize(("kind", "name"), fields(Request, Options))
def test_a_field_of_the_request(kind, name):
    changed = kind(**{name: OTHER[kind][name]})
    assert not goes_on(record(Request()), record(changed if kind is Request else Request(options=changed)))


@pytest.mark.parametrize(("measure", "same"), [("mean", True), ("quantile/sample", False)])
def test_a_key_that_the_stored_run_lacks_counts_only_if_its_measures_use_it(measure, same):
    there = record(Request((measure,)))
    del there["config"]["levels"], there["config"]["options"]["paths"]
    assert goes_on(there, record(Request((measure,))))
    assert goes_on(there, record(Request((measure,), levels=(0.1,), options=Options(paths=1)))) == same


def test_a_key_that_every_measure_uses_counts_though_the_stored_run_lacks_it():
    there = record(Request())
    del there["config"]["sense"]
    assert goes_on(there, record(Request())) and not goes_on(there, record(Request(sense="shortest")))


@pytest.mark.parametrize("part", [lambda network: network, lambda network: network["activities"][0]])
def test_a_part_of_the_network_that_the_stored_run_lacks(part, monkeypatch):
    there, here = record(Request()), record(Request())
    part(here["networks"][0])["weather"] = 3
    assert not goes_on(there, here)
    monkeypatch.setattr("sanray.execution.differences.unused_inputs", lambda measures: {"weather"})
    assert goes_on(there, here) and not goes_on(here, there)
