"""A row of a description."""

from typing import NamedTuple


class Fact(NamedTuple):
    measure: str
    method: str
    estimate: float | None  # None: not defined for this network, or too large for a float
    activity: str | None = None
    path: str | None = None
    time: float | None = None
    level: float | None = None
