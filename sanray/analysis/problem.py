"""What `solve` and `crash` share: one measure of one network, evaluated again and again in this process."""

from typing import Any

import numpy as np

from sanray.arrays import Floats
from sanray.engine.plan import Plan
from sanray.errors import InputError
from sanray.request import Request

Row = dict[str, Any]


def single_measure(request: Request) -> str:
    """The measure's name, without its method."""
    if len(request.measures) != 1:
        raise InputError(f"One measure is needed, and {len(request.measures)} are given.")
    if not request.common_random_numbers:
        raise InputError("A search needs common random numbers. Leave out common_random_numbers=false.")
    return request.measures[0].partition("/")[0]


def rows_at(plan: Plan, point: Floats, n: int) -> list[Row]:
    """The results at one value of each parameter of the plan's axes."""
    return plan.finish(plan.simulate(np.zeros(1, np.int64), point[None], 0, plan.rounded(n))).to_pylist()
