"""Runs a study, on threads or on Ray actors, with the same bits either way."""

import importlib
from typing import TYPE_CHECKING

from sanray.execution.failures import RunError
from sanray.execution.signals import Terminated
from sanray.execution.study import Axis, Cluster, Progress, Study

__all__ = ["Axis", "Cluster", "Outcome", "Progress", "RunError", "Study", "Terminated", "run_study", "stored_study"]

# Ray's driver and actors import this package too, and need neither the readers nor the result folder.
_HOMES = {"Outcome": "run", "run_study": "run", "stored_study": "record"}

if TYPE_CHECKING:
    from sanray.execution.record import stored_study
    from sanray.execution.run import Outcome, run_study
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
