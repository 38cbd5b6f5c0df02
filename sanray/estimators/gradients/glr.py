"""Generalised likelihood ratios (Peng, Fu, Hu and Heidergott 2018), which Wan and Fu leave as an open question.

Let ψ be the indicator of lateness or of criticality, and [a, b] the support of X. Integrating by parts in X gives

    ψ ∂ln f/∂θ + f(b) (db/dθ) ψ(X = b) − f(a) (da/dθ) ψ(X = a).

So it is `lr` where the support stands still. Each edge's term is computed as w ψ, which joins the score, plus the
contrast w (ψ(X = edge) − ψ). Its mean given the other activities is `spa` or `ipa`, so it cannot beat them.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from sanray.arrays import Bools, Floats, Ints
from sanray.estimators.gradients import contrasts
from sanray.estimators.gradients.contrasts import Contrasts, Scratch, tail_contrast, tally_criticality_contrasts
from sanray.estimators.gradients.likelihood_ratio import add_scores, score_refusals
from sanray.estimators.gradients.weak_derivative import leave_edges
from sanray.kernels.laws.curves import Sums, summed
from sanray.kernels.passes.cpm import Arcs, Slack, drawn, is_late
from sanray.kernels.passes.tangents import Terms
from sanray.kernels.simd.compiler import kernel
from sanray.kernels.simd.lanes import fma, from_bits, maximum, spread, where
from sanray.kernels.simd.spans import Indices, Masks, Rows, Table
from sanray.kernels.tallies.tally import Tallies, tally
from sanray.model.targets import SHAPES, Targets, edge_slopes
from sanray.network.durations import Durations
from sanray.simulation.laws import per_scale, sums
from sanray.simulation.records import Part, of_shape, shape_moves
from sanray.simulation.rows import indices
from sanray.simulation.workspace import Workspace

_ROUNDING = 1e-9


@kernel
def _add_edged_scores(arcs: Arcs, terms: Terms, rest: Sums, speed: Sums, slope: Sums, f: Sums, scores: Rows) -> None:
    for k in range(len(scores)):
        for term in range(terms.start[k], terms.start[k + 1]):
            z = drawn(arcs, terms.arc[term])
            steepness = summed(slope, term, z) / maximum(summed(f, term, z), 1e-300)
            scores[k] += fma(summed(speed, term, z), steepness, summed(rest, term, z))


@kernel
def _move_to_edges(arcs: Arcs, changed: Indices, edges: Table, lengths: Rows) -> None:
    for change in range(len(changed)):
        location, scale = arcs.affine[2 * changed[change]], arcs.affine[2 * changed[change] + 1]
        lengths[2 * change] = fma(spread(edges[4 * change]), scale, location)
        lengths[2 * change + 1] = fma(drawn(arcs, changed[change]), scale, location)


@kernel
def _tally_tails(
    edges: Contrasts, ends: Rows, completion: Rows, sign: float, times: Table, scores: Rows, tallies: Tallies
) -> None:
    for at in range(len(times)):
        late = is_late(completion[0], sign, times[at])
        for k in range(len(scores)):
            total = where(late, scores[k], 0.0) + tail_contrast(edges, ends, sign, times[at], k)
            tally(tallies, at * len(scores) + k, total)


@kernel
def _tally_criticalities(
    editable: Arcs,
    slack: Slack,
    edges: Contrasts,
    arcs: Indices,
    scratch: Scratch,
    critical: Masks,
    scores: Rows,
    tallies: Tallies,
) -> None:
    for k in range(len(scores)):
        for at in range(len(arcs)):
            scratch.totals[at] = where(from_bits(critical[arcs[at]]), scores[k], 0.0)
        tally_criticality_contrasts(editable, slack, edges, arcs, scratch, k, tallies)


def _powers(durations: Durations) -> Floats:
    """By duration and edge: α, where the density goes as the distance to the edge to the power α − 1."""
    return np.stack(durations.edge_powers, axis=1)


def _edge_weights(durations: Durations, cells: Ints) -> Floats:
    """−f(a) da/dθ and f(b) db/dθ. A Z whose density steps up at an edge is Beta(1, β), of height β, or exponential."""
    powers = _powers(durations)
    heights = np.where(powers == 1, np.nan_to_num(powers[:, ::-1], posinf=1.0), 0.0) * per_scale(durations)[:, None]
    return heights * edge_slopes(durations, cells) * [-1.0, 1.0]


class Glr(contrasts.Contrasting):
    scored, revision = True, 0

    @cached_property
    def _moving(self) -> Bools:
        """By term and edge."""
        motion = self.targets.motion
        return np.stack([motion.lower_edge, motion.upper_edge], axis=1) & (self.targets.cells != 0)[:, None]

    @property
    def _edged(self) -> Bools:
        """By term, whether either edge moves."""
        return self._moving[:, 0] | self._moving[:, 1]

    def _moves_power(self, low: float, high: float) -> Bools:
        """By term and edge, whether the edge moves and has a power in this closed range."""
        within = self.model.ever(lambda d: (low <= _powers(d)) & (_powers(d) <= high))
        return self._moving & within[self.targets.position]

    def target_refusals(self) -> Iterator[tuple[Bools, str]]:
        model, targets, edged, at = self.model, self.targets, self._edged, self.targets.position
        yield from score_refusals(targets.only(~edged))
        yield from targets.underivable()
        for refused, reason in (
            (model.ever(lambda d: d.of_family(lambda f: bool(f.atoms)) | (d.sd == 0))[at], "the duration has an atom"),
            (model.correlated[at], "the duration is correlated"),
            (model.ever(lambda d: _powers(d).min(axis=1) < 1)[at], "the density has a pole"),
            (
                self._moves_power(np.nextafter(1, 2), 2 + _ROUNDING).sum(axis=1) > 0,
                "the density leaves it so steeply that the variance is infinite",
            ),
            (
                model.space.reference.of_family(lambda f: f.peaked)[at] & targets.motion.shape,
                "the density's corner moves against it",
            ),
        ):
            yield targets.any(edged & refused), f"an edge of the support moves with this parameter, and {reason}"

    @cached_property
    def _terms_and_edges(self) -> tuple[Ints, ...]:
        return self._moves_power(1, 1).nonzero()

    @cached_property
    def changes(self) -> Targets:
        return self.targets.separately(self._terms_and_edges[0])

    @property
    def target_of_contrast(self) -> Ints:
        return self.targets.owner[self._terms_and_edges[0]]

    def weights(self, durations: Durations, contrasts: Ints) -> Floats:
        both = _edge_weights(durations, self.changes.cells[contrasts])
        return both[np.arange(len(both)), self._terms_and_edges[1][contrasts]]

    def add_lengths(self, work: Workspace, terms: Ints, arcs: Ints, signs: Ints, lengths: Floats) -> None:
        cells, edge, factor = self.changes.cells[terms], self._terms_and_edges[1][terms], self.model.sign * signs

        def edges(d: Durations, rows: Ints) -> Floats:
            chosen = np.arange(len(rows)), edge[rows]
            way = np.where(edge_slopes(d, cells[rows])[chosen] < 0, -1.0, 1.0) * factor[rows]
            return np.stack([d.of_family(lambda f: f.support)[chosen], np.full(len(rows), np.nan), way, way], axis=1)

        table, bare = work.table(edges, self.changes.position[terms]), work.schedule.bare_arcs
        work.add(_move_to_edges, bare, indices(arcs), table, lengths)
        work.add(leave_edges, bare, work.outputs.completion, self.model.slack, indices(arcs), table, lengths)

    def scores(self, work: Workspace) -> Floats:
        """With X = m + s Z, and g the density of Z: ∂ln f/∂θ = −(m′ + s′ Z) g′/(s g) − s′/s + the shapes' scores."""
        scores = add_scores(work, self.targets.only(~self._edged))
        edged = self.targets.only(self._edged)

        def rest(d: Durations, rows: Ints) -> tuple[Floats, float, list[Part]]:
            _, scale, shapes = d.derivative(edged.cells[rows])
            parts = [(of_shape("shape_scores", k), shape_moves(shapes, k)) for k in range(SHAPES)]
            return _edge_weights(d, edged.cells[rows]).sum(axis=1) - scale * per_scale(d), 0.0, parts

        def speed(d: Durations, rows: Ints) -> tuple[Floats, Floats, list[Part]]:
            location, scale, _ = d.derivative(edged.cells[rows])
            return -location * per_scale(d), -scale * per_scale(d), []

        def slope(d: Durations, _: Ints) -> tuple[float, float, list[Part]]:
            return 0.0, 0.0, [(lambda law: law.density_slope, np.ones(len(d)))]

        def density(d: Durations, _: Ints) -> tuple[float, float, list[Part]]:
            return 0.0, 0.0, [(lambda law: law.density, np.ones(len(d)))]

        terms = Terms(indices(edged.start), indices(self.model.graph.carrier[edged.position]))
        tables = (sums(work, edged.position, recipe) for recipe in (rest, speed, slope, density))
        work.add(_add_edged_scores, work.schedule.bare_arcs, terms, *tables, scores)
        return scores


class TailGlr(Glr, contrasts.TailContrast):
    name = "tail_gradient/glr"

    def build(self, work: Workspace, tallies: Tallies) -> None:
        completion, times = work.outputs.completion, self.model.oriented(self.times)
        work.add(_tally_tails, *self.completions(work), completion, self.model.sign, times, self.scores(work), tallies)


class CriticalityGlr(Glr, contrasts.CriticalityContrast):
    name = "criticality_gradient/glr"

    @property
    def cost(self) -> float:
        return super().cost + self.model.graph.arcs + self.columns

    def build(self, work: Workspace, tallies: Tallies) -> None:
        critical = work.schedule.critical_and_present
        work.add(_tally_criticalities, *self.stage_arguments(work), critical, self.scores(work), tallies)
