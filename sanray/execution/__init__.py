"""Runs a study, on threads or on Ray actors, with the same bits either way."""

from sanray.execution.run import Outcome, run_study
from sanray.execution.signals import Terminated
from sanray.execution.study import Axis, Cluster, Progress, Study
from sanray.execution.units import RunError

__all__ = ["Axis", "Cluster", "Outcome", "Progress", "RunError", "Study", "Terminated", "run_study"]
