"""A network under a request, and the facts about its paths that hold at every point of a sweep."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from sanray.arrays import Bools, Floats, Ints
from sanray.errors import InputError
from sanray.kernels.passes.cpm import Slack
from sanray.model.activities import Activities
from sanray.model.atoms import arc_ranges, atom_values
from sanray.model.cutsets import exact_cutset, largest_cutset
from sanray.model.dates import Dates
from sanray.model.features import DEPENDENCE, require_handled
from sanray.model.pruning import idle_arcs
from sanray.network import paths, ties
from sanray.network.graph import has_link_types
from sanray.network.model import Network, locate
from sanray.network.series import reduce_series
from sanray.request import ParameterAxis, Request

_ROUNDING = 2.0**-52
_CROWDING_SHAPE = 0.25  # with a shape k, about 1e-15 to the power k of the draws round to the edge: here 2 in 10,000


class Model(Activities):
    """Arrays are by activity unless their names say arcs. The engine sees lengths multiplied by `sign`."""

    def __init__(self, network: Network, request: Request, axes: Sequence[ParameterAxis] = ()) -> None:
        self.dates = Dates(network, request)
        super().__init__(network, request, axes)
        self.sign = 1.0 if request.sense == "longest" else -1.0
        if self.sign < 0 and has_link_types(network):
            raise InputError(
                f"{network.source} has lags or links other than finish-to-start, "
                "which have no meaning for sense=shortest."
            )
        if self.sign < 0 and self.optional.any():
            raise InputError(
                f"{locate(self.network, int(self.optional.argmax()))} may not exist, which would make it a free short "
                "cut for sense=shortest. Give it a delay instead."
            )
        self.stand_in = np.arange(len(self.network))
        self.undrawn = np.zeros(len(self.network), bool)  # see `pruned_model`
        self.graph = self.dates.graph(self.lowest)
        if self.network is not network:
            self.graph = self.graph.followed_by(len(network))

    def reduce_series(self, kept: Ints) -> None:
        """Call it before any fact is asked for. Swept, dependent and `kept` activities stay as they are."""
        require_handled(self.given, "options.series_reduction", DEPENDENCE)
        free = ~self.space.swept & ~self.touched
        free[kept] = False
        reduced, self.stand_in = reduce_series(self.graph, self.space.reference, free)
        self.space.substitute(reduced)
        self._bound_durations()

    @cached_property
    def held(self) -> Bools:
        """Whether a link into its finish holds its start back, so that T = max(A, L + X) fails."""
        return self.graph.holder >= 0

    @cached_property
    def plain(self) -> Bools:
        """Whether it is critical just when its duration reaches the threshold M."""
        return ~self.held & (self.graph.gate == self.graph.carrier) & ~self.opaque

    @cached_property
    def on_every_path(self) -> Bools:
        return self.graph.on_every_path[self.graph.gate] & ~self.optional

    @cached_property
    def idle_arcs(self) -> Bools:
        """Arcs that can never be critical. It errs only towards False."""
        return idle_arcs(self)

    @cached_property
    def atomic_arcs(self) -> Bools:
        """Arcs that need not keep two paths from tying. A held duration cancels out of paths through its holder."""
        return self.graph.by_arc(~self.continuous | self.held, True)

    def _ties_among(self, atomic_arcs: Bools) -> Bools:
        if not atomic_arcs.any():
            return atomic_arcs
        fixed = np.where(self.constant & ~self.space.swept, self.space.reference.mean, np.nan)
        lengths = self.sign * (self.graph.lag + self.graph.sign * self.graph.by_arc(fixed, 0.0))
        return ties.tying_arcs(self.graph, atomic_arcs, lengths)

    @cached_property
    def tying_arcs(self) -> Bools:
        return self._ties_among(self.atomic_arcs)

    @cached_property
    def rounding_warning(self) -> str | None:
        """A tiny shape crowds draws so close to an edge that they round to it, like an atom that no method expects."""
        crowded = self.ever(lambda d: np.minimum(*d.edge_powers) < _CROWDING_SHAPE) & self.has_density
        arcs = self.graph.by_arc(crowded, False)
        tied = self.graph.activity[arcs & self._ties_among(self.atomic_arcs | arcs)] if crowded.any() else ()
        if not len(tied):
            return None
        return (
            f"{locate(self.network, min(tied))}: a shape below {_CROWDING_SHAPE:g} puts many draws within rounding of "
            "one value, so paths tie that should not. Criticalities and gradients may be off by those draws' share."
        )

    @cached_property
    def slack(self) -> Slack:
        """Rounding can part paths whose atoms add up to the same (0.1 + 0.2 and 0.3), by half a unit for each atom."""
        if self.dates.several:
            return Slack(1e-14, 1e-9)  # in days: conversions round to about 1e-12
        graph, lags = self.graph, np.abs(self.graph.lag)
        atomic = ~self.continuous | self.held
        if not atomic.any() and not lags.any():
            return Slack(0.0, 1e-100)
        sizes = self.space.greatest(lambda d: np.abs(d.standard.location) + d.standard.scale)
        sizes = sizes + self.register.delay_sizes
        atoms = np.concatenate([sizes[atomic & (sizes > 0)], lags[lags > 0]])
        relative = _ROUNDING * (8 + min(len(atoms), graph.nodes, 4096) + min(len(self.register.hit_risk), 4096))
        if not len(atoms) or ((self.lowest >= 0).all() and (graph.lag >= 0).all() and not self.held.any()):
            return Slack(relative, 1e-100)
        # Signs are mixed, so a sum near 0 carries the rounding of its terms. One huge outlier must not blur the rest.
        typical = np.median(np.concatenate([sizes[sizes > 0], atoms]))
        return Slack(relative, relative * float(min(atoms.max(), 1e4 * typical)))

    def oriented(self, times: Floats) -> Floats:
        """Times as the engine's lengths, just past any atom: T > t when the oriented T is above (shortest: below)."""
        return self.sign * (times + (self.slack.relative * np.abs(times) + self.slack.absolute))

    def may_be_longest(self, arcs: Bools) -> bool:
        """Whether the bounds of the durations let some path of these arcs alone decide T."""
        least, most = arc_ranges(self.graph, self.sign, self.lowest, self.highest)
        floor, most = paths.longest(self.graph, least), np.where(arcs, np.clip(most, -1e300, 1e300), -np.inf)
        return bool(arcs.any()) and paths.longest(self.graph, most) >= floor - 1e-9 * abs(floor)

    @cached_property
    def has_unsmoothed_density(self) -> bool:
        """Whether T may have a density that comes from shared draws alone, so that no duration can smooth it."""
        register, own = self.register, self.space.reference.of_family(lambda family: family.has_density)
        varied = np.isin(np.arange(len(own)), register.hit_activity[register.smooth_impact[register.hit_risk]])
        hidden = self.graph.by_arc(self.opaque & (varied | (own & self.ever(lambda d: d.sd > 0))), False)
        within = paths.on_paths_within(self.graph, self.atomic_arcs) if hidden.any() else hidden
        return bool((within & hidden).any()) and self.may_be_longest(within)

    @cached_property
    def _atoms(self) -> Floats | tuple[float, float]:
        return (-np.inf, np.inf) if self.dates.several else atom_values(self)

    @cached_property
    def has_atoms(self) -> bool:
        return len(self._atoms) > 0

    def may_have_atom(self, times: Floats) -> Bools:
        close = 1e-9 * np.abs(times) + self.slack.absolute
        if isinstance(self._atoms, tuple):
            return (times >= self._atoms[0] - close) & (times <= self._atoms[1] + close)
        return np.searchsorted(self._atoms, times + close, "right") > np.searchsorted(self._atoms, times - close)

    @cached_property
    def cutset(self) -> Ints:
        return largest_cutset(self)

    @cached_property
    def exact_cutset(self) -> Ints | None:
        return exact_cutset(self)
