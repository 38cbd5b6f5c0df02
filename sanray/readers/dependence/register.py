"""From a risk register to a network's risks."""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from graphlib import TopologicalSorter
from typing import Any

from sanray import limits
from sanray.errors import InputError, suggestion
from sanray.network.faults import Faults, listing, quoted
from sanray.network.model import Network, Quantity, Risk, positions
from sanray.network.risk_checks import TOLERANCE, collect_risk_faults, shared_names
from sanray.readers.cells.grid import CellError, assume, folded, note, warn
from sanray.readers.cells.units import Unit
from sanray.readers.dependence.amounts import is_blank, probabilities
from sanray.readers.dependence.impacts import Impacts
from sanray.readers.dependence.register_headers import lay_out_register, score, tell_of_columns
from sanray.readers.dependence.tables import Names, grid_of, opened, text_of
from sanray.readers.table.layout import Layout
from sanray.readers.table.vocabulary import NO, TOTALS, squeezed

_EFFECTS = {"delay": "delay", "factor": "factor", "exists": "exists"}
_EFFECTS |= {"add": "delay", "absolute": "delay", "relative": "factor", "multiply": "factor", "existence": "exists"}
_COST_EFFECTS = {"add": "add", "factor": "factor", "absolute": "add", "relative": "factor", "multiply": "factor"}
_CLOSED = ("closed", "retired", "expired", "withdrawn", "cancel", "rejected", "resolved", "inactive", "cerrad")
_OCCURRED = ("occurred", "realis", "realiz", "materiali", "impacted", "happened")


def with_risks(network: Network, table: Any, unit: Unit | None) -> Network:
    """`unit` is that of the plan's durations, if it states one."""
    grid = grid_of(*opened(table, "risks"), score, limits.RISKS)
    grid.params, faults = dict(network.params), Faults(grid.source, "risk")
    layout = lay_out_register(grid, faults)
    if len(layout.rows) > limits.RISKS:
        raise InputError(f"{grid.source} has {len(layout.rows):,} risks; the limit is {limits.RISKS:,}.")
    rows = _Rows(layout, network, faults)
    effects = {at: rows.read(at, "effect", lambda text: _word(text, _EFFECTS, "effect")) for at in rows.open}
    impacts = Impacts(grid, layout, {at for at in effects if effects[at] == "delay"}, network, unit, faults)
    risks = [risk for at, effect in effects.items() if effect and (risk := rows.risk(at, effect, impacts))]
    faults.raise_any()
    network = replace(network, risks=_with_rests(_with_own_ids(risks, network, grid.source), grid.source))
    collect_risk_faults(network, faults, impacts.impacts.headers, impacts.costs.headers)
    faults.raise_any()
    tell_of_columns(layout, grid.source)
    impacts.tell()
    rows.tell()
    _tell(network, grid.source)
    return network


def _word(text: str, meanings: Mapping[str, str], key: str) -> str:
    """The first is the default."""
    word, choices = next(iter(meanings)) if is_blank(text) else folded(text), list(dict.fromkeys(meanings.values()))
    if word not in meanings:
        raise CellError(f"`{key}` is one of {', '.join(choices)}, not {quoted(text)}.{suggestion(word[:60], choices)}")
    return meanings[word]


class _Rows:
    def __init__(self, layout: Layout, network: Network, faults: Faults) -> None:
        self._layout, self._network, self._faults, self._names = layout, network, faults, Names(network)
        self._ids = [" ".join(text.split()) for text in layout.cells("id")]
        chances = layout.columns.get("probability")
        self._probability = probabilities(chances, shared_names(network).__contains__) if chances else lambda _: None
        self._closed, self._occurred, self.open = list[str](), list[str](), list[int]()
        self._headings: list[str] = []
        content = [column for role, column in layout.columns.items() if role not in ("id", "name")]
        cells = zip(*map(layout.cells, ("status", "active", "name", "activities", "wbs")), strict=True)
        for at, (status, active, name, *named) in enumerate(cells):
            is_total = not any(named) and not TOTALS.isdisjoint(map(squeezed, (self._ids[at], name)))
            self._ids[at] = self._ids[at] or f"risk_{layout.rows[at]}"
            if is_total or not any(column.cells[at] for column in content):
                self._headings.append(self._ids[at])
                continue
            if squeezed(status).startswith(_CLOSED) or folded(active) in NO:
                self._closed.append(self._ids[at])
                continue
            self.open.append(at)
            self._occurred += [self._ids[at]] if squeezed(status).startswith(_OCCURRED) else []

    def read(self, at: int, role: str, read: Callable[[str], Any]) -> Any:
        """None after a fault."""
        column = self._layout.columns.get(role)
        try:
            return read(column.cells[at] if column else "")
        except CellError as error:
            self._faults.add(str(error), self._layout.rows[at], column.header if column else None, self._ids[at])
            return None

    def risk(self, at: int, effect: str, impacts: Impacts) -> Risk | None:
        id_, before = self._ids[at], len(self._faults)
        self.read(at, "id", text_of)
        probability = self.read(at, "probability", self._probability)
        activities = self.read(at, "activities", self._names)
        activities = (self.read(at, "wbs", self._names.of_wbs) if activities == () else activities) or ()
        cost_effect = self.read(at, "cost_effect", lambda text: _word(text, _COST_EFFECTS, "cost_effect"))
        impact = impacts.delay(at, id_, activities) if effect == "delay" else impacts.factor(at, id_)
        cost = impacts.cost(at, id_, cost_effect) if cost_effect else None
        label = self.read(at, "exclusive", _label)
        name = self.read(at, "name", lambda text: " ".join(text.split()) or None)
        if len(self._faults) > before:
            return None
        if cost and cost_effect == "factor" and not activities and not impact and effect != "exists":
            activities = self._network.ids
        effect = "delay" if effect == "factor" and not impact else effect
        risk = Risk(
            id_,
            probability,
            effect,
            activities,
            impact,
            cost,
            cost_effect if cost else "add",
            label,
            name,
            self._layout.rows[at],
        )
        self.read(at, "type", lambda text: _require_gain(text, risk))
        return risk

    def tell(self) -> None:
        source = self._faults.source
        if self._closed:
            assume(source, f"these risks are closed or switched off, so left out: {listing(self._closed)}.")
        if self._headings:
            warn(source, f"left out as headings or totals: {listing(self._headings)}.")
        if self._occurred:
            advice = "Give them 100%, or close them if the plan already allows for them."
            warn(source, f"these risks have occurred, but keep their probability: {listing(self._occurred)}. {advice}")
        if not self.open:
            warn(source, "the register holds no open risk.")


