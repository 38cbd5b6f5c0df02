"""The summary shows the percentiles that people quote, whatever else was asked for."""

import re
from pathlib import Path

import numpy as np
import pytest

from tests.cli.test_risk_summary import lines_of
from tests.report.made import grid, row, table_of

EXAMPLES = Path(__file__).parents[2] / "examples"
CURVES = {
    "exact": [k / 100 for k in range(1, 100)],
    "summed": np.cumsum(np.full(99, 0.01)).tolist(),
    "single precision": (np.arange(1, 100, dtype=np.float32) / 100).tolist(),
}


def percentiles(lines):
    return [round(float(found)) for line in lines for found in re.findall(r"\bP([\d.]+)", line)]


@pytest.mark.parametrize("measure", ["quantile", "cost_quantile"])
@pytest.mark.parametrize("levels", CURVES.values(), ids=CURVES)
def test_a_long_curve_shows_its_ends_and_round_levels(measure, levels):
    lines = lines_of(table_of([row(measure, 100 * level, level=level) for level in levels]))
    assert percentiles(lines) == [1, 5, 10, 20, 50, 80, 90, 95, 99]
    assert lines[-1] == "... and 90 more rows in the dataset"


def test_a_curve_without_round_levels_is_spread_evenly():
    rows = [row("quantile", k, level=0.301 + k / 1000) for k in range(101)]
    assert percentiles(lines_of(table_of(rows))) == list(range(30, 41))


def test_each_of_many_milestones_keeps_the_usual_levels():
    rows = [row("quantile", level, level=level, activity=f"m{k}") for k in range(12) for level in CURVES["summed"]]
    assert percentiles(lines_of(table_of(rows))) == [50, 80, 95] * 12


@pytest.mark.parametrize("many", [0, 5000])
@pytest.mark.parametrize("subject", [("quantile_effect", "risk"), ("quantile_gradient", "wrt")])
def test_ranked_rows_are_those_at_the_usual_levels(monkeypatch, many, subject):
    monkeypatch.setattr("sanray.cli.rows._MANY_ROWS", many)
    measure, key = subject
    lines = lines_of(
        table_of([row(measure, level, level=level, **{key: x}) for level in CURVES["summed"] for x in "ab"])
    )
    assert sorted(percentiles(lines)) == [50, 50, 80, 80, 95, 95]
    assert lines[-1] == "... and 192 more rows in the dataset"


def test_a_sweep_gives_the_usual_levels_room_first():
    def rows_at(x):
        return [row("mean", x), *(row("quantile", x + level, level=level) for level in CURVES["summed"])]

    heading = lines_of(grid(rows_at, x=[1, 2]))[3].split()
    assert {"mean", "P50", "P80", "P95"} <= set(heading) and "P2" not in heading


def test_a_run_says_how_to_get_its_report_and_how_to_use_times(command):
    status, out, err = command("run network=fu measures=mean times=30 n=100 'out=my run'")
    assert status == 0 and out.endswith("sanray report 'my run'\nResults: my run\n")
    assert "add tail: measures=mean,tail\n" in err


@pytest.mark.parametrize("time", ["170d", "'34 weeks'"])
def test_a_time_with_a_unit_gets_a_hint(command, time):
    status, _, err = command(f"run network=fu measures=tail times={time}")
    assert status == 2 and "Leave the unit out" in err


@pytest.mark.parametrize("plan", ["network=fu", f"network={EXAMPLES / 'depot.xer'} uncertainty=pert"])
def test_other_levels_get_the_usual_ones_beside_them(command, plan):
    def lines(levels):
        out = command(f"run {plan} measures=mean,quantile,sd n=1000 levels={levels}").out
        return out.partition("For a report")[0].splitlines()

    assert percentiles(found := lines("0.9")) == [50, 80, 90, 95]
    assert found == lines("0.5,0.8,0.9,0.95")


def test_a_rare_tail_keeps_its_digits_and_its_blame_is_ranked_at_each_time():
    rows = [row("quantile", 90, level=1 - 1e-12), row("shortfall", 125, time=120)]
    rows += [
        row("blame", size, time=time, activity=id_) for time in (120, 130) for id_, size in (("a", 0.1), ("b", 0.9))
    ]
    lines = [line.partition(" 0.010")[0] for line in lines_of(table_of(rows))]
    assert lines[4:6] == ["P99.9999999999 90.000", "mean if T > 120 125.000"]
    assert lines[-4:] == ["b 120 0.900", "a 120 0.100", "b 130 0.900", "a 130 0.100"]
