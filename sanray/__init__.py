"""A simulator of stochastic activity networks: project plans whose durations are random.

`load` reads a plan, and `check` and `describe` examine it without simulating. `estimate` simulates it, and `sweep` does
so over a grid. `solve` and `crash` search for values of its parameters. `read`, `plot` and `replay` work on results.

Example:
    ```python
    import sanray

    network = sanray.load("examples/plan.csv")  # the command `sanray examples` copies this file here
    table = sanray.estimate(network, ["mean", "criticality"], n=10_000, seed=1)
    print(table.select(["measure", "activity", "estimate", "stderr"]).to_pylist())
    ```
"""

import importlib
from typing import TYPE_CHECKING

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "Network",
    "SanrayWarning",
    "check",
    "crash",
    "describe",
    "estimate",
    "load",
    "plot",
    "read",
    "replay",
    "solve",
    "sweep",
]

# Each name is imported at its first use, so that `import sanray` costs nothing.
_HOMES = {
    "InputError": "sanray.errors",
    "Network": "sanray.network.model",
    "SanrayWarning": "sanray.errors",
    "check": "sanray.api.check",
    "crash": "sanray.api.analysis",
    "describe": "sanray.api.analysis",
    "estimate": "sanray.api.runs",
    "load": "sanray.readers",
    "plot": "sanray.figures",
    "read": "sanray.results",
    "replay": "sanray.api.replay",
    "solve": "sanray.api.analysis",
    "sweep": "sanray.api.runs",
}

if TYPE_CHECKING:
    from sanray.api.analysis import crash, describe, solve
    from sanray.api.check import check
    from sanray.api.replay import replay
    from sanray.api.runs import estimate, sweep
    from sanray.errors import InputError, SanrayWarning
    from sanray.figures import plot
    from sanray.network.model import Network
    from sanray.readers import load
    from sanray.results import read
else:  # hidden from type checkers, which would otherwise accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'sanray' has no attribute '{name}'")
        globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
