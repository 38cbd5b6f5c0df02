"""Which keys of an experiment `crash` takes. One file may also serve `run`, and `solve`, which has a `target` too."""

import warnings
from collections.abc import Mapping
from typing import Any

from sanray.api.values import exact
from sanray.cli.config import Config
from sanray.errors import SanrayWarning
from sanray.request import Request


def _typed(config: Config) -> set[str]:
    return {key for key, value, _ in config.typed if value is not None}


def meant_for_others(config: Config, keywords: Mapping[str, Any]) -> set[str]:
    """The keys that this use of `crash` should not take. A key that was typed is never among them."""
    typed, measure = _typed(config), str(keywords["measure"]).partition("/")[0].lower()
    unused = {
        "target": "target" in keywords and "target" not in typed and _is_for_solve(config, keywords, measure),
        "budget": "target" in typed,
        "times": measure != "tail",
        "activities": measure != "criticality",
    }
    return {key for key, idle in unused.items() if idle} - typed


def _is_for_solve(config: Config, keywords: Mapping[str, Any], measure: str) -> bool:
    """The file's target is, unless only `crash` could use it, or `crash` could do nothing without it."""
    target = keywords["target"]
    if "start" in config.fixed or config.fixed.get("wrt") not in (None, list(Request().wrt)) or "budget" in keywords:
        return True
    if measure in ("tail", "criticality") or exact(target) is None:
        return False
    warnings.warn(
        f"The experiment's target, {target}, is left to solve, so crash minimises the measure plus the cost. "
        f"To meet it instead, add target={target} to the command, or write target: [{target}] in the file.",
        SanrayWarning,
        stacklevel=2,
    )
    return True


def pin_target(config: Config) -> Config:
    """Write a typed target as a list, so that it still counts when the keys are saved as an experiment."""
    if "target" in _typed(config) and exact(config.fixed.get("target")) is not None:
        config.fixed["target"] = [config.fixed["target"]]
    return config
