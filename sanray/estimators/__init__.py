"""The measures, and the methods of each."""

import importlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sanray.network.model import COST_FIELDS

_INPUTS = {
    "time": ("times",),
    "level": ("levels",),
    "cost": ("costs",),
    "risk": (),
    "activity": ("activities",),
    "path": ("paths",),
    "target": ("wrt",),
    "own target": ("wrt", "activities"),
}


class Measure(NamedTuple):
    keys: tuple[str, ...]  # what its rows run over, slowest first
    methods: dict[str, str]  # each one's classes, as module:name; best first, by variance × time
    of_cost: bool = False

    @property
    def differentiates(self) -> bool:
        return any("target" in key for key in self.keys)

    @property
    def inputs(self) -> set[str]:
        """The fields of a request or a network that it uses, of those that only some measures do."""
        return {field for key in self.keys for field in _INPUTS[key]} | (COST_FIELDS if self.of_cost else set())


BIASED = ("fd",)
BY_NAME_ONLY = (*BIASED, "glr")  # never chosen for a bare measure
OWN_DURATIONS = ("cruciality", "schedule_sensitivity")  # these need each reported activity's own duration

_LR, _WD, _FD = "gradients.likelihood_ratio:", "gradients.weak_derivative:", "gradients.finite_difference:"


_EFFECTS, _COST, _BY_CORRELATION = "risks.effects:", "cost.distribution:", "gradients.by_correlation:"
_TAIL_WINDOW, _QUANTILE_WINDOW = "gradients.tail_window:", "gradients.quantile_window:"


def _general(of: str, by_probability: str, **more: str) -> dict[str, str]:
    return {
        "wd": f"{_WD}{of}Wd {by_probability}",
        "wd_independent": f"{_WD}{of}WdIndependent",
        "lr": f"{_LR}{of}Lr",
        **more,
        "fd": f"{_FD}{of}Fd",
    }


MEASURES = {
    "mean": Measure((), {"sample": "completion.mean:Mean"}),
    "sd": Measure((), {"sample": "completion.sd:StandardDeviation"}),
    "tail": Measure(
        ("time",),
        {"cutset": "completion.tail_cutset:TailCutset", "indicator": "completion.tail_indicator:TailIndicator"},
    ),
    "density": Measure(
        ("time",),
        {
            "spa": "completion.density_spa:DensitySpa",
            "cutset": "completion.density_cutset:DensityCutset",
            "wd": "completion.density_by_gradient:DensityWd",
            "lr": "completion.density_by_gradient:DensityLr",
            "window": f"{_TAIL_WINDOW}DensityWindow",
        },
    ),
    "quantile": Measure(
        ("level",),
        {"sample": "completion.quantile_sample:QuantileSample", "cutset": "completion.quantile_cutset:QuantileCutset"},
    ),
    "criticality": Measure(
        ("activity",),
        {
            "conditional": "criticality.conditional:CriticalityConditional",
            "indicator": "criticality.indicator:CriticalityIndicator",
            "threshold": "criticality.threshold:CriticalityThreshold",
            "cutset": "criticality.cutset:CriticalityCutset",
        },
    ),
    "path_criticality": Measure(
        ("path",),
        {"indicator": "criticality.path_indicator:PathIndicator", "cutset": "criticality.path_cutset:PathCutset"},
    ),
    "cruciality": Measure(("activity",), {"sample": "criticality.cruciality:Cruciality"}),
    "schedule_sensitivity": Measure(("activity",), {"sample": "criticality.schedule_sensitivity:ScheduleSensitivity"}),
    "shortfall": Measure(("time",), {"sample": "rare.shortfall:Shortfall"}),
    "blame": Measure(("time", "activity"), {"indicator": "rare.blame:Blame"}),
    "mean_gradient": Measure(
        ("target",),
        {
            "spa": "gradients.mean_spa:MeanSpa",
            "ipa": "gradients.mean_ipa:MeanIpa",
            **_general("Mean", f"{_EFFECTS}ByProbability"),
        },
    ),
    "tail_gradient": Measure(
        ("time", "target"),
        {
            "spa": f"gradients.tail_spa:TailSpa {_BY_CORRELATION}TailByCorrelation",
            **_general("Tail", f"{_EFFECTS}TailByProbability", glr="gradients.glr:TailGlr"),
            "window": f"{_TAIL_WINDOW}TailWindow",
        },
    ),
    "quantile_gradient": Measure(
        ("level", "target"),
        {
            "spa": f"gradients.quantile_spa:QuantileSpa {_BY_CORRELATION}QuantileByCorrelation "
            f"{_BY_CORRELATION}QuantileByScore risks.quantile_spa:QuantileSpaByProbability",
            "window": f"{_QUANTILE_WINDOW}QuantileWindow {_QUANTILE_WINDOW}QuantileByProbability",
        },
    ),
    "criticality_gradient": Measure(
        ("target", "activity"),
        {
            "ipa": "gradients.criticality_ipa:CriticalityIpa",
            **_general("Criticality", "risks.criticality:CriticalityByProbability", glr="gradients.glr:CriticalityGlr"),
        },
    ),
    "criticality_gradient2": Measure(("own target",), {"ipa": "gradients.criticality_higher:SecondDerivative"}),
    "criticality_gradient3": Measure(("own target",), {"ipa": "gradients.criticality_higher:ThirdDerivative"}),
    "mean_effect": Measure(("risk",), {"switch": f"{_EFFECTS}Effect"}),
    "tail_effect": Measure(("time", "risk"), {"switch": f"{_EFFECTS}TailEffect"}),
    "quantile_effect": Measure(("level", "risk"), {"switch": "risks.quantile_effect:QuantileEffect"}),
    "quantile_step": Measure(("level", "risk"), {"switch": "risks.steps:QuantileStep"}),
    "mean_share": Measure(("risk",), {"switch": "risks.shares:MeanShare"}),
    "quantile_share": Measure(("level", "risk"), {"switch": "risks.shares:QuantileShare"}),
    **{
        name: Measure(keys, methods, of_cost=True)
        for name, keys, methods in (
            ("cost_mean", (), {"sample": f"{_COST}CostMean"}),
            ("cost_sd", (), {"sample": f"{_COST}CostSd"}),
            ("cost_tail", ("cost",), {"indicator": f"{_COST}CostTail"}),
            ("cost_quantile", ("level",), {"sample": f"{_COST}CostQuantile"}),
            ("joint_confidence", ("time", "cost"), {"indicator": f"{_COST}JointConfidence"}),
            (
                "cost_mean_gradient",
                ("target",),
                {"ipa": "cost.mean_ipa:CostMeanIpa", "wd": f"{_EFFECTS}CostMeanByProbability"},
            ),
            (
                "cost_tail_gradient",
                ("cost", "target"),
                {"wd": f"{_EFFECTS}CostTailByProbability", "window": f"{_TAIL_WINDOW}CostTailWindow"},
            ),
            (
                "cost_quantile_gradient",
                ("level", "target"),
                {"window": f"{_QUANTILE_WINDOW}CostQuantileWindow {_QUANTILE_WINDOW}CostQuantileByProbability"},
            ),
            ("cost_mean_effect", ("risk",), {"switch": f"{_EFFECTS}CostMeanEffect"}),
            ("cost_tail_effect", ("cost", "risk"), {"switch": f"{_EFFECTS}CostTailEffect"}),
            ("cost_quantile_effect", ("level", "risk"), {"switch": "risks.quantile_effect:CostQuantileEffect"}),
        )
    },
}

