"""Risks and costs in the terminal."""

import pytest

from sanray.cli.summary import summary
from sanray.execution import Outcome
from sanray.network.model import Risk
from tests.dependence.cases import dependent, fixed
from tests.estimators.building import constant, node
from tests.report.made import grid, row, table_of

FLOOD = Risk("flood", 0.25, "delay", ("dig",), fixed(8.0), name="High \x1b[2Jwater")
NETWORK = dependent(node("dig", [], constant(10)), risks=(FLOOD,))


def lines_of(table, network=NETWORK):
    axes = tuple(table.column_names[1 : table.column_names.index("measure")])
    text = summary(Outcome(lambda: table, None, table["point"][-1].as_py() + 1, axes, (network,)))
    return [" ".join(line.split()) for line in text.splitlines()]


def test_risks_are_ranked_at_each_level_and_named():
    sizes = {0.5: {"flood": 1, "luck": -2}, 0.8: {"flood": 5, "luck": -3}}
    rows = [row("quantile_effect", size, risk=id_, level=at) for at in sizes for id_, size in sizes[at].items()]
    lines = lines_of(table_of(rows))
    assert lines[0] == "network: 1 activity, 1 risk, 1,000 replications"
    assert [line.partition(" 0.010")[0] for line in lines[4:]] == [
        "luck P50 -2.000",
        "flood High \\x1b[2Jwater P50 1.000",
        "flood High \\x1b[2Jwater P80 5.000",
        "luck P80 -3.000",
    ]


@pytest.mark.parametrize("many", [0, 5000])
def test_steps_keep_their_order(monkeypatch, many):
    monkeypatch.setattr("sanray.cli.rows._MANY_ROWS", many)
    lines = lines_of(table_of([row("quantile_step", at, risk=f"r{at}", level=0.8) for at in range(20)]))
    assert [line.split()[0] for line in lines[4:-1]] == [f"r{at}" for at in range(15)]
    assert lines[-1] == "... and 5 more rows in the dataset"


def test_costs_stand_apart_from_times():
    rows = [row("mean", 10), row("cost_mean", 50), row("cost_tail", 0.2, cost=60), row("cost_quantile", 60, level=0.8)]
    lines = lines_of(table_of([*rows, row("joint_confidence", 0.7, time=12, cost=60)]))
    first = lines.index("Cost (sample)") + 2
    assert [line.partition(" 0.010")[0] for line in lines[first : first + 3]] == [
        "mean 50.000",
        "P(C > 60) 0.200",
        "P80 60.000",
    ]
    assert lines[-1].startswith("P(T <= 12, C <= 60) 0.700")


@pytest.mark.parametrize("many", [0, 5000])
def test_a_sweep_has_a_column_for_each_risk_and_cost(monkeypatch, many):
    monkeypatch.setattr("sanray.cli.rows._MANY_ROWS", many)

    def rows_at(x):
        return [row("cost_tail_effect", x * c + len(id_), risk=id_, cost=c) for c in (10, 20) for id_ in ("a", "bb")]

    *_, heading, _, last = lines_of(grid(rows_at, x=[1, 2]))
    assert heading == "x a at 10 bb at 10 a at 20 bb at 20"
    assert last.split()[1::3] == ["21.000", "22.000", "41.000", "42.000"]


@pytest.mark.parametrize("name", ["risk", "cost"])
def test_an_axis_may_have_the_name_of_a_column_that_its_run_lacks(name):
    table = grid(lambda **point: [row("tail", point[name] / 10, time=5)], **{name: [1.0, 2.0]})
    *_, heading, _, last = lines_of(table)
    assert heading == f"{name} P(T > 5)" and last.startswith("2 0.200")


def test_a_blank_branch_is_no_risk():
    risks = (FLOOD._replace(exclusive="weather"), Risk("dry", None, exclusive="weather"))
    network = dependent(node("dig", [], constant(10)), risks=risks)
    assert ", 1 risk, " in lines_of(table_of([row("mean", 10)]), network)[0]
