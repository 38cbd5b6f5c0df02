"""What `crash` searches on: a measure and its gradient by the controls, on draws that the report never sees."""

import contextlib
import dataclasses
from collections import Counter
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri

from sanray.analysis.controls import Controls
from sanray.analysis.problem import rows_at, single_measure
from sanray.arrays import Floats, Ints
from sanray.engine.plan import Plan
from sanray.errors import InputError
from sanray.estimators.rare.tail import out_of_reach
from sanray.model.number_targets import KINDS
from sanray.network.model import Network
from sanray.network.numbers import Numbers, number_table
from sanray.request import ParameterAxis, Request
from sanray.statistics.weighted import WITHIN_REACH

SEARCH, CALIBRATION = 0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F  # each flips the seed's bits for a sample of its own
# In standard errors. A sample quantile, or any measure against a probability, is rough at a finer scale than the
# second of these, which its gradient does not follow.
_NEGLIGIBLE, _NEGLIGIBLE_IF_ROUGH = 0.002, 0.02
_NEGLIGIBLE_IF_AIMED = 0.2  # importance sampling aims anew at each point, which moves the estimate by about this
# Every combination of these controls' bounds is checked: correlations as one matrix, and an exclusive set's chances.
_MOST_CORRELATIONS, _MOST_BRANCHES = 6, 12
_FARTHEST_SCORE = 4.0  # a chance whose normal score is this far from the target's is only known to be far off
_STEP = 0.01  # of a control's range, for a difference
_VAGUE = 0.25  # of a gradient's size: an unreliable one with a wider margin gives way to a difference


class Evaluation(NamedTuple):
    estimate: float
    negligible: float  # a gain that is not worth a step
    gradient: Floats
    doubt: Floats  # for each control, how far its gradient's error could move the estimate over its whole range


class Readings(NamedTuple):
    """By point."""

    estimate: Floats
    low: Floats
    high: Floats
    negligible: Floats


def _fed_rows(network: Network, request: Request, controls: Controls) -> dict[str, dict[str, list[int]]]:
    """By kind of number, the controls that feed one, each with those rows of the network's numbers."""
    numbers = Numbers(network, {**request.params, **dict(zip(controls.names, controls.start, strict=True))})
    fed: dict[str, dict[str, list[int]]] = {kind: {} for kind in KINDS}
    for name in controls.names:
        for row, _ in numbers.cells_of(name):
            kind = next(kind for kind, roles in KINDS.items() if numbers.table.role[row] in roles)
            fed[kind].setdefault(name, []).append(row)
    return fed


def _check_combinations(network: Network, fed: dict[str, dict[str, list[int]]]) -> None:
    if (count := len(fed["correlation"])) > _MOST_CORRELATIONS:
        raise InputError(f"{count:,} controls are correlations or loadings, and the limit is {_MOST_CORRELATIONS}.")
    table = number_table(network)
    label_of = {row: risk.exclusive for row, risk in zip(table.probability.tolist(), table.risks, strict=True)}
    sizes = Counter(label for rows in fed["probability"].values() for label in {label_of[row] for row in rows})
    for label, count in sizes.items():
        if label is not None and count > _MOST_BRANCHES:
            raise InputError(f"{count:,} controls are probabilities in '{label}', and the limit is {_MOST_BRANCHES}.")


