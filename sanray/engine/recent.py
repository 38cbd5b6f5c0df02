"""The last few plans of small networks, whose making would be most of a short run."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace

from sanray.engine.plan import Plan
from sanray.network.model import Network
from sanray.request import ParameterAxis, Request

_SMALL = 500  # activities
_LITTLE = 1 << 20  # bytes of statistics

_recent: deque[Plan] = deque(maxlen=4)


def plan_for(network: Network, request: Request, axes: Sequence[ParameterAxis] = ()) -> Plan:
    for plan in () if axes else tuple(_recent):
        alike = plan.model.network is network and replace(plan.model.request, seed=request.seed) == request
        if alike and (reused := plan.under_seed(request.seed)):
            return reused
    plan = Plan(network, request, axes)
    if not axes and len(network) <= _SMALL and plan.partial_bytes <= _LITTLE:
        _recent.append(plan)
    return plan
