"""A layered drawing of an acyclic graph (Sugiyama, Tagawa and Toda 1981). Each sweep is one pass over the links."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import isotonic_regression

Edge = tuple[int, int]

_SWEEPS = 8


def depths(count: int, edges: Sequence[Edge]) -> list[int]:
    """Each vertex's layer: as early as can be, then later where that shortens more edges than it lengthens."""
    later: list[list[int]] = [[] for _ in range(count)]
    entering = [0] * count
    for tail, head in edges:
        later[tail].append(head)
        entering[head] += 1
    depth, waiting = [0] * count, entering.copy()
    order = [vertex for vertex in range(count) if not entering[vertex]]
    for tail in order:
        for head in later[tail]:
            depth[head] = max(depth[head], depth[tail] + 1)
            waiting[head] -= 1
            if not waiting[head]:
                order.append(head)
    for vertex in reversed(order):
        if len(later[vertex]) > entering[vertex]:
            depth[vertex] = min(depth[head] for head in later[vertex]) - 1
    return depth


class Layout(NamedTuple):
    """The graph's vertices come first. After them come bends, one in each layer that an edge passes."""

    layer: list[int]
    across: list[float]  # the centre's place along its layer
    routes: list[list[int]]  # for each edge its tail, bends and head


def arrange(depth: Sequence[int], edges: Sequence[Edge], widths: Sequence[float], bend: float | None) -> Layout:
    """Vertices of these widths do not overlap. `bend` is the room for a passing edge; with None, edges go straight."""
    number = {value: at for at, value in enumerate(sorted(set(depth)))}
    layer, room, routes = [number[value] for value in depth], list(widths), []
    for tail, head in edges:
        passed = range(layer[tail] + 1, layer[head]) if bend else range(0)
        routes.append([tail, *range(len(layer), len(layer) + len(passed)), head])
        layer += passed
        room += [bend or 0.0] * len(passed)
    rows: list[list[int]] = [[] for _ in number]
    for vertex, at in enumerate(layer):
        rows[at].append(vertex)
    above: list[list[int]] = [[] for _ in layer]
    below: list[list[int]] = [[] for _ in layer]
    for tail, head in (step for route in routes for step in pairwise(route)):
        below[tail].append(head)
        above[head].append(tail)
    _untangle(rows, above, below, swap=bend is not None)
    across = _spread(rows, above, below, room, len(depth))
    if bend:
        _straighten(rows, above, routes, room, across)
    return Layout(layer, across, routes)


def _untangle(rows: list[list[int]], above: list[list[int]], below: list[list[int]], swap: bool) -> None:
    """Sort each layer by where its neighbours are, downwards and upwards in turn; then swap pairs that cross."""
    place = [0.0] * len(above)

    def settle(row: list[int]) -> None:
        for at, vertex in enumerate(row):
            place[vertex] = (at + 0.5) / len(row)

    def crossings(left: int, right: int) -> int:
        return sum(place[a] > place[b] for side in (above, below) for a in side[left] for b in side[right])

    for row in rows:
        settle(row)
    for sweep in range(_SWEEPS + 1):
        near = below if sweep % 2 else above
        for row in rows[::-1] if sweep % 2 else rows:
            row.sort(key=lambda v: sum(place[other] for other in near[v]) / len(near[v]) if near[v] else place[v])
            settle(row)
        for row in rows * 2 if swap else ():
            for at in range(len(row) - 1):
                left, right = row[at : at + 2]
                if crossings(left, right) > crossings(right, left):
                    row[at : at + 2] = right, left
                    place[left], place[right] = place[right], place[left]


def _spread(
    rows: list[list[int]], above: list[list[int]], below: list[list[int]], room: list[float], real: int
) -> list[float]:
    """Move vertices towards their neighbours. Least squares in a fixed order is an isotonic regression."""
    across, packed = [0.0] * len(room), []
    for row in rows:
        sizes = np.array([room[vertex] for vertex in row])
        packed.append(np.cumsum(sizes) - sizes / 2 - sizes.sum() / 2)
        for vertex, centre in zip(row, packed[-1].tolist(), strict=True):
            across[vertex] = centre
    widest = max(sum(room[vertex] for vertex in row) for row in rows)
    near = [up + down or [vertex] for vertex, (up, down) in enumerate(zip(above, below, strict=True))]
    for sweep in range(2 * _SWEEPS):
        for row, tight in list(zip(rows, packed, strict=True))[:: -1 if sweep % 2 else 1]:
            wanted = np.array([sum(across[other] for other in near[vertex]) / len(near[vertex]) for vertex in row])
            weights = [
                len(near[vertex]) * (1.0 if vertex < real else 2.0) for vertex in row
            ]  # bends keep edges straight
            shifts = isotonic_regression(wanted - tight, weights=weights).x if len(row) > 1 else wanted - tight
            slack = 0.55 * widest - (tight[-1] + room[row[-1]] / 2)
            for vertex, centre in zip(row, (tight + np.clip(shifts, -slack, slack)).tolist(), strict=True):
                across[vertex] = centre
    return across


def _straighten(
    rows: list[list[int]], above: list[list[int]], routes: list[list[int]], room: list[float], across: list[float]
) -> None:
    """Where there is space, line up the bends of each long edge, outermost edge first, and take out small jogs."""
    pairs = [pair for row in rows for pair in pairwise(row)]
    before, after = {right: left for left, right in pairs}, dict(pairs)

    def space(vertex: int) -> tuple[float, float]:
        left, right = before.get(vertex), after.get(vertex)
        low = -np.inf if left is None else across[left] + (room[left] + room[vertex]) / 2
        return low, np.inf if right is None else across[right] - (room[right] + room[vertex]) / 2

    for route in sorted(routes, key=lambda route: -abs(np.mean([across[vertex] for vertex in route]))):
        bends = route[1:-1]
        while bends:
            (low, high), count = space(bends[0]), 1
            for least, most in map(space, bends[1:]):
                if least > high + 1e-9 or most < low - 1e-9:
                    break
                low, high, count = max(low, least), min(high, most), count + 1
            run, bends = bends[:count], bends[count:]
            line = min(max(max((across[bend] for bend in run), key=abs), low), high)
            for bend in run:
                across[bend] = line
    for vertex in (vertex for row in rows for vertex in row if len(above[vertex]) == 1):
        (low, high), wanted = space(vertex), across[above[vertex][0]]
        if abs(wanted - across[vertex]) < room[vertex] / 4 and low <= wanted <= high:
            across[vertex] = wanted
