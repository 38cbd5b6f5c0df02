"""Intervals for columns that carry the weights of importance sampling."""

import numpy as np

from sanray.arrays import Floats

FEW_WEIGHTED_HITS = 200  # with fewer, the heaviest weights have often not been met, and intervals cover 75 to 90%


def credited_hits(hits: Floats) -> Floats:
    """Few effective hits overstate what is known: the fewer, the more."""
    return hits * np.minimum(hits / FEW_WEIGHTED_HITS, 1.0)
