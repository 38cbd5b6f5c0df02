"""A program under construction, with its tables and slots."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, cast

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.kernels.simd.program import Program, Slot
from sanray.model.model import Model
from sanray.model.space import Fill, Space
from sanray.sampling import Sampler
from sanray.simulation.conditional import ConditionalLaws
from sanray.simulation.draws import Draws
from sanray.simulation.factors import CommonFactors
from sanray.simulation.numbers import NumberDraws
from sanray.simulation.outputs import Outputs
from sanray.simulation.risks import RiskDraws
from sanray.simulation.schedule import Passes
from sanray.simulation.versions import Versions

if TYPE_CHECKING:
    from sanray.simulation.importance.draws import TiltedDraws

Changes = Callable[[Floats], tuple[Ints, np.ndarray]]  # the rows of a table that differ between points, and by point


def _kind_of_draws(model: Model) -> type[Draws]:
    if not model.request.weighted:
        return Draws
    from sanray.simulation.importance.draws import TiltedDraws

    return TiltedDraws


class Workspace:
    """The program starts with the `draws`. Estimators ask for parts of the `schedule` and for `outputs`."""

    def __init__(self, model: Model, sampler: Sampler) -> None:
        self.model, self.sampler, drawn = model, sampler, Slot()
        self.program = Program(moving=drawn)
        self.add, self.cursor = self.program.add, self.program.cursor
        self.varying: list[tuple[np.ndarray, Changes]] = []
        self.slots: dict[str, Slot] = {}
        self._kept: list[np.ndarray] = []
        self.draws = _kind_of_draws(model)(self, drawn)
        self.schedule = Passes(self)
        self.outputs = Outputs(self)

    @property
    def tilted(self) -> "TiltedDraws":
        """The `draws` of a request that is `weighted`."""
        return cast("TiltedDraws", self.draws)

    @cached_property
    def numbers(self) -> NumberDraws:
        return NumberDraws(self)

    @cached_property
    def factors(self) -> CommonFactors:
        return CommonFactors(self)

    @cached_property
    def risks(self) -> RiskDraws:
        return RiskDraws(self)

    @cached_property
    def conditional(self) -> ConditionalLaws:
        return ConditionalLaws(self)

    @cached_property
    def versions(self) -> Versions:
        return Versions(self)

    def keep(self, array: np.ndarray) -> np.ndarray:
        """Hold on to an array that stages know only by its address."""
        self._kept.append(array)
        return array

    def table(self, fill: Fill, positions: Ints, space: Space | None = None) -> Floats:
        """A row for each of `positions`, which is kept up to date as the point changes. By default, of durations."""
        space = space or self.model.space
        table = self.keep(np.ascontiguousarray(space.table(fill, positions), np.float64))
        if space.swept[positions].any():
            self.varying.append((table, partial(space.changes, fill, positions)))
        return table

    def joint_table(self, fill: Callable[[Floats], Floats], rows: Ints) -> Floats:
        """The same for a table that depends on several of the model's `numbers` at once, all constants."""
        numbers = self.model.numbers
        table = self.keep(np.array(fill(numbers.reference.mean[rows]), np.float64, order="C"))

        def changes(values: Floats) -> tuple[Ints, Floats]:
            return np.arange(len(table)), np.stack([fill(at_point) for at_point in numbers.means(rows, values)])

        if numbers.swept[rows].any():
            self.varying.append((table, changes))
        return table

    def settled(self, name: str) -> Slot:
        """Stands for the point's own part of an array that the pilot settled, or that the run fills."""
        return self.slots.setdefault(name, Slot())