def _label(text: str) -> str | None:
    return None if is_blank(text) or folded(text) in ("no", "false") else text_of(text)


def _centre(quantity: Quantity | None) -> float | None:
    given = quantity.parameters if quantity else {}
    found = next((given[name] for name in ("value", "mode", "mean", "high") if name in given), None)
    return None if isinstance(found, str) else found


def _require_gain(kind: str, risk: Risk) -> None:
    """Some programs keep an opportunity's sign in a column of its own."""
    sizes = [(_centre(risk.impact), risk.effect == "factor"), (_centre(risk.cost), risk.cost_effect == "factor")]
    changes = [size - is_factor for size, is_factor in sizes if size is not None]
    if folded(kind) in ("o", "opportunity") and changes and min(changes) >= 0 and max(changes) > 0:
        raise CellError("this opportunity would add time or cost. Give what it saves as a negative number.")


def _with_own_ids(risks: list[Risk], network: Network, source: str) -> list[Risk]:
    taken = positions(network)
    if shared := [risk.id for risk in risks if risk.id in taken]:
        note(source, f"these ids are also those of activities, so the risks get the prefix risk_: {listing(shared)}.")
    return [risk._replace(id=f"risk_{risk.id}") if risk.id in taken else risk for risk in risks]


def _with_rests(risks: list[Risk], source: str) -> tuple[Risk, ...]:
    """Where the probabilities of an exclusive set add up to 1, the first takes what the others leave."""
    sets = defaultdict(list)
    for at, risk in enumerate(risks):
        sets[risk.exclusive].append(at)
    sets.pop(None, None)
    for label, members in sets.items():
        typed = [chance for at in members if isinstance(chance := risks[at].probability, float)]
        if len(members) == 1:
            warn(source, f"no other open risk shares the exclusive label {quoted(str(label))}. Is it misspelt?")
        elif len(typed) == len(members) and abs(math.fsum(typed) - 1) <= TOLERANCE:
            risks[members[0]] = first = risks[members[0]]._replace(probability=None)
            note(source, f"in the set {quoted(str(label))}, {quoted(first.id)} takes what the others leave of 1.")
    return tuple(risks)


def _tell(network: Network, source: str) -> None:
    risks = network.risks
    if idle := [x.id for x in risks if not (x.impact or x.cost or x.exclusive or x.effect == "exists")]:
        warn(source, f"these risks have neither a time nor a cost, and change nothing: {listing(idle)}.")
    sizes = (
        (x.id, _centre(q))
        for x in risks
        for q, how in ((x.impact, x.effect), (x.cost, x.cost_effect))
        if how == "factor"
    )
    if small := list(dict.fromkeys(id_ for id_, size in sizes if size is not None and size < 0.5)):
        warn(source, f"these factors take away more than half: {listing(small)}. For 10% more, write 110% or 1.1.")
    if repeated := _in_series(network):
        effect = "counts once for each, as do their rates and the overhead"
        assume(source, f"a delay on several activities in series {effect}: {listing(repeated)}.")


def _in_series(network: Network) -> list[str]:
    """The delays that hit an activity and a later one on the same path. Each has a bit in the masks."""
    delays = [risk for risk in network.risks if risk.effect == "delay" and risk.impact and risk.activities[1:]]
    if not delays:
        return []
    hit: dict[object, int] = defaultdict(int)
    for bit, risk in enumerate(delays):
        for id_ in risk.activities:
            hit[id_] |= 1 << bit
    before: dict[object, list[object]] = defaultdict(list)  # an event goes by a tuple, which no id is
    for activity in network.activities:
        before[activity.id] += [activity.arc[:1]] if activity.arc else [link.predecessor for link in activity.links]
        if activity.arc:
            before[activity.arc[1:]].append(activity.id)
    repeated = 0
    for node in TopologicalSorter(before).static_order():
        own = hit[node]
        for earlier in before.get(node, ()):
            repeated |= own & hit[earlier]
            hit[node] |= hit[earlier]
    return [risk.id for bit, risk in enumerate(delays) if repeated >> bit & 1]
