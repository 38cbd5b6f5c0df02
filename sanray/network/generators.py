"""Networks made from a few numbers: arcs in series, in parallel, or in Kaimann's layers (Manterola 2011, 4.5).

A spec must give the same network for ever. So only `random.Random.random` is drawn from, which Python keeps stable.
"""

import math
import numbers
import warnings
from collections.abc import Iterator, Mapping
from random import Random
from typing import Any

from sanray import limits
from sanray.distributions import FAMILIES
from sanray.errors import InputError, SanrayWarning, suggestion
from sanray.network.model import Activity, Network

Arc = tuple[str, str]

STRUCTURES = ("skeleton", "random", "full")

# Each distribution takes its own, so that `distribution` can be swept.
_TIMES = {"mean": 1.0, "sd": 0.25, "low": 0.0, "mode": 1.0, "high": 2.0, "value": 1.0, "scale": 0.5}
_SHAPES = {"alpha": 2.0, "beta": 2.0, "shape": 2.0, "p": 0.5}
_PARAMETERS = _TIMES | _SHAPES
_DURATIONS = {"distribution": "exponential", **_PARAMETERS, "spread": 0.0, "seed": 0}

GENERATORS: dict[str, dict[str, Any]] = {
    "series": {"arcs": 5, **_DURATIONS},
    "parallel": {"arcs": 5, **_DURATIONS},
    "layered": {"layers": 4, "width": 3, "structure": "random", "jump": 1, "chance": 0.5, **_DURATIONS},
}


def generate(spec: Mapping[str, Any]) -> Network:
    """The network that `spec` names: a `name` from GENERATORS, and any of its options. Arcs are a1, a2 and so on."""
    name = spec.get("name")
    if not isinstance(name, str) or name not in GENERATORS:
        raise InputError(f"A network that takes options must be one of {', '.join(GENERATORS)}, not {name!r}.")
    given = {key: value for key, value in spec.items() if key != "name"}
    for key in given:
        if key not in GENERATORS[name]:
            hint = suggestion(str(key), GENERATORS[name]) or f" It has {', '.join(GENERATORS[name])}."
            raise InputError(f"The {name} network has no option '{key}'.{hint}")
    options = GENERATORS[name] | given

    distribution = _choice(options, "distribution", tuple(FAMILIES))
    durations = _durations(options, distribution)
    arcs = {"series": _series, "parallel": _parallel, "layered": _layered}[name](options)
    activities = (
        Activity(f"a{number}", distribution, parameters, arc)
        for number, (arc, parameters) in enumerate(zip(arcs, durations, strict=False), start=1)
    )
    return Network(tuple(activities), source=name)


def _series(options: Mapping[str, Any]) -> list[Arc]:
    return [(str(node), str(node + 1)) for node in range(1, _within_limit(_whole(options, "arcs", 1)) + 1)]


def _parallel(options: Mapping[str, Any]) -> list[Arc]:
    return [("1", "2")] * _within_limit(_whole(options, "arcs", 1))


def _layered(options: Mapping[str, Any]) -> list[Arc]:
    """`width` chains through `layers` nodes each, and cross links that go at most `jump` layers forward.

    Arcs are listed by the layer that they enter, so another layer leaves the earlier ones as they were.
    """
    layers, width, jump = (_whole(options, key, 1) for key in ("layers", "width", "jump"))
    structure = _choice(options, "structure", STRUCTURES)
    chance = {"skeleton": 0.0, "random": _fraction(options, "chance"), "full": 1.0}[structure]
    skeleton = _within_limit((layers + 1) * width)
    jump = min(jump, layers - 1)
    pairs_of_layers = jump * layers - jump * (jump + 1) // 2
    _within_limit(skeleton + round(chance * (pairs_of_layers * width * width - (layers - 1) * width)))

    random = Random(f"links {_whole(options, 'seed', 0)}")
    nodes = [f"{layer}.{place}" for layer in range(1, layers + 1) for place in range(1, width + 1)]
    arcs = [("source", node) for node in nodes[:width]]
    for layer in range(1, layers):
        entered = layer * width
        arcs += [(nodes[node - width], nodes[node]) for node in range(entered, entered + width)]
        tails = min(jump, layer) * width
        for pair in _successes(tails * width, chance, random):
            tail, head = entered - tails + pair % tails, entered + pair // tails
            if tail != head - width:
                arcs.append((nodes[tail], nodes[head]))
    return arcs + [(node, "sink") for node in nodes[-width:]]


def _successes(trials: int, chance: float, random: Random) -> Iterator[int]:
    """Which of many Bernoulli trials succeed. Geometric gaps make the cost that of the successes alone."""
    if chance == 1:
        yield from range(trials)
    elif chance > 0:
        trial, log_miss = -1, math.log1p(-chance)
        while (gap := math.log1p(-random.random()) / log_miss) < trials - trial - 1:
            trial += 1 + int(gap)
            yield trial


def _durations(options: Mapping[str, Any], distribution: str) -> Iterator[Mapping[str, float | str]]:
    """The parameters of one arc after another. `spread` gives each arc a time scale of its own."""
    values = {key: _number(options, key) for key in _PARAMETERS}
    own = FAMILIES[distribution].parameters
    changed = [key for key in values if values[key] != _PARAMETERS[key]]
    if changed and not set(changed) & set(own):
        warnings.warn(
            f"network.{changed[0]} has no effect: {distribution} takes {', '.join(own)}.", SanrayWarning, stacklevel=1
        )
    spread = _fraction(options, "spread")
    random = Random(f"spread {_whole(options, 'seed', 0)}")
    factors = iter(lambda: 1 + spread * (2 * random.random() - 1), None)
    return ({key: values[key] * factor if key in _TIMES else values[key] for key in own} for factor in factors)


def _within_limit(arcs: int) -> int:
    if arcs > limits.ACTIVITIES:
        raise InputError(f"The generated network would have {arcs:,} arcs. The limit is {limits.ACTIVITIES:,}.")
    return arcs


def _number(options: Mapping[str, Any], key: str) -> float:
    value = options[key]
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not abs(options[key]) < 1e300:
        raise InputError(f"network.{key} must be a finite number, not {value!r}.")
    return float(value)


def _whole(options: Mapping[str, Any], key: str, least: int) -> int:
    if not _number(options, key).is_integer() or options[key] < least:
        raise InputError(f"network.{key} must be a whole number, {least} or more, not {options[key]!r}.")
    return int(options[key])


def _fraction(options: Mapping[str, Any], key: str) -> float:
    if not 0 <= (value := _number(options, key)) <= 1:
        raise InputError(f"network.{key} must lie between 0 and 1, not {options[key]!r}.")
    return value


def _choice(options: Mapping[str, Any], key: str, choices: tuple[str, ...]) -> str:
    value = options[key]
    if not isinstance(value, str) or value not in choices:
        raise InputError(
            f"network.{key} must be one of {', '.join(choices)}, not {value!r}.{suggestion(str(value), choices)}"
        )
    return value
