"""Which methods the theory allows for a gradient by a parameter of `x`, stated apart from the code's rules."""

WITH_ATOMS = ("constant", "clipped_normal", "two_point")
BOUNDED = ("constant", "uniform", "triangular", "pert", "beta", "two_point")
WEAK_DERIVATIVES = {
    "exponential": ("mean",),
    "normal": ("mean", "sd"),
    "uniform": ("low", "high"),
    "gamma": ("scale",),
    "weibull": ("scale",),
    "two_point": ("p",),
}
# In these families' examples the density leaves each edge as a step, or more gently than a straight line.
GLR_AT_AN_EDGE = ("exponential", "lognormal", "uniform", "pert", "gamma")
ALWAYS_VALID = (
    "mean/sample",
    "sd/sample",
    "tail/indicator",
    "quantile/sample",
    "criticality/indicator",
    "criticality/threshold",
    "path_criticality/indicator",
    "cruciality/sample",
    "schedule_sensitivity/sample",
    "shortfall/sample",
    "blame/indicator",
)


def moves_an_edge(family, parameter):
    if parameter == "shift":
        return family != "normal"
    return parameter in ("low", "high", "value") or (parameter == "stretch" and family in BOUNDED)


def verdict(name, family, parameter, held):
    """True if the method must give the row, False if it must refuse, and None if either is right.

    `held` is whether a link enters the finish of `x`, so that T = max(A, L + X) fails.
    """
    (measure, method), edge = name.split("/"), moves_an_edge(family, parameter)
    smooth = family not in WITH_ATOMS and not held
    if method == "fd":
        return True
    if method == "lr":
        return not edge
    if method == "glr":
        return not edge or family in GLR_AT_AN_EDGE
    if method in ("wd", "wd_independent"):
        return False if family == "constant" else parameter in WEAK_DERIVATIVES.get(family, ()) or None
    if name == "mean_gradient/ipa":
        return parameter != "p"
    if name == "mean_gradient/spa":
        return False if held else parameter == "shift" or None
    if name == "tail_gradient/spa":
        return family not in WITH_ATOMS or parameter == "p" or None
    if name == "criticality_gradient/ipa":
        return parameter != "p" and (family not in WITH_ATOMS or None)
    if measure in ("criticality_gradient2", "criticality_gradient3"):
        if not smooth or (edge and family in ("exponential", "uniform")):
            return False
        if family == "triangular":
            return measure.endswith("2")
        return not edge or None
    return None
