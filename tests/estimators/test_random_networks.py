"""The smoothed methods on random networks with many random durations, against plain sampling with NumPy."""

from functools import cache

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from sanray.request import SENSES
from tests.estimators.building import rows_if_valid
from tests.estimators.judging import Answer, misses
from tests.estimators.plain_laws import Spread, law
from tests.estimators.plain_paths import has_link_types, list_paths
from tests.estimators.random_networks import CONTINUOUS, DURATIONS, on_arcs, on_nodes, with_link_types
from tests.estimators.same_draws import PATHWISE, TIE, slopes, values

N, TIME = 8000, 0.6
METHODS = (
    "criticality/conditional",
    "criticality/cutset",
    "path_criticality/cutset",
    "tail/cutset",
    "mean_gradient/spa",
)
MIXED = [*CONTINUOUS, ("clipped_normal", {"mean": 0.1, "sd": 0.3}), *DURATIONS]


def draw(source, activity, u):
    found = law(activity.distribution, **values(source, activity))
    return found.quantile(u) if isinstance(found, Spread) else np.where(u < found[0][1], found[0][0], found[-1][0])


@settings(max_examples=60)
@given(st.one_of(on_arcs(MIXED), on_nodes(MIXED), with_link_types()), st.sampled_from(SENSES))
def test_smoothed_methods_meet_plain_sampling(source, sense):
    sense = "longest" if has_link_types(source) else sense
    paths, sign = list_paths(source), 1 if sense == "longest" else -1

    @cache
    def sample(n):
        """A second, larger run meets fresh draws here too."""
        generator = np.random.default_rng(n)
        durations = np.column_stack([draw(source, a, generator.random(n)) for a in source.activities])
        lengths = sign * (paths.lag + durations @ paths.uses.T)
        return durations, sign * lengths.max(axis=1), lengths >= lengths.max(axis=1, keepdims=True) - TIE

    def answers(row):
        durations, completion, longest = sample(row["n"])
        if row["measure"] == "tail":
            y = completion > TIME + TIE
        elif row["activity"]:
            y = longest[:, paths.visits[:, source.ids.index(row["activity"])]].any(axis=1)
        elif row["wrt"]:
            of_paths = sign * slopes(source, durations, row["wrt"]) @ paths.uses.T
            y = sign * of_paths.max(axis=1, where=longest, initial=-np.inf)
        else:
            y = longest[:, paths.names.index(row["path"])] if row["path"] != "(other)" else 0 * completion
        yield Answer(y.mean(), y.std() / np.sqrt(len(y)), 10 / len(y))  # the margin is for events too rare to be seen

    for method in METHODS:

        def run(n, seed, method=method):
            keywords = {"sense": sense, "times": TIME, "wrt": [*PATHWISE[:2], "th*"], "options": {"paths": 1000}}
            return rows_if_valid(source, method, n=n, seed=seed, **keywords)

        assert not misses(run, answers, N)
