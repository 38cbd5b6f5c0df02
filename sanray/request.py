"""What is asked of one network: everything that decides its estimates, but for the sample size."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from sanray.arrays import Floats

SENSES = ("longest", "shortest")
QUASI_SAMPLERS = ("sobol", "halton")
SAMPLERS = ("mc", "fast", *QUASI_SAMPLERS, "importance")


@dataclass(frozen=True)
class Options:
    """The config group `options`."""

    cutset: tuple[str, ...] | None = None  # None: the largest
    series_reduction: bool = False
    fd_step: float | None = None  # None: a hundredth of the parameter's natural scale
    scramblings: int = 32
    paths: int = 20


@dataclass(frozen=True)
class Request:
    """Config keys of the same names, already of the right types and in range."""

    measures: tuple[str, ...] = ("mean", "sd", "quantile", "criticality")
    sense: str = "longest"
    times: tuple[float | str, ...] = ()  # text is a date, with or without a time of day
    levels: tuple[float, ...] = (0.5, 0.8, 0.95)
    wrt: tuple[str, ...] = ("*.shift",)
    activities: tuple[str, ...] = ("*",)
    seed: int = 0
    sampler: str = "mc"
    common_random_numbers: bool = True
    params: Mapping[str, float] = field(default_factory=dict)  # flat: {"a2.mean": 20.0, "theta": 3.0}
    options: Options = Options()
    costs: tuple[float, ...] = ()
    milestones: tuple[str, ...] = ()

    @property
    def quasi(self) -> bool:
        """Whether the sampler's points come in scramblings. Otherwise the replications are independent."""
        return self.sampler in QUASI_SAMPLERS

    @property
    def weighted(self) -> bool:
        """Whether the sampler favours late replications, and gives each a weight that makes up for it."""
        return self.sampler == "importance"


class ParameterAxis(NamedTuple):
    """Parameters that vary together: one for a swept key, several for a `points` file. Axes multiply."""

    names: tuple[str, ...]
    values: Floats  # a row for each step along the axis, a column for each name
