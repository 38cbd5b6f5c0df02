"""What importance sampling serves. Anything else is refused, since a bad aim can be wrong with a small error bar."""

from sanray import limits
from sanray.errors import InputError
from sanray.estimators import WEIGHTED_MEASURES
from sanray.model.features import CALENDARS
from sanray.model.model import Model


def unserved_model(model: Model) -> str | None:
    """Why no measure of this network can be aimed at, if that is so."""
    if model.sign < 0:
        return "it makes one path long, and with sense=shortest a late finish needs every path to be long"
    if model.features & CALENDARS:
        return "it aims by adding up the durations along paths, which several calendars do not allow"
    if model.features:
        return (
            f"it aims at the activities' own durations, and would miss what the network's "
            f"{' and '.join(sorted(model.features))} can do"
        )
    if (random := int((~model.constant).sum())) > limits.TILTED_ACTIVITIES:
        return f"it has {random:,} random activities, and the limit is {limits.TILTED_ACTIVITIES:,}"
    return None


def _unserved_request(model: Model) -> str | None:
    request = model.request
    for text in request.measures:
        measure, _, method = text.partition("/")
        if measure not in WEIGHTED_MEASURES:
            return (
                f"its draws are aimed at late finishes, so it does not estimate {measure}. "
                f"It serves {', '.join(WEIGHTED_MEASURES)}"
            )
        if method and method not in (methods := WEIGHTED_MEASURES[measure].methods):
            return f"{text} takes no weights. It serves {' and '.join(f'{measure}/{other}' for other in methods)}"
        if measure == "quantile" and min(request.levels) < 0.5:
            return f"its draws are aimed at late finishes, so `levels` must be 0.5 or more, not {min(request.levels):g}"
    if request.milestones:
        return "its draws are aimed at the project's finish, and not at `milestones`"
    return None


def require_served(model: Model) -> None:
    if reason := unserved_model(model):
        advice = "Use sampler=mc."
        if model.features == {"risks"}:
            advice += " Or write each risk that delays one activity as a two_point activity after it, which is served."
    elif reason := _unserved_request(model):
        advice = "For the rest, use sampler=mc."
    else:
        return
    raise InputError(f"{model.network.source}: sampler=importance is not valid: {reason}. {advice}")
