"""A network as the user described it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from sanray.calendars.schedule import Schedule

LINK_KINDS = ("FS", "SS", "FF", "SF")
COMMON_PARAMETERS = {"shift": 0.0, "stretch": 1.0}
RISK_EFFECTS = ("delay", "factor", "exists")
COST_EFFECTS = ("add", "factor")
# Fields on which no estimate depends. Labels are resolved to ids when a network is loaded.
DESCRIPTIVE = frozenset({"source", "warnings", "assumptions", "name", "row", "groups", "cost_faults", "unit"})
COST_FIELDS = frozenset({"cost", "rate", "overhead"})  # they bear on the measures of cost alone


class Link(NamedTuple):
    """A precedence link from the activity `predecessor`."""

    predecessor: str
    kind: str = "FS"
    lag: float = 0.0


class Quantity(NamedTuple):
    """A cost or an impact, which is given as a duration is, but without `shift` and `stretch`."""

    distribution: str
    parameters: Mapping[str, float | str]


class Risk(NamedTuple):
    """One row of a risk register."""

    id: str
    probability: float | str | None  # None: the rest of its `exclusive` set
    effect: str = "delay"
    activities: tuple[str, ...] = ()  # ids. A delay that names none comes after the finish.
    impact: Quantity | None = None  # None: it takes no time
    cost: Quantity | None = None
    cost_effect: str = "add"
    exclusive: str | None = None
    name: str | None = None
    row: int | None = None


class Correlation(NamedTuple):
    """What every pair of some activities gains in correlation; or, with a `factor`, their loading on it."""

    id: str
    activities: tuple[str, ...]  # ids
    value: float | str
    factor: str | None = None
    row: int | None = None


class Activity(NamedTuple):
    """One row of a network. A parameter that is text names a shared parameter."""

    id: str
    distribution: str
    parameters: Mapping[str, float | str]
    arc: tuple[str, str] | None = None  # (from, to), for activity on arc
    links: tuple[Link, ...] = ()  # for activity on node
    name: str | None = None
    row: int | None = None  # in the source, for messages
    groups: tuple[str, ...] = ()  # labels, by which risks and correlations may name it
    probability: float | str | None = None  # that it exists
    cost: Quantity | None = None
    rate: float | str | None = None  # the cost of each unit of its duration


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A project's activities and links, with its risks, correlations and calendars. `sanray.load` makes and checks one.

    It cannot be changed. To try another value of a parameter, give `params` to `estimate`, or an axis to `sweep`.
    `len(network)` counts its activities, and a notebook shows them as a table.

    Attributes:
        activities: Each has an `id`, a `name`, a `distribution` and its `parameters`. Either all have `links` to their
            predecessors, or all lie on an `arc` between two nodes.
        ids: The activities' ids, in the same order.
        params: The values of the parameters that several activities share, by name.
        source: Where it came from, as messages name it.
        warnings: What `load` warned of.
        risks: The rows of its risk register.
        correlation: The rows of its correlations.
        overhead: The cost of each unit of the completion time, or None.

    Example:
        ```python
        import sanray

        network = sanray.load("examples/plan.csv")
        for activity in network.activities[:3]:
            print(activity.id, activity.name, activity.distribution, activity.parameters)
        ```
    """

    activities: tuple[Activity, ...]
    params: Mapping[str, float] = field(default_factory=dict)
    source: str = "network"
    warnings: tuple[str, ...] = ()  # what its reader warned of
    risks: tuple[Risk, ...] = ()
    correlation: tuple[Correlation, ...] = ()
    overhead: float | None = None  # the cost of each unit of the completion time
    cost_faults: tuple[str, ...] = ()  # costs that could not be read, which stop only a run that needs them
    schedule: Schedule | None = None  # calendars, dates and progress. Where it has tasks, their ties are the links
    unit: str = ""  # of the durations, if a table names one
    assumptions: tuple[str, ...] = field(default=(), compare=False)  # its reader's notes that a report repeats

    @cached_property
    def ids(self) -> tuple[str, ...]:
        return tuple(activity.id for activity in self.activities)

    @cached_property
    def _positions(self) -> dict[str, int]:
        return {id_: position for position, id_ in enumerate(self.ids)}

    def __len__(self) -> int:
        return len(self.activities)

    def __repr__(self) -> str:
        return f"<Network {self.source}: {len(self)} activities>"

    def _repr_html_(self) -> str:
        from sanray.network.display import network_html

        return network_html(self)


def positions(network: Network) -> Mapping[str, int]:
    """Each id's place in `network.activities`."""
    return network._positions


def names_of(network: Network) -> dict[str, str]:
    """Each activity's and risk's name, by its id. It is empty where it is missing, or repeats the id."""
    given = {activity.id: activity.name for activity in network.activities}
    given |= {risk.id: risk.name for risk in network.risks}
    return {id_: name if name and name != id_ else "" for id_, name in given.items()}


def agreed_names(networks: Iterable[Network]) -> dict[str, str]:
    """As `names_of`, for several networks. A name is empty where they disagree."""
    names: dict[str, str] = {}
    for network in networks:
        for id_, name in names_of(network).items():
            names[id_] = name if names.get(id_, name) == name else ""
    return names


def locate(network: Network, position: int) -> str:
    """Where an activity stands, as the start of a message."""
    activity = network.activities[position]
    row = "" if activity.row is None else f", row {activity.row}"
    return f"{network.source}{row}, activity '{activity.id}'"
