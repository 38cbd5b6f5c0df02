"""The mixture that replications are drawn from, as kernels read it.

A component is a list of entries, one for each arc that it may take, in the order of the arcs' heads. A walk goes back
from the sink, takes each entry into its node with the chance π, and tilts the duration on it. The tilt multiplies the
chance of a bin by r = exp(θ min(factor × z + base, 0)) / M, where z is the bin's middle and M makes the mean of r 1.
With a small chance ε the draw strays instead, to any bin alike, which adds ε / (bins × the bin's width) to (1 − ε) r.
Entry 0 stands for the source. Stages pass on two rows for each row of draws: its bin's middle, and its bin's width.
"""

from typing import NamedTuple

from sanray.kernels.simd.spans import Counts, Indices, Rows, Table

# `sizes`
COMPONENTS, LOWER_BINS, ALL_BINS, TILTED_ROWS, STRAYING = range(5)
# A component's `bounds`: its entries, and the first of them that ends at the sink.
START, END, INTO_SINK, BOUNDS = range(4)
# An entry's `links`: its row of draws, or 0 if it is not tilted; the number of its `cumulative` table; the entries into
# its tail; and whether the entry before it has the same head.
ROW, TABLE, FIRST, STOP, JOINS, LINKS = range(6)
# An entry's `numbers`. The gain is π (1 − ε)/M, and the stray is π ε/bins.
CHANCE, GAIN, STRAY, THETA, FACTOR, BASE, NUMBERS = range(7)


class Mixture(NamedTuple):
    sizes: Counts
    shares: Table  # α of each component, and then that of the draws without a tilt
    shares_before: Table  # their running sum
    bounds: Indices
    links: Indices
    numbers: Table
    chances_before: Table  # the running sum of π among the entries into one node
    cumulative: Table  # the tilted chance of all the bins before each; then 1; then the number of the table of middles
    least: Table  # as in `Bins`
    width: Table
    middles: Table  # z for each bin, in a table for each law and shape
    tilted_rows: Indices  # pairs of a row that some entry tilts, and the number of its table of middles
    ratios: Rows  # scratch, a row for each entry: π r
    before: Rows  # scratch: the sum of Π π r over the paths that end with this entry, or an earlier one into its head
    behind: Rows  # scratch: α × that sum from the head to the sink. Zeros between stages
