"""The tables of describe, solve and crash, as text that fits on a screen."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any

import pyarrow as pa

from sanray.cli import layout
from sanray.estimators import MEASURES
from sanray.wording import counted, rounded

Row = Mapping[str, Any]
Column = tuple[str, Sequence[str]]  # a heading, and the cells

_ROWS = 15
_PATHS = 5
_CASES = {
    1: "Case 1: one path dominates, so the PERT figures serve, as far as that path's length is normal.",
    2: "Case 2: several like paths compete, so the extreme-value figures serve, as far as their lengths are normal.",
    3: "Case 3: no path dominates, and the rivals are not alike and independent. Simulate.",
}
_NOTHING_RANDOM = "Nothing is random, so there is nothing to simulate."
_FORMS = {
    "quantile": "{}",
    "tail": "P(T > {})",
    "cost_mean": "mean cost",
    "cost_quantile": "{} of the cost",
    "cost_tail": "P(C > {})",
    "joint_confidence": "P(T <= {}, C <= {})",
}
_SHAPE = ("nodes", "arcs", "precedences", "pascoe", "kaimann", "davies", "cyclomatic_number")
_ACROSS_POINTS = (
    *("activities", "risks", "correlations", "length", "case", "sample_size"),
    *("cutset_size", "log10_paths", "restrictiveness"),
)


def _number(value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:,.0f}" if abs(value) < 1e15 and (value == int(value) or abs(value) >= 1e5) else f"{value:.5g}"


def _numbers(values: Iterable[float | None]) -> list[str]:
    return layout.on_the_point([_number(value) for value in values])


def _grouped(rows: Iterable[Row], column: str) -> dict[Any, list[Row]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row[column]].append(row)
    return groups


def _label(row: Row) -> str:
    places = [f"P{row['level'] * 100:.10g}"] if row["level"] is not None else []
    places += [f"{row[key]:.10g}" for key in MEASURES[row["measure"]].keys if key in ("time", "cost")]
    form = _FORMS.get(row["measure"], f"{row['measure']} at {{}}" if places else row["measure"])
    return form.format(*places)


def _rest(total: int, noun: str) -> list[str]:
    return [f"... and {counted(total - _ROWS, f'more {noun}')} in the table"] * (total > _ROWS)


def describe_text(table: pa.Table) -> str:
    axes = table.column_names[1 : table.column_names.index("measure")]
    if axes:
        return "\n".join(_across_points(table, axes))
    rows = table.to_pylist()
    by_measure, by_method = _grouped(rows, "measure"), _grouped(rows, "method")
    facts = {measure: group[0]["estimate"] for measure, group in by_measure.items()}

    def count(name: str) -> str:
        return f"10^{facts[f'log10_{name}']:.1f}" if facts[name] is None else _number(facts[name])

    cutset = layout.shortened(", ".join(row["activity"] for row in by_measure["in_cutset"]))
    widest = next(iter(by_measure["largest_variance"]), None)  # none under risks or correlations
    blocks = [
        [
            f"Activities: {_number(facts['activities'])}. Paths: {count('paths')}. "
            f"Length at mean durations: {_number(facts['length'])}.",
            *_dependence(facts),
        ],
        _schedule(by_method["cpm"]),
        _paths(by_measure),
        [_CASES[facts["case"]] if widest["estimate"] else _NOTHING_RANDOM, *_approximations(by_method)]
        if widest
        else [],
        [
            *(_sample_size(facts, widest, by_measure["sample_size"][0]["level"]) if widest else ()),
            f"Largest cutset: {_number(facts['cutset_size'])} ({cutset or 'none'}), "
            f"which {'every path meets' if facts['cutset_exact'] else 'some paths miss'}.",
        ],
        ["Complexity", *_complexity(facts, count("trees"))],
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def _dependence(facts: Mapping[str, Any]) -> list[str]:
    lines = []
    if facts.get("risks"):
        struck = counted(int(facts["activities_at_risk"]), "activity")
        lines.append(f"Risks: {_number(facts['risks'])}, on {struck}. The means include them, each by its chance.")
    if facts.get("correlations"):
        among = counted(int(facts["correlated_activities"]), "activity")
        lines.append(f"Correlations: {_number(facts['correlations'])}, among {among}.")
    return lines


def _sample_size(facts: Mapping[str, Any], widest: Row, confidence: float) -> list[str]:
    return [
        f"Largest variance of a path: {_number(widest['estimate'])}, along {layout.shortened(widest['path'])}.",
        f"For the mean to within {_number(facts['error'])} at {confidence:.4g} "
        f"confidence, a first guess is n={_number(facts['sample_size']).replace(',', '')}.",
    ]


def _schedule(rows: Sequence[Row]) -> list[str]:
    activities = [
        {"id": id_} | {row["measure"]: row["estimate"] for row in group}
        for id_, group in _grouped(rows, "activity").items()
        if id_ is not None
    ]
    shown = sorted(activities, key=lambda times: (times["total_float"], times["early_start"]))[:_ROWS]
    columns = [(name.replace("_", " "), _numbers(times[name] for times in shown)) for name in list(shown[0])[1:]]
    lines = layout.table([("activity", [layout.shortened(times["id"], 30) for times in shown]), *columns])
    return ["Schedule, least float first", *lines, *_rest(len(activities), "activity")]


def _paths(by_measure: Mapping[str, list[Row]]) -> list[str]:
    headings = {"path_mean": "mean", "path_sd": "sd", "dominance": "P(the first leads it)"}
    columns = [
        (title, _numbers(row["estimate"] for row in by_measure[name][:_PATHS])) for name, title in headings.items()
    ]
    names = [layout.shortened(row["path"]) for row in by_measure["path_mean"][:_PATHS]]
    return ["Leading paths", *layout.table([("path", names), *columns])]


def _approximations(by_method: Mapping[str, list[Row]]) -> list[str]:
    columns = [("", [_label(row) for row in by_method["pert"][:_ROWS]])]
    for method, heading in (("pert", "PERT"), ("extreme_value", "extreme value")):
        columns.append((heading, _numbers(row["estimate"] for row in by_method.get(method, [])[:_ROWS])))
    return layout.table(columns)


def _complexity(facts: Mapping[str, float | None], trees: str) -> list[str]:
    shown = {name: _number(facts[name]) for name in (*_SHAPE, "restrictiveness", "dodin_elimam")} | {"trees": trees}
    return layout.table([("", list(shown)), ("", list(shown.values()))])[1:]


def _across_points(table: pa.Table, axes: Sequence[str]) -> list[str]:
    points = table["point"][-1].as_py() + 1
    rows = (row for batch in table.to_batches(10_000) for row in batch.to_pylist())
    shown: dict[int, dict[str, Any]] = {}
    for row in rows:
        if row["point"] >= _ROWS:
            break
        shown.setdefault(row["point"], {axis: row[axis] for axis in axes})[f"of {row['measure']}"] = row["estimate"]
    columns = [
        (layout.shortened(axis), [layout.shortened(str(at[axis]), 30) for at in shown.values()]) for axis in axes
    ]
    known = [name for name in _ACROSS_POINTS if any(f"of {name}" in at for at in shown.values())]
    columns += [(name, _numbers(at.get(f"of {name}") for at in shown.values())) for name in known]
    return [counted(points, "point"), *layout.table(columns), *_rest(points, "point")]


def _with_interval(row: Row) -> tuple[str, str]:
    estimate, low, high = (rounded(row[name], row["stderr"]) for name in ("estimate", "ci_low", "ci_high"))
    return estimate, f"{low} to {high}{'' if row['reliable'] else ' (not reliable)'}"


def solve_text(table: pa.Table) -> str:
    (row,) = table.to_pylist()
    owner = row["activity"] or row.get("risk")
    subject = layout.harmless(_label(row) + (f" of {owner}" if owner else ""))
    if row["stderr"] == math.inf:  # the interval's finite side, if any, then says how many digits mean something
        row["stderr"] = min(row["estimate"] - row["ci_low"], row["ci_high"] - row["estimate"]) / 2
    estimate, interval = _with_interval(row)
    verb = "gives" if row["reliable"] else "comes nearest to"
    lines = [f"{layout.harmless(row['wrt'])} = {estimate} {verb} {subject} = {row['target']:.15g}"]
    if row["ci_low"] is not None:
        lines.append(f"95% interval: {interval}." + (f" Slope there: {row['slope']:.3g}." if row["slope"] else ""))
    work = f"{counted(row['evaluations'], 'evaluation')} of {counted(row['n'], 'replication')}"
    return "\n".join([*lines, f"{work}, by {row['measure']}/{row['method']}."])


def crash_text(table: pa.Table) -> str:
    key = "target" if "target" in table.column_names else "budget"
    plans = list(_grouped(table.to_pylist(), key).values())
    firsts = [plan[0] for plan in plans]
    order = sorted(range(len(plans[0])), key=lambda place: -max(plan[place]["cost"] for plan in plans))[:_ROWS]
    values = [("parameter", [layout.shortened(plans[0][place]["parameter"], 30) for place in order])]
    for plan in plans if len(plans) <= 8 else [plans[k * (len(plans) - 1) // 7] for k in range(8)]:
        heading = f"at {_day(plan[0].get('target_date')) or _number(plan[0][key])}" if len(plans) > 1 else "value"
        values.append((heading, _numbers(plan[place]["value"] for place in order)))
    if len(plans) == 1:
        values.append(("cost", _numbers(plans[0][place]["cost"] for place in order)))
    heading = f"Measured on {counted(firsts[0]['n'], 'fresh replication')}"
    heading += ", by importance sampling" * all(row.get("sampler") == "importance" for row in firsts)
    outcome = _target_outcomes(firsts) if key == "target" else _budget_outcomes(firsts)
    lines = [heading, *layout.table(outcome), "", "Values, dearest first", *layout.table(values)]
    return "\n".join([*lines, *_rest(len(plans[0]), "parameter")])


def _day(moment: datetime | None) -> str:
    return f"{moment:%Y-%m-%d}" if moment else ""


def _measured(rows: Sequence[Row]) -> list[Column]:
    from sanray.analysis.outcome import subject

    estimates, intervals = zip(*map(_with_interval, rows), strict=True)
    dated = rows[0]["measure"] == "quantile" and "date" in rows[0]
    return [
        (layout.shortened(subject(rows[0])), layout.on_the_point(estimates)),
        ("95% interval", intervals),
        ("date", [_day(row["date"]) for row in rows] if dated else []),
    ]


def _budget_outcomes(rows: Sequence[Row]) -> list[Column]:
    budgeted = rows[0]["budget"] is not None
    return [
        ("budget", _numbers(row["budget"] for row in rows) * budgeted),
        ("cost", _numbers(row["total_cost"] for row in rows)),
        *_measured(rows),
        ("objective", [rounded(row["objective"], row["stderr"]) for row in rows] * (not budgeted)),
        ("replications in the search", _numbers(row["replications"] for row in rows)),
        ("", ["" if row["converged"] else "not converged" for row in rows]),
    ]


def _target_outcomes(rows: Sequence[Row]) -> list[Column]:
    def remark(row: Row) -> str:
        remarks = ["may not be met"] * (not row["met"]) + ["not converged"] * (not row["converged"])
        return ", ".join(remarks) or "met without spending" * (row["total_cost"] == 0)

    return [
        ("target", [_day(row.get("target_date")) or f"{row['target']:.10g}" for row in rows]),
        ("cost", _numbers(row["total_cost"] for row in rows)),
        ("least cost, 95%", [f"{_number(row['total_cost_low'])} to {_number(row['total_cost_high'])}" for row in rows]),
        *_measured(rows),
        ("", [remark(row) for row in rows]),
    ]
