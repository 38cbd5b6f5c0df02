"""What runs inside an actor."""

import pickle
from typing import TYPE_CHECKING

import sanray
from sanray.execution.failures import Failure
from sanray.execution.remote.messages import Versions

if TYPE_CHECKING:
    from sanray.engine.plan import Plan


def versions() -> Versions:
    from sanray.engine.plan import ENGINE_VERSION

    return Versions(sanray.__version__, ENGINE_VERSION)


class Simulator:
    """Holds compiled plans. It keeps no results, so nothing is lost with it but the unit in hand."""

    def __init__(self) -> None:
        self._plans: dict[int, Plan | bytes] = {}

    def check(self, expected: Versions) -> None:
        if (found := versions()) != expected:
            raise RuntimeError(
                f"it has sanray {found.sanray} (engine {found.engine}), "
                f"and the driver has {expected.sanray} (engine {expected.engine})"
            )

    def run(self, plan_number: int, unit: bytes, plan: bytes | None = None, forget: int | None = None) -> bytes:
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
