"""What a target of `crash` asks, and the form of it that is best to search on.

"The tail at t is at most α" and "the quantile at 1 − α is at most t" are one demand. The quantile is nearly linear in
durations, and has a slope where the tail is 0 or 1. The tail is smooth in chances and across calendars, where the
quantile jumps, and importance sampling gives its gradient.
"""

import dataclasses
import math
from datetime import datetime
from typing import NamedTuple

from sanray.analysis.controls import Controls
from sanray.analysis.objective import CALIBRATION, SEARCH, Objective
from sanray.analysis.problem import single_measure
from sanray.calendars.dates import datetime_of
from sanray.distributions import FAMILIES
from sanray.errors import InputError
from sanray.model.dates import Dates
from sanray.network.durations import cell_names
from sanray.network.model import Network
from sanray.network.parameters import Parameters
from sanray.request import Request

PROBABILITIES = ("tail", "criticality")
_RARE_HITS, _RAREST_PLAIN = 200, 0.02  # importance sampling takes over below both: late replications in n, and chance
_FEWEST_HITS = 10
_STAGE_HITS = 30


class _TooRare(InputError):
    """No other sampler would do better."""


class Goal(NamedTuple):
    request: Request  # for the report, with the sampler that was chosen
    target: float  # in the unit of the measure
    date: datetime | None  # the same, if it is a time and there is a calendar
    chance: float | None  # of the outcome that it limits; None for a mean
    search: Objective
    calibration: Objective
    limit: float  # on the scale of those two

    @property
    def smallest_sample(self) -> float:
        return 0.0 if self.request.weighted else _STAGE_HITS / _rarer(self.chance)


def _rarer(chance: float | None) -> float:
    return 1.0 if chance is None else min(chance, 1 - chance)


def make_goal(network: Network, request: Request, controls: Controls, target: float | str, n: int) -> Goal:
    measure = single_measure(request)
    number, date = _read_target(network, request, target)
    chance = number if measure in PROBABILITIES else 1 - request.levels[0] if measure.endswith("quantile") else None

    def sampled_by(sampler: str) -> Goal:
        reported = dataclasses.replace(request, sampler=sampler)
        own = Objective(network, reported, controls)  # which checks the request as it was given
        if chance is not None and chance < own.least_chance:
            raise _TooRare(
                f"The target concerns an outcome with the chance {chance:.3g}. On this network, importance sampling "
                f"cannot vouch for a chance below {own.least_chance:.2g}, whatever n is."
            )
        searched, limit = reported, number
        if measure in ("tail", "quantile") and chance is not None:
            dates = Dates(network, request)
            time = float(dates.times[0]) if measure == "tail" else number
            if (
                sampler == "importance"
                or dates.several
                or own.moves_probabilities
                or _moves_p(network, request, controls)
            ):
                searched, limit = _as("tail", reported, times=(time,)), chance
            else:
                searched, limit = _as("quantile", reported, times=(), levels=(1 - chance,)), time
        near = chance if single_measure(searched) in PROBABILITIES else None
        search, calibration = (Objective(network, searched, controls, draws, near) for draws in (SEARCH, CALIBRATION))
        return Goal(reported, number, date, chance, search, calibration, float(search.scaled(limit)))

    rare = measure in ("tail", "quantile") and chance is not None and chance < min(_RARE_HITS / n, _RAREST_PLAIN)
    advice = ""
    if rare and request.sampler in ("mc", "fast"):
        try:
            return sampled_by("importance")
        except _TooRare:
            raise
        except InputError as error:
            reason = str(error).removeprefix(f"{network.source}: ").partition(". ")[0].removesuffix(".")
            advice = f" Here {reason}."
    elif rare and request.quasi:
        advice = " Or leave out the sampler, and importance sampling is used."
    goal = sampled_by(request.sampler)
    if chance is not None and not request.weighted and n * _rarer(chance) < _FEWEST_HITS * (1 - 1e-9):
        raise InputError(
            f"The target concerns an outcome with the chance {_rarer(chance):.3g}, which {n:,} replications would meet "
            f"too seldom to steer by. Raise n to about {_RARE_HITS / _rarer(chance):.2g}.{advice}"
        )
    return goal


def _as(measure: str, request: Request, **rows: tuple[float, ...]) -> Request:
    """A method that was named is kept for the measure that it was named for."""
    measures = request.measures if single_measure(request) == measure else (measure,)
    return dataclasses.replace(request, measures=measures, **rows)  # type: ignore[arg-type]


def _read_target(network: Network, request: Request, target: float | str) -> tuple[float, datetime | None]:
    measure, dated = single_measure(request), network.schedule is not None
    if isinstance(target, str) and measure not in ("mean", "quantile"):
        hint = f" For the chance of missing that date, write times={target} target=0.05." if measure == "tail" else ""
        raise InputError(f"The target for {measure} must be a number, not the date {target}.{hint}")
    if measure in PROBABILITIES and not 0 < float(target) < 1:
        raise InputError(f"The target for a {measure} must lie strictly between 0 and 1, not at {target:g}.")
    if measure not in ("mean", "quantile"):
        return float(target), None
    dates = Dates(network, dataclasses.replace(request, times=(target,)))
    try:
        times = dates.times
    except InputError as error:
        raise InputError(str(error).replace("times:", "target:", 1)) from None
    moment = float(dates.moments_of_times(times)[0]) if dated else math.nan
    return float(times[0]), None if math.isnan(moment) else datetime_of(moment)


def _moves_p(network: Network, request: Request, controls: Controls) -> bool:
    """Whether a control is the chance of a two-point duration."""
    parameters = Parameters(network, {**request.params, **dict(zip(controls.names, controls.high, strict=True))})
    for position, cell in (cell for name in controls.names for cell in parameters.cells_of(name)):
        family = FAMILIES[network.activities[position].distribution]
        if cell_names(family)[cell] in family.jumps_by:
            return True
    return False
