"""The compiled side of the distributions: a module for each law, which defines `LAW`."""

import importlib

from sanray.kernels.laws.law import Law, WeakDerivative

__all__ = ["Law", "WeakDerivative", "law_named"]


def law_named(name: str) -> Law:
    """The law that a `Family.law` names. Only that one is imported."""
    return importlib.import_module(f"{__name__}.{name}").LAW