class Objective:
    """A probability that should be `near` some value is given as its normal score, which bends far less."""

    def __init__(
        self, network: Network, request: Request, controls: Controls, draws: int = SEARCH, near: float | None = None
    ) -> None:
        self._measure, self._controls = single_measure(request), controls
        self.replications = 0
        fed = _fed_rows(network, request, controls)
        _check_combinations(network, fed)
        self.moves_probabilities, self._moves_correlations = bool(fed["probability"]), bool(fed["correlation"])
        smooth = self._measure.endswith("mean") and not self.moves_probabilities
        self._aimed = request.weighted
        self._negligible = _NEGLIGIBLE_IF_AIMED if self._aimed else _NEGLIGIBLE if smooth else _NEGLIGIBLE_IF_ROUGH
        self._chances = None if near is None else ndtr(ndtri(near) + np.array([-1, 1]) * _FARTHEST_SCORE)
        # An axis for each control, so that every corner of the box is checked.
        spans = np.linspace(controls.low, controls.high, 3).T
        axes = [ParameterAxis((name,), span[:, None]) for name, span in zip(controls.names, spans, strict=True)]
        self._request, self._network, self._axes = (
            dataclasses.replace(request, seed=request.seed ^ draws),
            network,
            axes,
        )
        try:
            self._plain = Plan(network, self._request, axes)
        except InputError as error:
            raise InputError(str(error).replace("at the point of the sweep", "within the controls' bounds,")) from None

    @property
    def least_chance(self) -> float:
        """That the sampler can vouch for, however large the sample."""
        return WITHIN_REACH * out_of_reach(self._plain.model) if self._aimed else 0.0

    @cached_property
    def _with_gradient(self) -> tuple[Plan, str | None]:
        """For a mean, IPA comes first: it is the exact slope of the sample, which a line search relies on."""
        request, gradient = self._request, f"{self._measure}_gradient"
        for method in [f"{gradient}/ipa"] * self._measure.endswith("mean") + [gradient]:
            both = dataclasses.replace(request, measures=(*request.measures, method), wrt=self._controls.names)
            with contextlib.suppress(InputError):  # if none is valid, differences stand in
                return Plan(self._network, both, self._axes), method
        return self._plain, None

    @property
    def exact_gradient(self) -> bool:
        """Otherwise the gradient is a separate estimate, and its word that nothing can be gained needs a check.

        So is IPA by a correlation, which moves the normal scores in another way than the sample does.
        """
        return str(self._with_gradient[1]).endswith("/ipa") and not self._moves_correlations

    @property
    def doubts_gradient(self) -> bool:
        """Importance sampling has only smoothed gradients, and differences or polls would need an aim at each point."""
        return not self.exact_gradient and not (self._aimed and self._with_gradient[1])

    def scaled(self, measure: Floats | float) -> Floats:
        return np.asarray(measure) if self._chances is None else ndtri(np.clip(measure, *self._chances))

    def _slope(self, measure: Floats | float) -> Floats:
        """Of `scaled`."""
        if self._chances is None:
            return np.ones(np.shape(measure))
        return np.sqrt(2 * np.pi) * np.exp(self.scaled(measure) ** 2 / 2)

    def _columns(self, points: Floats, n: int, *names: str) -> list[Floats]:
        size = self._plain.rounded(n)
        self.replications += size * len(points)
        table = self._plain.finish(self._plain.simulate(np.arange(len(points)), points, 0, size))
        return [np.array(table[name].to_pylist(), np.float64) for name in names]

    def read(self, points: Floats, n: int) -> Readings:
        """The measure alone, at a value of the controls in each row."""
        estimate, low, high, stderr = self._columns(points, n, "estimate", "ci_low", "ci_high", "stderr")
        negligible = self._negligible * np.nan_to_num(stderr, posinf=0.0) * self._slope(estimate)
        return Readings(self.scaled(estimate), self.scaled(low), self.scaled(high), negligible)

    def estimates(self, points: Floats, n: int) -> Floats:
        return self.read(points, n).estimate

    def evaluate(self, at: Floats, n: int) -> Evaluation:
        rows = {row["wrt"]: row for row in rows_at(self._with_gradient[0], at, n)}
        self.replications += self._plain.rounded(n)
        estimate, stderr = np.array([rows[None]["estimate"], rows[None]["stderr"]], np.float64)
        gradient, low, high, reliable = (
            np.array([rows.get(name, {}).get(column) for name in self._controls.names], np.float64)
            for column in ("estimate", "ci_low", "ci_high", "reliable")
        )
        widths, margin = (
            self._controls.high - self._controls.low,
            np.nan_to_num((high - low) / 2, nan=1e100, posinf=1e100),
        )
        unsound = ~np.isfinite(gradient)
        if self.doubts_gradient:
            unsound |= (reliable != 1) & (margin > _VAGUE * np.abs(gradient)) & (margin * widths > stderr)
        if self._chances is not None and not self._chances[0] < estimate < self._chances[1]:
            gradient[:], unsound[:] = 0.0, False  # the score is cut off here
        gradient[widths == 0] = 0.0
        if len(replaced := np.flatnonzero(unsound & (widths > 0))):
            gradient[replaced] = self._differences(at, replaced, n)
        negligible = self._negligible * stderr if np.isfinite(stderr) else 0.0
        slope = float(self._slope(estimate))
        return Evaluation(float(self.scaled(estimate)), slope * negligible, slope * gradient, margin * widths)

    def _differences(self, at: Floats, chosen: Ints, n: int) -> Floats:
        """Central differences of the sample's own measure, cut short at the bounds."""
        low, high = self._controls.low, self._controls.high
        steps = np.zeros((len(chosen), len(at)))
        steps[np.arange(len(chosen)), chosen] = _STEP * (high - low)[chosen]
        below, above = np.maximum(at - steps, low), np.minimum(at + steps, high)
        lower, upper = self._columns(np.vstack([below, above]), n, "estimate")[0].reshape(2, -1)
        return (upper - lower) / (above - below).sum(axis=1)