# What applies to a network without risks, correlations or costs.
PLAIN_MEASURES = {
    name: measure._replace(methods={method: place for method, place in measure.methods.items() if method != "window"})
    for name, measure in MEASURES.items()
    if not measure.of_cost and "risk" not in measure.keys
}

# What `sampler=importance` serves.
WEIGHTED_MEASURES = {
    name: MEASURES[name]._replace(methods=methods)
    for name, methods in {
        "tail": {"cutset": "rare.tail:WeightedTailCutset", "indicator": "rare.tail:WeightedTailIndicator"},
        "quantile": {"sample": "rare.quantile:WeightedQuantile"},
        "tail_gradient": {"spa": "rare.tail_gradient:WeightedTailSpa"},
        "shortfall": MEASURES["shortfall"].methods,
        "blame": MEASURES["blame"].methods,
    }.items()
}


def unused_inputs(measures: Iterable[str]) -> set[str]:
    """The fields that other measures use, and these do not. Each is `measure` or `measure/method`."""
    asked = {text.partition("/")[0] for text in measures}
    used = {field for name, measure in MEASURES.items() if name in asked for field in measure.inputs}
    return {field for measure in MEASURES.values() for field in measure.inputs} - used


def keys_of(measures: Iterable[str]) -> set[str]:
    """What the rows of these measures run over. Each is `measure` or `measure/method`; an unknown one has none."""
    known = (MEASURES.get(text.partition("/")[0]) for text in measures)
    return {key for measure in known if measure for key in measure.keys}


def methods_of(measure: str, weighted: bool = False) -> dict[str, str]:
    return (WEIGHTED_MEASURES if weighted else MEASURES)[measure].methods


def estimator_classes(measure: str, method: str, weighted: bool = False) -> Iterator[type]:
    """A method may have one for each kind of parameter. Only the estimators that a run tries are imported."""
    for place in methods_of(measure, weighted)[method].split():
        module, name = place.split(":")
        yield getattr(importlib.import_module(f"{__name__}.{module}"), name)
