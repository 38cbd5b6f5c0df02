"""Each peer meets exact answers. Those that are not installed are skipped: the benchmarks install them."""

import numpy as np
import pytest

from benchmarks.peers import environments
from benchmarks.peers.environments import PeerUnavailable, is_installed, run_peer


def answers(name, activities):
    if not is_installed(name):
        pytest.skip(f"{name} is not installed")
    result = run_peer(name, {"activities": activities, "n": 20_001, "seed": 1})
    assert result["seconds"] > 0 and result["n"] >= 20_001
    return result


def assert_meets(answer, exact):
    assert np.max(answer["stderr"]) < 0.03
    assert np.all(np.abs(np.subtract(answer["estimate"], exact)) <= 4.5 * np.array(answer["stderr"]) + 1e-12)


@pytest.mark.parametrize("name", ["numpy", "numpy-plain", "simopt", "mc-dagprop"])
def test_exponential_arcs(name):
    """T = max(a, b) + max(c, d), with two starts and ends, in shuffled rows. E max(a, b) = a + b − ab / (a + b)."""
    rows = [("c", "m", "t", 1), ("a", "s", "m", 1), ("d", "m", "u", 3), ("b", "r", "m", 2)]
    result = answers(name, [dict(zip(("id", "from", "to", "mean"), row, strict=True)) for row in rows])
    assert_meets(result["mean"], 7 / 3 + 13 / 4)
    if name != "mc-dagprop":
        assert_meets(result["criticality"], [1 / 4, 1 / 3, 3 / 4, 2 / 3])
        assert_meets(result["mean_gradient"], [7 / 16, 5 / 9, 15 / 16, 8 / 9])


def test_pert_durations():
    """T = 2 + max(a, 1/2), where a has the distribution function x^5."""
    rows = [("c", ["a", "b"], 2, 2, 2), ("a", [], 0, 1, 1), ("b", [], 0.5, 0.5, 0.5)]
    keys = ("id", "predecessors", "low", "mode", "high")
    result = answers("pmcontrols", [dict(zip(keys, row, strict=True)) for row in rows])
    assert_meets(result["mean"], 3 - (1 - 0.5**6) / 6)
    assert_meets(result["quantile"], 2 + np.array([0.5, 0.8, 0.95]) ** 0.2)
    assert_meets(result["criticality"], [1, 31 / 32, 1 / 32])


def test_a_missing_python_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(environments, "_ENVIRONMENTS", tmp_path)
    monkeypatch.setitem(environments.PEERS, "mc-dagprop", environments.PEERS["mc-dagprop"]._replace(python="3.99"))
    with pytest.raises(PeerUnavailable, match=r"mc-dagprop needs Python 3\.99"):
        run_peer("mc-dagprop", {})
