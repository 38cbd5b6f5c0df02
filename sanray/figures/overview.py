"""The whole of a large network, without labels: where in it the critical activities lie."""

import numpy as np
from matplotlib.collections import LineCollection

from sanray.figures.canvas import HEAT, Chart, new_figure
from sanray.figures.diagram import Diagram
from sanray.figures.layers import arrange
from sanray.figures.network import colour_key
from sanray.wording import counted

MOST_EDGES = 40_000  # beyond this it is a grey blur

_GREY_BELOW = 0.2  # of the scale: a paler line would not show


def overview_chart(whole: Diagram) -> Chart:
    count, heat = len(whole.ids), np.clip(np.nan_to_num(whole.chances) / whole.hottest, 0, 1)
    figure = new_figure(4.6)
    panel = figure.subplots()
    order = np.argsort(heat)  # the most critical are drawn last
    if whole.events:
        arcs = np.array(whole.edges).reshape(count, 4)[:, [0, 3]] - count
        layout = arrange(whole.depth[count:], list(map(tuple, arcs.tolist())), [1.0] * len(whole.events), None)
        places = np.array([layout.layer, layout.across]).T
        colours = np.where(heat[:, None] < _GREY_BELOW, (0.6, 0.65, 0.7, 0.3), HEAT(heat))
        lines = LineCollection(
            list(_bowed(places[arcs], arcs)[order]), colors=colours[order], lw=0.4 + 2.5 * heat[order]
        )
        panel.scatter(
            places[:, 0], places[:, 1], s=3, color="#616e7c", linewidths=0, zorder=3, rasterized=len(places) > 1500
        )
        grey = f"Grey ones are critical under {100 * _GREY_BELOW * whole.hottest:.2g}% of the time."
        scope = f"All {count:,} activities, each a line between two events. {grey}"
    else:
        layout = arrange(whole.depth, whole.edges, [1.0] * count, None)
        places = np.array([layout.layer, layout.across]).T
        faint = float(np.clip(300 / max(len(whole.edges), 1), 0.06, 0.5))
        lines = LineCollection(
            list(places[np.array(whole.edges, int).reshape(-1, 2)]), colors="#8793a0", lw=0.4, alpha=faint
        )
        sizes = np.clip(6000 / count, 3, 22) + 70 * np.sqrt(heat[order])
        dots = panel.scatter(
            places[order, 0], places[order, 1], s=sizes, c=HEAT(heat[order]), edgecolors="#616e7c", lw=0.35, zorder=3
        )
        dots.set_rasterized(count > 1500)
        scope = f"All {count:,} activities, each a dot, and {counted(len(whole.edges), 'link')}."
    lines.set_rasterized(True)
    panel.add_collection(lines)
    panel.autoscale_view()
    panel.margins(0.02, 0.04)
    panel.set_axis_off()
    colour_key(figure, panel, whole.hottest)
    unmeasured = ["Activities that were not measured are drawn as never critical."] * (None in whole.rows)
    return Chart(figure, "The whole network", [scope, *unmeasured], ["Work runs from left to right."])


def _bowed(ends: np.ndarray, arcs: np.ndarray) -> np.ndarray:
    """Each arc as three points. Parallel arcs fan out in the middle."""
    _, group, sizes = np.unique(arcs, axis=0, return_inverse=True, return_counts=True)
    group = group.ravel()
    place = np.argsort(np.argsort(group, kind="stable")) - (np.cumsum(sizes) - sizes)[group]
    middle = ends.mean(axis=1)
    middle[:, 1] += 0.8 * ((place + 0.5) / sizes[group] - 0.5)
    return np.stack([ends[:, 0], middle, ends[:, 1]], axis=1)
