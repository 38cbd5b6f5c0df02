"""The `sanray` command."""

from sanray.cli.entry import main

__all__ = ["main"]
