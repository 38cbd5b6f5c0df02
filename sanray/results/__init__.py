"""The result folder: one long Parquet table, the record of the run, and checkpoints."""

from sanray.results.reading import read
from sanray.results.record import read_run

__all__ = ["read", "read_run"]
