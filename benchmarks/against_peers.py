"""sanray beside other simulators on the same work. Only sanray's time includes preparing the network."""

import sys

import numpy as np

import sanray
from benchmarks.peers.environments import PeerUnavailable, run_peer
from benchmarks.timing import HEADLINE, ONE_CORE, column, estimate, exponential_arcs, side_by_side, timed

_ANSWERS = ("mean", "quantile", "criticality", "mean_gradient")
_AGREEMENT = 5.5  # standard errors: some thousands of answers are compared, and a peer's errors may be rough
_ENOUGH_HITS = 100
_TARGET_ERROR = 0.0005


def _disagreement(table, theirs):
    """The largest difference in combined standard errors, among the answers that the peer has enough hits for."""
    worst = 0.0
    for measure in (measure for measure in _ANSWERS if measure in theirs):
        ours, error = (np.array(column(table, measure, name)) for name in ("estimate", "stderr"))
        other, other_error = (np.atleast_1d(theirs[measure][name]) for name in ("estimate", "stderr"))
        judged = np.ones(len(ours), bool)
        if measure in ("criticality", "mean_gradient"):
            chance = np.array(column(table, "criticality", "estimate"))
            judged = np.minimum(chance, 1 - chance) * theirs["n"] >= _ENOUGH_HITS
        worst = max(worst, (np.abs(ours - other)[judged] / np.hypot(error, other_error)[judged]).max(initial=0))
    return worst


def _compare(name, rows, network, n, peer_n, **keywords):
    """Print one line, and return the peer's seconds for each replication and its answers."""

    def peer():
        answers = run_peer(name, {"activities": rows, "n": peer_n, "seed": 1})
        return answers["seconds"] / answers["n"], answers

    estimate(network, n=256, **keywords)
    try:
        (ours, table), (theirs, answers) = side_by_side([lambda: estimate(network, n=n, **keywords), peer])
    except PeerUnavailable as reason:
        print(f"{name}: skipped. {reason}")
        return None
    apart, per_arc = _disagreement(table, answers), 1e9 / len(rows)
    print(
        f"{name:12} {theirs * per_arc:8.2f} ns, sanray {ours * per_arc:5.2f} ns for each activity and replication: "
        f"{theirs / ours:7.1f} times as fast. Answers within {apart:.1f} standard errors."
    )
    if not apart <= _AGREEMENT:
        sys.exit(f"sanray and {name} disagree.")
    return theirs, answers


def _on_exponential_arcs(settings, peers):
    rows = exponential_arcs(1000)
    for name, n in peers.items():
        _compare(name, rows, sanray.load(rows), settings.size(500_000), settings.size(n), **HEADLINE)


def numpy(settings):
    """1,000 exponential arcs: the mean, every criticality and every IPA gradient"""
    _on_exponential_arcs(settings, {"numpy": 100_000, "numpy-plain": 70_000})


def others(settings):
    """the same work; mc-dagprop gives completion times only"""
    _on_exponential_arcs(settings, {"mc-dagprop": 30_000, "simopt": 1000})


def _pert_rows(network):
    rows = []
    for activity in network.activities:
        points = {key: activity.parameters.get(key, 0.0) for key in ("low", "mode", "high")}
        rows.append({"id": activity.id, "predecessors": [link.predecessor for link in activity.links], **points})
    return rows


def _time_to_precision(network, peer_seconds, answers):
    chance = np.array(answers["criticality"]["estimate"])
    theirs = peer_seconds * (chance * (1 - chance)).max() / _TARGET_ERROR**2
    print(f"  until every criticality has a standard error of {_TARGET_ERROR}: pmcontrols {theirs:.1f} s, at its rate")
    for sampler in ("mc", "sobol"):
        for method in ("indicator", "threshold", "conditional"):
            keywords = {"n": 1e8, "tolerance": _TARGET_ERROR, "sampler": sampler, "cluster": ONE_CORE}

            def run(method=method, keywords=keywords):
                return timed(lambda: sanray.estimate(network, [f"criticality/{method}"], **keywords))

            [(seconds, table)] = side_by_side([run])
            n = table["n"][0].as_py()
            print(f"    {method:12}{sampler:6}{seconds:7.3f} s, n = {n:>9,}: {theirs / seconds:5.0f} times as fast")


def pert(settings):
    """PERT durations: the mean, three quantiles and every criticality"""
    for name in ("j1201_1.sm", "RG300_1.rcp"):
        path = settings.find(name)
        if path is None:
            print(f"{name}: skipped. Name its folder with --data.")
            continue
        network = sanray.load(path, uncertainty="pert")
        for method in ("criticality/indicator", "criticality"):
            print(f"{name}, {method}")
            sizes, measures = (settings.size(500_000), settings.size(50_000)), ["mean", "quantile", method]
            found = _compare("pmcontrols", _pert_rows(network), network, *sizes, measures=measures)
        if found and name == "j1201_1.sm":
            _time_to_precision(network, *found)
