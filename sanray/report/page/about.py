"""What the page says about the run itself: its size, its settings, and what it did not measure."""

from collections.abc import Iterator, Mapping
from typing import Any

import pyarrow.compute as pc

from sanray.estimators import MEASURES
from sanray.execution.study import TABLE_KEYS
from sanray.figures.axes import FILE_KEYS, Column, as_text, file_name
from sanray.figures.run import Run
from sanray.figures.sources import Folder
from sanray.network.model import Network
from sanray.network.numbers import counted_risks, risks_of
from sanray.report.page.markup import Html, tag
from sanray.report.page.tables import table
from sanray.wording import counted

_MOST_LISTED = 8
_ADDITIONS = {
    "mean": ("The mean", ""),
    "quantile": ("P50 and P80", ""),
    "tail": ("The chance of missing a deadline", " with times=[…]"),
    "density": ("The density", " with times=range(…)"),
    "criticality": ("Criticality, and at one point the coloured network", ""),
    "quantile_gradient": ("The tornado: what moves P50 and P80", ""),
    "path_criticality": ("The leading paths", ""),
    "cruciality": ("Each duration's correlation with the finish", ""),
    "mean_gradient": ("What moves the mean", ""),
}
_WITH_RISKS = {
    "quantile_effect": ("What each risk adds to P50 and P80", ""),
    "quantile_step": ("The waterfall: removing the risks one by one", ""),
    "quantile_share": ("Shares of the risks that add up", ""),
}
_WITH_COSTS = {
    "cost_quantile": ("P50 and P80 of the cost", ""),
    "joint_confidence": ("The chance of meeting both a deadline and a budget", " with times=[…] and costs=[…]"),
}


def subtitle(run: Run, folder: Folder) -> str:
    sizes = [len(stored["activities"]) for stored in folder.record["networks"]]
    facts = [_between(min(sizes), max(sizes), "activity")]
    if any(risks := [len(counted_risks(network)) for network in folder.networks]):
        facts.append(_between(min(risks), max(risks), "risk"))
    if any(network.correlation for network in folder.networks):
        facts.append("correlated durations")
    if run.axes:
        facts.append(f"{counted(len(folder.points), 'point')} over {' × '.join(axis.label for axis in run.axes)}")
    if run.measures:
        least, most = pc.min(run.ranges["least_n"]).as_py(), pc.max(run.ranges["most_n"]).as_py()
        facts.append(_between(least, most, "replication") + " at each" * bool(run.axes))
    return " · ".join(filter(None, [*facts, run.fixed]))


def _between(least: int, most: int, noun: str) -> str:
    return counted(most, noun) if least == most else f"{least:,} to {counted(most, noun)}"


def reliability(run: Run, folder: Folder) -> str:
    text = f"Made with sanray {folder.record['versions'].get('sanray', '')}. "
    text += "Intervals cover the error of the simulation, not that of the durations put into it."
    if doubtful := pc.sum(run.ranges["unreliable"]).as_py():
        text += (
            f" Marked as unreliable: {counted(doubtful, 'estimate')}. Too few replications contributed to them, and"
            " their intervals are wide enough to matter. A larger n helps."
        )
    return text


def additions(run: Run, folder: Folder) -> Html:
    config = folder.config
    asked = {measure.partition("/")[0] for measure in config["measures"]}
    possible = _ADDITIONS | (_WITH_RISKS if all(map(risks_of, folder.networks)) else {})
    possible |= _WITH_COSTS if all(map(_has_costs, folder.networks)) else {}
    found = [
        (shows, ["add ", tag("code", measure), " to ", tag("code", "measures"), needs * _lacks_keys(measure, config)])
        for measure, (shows, needs) in possible.items()
        if measure not in asked
    ]
    if list(config["activities"]) != ["*"]:
        found.append(("Every activity", [tag("code", "activities=*")]))
    if run.axes:
        found.append(
            ("The figures of one point", [tag("code", 'sanray.plot(folder, where={"point": 0})'), " in Python"])
        )
    else:
        found.append(("Curves over a parameter", [tag("code", "params.ID.stretch=range(0.5,2,0.1)")]))
    return table(
        {"To see": [shows for shows, _ in found], "Use": [tag("span", *how) for _, how in found]}, {}, sortable=False
    )


def _has_costs(network: Network) -> bool:
    given = (activity.cost is not None or activity.rate is not None for activity in network.activities)
    return network.overhead is not None or any(given) or any(risk.cost for risk in network.risks)


def _lacks_keys(measure: str, config: Mapping[str, Any]) -> bool:
    return not all(config.get(key) for key in MEASURES[measure].inputs & {"times", "costs"})


def settings(run: Run, folder: Folder) -> Html:
    swept = folder.record["axis_columns"]
    config = {key: value for key, value in folder.config.items() if key != "cluster"}
    config |= {key: file_name(config[key]) for key in FILE_KEYS if isinstance(config.get(key), str)}
    config |= {key: "a table" for key in TABLE_KEYS if isinstance(config.get(key), Mapping | list) and config[key]}
    found = {key: _swept(column) for key, column in zip(swept, run.columns, strict=True)}
    found |= {key: _shown(value) for key, value in _flat(config, "") if key not in swept and value not in (None, [])}
    found["versions"] = ", ".join(f"{name} {version}" for name, version in folder.record["versions"].items())
    return table({"Key": list(found), "Value": list(found.values())}, {"Value": "long"}, sortable=False)


def _flat(group: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, value in group.items():
        yield from _flat(value, f"{prefix}{key}.") if isinstance(value, Mapping) else [(prefix + key, value)]


def _shown(value: Any) -> str:
    if not isinstance(value, list):
        return f"{value:.8g}" if isinstance(value, float) else as_text(value)
    if len(value) <= _MOST_LISTED or (len(value) <= 30 and isinstance(value[0], str)):
        return ", ".join(map(_shown, value))
    return f"{_shown(value[:3])}, …, {_shown(value[-1])} ({len(value):,} values)"


def _swept(column: Column) -> str:
    values = column.values.tolist()
    return f"swept: {_shown([*map(file_name, values)] if column.name in FILE_KEYS and not column.numeric else values)}"
