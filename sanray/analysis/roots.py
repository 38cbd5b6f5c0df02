"""Newton's method for a noisy function of one variable, with a bracket as its safeguard."""

import itertools
import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

_CLOSE = 0.02  # standard errors: the search adds nothing to the noise
_ROUNDING = 1e-10
_MOST_NEWTON_STEPS = 40
_MOST_NARROWINGS = 200


class Reading(NamedTuple):
    """The function at one value."""

    value: float
    miss: float  # the estimate less the target; NaN where there is no estimate
    stderr: float
    slope: float | None  # None: unknown, or lost in its noise


class Search:
    """`read` evaluates on common random numbers. `possible` says, cheaply, whether a value is allowed."""

    def __init__(self, read: Callable[[float], Reading], possible: Callable[[float], bool], target: float) -> None:
        self._read, self._possible, self._target = read, possible, target
        self.readings: dict[float, Reading] = {}

    def at(self, value: float) -> Reading:
        if value not in self.readings:
            self.readings[value] = self._read(value)
        return self.readings[value]

    def is_root(self, reading: Reading) -> bool:
        return abs(reading.miss) <= max(_CLOSE * reading.stderr, _ROUNDING * abs(self._target))

    def towards(self, origin: float, value: float) -> float:
        """The value, or else the last possible one on the way to it from a possible origin."""
        if self._possible(value):
            return value
        if min(origin, value) < 0 < max(origin, value) and self._possible(0.0):
            origin = 0.0
        for _ in range(40):
            middle = (origin + value) / 2
            origin, value = (middle, value) if self._possible(middle) else (origin, middle)
        return origin

    def run(self, start: float, step: float, farthest: float) -> tuple[Reading, Reading] | None:
        """A root, twice; or two readings as close as can be on either side of the target; or None if all miss it."""
        for reading in itertools.chain(self._newton(start, step), self._scan(start, step, farthest)):
            if self.is_root(reading):
                return reading, reading
            across = [other for other in self.readings.values() if np.sign(other.miss) == -np.sign(reading.miss)]
            if across:
                other = min(across, key=lambda other: abs(other.value - reading.value))
                return self._narrow(reading, other, step)
        return None

    def _newton(self, start: float, reach: float) -> Iterator[Reading]:
        """Steps within a reach that grows, for as long as they get nearer."""
        reading = self.at(start)
        yield reading
        for _ in range(_MOST_NEWTON_STEPS):
            if not reading.slope:
                return
            step = max(-reach, min(reach, -reading.miss / reading.slope))
            previous, reading = reading, self.at(self.towards(reading.value, reading.value + step))
            yield reading
            if abs(reading.miss) >= abs(previous.miss):
                return
            reach *= 3

    def _scan(self, start: float, distance: float, farthest: float) -> Iterator[Reading]:
        """Where the slope says nothing: ever further out, on both sides."""
        for count in itertools.count():
            for direction in (-1, 1):
                yield self.at(self.towards(start, start + direction * distance))
            if distance > farthest:
                return
            distance *= 2 if count < 6 else 8

    def _narrow(self, one: Reading, other: Reading, scale: float) -> tuple[Reading, Reading]:
        """A step that leaves the bracket, or is not half of the last but one, gives way to bisection."""
        steps = [math.inf, math.inf]
        for _ in range(_MOST_NARROWINGS):
            best, worst = sorted((one, other), key=lambda reading: abs(reading.miss))
            width = worst.value - best.value
            if abs(width) <= _ROUNDING * max(abs(best.value), 1e-3 * scale):
                break
            step = -best.miss / (best.slope or (worst.miss - best.miss) / width)
            if not 0 < step / width < 1 or abs(step) > steps[-2] / 2 or best.value + step in self.readings:
                step = width / 2
            steps.append(abs(step))
            reading = self.at(best.value + step)
            if self.is_root(reading):
                return reading, reading
            if math.isnan(reading.miss):
                break
            one, other = (reading, other) if (reading.miss > 0) == (one.miss > 0) else (one, reading)
        return one, other
