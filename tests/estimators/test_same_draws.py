"""The kernels against the enumeration of paths, on the draws that `replay` gives."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sanray.request import SENSES
from tests.estimators.building import arc, exponential, network, rows_of
from tests.estimators.plain_paths import list_paths
from tests.estimators.random_networks import without_link_types
from tests.estimators.same_draws import PATHWISE, TIE, N, estimates, replayed, slopes, survival

CASES = without_link_types(), st.sampled_from(SENSES)


def close(expected):
    return pytest.approx(expected, rel=1e-8, abs=1e-9)


class Enumeration:
    """Lengths are negated for the shortest path."""

    def __init__(self, source, sense):
        self.source, self.paths, self.sign = source, list_paths(source), 1 if sense == "longest" else -1
        self.replay = replayed(source, sense=sense)
        self.durations = self.replay["duration"]
        self.lengths = self.sign * self.durations @ self.paths.uses.T
        self.longest = self.lengths >= self.lengths.max(axis=1, keepdims=True) - TIE
        self.completion = self.sign * self.lengths.max(axis=1)
        self.critical = self.longest @ self.paths.visits

    def threshold(self, at, durations=None):
        """The duration at which an activity ties with the best path that avoids it."""
        durations = self.durations if durations is None else durations
        lengths, through = self.sign * durations @ self.paths.uses.T, self.paths.visits[:, at]
        other, own = (lengths.max(axis=1, where=side, initial=-1e6) for side in (~through, through))
        return durations[:, at] + self.sign * (other - own)

    def chance(self, at, durations=None):
        activity = self.source.activities[at]
        if activity.distribution == "constant":
            return self.critical[:, at]
        above = survival(self.source, activity, self.threshold(at, durations) - self.sign * TIE)
        return above if self.sign > 0 else 1 - above


@settings(max_examples=80)
@given(*CASES)
def test_completion_criticality_and_paths(source, sense):
    plain = Enumeration(source, sense)
    assert plain.replay["completion"][:, 0] == close(plain.completion)
    assert (plain.replay["critical"] == plain.critical).all()
    assert all(plain.longest[k, plain.paths.names.index(name)] for k, name in enumerate(plain.replay["path"][:, 0]))
    rows = rows_of(source, ["mean", "tail/indicator", "criticality/indicator"], n=N, sense=sense, times=[0.3, 0.6])
    late = [(plain.completion > time + TIE).mean() for time in (0.3, 0.6)]
    assert [row["estimate"] for row in rows] == close([plain.completion.mean(), *late, *plain.critical.mean(axis=0)])
    assert rows[0]["variance"] == close(plain.completion.var(ddof=1))

    for limit in (2, 1000):
        found = estimates(source, "path_criticality/indicator", "path", sense=sense, options={"paths": limit})
        other, listed = found.pop("(other)"), [plain.paths.names.index(name) for name in found]
        assert list(found.values()) == close(plain.longest[:, listed].mean(axis=0).tolist())
        assert other == close(1 - plain.longest[:, listed].any(axis=1).mean())
    assert len(listed) == len(plain.paths.names)


@settings(max_examples=80)
@given(*CASES)
def test_thresholds(source, sense):
    plain = Enumeration(source, sense)
    expected = {name: plain.chance(at).mean() for at, name in enumerate(source.ids)}
    assert estimates(source, "criticality/threshold", "activity", sense=sense) == close(expected)


@settings(max_examples=80)
@given(*CASES)
def test_ipa_is_the_right_derivative(source, sense):
    plain = Enumeration(source, sense)
    for wrt, estimate in estimates(source, "mean_gradient/ipa", "wrt", sense=sense, wrt=PATHWISE).items():
        of_paths = plain.sign * slopes(source, plain.durations, wrt) @ plain.paths.uses.T
        assert estimate == close(plain.sign * of_paths.max(axis=1, where=plain.longest, initial=-np.inf).mean()), wrt


@settings(max_examples=60)
@given(*CASES)
def test_the_criticality_jacobian_is_the_right_derivative_of_the_threshold_estimate(source, sense):
    plain, step = Enumeration(source, sense), 1e-7
    continuous = [a.id for a in source.activities if a.distribution not in ("constant", "two_point")]
    if not continuous:
        return
    rows = rows_of(source, ["criticality_gradient/ipa"], n=N, sense=sense, wrt="*.shift", activities=continuous)
    assert len(rows) == len(continuous) * len(source)
    for row in rows:
        at, moves = source.ids.index(row["activity"]), slopes(source, plain.durations, row["wrt"])
        activity, own = source.activities[at], row["wrt"] == f"{row['activity']}.shift"
        before, after = (
            survival(source, activity, plain.threshold(at, plain.durations + h * moves) - h * own)
            for h in (step, 2 * step)
        )
        assert row["estimate"] == pytest.approx(plain.sign * (after - before).mean() / step, abs=1e-4), row


@pytest.mark.parametrize("seed", range(3))
def test_thresholds_where_arcs_span_many_nodes(seed):
    """Too many paths to list, so each A is a pass of its own, as in Wan and Fu."""
    generator, nodes = np.random.default_rng(seed), 150
    tails = np.concatenate([np.arange(nodes - 1), generator.integers(0, nodes - 1, 250)])
    spans = np.concatenate([np.ones(nodes - 1, int), 2 ** generator.uniform(0, 7.2, 250)]).astype(int)
    ends = sorted(zip(np.minimum(tails + spans, nodes - 1).tolist(), tails.tolist(), strict=True))
    source = network(*(arc(f"a{k}", tail, head, exponential(head - tail)) for k, (head, tail) in enumerate(ends)))
    durations, own = replayed(source)["duration"].T, np.eye(len(ends), dtype=bool)[:, :, None]

    def longest(changed):
        early = np.full((nodes, len(ends), N), -np.inf)
        early[0] = 0.0
        for k, (head, tail) in enumerate(ends):
            early[head] = np.maximum(early[head], early[tail] + np.where(own[k], changed, durations[k]))
        return early[-1]

    thresholds = longest(-np.inf) - (longest(1e4) - 1e4)
    expected = [survival(source, a, x).mean() for a, x in zip(source.activities, thresholds, strict=True)]
    assert list(estimates(source, "criticality/threshold", "activity").values()) == close(expected)
