"""What `sanray report` asks of a run, given what its input has."""

from dataclasses import replace

from sanray.model.activities import Activities
from sanray.model.dates import deadlines_of
from sanray.network.model import Network
from sanray.network.numbers import counted_risks
from sanray.report.findings.basis import P80
from sanray.request import Request

_MOST_RANKING = 2 * 10**6  # risks² × activities: ordering the steps of a waterfall takes time in proportion
_MOST_RANKED = 50


def for_report(network: Network, request: Request) -> Request:
    """Measures and levels that the user named stay, with their methods. P80 is always among the levels."""
    usual, risks = Request(), len(counted_risks(network))
    named = () if request.measures == usual.measures else request.measures
    taken = {text.partition("/")[0] for text in named}
    wanted = [] if request.sampler == "importance" else _measures(network, request, risks)
    added = [text for text in wanted if text.partition("/")[0] not in taken]
    # Each risk's effect costs time at every level. The stored curve holds the other levels of the finish.
    levels = (P80,) if risks and request.levels == usual.levels else tuple(dict.fromkeys((*request.levels, P80)))
    return replace(request, measures=(*added, *named) or request.measures, levels=levels)


def _measures(network: Network, request: Request, risks: int) -> list[str]:
    """Counting is valid for every network, and agrees with what the report counts for links and paths."""
    one_calendar = network.schedule is None or network.schedule.only_calendar is not None
    has_costs = Activities(network, request, ()).has_costs and not network.cost_faults
    ranks = risks <= _MOST_RANKED and risks * risks * len(network) <= _MOST_RANKING
    wanted = {
        "mean": True,
        "sd": True,
        "quantile": True,
        "tail/indicator": request.times,
        "deadline": deadlines_of(network.schedule),
        "criticality/indicator": True,
        "path_criticality": one_calendar,
        "quantile_effect": risks,
        "quantile_step": risks and ranks,
        "cost_mean": has_costs,
        "cost_quantile": has_costs,
        "cost_tail": request.costs,
        "cost_quantile_effect": has_costs and risks,
        "joint_confidence": request.costs and request.times,
    }
    return [measure for measure, applies in wanted.items() if applies]
