"""Risks so rare that the sample of a search may not hold them, though they bear on its measure."""

import math

import numpy as np

from sanray.analysis.problem import Row
from sanray.model.model import Model
from sanray.model.sizes import Sizes
from sanray.statistics.intervals import FEW_HITS

_FEW_DRAWS = 10  # expected; with more, a sample without the risk has a chance below 1 in 20,000
_OF_A_MEAN, _OF_A_CHANCE = 0.02, 0.2  # standard errors: a smaller effect is within the search's own tolerance


def unseen_risk(model: Model, row: Row, chance: float | None) -> str | None:
    """A warning, if there is such a risk. `row` is the measure's, and `chance` any level or target chance."""
    n, of_cost, point = row["n"], row["measure"].startswith("cost_"), np.zeros((1, 0))
    sizes, durations = Sizes(model), model.space.reference
    two_point = durations.of_family(lambda family: bool(family.jumps_by))
    names = [id_ for id_, chosen in zip(model.network.ids, two_point, strict=True) if chosen]
    chances = durations.z_moments[0][two_point]
    effects = (durations.standard.scale * (sizes.per_time if of_cost else 1.0))[two_point]
    if len(model.register):
        names += model.register.ids
        chances = np.append(chances, model.register.chances(point))
        effects = np.append(effects, sizes.of_risks("cost" if of_cost else "time", point))
    rarer = np.minimum(chances, 1 - chances)
    if chance is None:
        matters = rarer * effects > _OF_A_MEAN * (row["stderr"] or 0.0)
    else:
        matters = (effects > 0) & (rarer > _OF_A_CHANCE * math.sqrt(chance * (1 - chance) / n))
    unseen = np.flatnonzero(matters & (n * rarer < _FEW_DRAWS))
    if not len(unseen):
        return None
    worst = unseen[(rarer * effects)[unseen].argmax()]
    others = f" The same holds for {len(unseen) - 1:,} more." if len(unseen) > 1 else ""
    return (
        f"The rarer outcome of '{names[worst]}' has the chance {rarer[worst]:.3g}, so the search's {n:,} replications "
        f"drew it seldom or never, and the values found may ignore it.{others} "
        f"Raise n to about {FEW_HITS / rarer[unseen].min():.2g}."
    )
