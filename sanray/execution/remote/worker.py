"""What runs inside an actor.

This module travels to the workers by value, and imports sanray only inside its functions. So a node that has another
sanray, or none, can still say so.
"""

import hashlib
import importlib
import pickle
import socket
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sanray.engine.plan import Plan

LIBRARIES = {"sanray": "sanray", "NumPy": "numpy", "SciPy": "scipy", "Numba": "numba", "PyArrow": "pyarrow"}
_NEVER_ON_A_WORKER = ("analysis", "api", "cli", "conf_files", "example_files", "figures", "report")


def versions() -> dict[str, str]:
    """Each library's version, and a hash of each of sanray's files: two commits may share a version number."""
    found = {}
    for name, module in LIBRARIES.items():
        try:
            found[name] = importlib.import_module(module).__version__
        except Exception as error:
            found[name] = f"that cannot be imported ({error})"
            return found
    root = Path(str(importlib.import_module("sanray").__file__)).parent
    for path in sorted([*root.rglob("*.py"), *root.rglob("*.npy")]):
        if (relative := path.relative_to(root)).parts[0] not in _NEVER_ON_A_WORKER and path.is_file():
            found[relative.as_posix()] = hashlib.blake2b(path.read_bytes(), digest_size=8).hexdigest()
    return found


class Simulator:
    """Holds compiled plans. It keeps no results, so nothing is lost with it but the unit in hand."""

    def __init__(self) -> None:
        self._plans: dict[int, Plan | bytes] = {}

    def introduce(self) -> tuple[str, str, dict[str, str]]:
        """The id and the name of its node, and what is installed there."""
        import ray

        return ray.get_runtime_context().get_node_id(), socket.gethostname(), versions()

    def ping(self) -> None:
        import sanray.engine.plan  # noqa: F401  (so that the first unit does not wait for it)

    def run(self, plan_number: int, unit: bytes, plan: bytes | None = None, forget: int | None = None) -> bytes:
        from sanray.execution.failures import Failure
        from sanray.execution.units import perform

        if forget is not None:
            del self._plans[forget]
        if plan is not None:
            self._plans[plan_number] = plan
        try:
            held = self._plans[plan_number]
            self._plans[plan_number] = loaded = pickle.loads(held) if isinstance(held, bytes) else held
            return pickle.dumps(perform(loaded, pickle.loads(unit)), pickle.HIGHEST_PROTOCOL)
        except Exception as error:
            return pickle.dumps(Failure.of(error))
