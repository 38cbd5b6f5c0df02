"""sanray beside other simulators on the same work. Only sanray's time includes preparing the network.

Times are nanoseconds for each activity and replication, and a ratio says how many times as fast sanray is.
"""

import sys
from functools import partial

import numpy as np

import sanray
from benchmarks.peers.environments import PeerUnavailable, install, run_peer
from benchmarks.timing import HEADLINE, ONE_CORE, column, estimate, exponential_arcs, side_by_side, timed

_ANSWERS = ("mean", "quantile", "criticality", "mean_gradient")
_AGREEMENT = 5.5  # standard errors: some thousands of answers are compared, and a peer's errors may be rough
_ENOUGH_HITS = 100
_TARGET_ERROR = 0.0005
_ROUNDS, _ARCS_N = 5, 200_000
_BY_SAMPLER = {sampler: HEADLINE | {"sampler": sampler} for sampler in ("mc", "fast")}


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


def _compare(rows, network, n, requests, jobs):
    """Each of the `requests` beside each peer that has a job, all in turns. Gives the peers' seconds and answers."""

    def peer(name):
        answers = run_peer(name, {"activities": rows, "seed": 1, **jobs[name]})
        return answers["seconds"] / answers["n"], answers

    names = [name for name in jobs if _available(name)]
    for keywords in requests.values():
        estimate(network, n=256, **keywords)
    ours = [partial(estimate, network, n=n, **keywords) for keywords in requests.values()]
    found = side_by_side([*ours, *(partial(peer, name) for name in names)], _ROUNDS)
    peers, each = dict(zip(names, found[len(ours) :], strict=True)), 1e9 / len(rows)
    print(f"{'':24}{'ns':>7}" + "".join(f"{name:>13}" for name in names))
    print(f"{'':31}" + "".join(f"{seconds * each:10.2f} ns" for seconds, _ in peers.values()))
    for label, (seconds, table) in zip(requests, found, strict=False):
        ratios = "".join(f"{theirs / seconds:11.2f} ×" for theirs, _ in peers.values())
        apart = {name: _disagreement(table, answers) for name, (_, answers) in peers.items()}
        print(f"{label:24}{seconds * each:7.2f}{ratios}   within {max(apart.values(), default=0):.1f} standard errors")
        if wrong := [name for name in names if not apart[name] <= _AGREEMENT]:
            sys.exit(f"sanray and {wrong[0]} disagree.")
    return peers


def _available(name):
    try:
        install(name)
    except PeerUnavailable as reason:
        print(f"{name}: skipped. {reason}")
        return False
    return True


def _on_exponential_arcs(settings, requests, jobs):
    rows = exponential_arcs(1000)
    jobs = {name: job | {"n": settings.size(job["n"])} for name, job in jobs.items()}
    _compare(rows, sanray.load(rows), settings.size(_ARCS_N), requests, jobs)


def arcs(settings):
    """1,000 exponential arcs: the mean, every `indicator` criticality and every IPA gradient (mc-dagprop: the mean)"""
    _on_exponential_arcs(settings, _BY_SAMPLER, {"numpy": {"n": 65_536}, "mc-dagprop": {"n": 20_000}})


def others(settings):
    """the same work, beside slower peers"""
    _on_exponential_arcs(settings, _BY_SAMPLER, {"numpy-plain": {"n": 70_000}, "simopt": {"n": 1000}})


def release(settings):
    """the same work with `conditional`, the default, beside an earlier version with mc"""
    if settings.release is None:
        print("Skipped. Name its checkout with --release.")
        return
    keywords = HEADLINE | {"measures": ["mean", "criticality/conditional", "mean_gradient/ipa"]}
    job = {"n": _ARCS_N, "checkout": str(settings.release.resolve()), "keywords": keywords}
    _on_exponential_arcs(settings, {"mc": keywords, "fast": keywords | {"sampler": "fast"}}, {"release": job})


def _pert_rows(network):
    rows = []
    for activity in network.activities:
        points = {key: activity.parameters.get(key, 0.0) for key in ("low", "mode", "high")}
        rows.append({"id": activity.id, "predecessors": [link.predecessor for link in activity.links], **points})
    return rows


def _beside_pmcontrols(settings, name, requests):
    """The network, and the peer's seconds and answers; or nothing."""
    path = settings.find(name)
    print(name if path else f"{name}: skipped. Name its folder with --data.")
    if path is None:
        return None
    network, jobs = sanray.load(path, uncertainty="pert"), {"pmcontrols": {"n": settings.size(50_000)}}
    peers = _compare(_pert_rows(network), network, settings.size(500_000), requests, jobs)
    return (network, *peers["pmcontrols"]) if peers else None


def pert(settings):
    """PERT durations: the mean, three quantiles and every criticality"""
    counted = {"measures": ["mean", "quantile", "criticality/indicator"]}
    requests = {"indicator": counted, "indicator, fast": counted | {"sampler": "fast"}, "default measures": {}}
    for name in ("j1201_1.sm", "RG300_1.rcp"):
        _beside_pmcontrols(settings, name, requests)


def precision(settings):
    """the time until every criticality of a PERT plan is precise"""
    if found := _beside_pmcontrols(settings, "j1201_1.sm", {}):
        _time_to_precision(*found)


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
