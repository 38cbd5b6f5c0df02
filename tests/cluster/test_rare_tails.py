"""Importance sampling on Ray, where each actor finds the aim for itself."""

import pytest

from sanray.execution import Cluster, run_study
from tests.execution.studies import same_bits, shorten_units, undisturbed
from tests.tails.test_runs import STUDY


@pytest.mark.long
def test_actors_give_the_bits_of_an_inline_run(ray_cluster, monkeypatch):
    expected = undisturbed(STUDY)
    shorten_units(monkeypatch, 1e-9)
    assert same_bits(run_study(STUDY, Cluster("existing", 2, ray_cluster.address)).table(), expected)
