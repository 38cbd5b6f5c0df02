"""What holds of each activity's duration at every point of a sweep, given the factors and the risks."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from sanray.arrays import Bools, Floats
from sanray.kernels.dependence.risks import DELAY, EXISTS, FACTOR
from sanray.kernels.laws import Law, law_named
from sanray.model.features import DEPENDENCE, features_of
from sanray.model.register import Register, with_delays_after_finish
from sanray.model.space import Space
from sanray.network.durations import Durations
from sanray.network.model import Network
from sanray.network.numbers import Numbers, Role
from sanray.network.parameters import Parameters
from sanray.request import ParameterAxis, Request

if TYPE_CHECKING:
    from sanray.model.copula import Copula

Pick = Callable[[Law], object]  # chooses one of a law's functions, or None


def _copula(network: Network, numbers: Space[Numbers]) -> "Copula | None":
    if not network.correlation:
        return None
    from sanray.model.copula import Copula  # SciPy's sparse matrices take long to import

    copula = Copula(network, numbers)
    return copula if len(copula.members) else None


class Activities:
    """Arrays are by activity. `network` is the one `given`, with one more if a delay comes after the finish."""

    def __init__(self, network: Network, request: Request, axes: Sequence[ParameterAxis]) -> None:
        self.given, self.request, self.features = network, request, features_of(network)
        self.dependent = bool(self.features & DEPENDENCE)
        self.network = with_delays_after_finish(network)
        self.space = Space(Parameters, self.network, request.params, axes)
        self.numbers = Space(Numbers, self.network, request.params, axes)
        self.register = Register(self.network, self.numbers)
        self.copula = _copula(self.network, self.numbers)
        self._bound_durations()

    def _bound_durations(self) -> None:
        self.bare_lowest = -self.space.greatest(lambda d: -d.low)
        self.lowest, self.highest = self.register.widened(self.bare_lowest, self.space.greatest(lambda d: d.high))

    def ever(self, fact: Callable[[Durations], Bools]) -> Bools:
        return self.space.greatest(fact)

    def lacks(self, pick: Pick) -> Bools:
        """Whether an activity's law is without some function."""
        missing = np.zeros(len(self.space.reference), bool)
        for family, rows in self.space.reference.groups:
            missing[rows] = pick(law_named(family.law)) is None
        return missing

    @cached_property
    def has_costs(self) -> bool:
        """Whether any cost, rate or overhead is given."""
        given = (self.register.table.role <= Role.COST_FACTOR).sum() > 2 or self.network.overhead is not None
        return bool(given) or "project.overhead" in {*self.request.params, *self.space.names}

    @cached_property
    def reshaped(self) -> Bools:
        """Whether its shapes differ between points."""
        if not self.space.swept.any():
            return self.space.swept
        least = -self.space.greatest(lambda d: -d.standard.shapes)
        return (self.space.greatest(lambda d: d.standard.shapes) != least).any(axis=1)

    @cached_property
    def struck(self) -> Bools:
        """Whether a risk can change its duration."""
        return self.register.struck_by(DELAY, FACTOR, EXISTS)

    @cached_property
    def scaled(self) -> Bools:
        """Whether a risk can multiply its duration, if only by 0."""
        return self.register.struck_by(FACTOR, EXISTS)

    @cached_property
    def optional(self) -> Bools:
        return self.register.struck_by(EXISTS)

    @cached_property
    def correlated(self) -> Bools:
        return np.isin(np.arange(len(self.network)), self.copula.members if self.copula else ())

    @cached_property
    def touched(self) -> Bools:
        return self.struck | self.correlated

    @cached_property
    def own_variance(self) -> Floats:
        """The least share of its normal score's variance that the factors leave it."""
        own = np.ones(len(self.network))
        if self.copula:
            own[self.copula.members] = self.copula.least_own
        return own

    @cached_property
    def opaque(self) -> Bools:
        """Whether the shared draws can leave it a constant whose value they choose. No method integrates it out."""
        with_atoms = self.space.reference.of_family(lambda family: bool(family.atoms)) | ~self.random
        return self.optional | (self.struck & with_atoms) | (self.own_variance == 0)

    @cached_property
    def constant(self) -> Bools:
        return ~self.ever(lambda d: d.sd > 0) & ~self.struck

    @cached_property
    def random(self) -> Bools:
        """At every point."""
        return ~self.ever(lambda d: d.sd == 0)

    @cached_property
    def has_density(self) -> Bools:
        """Perhaps beside an atom, and perhaps not at every point."""
        return self.space.reference.of_family(lambda family: family.has_density) & ~self.constant & ~self.opaque

    @cached_property
    def continuous(self) -> Bools:
        return self.random & self.space.reference.of_family(lambda family: not family.atoms) & ~self.opaque

    @cached_property
    def spiked(self) -> Bools:
        return self.has_steep_pole & self.has_density

    @cached_property
    def has_steep_pole(self) -> Bools:
        """Whether the density has a pole so steep that estimators built on it have infinite variance."""
        power = -self.space.greatest(lambda d: -np.minimum(*d.edge_powers))
        return power <= 1 - self.own_variance / 2
