"""The network with names and values, coloured by criticality. Of a large one, the most critical part that fits."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from matplotlib.path import Path

from sanray.arrays import Floats
from sanray.figures import labels, marks
from sanray.figures.canvas import HEAT, INK, MUTED, WIDTH, Chart, fitted, inches, new_figure
from sanray.figures.diagram import Diagram
from sanray.figures.layers import arrange
from sanray.figures.run import Run
from sanray.figures.skeleton import skeletons

_MOST_ACTIVITIES, _LONGEST_ROUTE, _MOST_EDGES = 80, 28, 170
_WIDEST, _TALLEST = 10.5, 26.0  # inches
_ONE_PAGE = 13.5
_SIZE, _LINE = 7.5, 0.135  # of text, in points and in inches
_NAME_ROOM = 1.4
_EDGE = "#8793a0"
_LINKS = LinearSegmentedColormap.from_list("links", ["#b0b9c3", INK])


class Placed:
    """A diagram in inches. It runs from left to right if that fits the page, and otherwise downwards."""

    def __init__(self, diagram: Diagram, names: Mapping[str, str]) -> None:
        self.diagram = diagram
        self.lines = [[fitted(id_, _NAME_ROOM - 0.35, _SIZE), *_wrapped(names.get(id_, ""))] for id_ in diagram.ids]
        self.events = [fitted(event, 0.8, _SIZE) for event in diagram.events]
        self.stacked = all(len(lines) == 1 for lines in self.lines)  # the value stands below the id, not beside it
        firsts = [1.14 * inches(lines[0], _SIZE) for lines in self.lines]
        others = [inches(line, _SIZE) for lines in self.lines for line in lines[1:]]
        width = 0.18 + (max(0.42, *firsts) if self.stacked else max(max(firsts) + 0.5, *others))
        boxes = [(width, 0.09 + _LINE * (len(lines) + self.stacked)) for lines in self.lines]
        self.sizes = np.array(boxes + [(max(0.22, inches(event, _SIZE) + 0.1), 0.22) for event in self.events])
        self._place(along=0)
        if self.extent[0] > _WIDEST:
            self._place(along=1)

    def _place(self, along: int) -> None:
        diagram, self.along = self.diagram, along
        crowding = min(len(diagram.edges) / len(self.sizes), 3.0)
        gap = (0.16 if diagram.events else 0.1 + 0.12 * crowding) + 0.14 * any(diagram.notes) + 0.2 * (not along)
        layout = arrange(diagram.depth, diagram.edges, (self.sizes[:, 1 - along] + 0.12).tolist(), 0.09)
        self.routes, layer = layout.routes, np.array(layout.layer)
        thickness = np.zeros(layer.max() + 1)
        np.maximum.at(thickness, layer[: len(self.sizes)], self.sizes[:, along])
        self.reach = thickness[layer] / 2  # of each vertex's layer, on either side of its centre
        centres = np.array([(np.cumsum(thickness + gap) - thickness / 2)[layer], layout.across]).T
        self.centres = centres[:, ::-1] if along else centres
        halves = np.pad(self.sizes / 2, ((0, len(layer) - len(self.sizes)), (0, 0))) + 0.06
        self.centres = self.centres - (self.centres - halves).min(axis=0)
        self.extent = (self.centres + halves).max(axis=0)

    @property
    def fits(self) -> bool:
        return bool(self.extent[0] <= _WIDEST and self.extent[1] <= _TALLEST)


def _wrapped(name: str) -> list[str]:
    """On two lines at most."""
    words = labels.visible(name).split(" ")
    if inches(" ".join(words), _SIZE) <= _NAME_ROOM:
        return [" ".join(words)] if name else []
    count = 1
    while inches(" ".join(words[: count + 1]), _SIZE) <= _NAME_ROOM:
        count += 1
    return [fitted(" ".join(line), _NAME_ROOM, _SIZE) for line in (words[:count], words[count:]) if line]


def most_critical_part(whole: Diagram, names: Mapping[str, str]) -> Placed:
    if len(whole.ids) <= _MOST_ACTIVITIES and len(whole.edges) <= _MOST_EDGES and (placed := Placed(whole, names)).fits:
        return placed
    if whole.weights:
        for skeleton in skeletons(whole):
            if (placed := Placed(skeleton, names)).fits and placed.extent[1] <= _ONE_PAGE:
                break
        return placed
    groups = whole.by_importance(_MOST_ACTIVITIES, _LONGEST_ROUTE)
    candidates = sorted(activity for group in groups for activity in group)
    largest = whole.part(candidates)
    while True:
        part = largest.part([candidates.index(activity) for group in groups for activity in group])
        last = len(groups) == 1
        if (last or len(part.edges) <= _MOST_EDGES) and ((placed := Placed(part, names)).fits or last):
            return placed
        groups = groups[: len(groups) * 7 // 8]


def network_chart(run: Run, whole: Diagram, placed: Placed) -> Chart:
    diagram, (width, height) = placed.diagram, placed.extent
    page = max(width + 0.1, WIDTH)
    figure = new_figure(height + 0.6, page)
    panel = figure.subplots()
    panel.set(xlim=((width - page + 0.08) / 2, (width + page - 0.08) / 2), ylim=(height, 0))
    panel.set_axis_off()
    chart = Chart(
        figure, "Network" if len(diagram.ids) == len(whole.ids) else "The most critical part of the network", []
    )
    _draw_edges(panel, placed)
    for vertex, (id_, row) in enumerate(zip(diagram.ids, diagram.rows, strict=True)):
        _draw_activity(panel, placed, vertex)
        value = "not measured" if row is None else f"{labels.brief(row, True)} critical"
        chart.tips[f"activity{vertex}"] = f"{labels.named(id_, run.names)}: {value}"
    for vertex, event in enumerate(placed.events, len(diagram.ids)):
        panel.add_patch(_box(placed, vertex, 0.11, facecolor="white", edgecolor=MUTED))
        x, y = placed.centres[vertex]
        panel.text(x, y + 0.037, event, size=_SIZE, ha="center", color=MUTED)
    colour_key(figure, panel, whole.hottest)
    if len(diagram.ids) < len(whole.ids):
        drawn = diagram.passed.union(diagram.ids)
        rest = whole.chances[[id_ not in drawn for id_ in whole.ids]]
        links = "their critical links" if diagram.weights is not None else "the links among them"
        chart.scope.append(f"{len(diagram.ids)} of {len(whole.ids):,} activities, and {links}.")
        if diagram.passed:
            chart.scope.append(
                "A link marked 'via 5' passes through five more activities, and is as heavy as its lightest step."
            )
        if measured := np.isfinite(rest).sum():
            others = "the others" if measured == len(rest) else "the others that were measured"
            chart.scope.append(f"The highest criticality among {others} is {labels.percent(np.nanmax(rest))}.")
    if any(diagram.notes):
        chart.scope.append("A link without a label is finish-to-start with no lag.")
    if any(row is None for row in diagram.rows):
        chart.scope.append("Dashed boxes were not measured.")
    if any(row and row["rough"] for row in diagram.rows):
        chart.scope.append(f"*: {marks.UNRELIABLE}.")
    if diagram.events:
        chart.advice.append("Circles are events, and each activity is an arc between two.")
    elif diagram.weights is not None:
        chart.advice.append("The darker an activity and the heavier a link, the more often it is on the critical path.")
    else:
        chart.advice.append("A link is heavier the more critical both its ends are.")
    return chart


def colour_key(figure: Figure, panel: Axes, hottest: float) -> None:
    scale = ScalarMappable(Normalize(0, hottest), HEAT)
    height = figure.get_size_inches()[1]
    bar = figure.colorbar(
        scale, ax=panel, location="bottom", shrink=0.3, aspect=28, fraction=0.1 / height, pad=0.05 / height
    )
    bar.set_ticks(np.linspace(0, hottest, 5).tolist())
    bar.ax.tick_params(labelsize=_SIZE)
    marks.as_percent(bar.ax.xaxis)
    bar.set_label("Chance of being critical", size=_SIZE)


def _box(placed: Placed, vertex: int, rounding: float, **look: object) -> FancyBboxPatch:
    (x, y), (width, height) = placed.centres[vertex] - placed.sizes[vertex] / 2, placed.sizes[vertex]
    box = FancyBboxPatch((x, y), width, height, f"round,pad=0,rounding_size={rounding}", linewidth=0.7, zorder=2.5)
    box.set(**look)
    return box


def _draw_activity(panel: Axes, placed: Placed, vertex: int) -> None:
    row, chance = placed.diagram.rows[vertex], placed.diagram.chances[vertex] / placed.diagram.hottest
    face, style = (HEAT(float(chance)), "-") if np.isfinite(chance) else ("white", "--")
    panel.add_patch(
        _box(placed, vertex, 0.05, facecolor=face, edgecolor=_EDGE, linestyle=style, gid=f"activity{vertex}")
    )
    (x, y), (width, height) = placed.centres[vertex], placed.sizes[vertex]
    baseline, value = y - height / 2 + 0.145, labels.brief(row, True) if row else ""
    id_, *name = placed.lines[vertex]
    look = {"size": _SIZE, "color": "white" if chance > 0.66 else INK}
    if placed.stacked:
        panel.text(x, baseline, id_, look, ha="center", weight="bold")
        panel.text(x, baseline + _LINE, value, look, ha="center")
        return
    panel.text(x - width / 2 + 0.07, baseline, id_, look, weight="bold")
    panel.text(x + width / 2 - 0.07, baseline, value, look, ha="right")
    for line, text in enumerate(name, 1):
        panel.text(x - width / 2 + 0.07, baseline + line * _LINE, text, look)


def _ports(placed: Placed) -> dict[tuple[int, int], float]:
    """How far from a box's centre each edge meets it, by the box and the edge's next vertex: arrowheads stay apart."""
    side, sides = 1 - placed.along, {}  # type: ignore[var-annotated]
    for route in placed.routes:
        sides.setdefault((route[0], "out"), []).append(route[1])
        sides.setdefault((route[-1], "in"), []).append(route[-2])
    ports = {}
    for (vertex, _), others in sides.items():
        step = min(0.14, (0.8 if vertex < len(placed.lines) else 0.5) * placed.sizes[vertex, side] / len(others))
        for at, other in enumerate(sorted(others, key=lambda other: placed.centres[other, side])):
            ports[vertex, other] = (at - (len(others) - 1) / 2) * step
    return ports


def _draw_edges(panel: Axes, placed: Placed) -> None:
    """Straight through each layer, and curved between layers, so that no edge crosses a box."""
    diagram, ports = placed.diagram, _ports(placed)
    heat = np.clip(np.nan_to_num(diagram.chances) / diagram.hottest, 0, 1)
    forward, sideways = np.eye(2)[placed.along], np.eye(2)[1 - placed.along]
    for at, (route, note) in enumerate(zip(placed.routes, diagram.notes, strict=True)):
        tail, head = route[0], route[-1]
        centres: Floats = placed.centres[route].copy()
        centres[[0, -1]] += np.outer([ports[tail, route[1]], ports[head, route[-2]]], sideways)
        points = [centres[0] + forward * placed.sizes[tail] / 2]
        for (early, start), (late, end) in pairwise(zip(route, centres, strict=True)):
            leaves, enters = start + forward * placed.reach[early], end - forward * (placed.reach[late] + 0.05)
            pull = forward * (enters - leaves) / 2
            points += [leaves, leaves + pull, enters - pull, enters]
        points.append(centres[-1] - forward * placed.sizes[head] / 2)
        codes = [Path.MOVETO, *[Path.LINETO, Path.CURVE4, Path.CURVE4, Path.CURVE4] * (len(route) - 1), Path.LINETO]
        ends = min(heat[end] for end in (tail, head) if end < len(heat))
        weight = min(diagram.weights[at] / diagram.hottest, 1.0) if diagram.weights else ends
        tip = f"head_length={3.2 + 0.8 * weight:.2f},head_width={1.6 + 0.9 * weight:.2f}"
        arrow = FancyArrowPatch(
            path=Path(np.array(points), codes),
            arrowstyle="-" if diagram.events and head < tail else f"-|>,{tip}",
            color=_LINKS(float(weight) ** 0.5),
            linewidth=0.6 + 2.2 * weight,
            zorder=1 + weight,
        )
        panel.add_artist(arrow).set_in_layout(False)
        if note:
            x, y = (points[1] + points[4]) / 2
            backing = {"facecolor": "white", "linewidth": 0, "pad": 0.6}
            panel.text(x, y, fitted(note, 1.2, 6.5), size=6.5, ha="center", va="center", bbox=backing)
