"""Networks and tables of points, from files as people save them."""

from sanray.readers.loading import builtin_names, load
from sanray.readers.points import read_points

__all__ = ["builtin_names", "load", "read_points"]
