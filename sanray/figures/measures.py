"""What each measure is called in a figure, and what it means."""

from typing import NamedTuple


class Wording(NamedTuple):
    """`{T}` stands for the name of the network's length."""

    title: str
    scale: str
    meaning: str
    probability: bool = False


_LESS = "less what it would be without the risk"
_SHARE = "What removing a risk gains, averaged over all the orders in which the risks can be removed (Shapley's share)."
_WORDINGS = {
    "mean": Wording("Mean {T}", "Mean", "The average over all outcomes."),
    "sd": Wording("Standard deviation of the {T}", "Standard deviation", "How widely outcomes spread about the mean."),
    "quantile": Wording("Quantiles of the {T}", "Quantile", "P80 is the time that is met with a chance of 80%."),
    "tail": Wording("Chance of overrunning", "P(T > t)", "The chance that the {T}, T, exceeds a time t.", True),
    "deadline": Wording(
        "Deadlines", "Chance of meeting it", "The chance of meeting each deadline and each constraint's date.", True
    ),
    "density": Wording("Density of the {T}", "Density", "Probability for each unit of time."),
    "criticality": Wording("Criticality", "Chance of being critical", "The chance of lying on a critical path.", True),
    "shortfall": Wording(
        "Mean {T} when late", "Mean if T > t", "The average {T}, T, over the outcomes in which it exceeds a time t."
    ),
    "blame": Wording(
        "Blame",
        "Chance of being critical when late",
        "The chance of lying on a critical path, over the outcomes in which the {T} exceeds a time t.",
        True,
    ),
    "path_criticality": Wording(
        "Leading paths", "Chance of being critical", "The chance that a path is critical.", True
    ),
    "cruciality": Wording("Cruciality", "Correlation", "The correlation of an activity's duration with the {T}."),
    "schedule_sensitivity": Wording(
        "Schedule sensitivity",
        "Index",
        "Criticality, times the standard deviation of the duration over that of the {T}.",
    ),
    "mean_gradient": Wording(
        "What moves the mean", "Change in the mean", "The change in the mean {T} for each unit of a parameter."
    ),
    "tail_gradient": Wording(
        "What moves the chance of overrunning",
        "Change in P(T > t)",
        "The change in the chance that the {T}, T, exceeds a time t, for each unit of a parameter.",
    ),
    "quantile_gradient": Wording(
        "What moves the quantiles", "Change in the quantile", "The change in a quantile for each unit of a parameter."
    ),
    "criticality_gradient": Wording(
        "What moves criticality",
        "Change in criticality",
        "The change in an activity's criticality for each unit of a parameter.",
    ),
    "criticality_gradient2": Wording(
        "Second derivative of criticality", "Second derivative", "By a parameter of the activity itself."
    ),
    "criticality_gradient3": Wording(
        "Third derivative of criticality", "Third derivative", "By a parameter of the activity itself."
    ),
    "mean_effect": Wording("What each risk adds to the mean", "Effect on the mean", f"The mean {{T}}, {_LESS}."),
    "tail_effect": Wording(
        "What each risk adds to the chance of overrunning",
        "Effect on P(T > t)",
        f"The chance that the {{T}}, T, exceeds a time t, {_LESS}.",
    ),
    "quantile_effect": Wording(
        "What each risk adds to the quantiles", "Effect on the quantile", f"A quantile of the {{T}}, {_LESS}."
    ),
    "quantile_step": Wording(
        "Removing the risks one by one",
        "Step",
        "The risk of largest effect on a quantile is removed, the others are ranked again, and so on.",
    ),
    "mean_share": Wording("Each risk's share of the mean", "Share of the mean", _SHARE),
    "quantile_share": Wording("Each risk's share of the quantiles", "Share of the quantile", _SHARE),
    "cost_mean": Wording("Mean cost", "Mean cost", "The average over all outcomes."),
    "cost_sd": Wording("Standard deviation of the cost", "Standard deviation", "How widely costs spread."),
    "cost_quantile": Wording("Quantiles of the cost", "Cost", "P80 is the cost that is met with a chance of 80%."),
    "cost_tail": Wording("Chance of overspending", "P(C > c)", "The chance that the cost, C, exceeds c.", True),
    "joint_confidence": Wording(
        "Chance of meeting both time and cost",
        "P(T ≤ t, C ≤ c)",
        "The chance that the {T}, T, is at most t, and the cost, C, is at most c.",
        True,
    ),
    "cost_mean_gradient": Wording(
        "What moves the mean cost",
        "Change in the mean cost",
        "The change in the mean cost for each unit of a parameter.",
    ),
    "cost_tail_gradient": Wording(
        "What moves the chance of overspending",
        "Change in P(C > c)",
        "The change in the chance that the cost, C, exceeds c, for each unit of a parameter.",
    ),
    "cost_quantile_gradient": Wording(
        "What moves the quantiles of the cost",
        "Change in the quantile",
        "The change in a quantile of the cost for each unit of a parameter.",
    ),
    "cost_mean_effect": Wording(
        "What each risk adds to the mean cost", "Effect on the mean cost", f"The mean cost, {_LESS}."
    ),
    "cost_tail_effect": Wording(
        "What each risk adds to the chance of overspending",
        "Effect on P(C > c)",
        f"The chance that the cost, C, exceeds c, {_LESS}.",
    ),
    "cost_quantile_effect": Wording(
        "What each risk adds to the quantiles of the cost",
        "Effect on the quantile",
        f"A quantile of the cost, {_LESS}.",
    ),
}


def wording(measure: str, quantity: str) -> Wording:
    known = _WORDINGS.get(measure, Wording(measure, "Estimate", ""))
    return known._replace(title=known.title.replace("{T}", quantity), meaning=known.meaning.replace("{T}", quantity))
