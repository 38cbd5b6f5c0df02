"""What moves P80: each risk, and the uncertainty of each activity. Both are measured by taking it away."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from sanray.arrays import Floats, Ints
from sanray.network.durations import SHIFT, STRETCH
from sanray.report.findings import bands
from sanray.report.findings.bands import Band
from sanray.report.findings.baseline import Baseline
from sanray.report.findings.basis import P80, Basis
from sanray.report.findings.catalogue import table
from sanray.report.findings.shape import Driver, Table
from sanray.report.findings.survey import lanes

MOST_SURVEYED_RISKS = 100

_TRIED = 40  # activities
_LISTED = 20
_NOTHING = 1e-9  # of P80


class Drivers:
    def __init__(self, basis: Basis, plan: Baseline) -> None:
        self._basis, self._plan, self._model = basis, plan, basis.model
        register = self._model.register
        self._risks = np.flatnonzero(~register.blank)
        self._risk_ids = [register.ids[at] for at in self._risks]
        self._chances = register.chances(np.zeros((1, 0)))[0, self._risks]
        self._measured = {row["risk"]: row for row in basis.rows("quantile_effect", P80)}
        self._surveys_risks = not self._measured and len(self._risks) <= MOST_SURVEYED_RISKS
        # Across calendars P80 moves in jumps, over nights and weekends. A mean of the quantiles around it does not.
        self._reach = 0.05 if self._model.dates.several else 0.01
        self._negligible = _NOTHING * abs(float(basis.p80.value[0]))

    @property
    def leave_out_risks(self) -> bool:
        return not self._measured and not self._surveys_risks

    @cached_property
    def _tried(self) -> Ints:
        """The likeliest drivers: an activity can move P80 by about its criticality times its deviation from plan."""
        basis, count = self._basis, len(self._basis.network)
        durations, traced = self._model.space.reference, basis.survey.traced
        critical = basis.criticality.value.copy()
        seen = np.flatnonzero(traced["present"][self._model.graph.gate[:count]].any(axis=1))
        late = traced["time"] >= np.quantile(traced["time"], 0.7)
        for chunk in np.array_split(seen, len(seen) // 1000 + 1):
            when_late = lanes(traced["present"][self._model.graph.gate[chunk]], len(late))[:, late].mean(axis=1)
            critical[chunk] = np.maximum(critical[chunk], when_late)
        sd, mean = durations.sd[:count], durations.mean[:count]
        promise = critical * (sd + np.abs(mean - self._plan.durations)) * (sd > 0)
        best = np.argsort(-promise, kind="stable")[:_TRIED]
        return best[promise[best] > 0]

    @cached_property
    def _varied(self) -> Floats:
        """Completion times: as run; with each tried activity held; without each unmeasured risk; without any risk."""
        ids, cells = self._basis.network.ids, self._model.space.reference.cells
        usual: dict[str, float] = {}
        changes = []
        for at in self._tried:
            usual |= {f"{ids[at]}.stretch": cells[at, STRETCH], f"{ids[at]}.shift": cells[at, SHIFT]}
            changes.append({f"{ids[at]}.stretch": 0.0, f"{ids[at]}.shift": self._plan.durations[at]})
        if len(self._risks) and (self._surveys_risks or not self._basis.rows("quantile_step", P80)):
            chances = {f"{id_}.probability": chance for id_, chance in zip(self._risk_ids, self._chances, strict=True)}
            usual |= chances
            changes += [{name: 0.0} for name in chances if self._surveys_risks] + [dict.fromkeys(chances, 0.0)]
        return self._basis.survey.varied(usual, changes) if changes else np.zeros((1, 1))

    @cached_property
    def _drops(self) -> Band:
        return bands.drops(self._varied, P80 - self._reach, P80 + self._reach)

    @cached_property
    def _of_risks(self) -> Band:
        if self._measured:
            return bands.of_rows([self._measured[id_] for id_ in self._risk_ids])
        return self._drops.at(slice(len(self._tried), -1)) if self._surveys_risks else bands.exact([])

    @cached_property
    def _of_activities(self) -> Band:
        return self._drops.at(slice(len(self._tried)))

    def largest(self) -> tuple[Driver, ...]:
        """The three that delay P80 most."""
        activities = [self._basis.network.ids[at] for at in self._tried]
        found = []
        for kind, ids, effects in (
            ("risk", self._risk_ids, self._of_risks),
            ("activity", activities, self._of_activities),
        ):
            for at in np.flatnonzero(effects.value > self._negligible).tolist():
                effect = effects.single(at, self._basis.allowed_among(effects))
                found.append(Driver(kind, ids[at], self._basis.names[ids[at]] or ids[at], effect))
        return tuple(sorted(found, key=lambda driver: -driver.effect.value)[:3])

    @property
    def _around(self) -> str:
        low, high = (round(100 * (P80 + side * self._reach)) for side in (-1, 1))
        return f"Each is averaged over P{low} to P{high}."

    def risks(self) -> Iterator[Table]:
        if not len(self._of_risks.value):
            return
        order = np.argsort(-np.abs(self._of_risks.value), kind="stable")
        ids = [self._risk_ids[at] for at in order]
        cells = {"risk": ids, "name": [self._basis.names[id_] for id_ in ids], "probability": self._chances[order]}
        cells |= self._of_risks.at(order).cells("effect", self._basis.allowed_among(self._of_risks))
        if costs := {row["risk"]: row["estimate"] for row in self._basis.rows("cost_quantile_effect", P80)}:
            cells["cost_effect"] = [costs[id_] for id_ in ids]
        note = "P80, less P80 without that one risk. An opportunity's effect is negative. Effects do not add up."
        yield table("risks", note if self._measured else f"{note} {self._around}", cells)

    def uncertainty(self) -> Iterator[Table]:
        sizes = np.abs(self._of_activities.value)
        order = np.argsort(-sizes, kind="stable")[:_LISTED]
        if not len(order := order[sizes[order] > max(self._negligible, 0.01 * sizes.max(initial=0))]):
            return
        chosen, durations = self._tried[order], self._model.space.reference
        cells = {
            **self._basis.named(chosen),
            **self._of_activities.at(order).cells("effect", self._basis.allowed_among(self._of_activities)),
            "planned": self._plan.durations[chosen],
            "mean": durations.mean[chosen],
            "sd": durations.sd[chosen],
            "criticality": self._basis.criticality.value[chosen],
        }
        note = (
            "How much earlier P80 would be if that one activity were sure to take its planned duration"
            f"{', apart from its risks' * bool(len(self._risks))}. {self._around} Effects do not add up."
        )
        yield table("uncertainty", note + own_days(self._basis), cells)

    @property
    def of_all_risks(self) -> Band:
        """At P80 itself, since it is a step on the way there. Only for a run that has not measured the steps."""
        return bands.drops(self._varied[[0, -1]], P80, P80)


def own_days(basis: Basis) -> str:
    return " Durations are in working days of the activity's own calendar." * basis.model.dates.several
