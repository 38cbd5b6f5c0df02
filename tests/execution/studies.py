"""Small studies, and ways to cut them into many units."""

import dataclasses
import functools

import numpy as np

from sanray.execution import Axis, Cluster, Study, loop, run_study, scheduler, workload
from sanray.execution.grid import Grid
from sanray.request import Request

ONE_CORE = Cluster("inline", 1)
# An indicator's standard error is known: 0.5 / √n where a2.mean is 25, and far less towards 15 and 35.
REQUEST = Request(measures=("mean", "sd", "quantile", "criticality/indicator"), seed=7)


def axis(key, *values):
    return Axis((key,), (list(values),))


def sweep(points=6, n=20_000, *more_axes, **changes):
    axes = (axis("params.a2.mean", *np.linspace(15, 35, points)), *more_axes)
    return dataclasses.replace(Study("wanfu_normal", REQUEST, n, axes=axes), **changes)


@functools.cache
def seconds_per_replication():
    return workload.Workload(Grid(sweep()), stored=False).plans[0].cost


def lasting(seconds, points):
    """A sweep of so much modelled work, however fast the kernels are."""
    return sweep(points, int(seconds / points / seconds_per_replication()))


def undisturbed(study, out=None):
    return run_study(study, ONE_CORE, out).table()


def shorten_units(monkeypatch, seconds=None):
    """Make a short run behave as a long one: many units for each point, and a checkpoint after each."""
    seconds = seconds or 3000 * seconds_per_replication()
    monkeypatch.setattr(scheduler, "UNIT_SECONDS", seconds)
    monkeypatch.setattr(scheduler, "LONGEST_UNIT_SECONDS", 4 * seconds)
    monkeypatch.setattr(scheduler, "SHORTEST_UNIT_SECONDS", seconds / 4)
    monkeypatch.setattr(loop, "SAVE_SECONDS", 0.0)
    monkeypatch.setattr(loop, "LONGEST_SAVE_SECONDS", 0.0)
    monkeypatch.setattr(loop, "REPORT_SECONDS", 0.0)
    monkeypatch.setattr(workload, "KEEP_SECONDS", 1e-12)


def same_bits(table, other):
    """`Table.equals` holds no NaN equal to itself, and 0.0 equal to -0.0."""

    def exact(column):
        return [value.hex() if isinstance(value, float) else value for value in column.to_pylist()]

    return table.schema == other.schema and all(exact(table[name]) == exact(other[name]) for name in table.schema.names)


def files_of(out):
    return {path.name: path.read_bytes() for path in (out / "estimates").iterdir()}
