"""Networks and tables of points, from files as people save them."""

from sanray.readers.finding import builtin_names
from sanray.readers.loading import load
from sanray.readers.points import read_points

__all__ = ["builtin_names", "load", "read_points"]
