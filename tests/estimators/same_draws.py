"""The draws of a run, and plain formulae on them."""

import numpy as np
from scipy.special import ndtr

import sanray
from tests.estimators.building import rows_of

N = 53  # three full groups of lanes, and a short one
TIE = 1e-11


def replayed(network, n=N, **keywords):
    """Each column of the replay, by replication and activity."""
    table = sanray.replay(network, range(n), **keywords)
    return {name: np.array(table[name].to_pylist()).reshape(n, -1) for name in table.column_names}


def estimates(network, method, by, **keywords):
    return {row[by]: row["estimate"] for row in rows_of(network, [method], n=N, **keywords)}


def values(network, activity):
    given = {"shift": 0.0, "stretch": 1.0, **activity.parameters}
    return {name: network.params.get(cell, cell) for name, cell in given.items()}


def survival(network, activity, x):
    """P(X > x), for the families of the random networks."""
    p = values(network, activity)
    x = (x - p["shift"]) / p["stretch"]
    if activity.distribution == "exponential":
        return np.exp(-np.maximum(x, 0) / p["mean"])
    if activity.distribution == "uniform":
        return np.clip((p["high"] - x) / (p["high"] - p["low"]), 0, 1)
    if activity.distribution == "normal":
        return ndtr((p["mean"] - x) / p["sd"])
    return p["p"] * (p["low"] > x) + (1 - p["p"]) * (p["high"] > x)


def slopes(network, durations, wrt):
    """dX/dθ by replication and activity, for a shift, a stretch or `theta`."""
    found = np.zeros(durations.shape)
    for at, activity in enumerate(network.activities):
        p = values(network, activity)
        if wrt == f"{activity.id}.shift" or (wrt == activity.parameters.get("value")):
            found[:, at] = 1.0
        elif wrt == f"{activity.id}.stretch":
            found[:, at] = (durations[:, at] - p["shift"]) / p["stretch"]
        elif wrt == activity.parameters.get("mean"):
            found[:, at] = (durations[:, at] - p["shift"]) / p["mean"]
    return found


PATHWISE = ["*.shift", "*.stretch", "theta"]
