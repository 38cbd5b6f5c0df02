"""The drawing of the network."""

from itertools import combinations, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sanray
from sanray.figures.canvas import HEAT
from sanray.figures.layers import arrange, depths
from tests.report.made import row, table_of, texts, words


def drawn(source, chance, kind="network"):
    network = sanray.load(source)
    table = table_of([row("criticality", chance(at), activity=id_) for at, id_ in enumerate(network.ids)])
    return sanray.plot(table, kind, network=network)


def boxes(figure):
    return [patch for patch in figure.axes[0].patches if patch.get_gid()]


@settings(max_examples=60)
@given(st.permutations(range(12)), st.sets(st.sampled_from(list(combinations(range(12), 2))), max_size=30))
def test_edges_go_forward_a_layer_at_a_time_and_nothing_overlaps(names, pairs):
    edges, widths = [(names[a], names[b]) for a, b in sorted(pairs)], [1 + vertex % 3 for vertex in range(12)]
    layer, across, routes = arrange(depths(12, edges), edges, widths, 0.25)
    assert [(route[0], route[-1]) for route in routes] == edges
    assert all(layer[head] == layer[tail] + 1 for route in routes for tail, head in pairwise(route))
    room = widths + [0.25] * (len(layer) - 12)
    for a, b in combinations(range(len(layer)), 2):
        assert layer[a] != layer[b] or abs(across[a] - across[b]) >= (room[a] + room[b]) / 2 - 1e-6


def test_crossings_are_taken_out():
    _, across, _ = arrange([0, 0, 1, 1], [(0, 3), (1, 2)], [1] * 4, 0.1)
    assert (across[0] < across[1]) == (across[3] < across[2])


def test_boxes_carry_id_name_value_and_colour_and_links_their_kind():
    plan = [
        {"id": "a", "name": "Dig", "predecessors": "", "duration": 1},
        {"id": "b", "name": "Pour", "predecessors": "aSS+2", "duration": 1},
        {"id": "c", "name": "Cure", "predecessors": "a; bFF-1", "duration": 1},
    ]
    figure = drawn(plan, lambda at: at / 2)
    assert texts(figure)[texts(figure).index("b") :][:3] == ["b", "50.0%", "Pour"]
    assert {"SS+2", "FF−1"} <= set(texts(figure)) and "FS" not in texts(figure)
    assert [box.get_facecolor() for box in boxes(figure)] == [HEAT(0.0), HEAT(0.5), HEAT(1.0)]


def test_parallel_arcs_each_have_a_box():
    figure = drawn({"name": "parallel", "arcs": 4}, lambda _: 0.25)
    assert len(boxes(figure)) == 4
    assert not any(a.get_bbox().overlaps(b.get_bbox()) for a, b in combinations(boxes(figure), 2))


@pytest.mark.parametrize(
    "source",
    [
        {"name": "series", "arcs": 1000},
        {"name": "parallel", "arcs": 1000},
        {"name": "layered", "layers": 11, "width": 10, "structure": "full"},
        [{"id": f"a{k + 1}", "duration": 1, "predecessors": "a1;a2;a3" * (k > 2)} for k in range(1000)],
    ],
)
def test_a_large_network_shows_its_most_critical_part_and_says_so(source):
    figures = drawn(source, lambda at: 0.9 if at == 700 else 0.5 - at / 2100, None)
    shown, (width, height) = len(boxes(figures["network"])), figures["network"].get_size_inches()
    assert shown >= 12 and width < 11 and height < 28
    assert "a701" in texts(figures["network"]) and f"{shown} of 1,0" in words(figures["network"])
    assert "All 1,0" in words(figures["network_overview"])


def test_an_activity_that_was_not_measured_is_not_drawn_as_uncritical():
    figure = sanray.plot(table_of([row("criticality", 0.5, activity="a2")]), "network", network="wanfu_normal")
    assert sorted(box.get_linestyle() for box in boxes(figure)) == ["-"] + ["--"] * 4
