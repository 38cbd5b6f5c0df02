import itertools
import tracemalloc

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sanray import limits
from sanray.errors import InputError
from sanray.execution import Axis, Study, run_study
from sanray.execution.grid import Grid
from tests.execution.studies import ONE_CORE, axis, sweep

_VALUES = {
    "params.a1.mean": st.floats(1, 9),
    "params.a2.mean": st.floats(1, 9),
    "params.a3.sd": st.floats(1, 9),
    "seed": st.integers(0, 2),
    "sampler": st.sampled_from(["mc", "sobol"]),
    "n": st.sampled_from([10, 20]),
    "common_random_numbers": st.booleans(),
}


@st.composite
def grids(draw):
    keys = draw(st.lists(st.sampled_from(sorted(_VALUES)), unique=True, min_size=1, max_size=5))
    axes = []
    while keys:
        width, steps = draw(st.integers(1, 3)), draw(st.integers(1, 3))
        mine, keys = keys[:width], keys[width:]
        columns = [draw(st.lists(_VALUES[key], min_size=steps, max_size=steps)) for key in mine]
        axes.append(Axis(tuple(mine), tuple(columns)))
    return tuple(axes)


@settings(derandomize=True, max_examples=60, deadline=None)
@given(grids())
def test_points_are_the_product_of_the_axes_with_the_last_fastest(axes):
    study = Study("wanfu_normal", axes=axes)
    grid = Grid(study)
    rows = itertools.product(*(zip(*axis.values, strict=True) for axis in axes))
    expected = [dict(zip(grid.keys, itertools.chain(*row), strict=True)) for row in rows]
    points = np.arange(grid.size)
    assert pa.table(grid.axis_columns(points)).rename_columns(grid.keys).to_pylist() == expected
    variants = grid.variants_of(points)
    for point, values in enumerate(expected):
        variant, request = grid.variant(variants[point]), grid.point(point)[1]
        assert {f"params.{name}": value for name, value in request.params.items()} == {
            key: value for key, value in values.items() if key.startswith("params.")
        }
        assert (request.seed, request.sampler) == (values.get("seed", 0), values.get("sampler", "mc"))
        assert variant.n == values.get("n", study.n)
        assert variant.points == (variants == variants[point]).sum()


def test_axis_columns_are_named_after_their_keys_unless_the_name_is_taken():
    keys = ["params.a2.mean", "params.a2_mean", "network.layers", "sampler", "n", "params.Level", "params.point"]
    grid = Grid(Study("layered", axes=tuple(axis(key, 1) for key in keys)))
    expected = ("a2_mean", "axis_a2_mean", "network_layers", "sampler", "axis_n", "axis_Level", "axis_point")
    assert grid.column_names == expected


def test_axis_columns_keep_their_types():
    axes = (axis("seed", 1, 2**64 - 1), axis("tolerance", None, 0.5), axis("uncertainty.high", 2, 2.5))
    columns = Grid(Study("fu", axes=axes)).axis_columns(np.array([0, 7]))
    assert columns["seed"].to_pylist() == [1, 2**64 - 1]
    assert columns["tolerance"].to_pylist() == [None, 0.5]
    assert columns["uncertainty_high"].type == pa.float64()


def test_options_of_a_group_reach_it():
    axes = (axis("network.layers", 2, 3), axis("uncertainty.high", 2.0), axis("options.paths", 5))
    variant = Grid(Study({"name": "layered", "width": 4}, axes=axes, uncertainty="pert")).variant(1)
    assert variant.source.network == {"name": "layered", "width": 4, "layers": 3}
    assert variant.source.uncertainty == {"name": "pert", "high": 2.0}
    assert variant.request.options.paths == 5


def test_ten_million_points_take_no_memory():
    values = np.linspace(1, 2, 1000)
    axes = (axis("params.a1.mean", *values), axis("params.a2.mean", *values), axis("seed", *range(10)))
    tracemalloc.start()
    grid = Grid(Study("wanfu_normal", axes=axes))
    last = grid.parameters_of(np.array([grid.size - 1]))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert grid.size == 10**7 and last.tolist() == [[2.0, 2.0]]
    assert peak < 1e6


@pytest.mark.parametrize(
    ("axes", "message"),
    [
        ((axis("seed", 1), axis("seed", 2)), "seed is swept twice"),
        ((axis("seed"),), "axis seed needs"),
        ((axis("samplr", "mc"),), "Did you mean 'sampler'"),
        ((axis("params.a1.mean", "soon"),), "params.a1.mean must be numbers"),
        ((axis("uncertainty.high", 2),), "no `uncertainty` is given"),
        (tuple(axis(f"params.a{k}.mean", *range(1, 101)) for k in (1, 2, 3, 4)), "100,000,000 points, and the limit"),
        ((axis("seed", *range(1000)), axis("n", *range(1, 1000))), "999,000 combinations"),
        ((axis("params.a2.sd", *np.linspace(9, -1, 1000)),), "a2"),
        ((axis("sampler", "mc", "sobol"), axis("network", "wanfu_normal", "missing.csv")), "missing.csv"),
    ],
)
def test_a_bad_grid_is_refused_before_the_folder_is_touched(tmp_path, axes, message):
    with pytest.raises(InputError, match=message):
        run_study(Study("wanfu_normal", axes=axes), ONE_CORE, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_too_many_rows_are_refused(monkeypatch):
    monkeypatch.setattr(limits, "RESULT_ROWS", 20)
    with pytest.raises(InputError, match="rows or more, and the limit is 20"):
        run_study(sweep(), ONE_CORE)
