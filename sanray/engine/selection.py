"""Which method estimates each row: the one named, or the first valid one of the measure's ranking."""

from typing import NamedTuple

import numpy as np

from sanray.arrays import Bools, Ints
from sanray.engine.subjects import Subjects
from sanray.errors import InputError, suggestion
from sanray.estimators import BIASED, BY_NAME_ONLY, MEASURES, estimator_classes, methods_of
from sanray.estimators.base import Estimator, RowSet
from sanray.model.features import unhandled

_KIND_NAMES = {
    "duration": "a duration's own parameter",
    "probability": "a probability",
    "impact": "a risk's impact",
    "correlation": "a correlation",
    "cost": "a cost",
}


class Choice(NamedTuple):
    """The estimators for one entry of `measures`."""

    measure: str
    estimators: list[Estimator]
    order: Ints  # puts their rows, end to end, back in the order asked for
    warning: str | None
    revisions: list[str]  # of the revised methods among those that were tried


def parse_measure(text: str) -> tuple[str, str | None]:
    measure, slash, method = text.partition("/")
    if measure not in MEASURES:
        raise InputError(
            f"There is no measure '{measure}'.{suggestion(measure, MEASURES)} The measures are {', '.join(MEASURES)}."
        )
    methods = MEASURES[measure].methods
    if slash and method not in methods:
        raise InputError(
            f"{measure} has no method '{method}'.{suggestion(method, methods)} It has {', '.join(methods)}."
        )
    return measure, method or None


def _estimator(subjects: Subjects, measure: str, kind: type, rows: RowSet) -> Estimator:
    return kind(subjects.model, rows, subjects.wrt if MEASURES[measure].differentiates else None)


def _other_kinds(subjects: Subjects, measure: str, kind: type[Estimator], rows: RowSet) -> list[tuple[Bools, str]]:
    """The rows whose parameters this class does not take, and why."""
    if not MEASURES[measure].differentiates:
        return []
    fed = {name: subjects.wrt.feeds(name)[rows.target] for name in _KIND_NAMES}
    others = [
        (fed[name], f"it takes no gradient by {text}")
        for name, text in _KIND_NAMES.items()
        if name not in kind.differentiates_by
    ]
    unfed = ~np.logical_or.reduce([fed[name] for name in kind.differentiates_by]) & kind.needs_kind
    return [*others, (unfed, "the parameter feeds nothing")]


def _any_of(reasons: list[tuple[Bools, str]], size: int) -> Bools:
    return np.logical_or.reduce([np.zeros(size, bool), *(rows for rows, _ in reasons)])


def _refused(estimator: Estimator) -> tuple[Bools, list[tuple[Bools, str]]]:
    if reason := unhandled(estimator.model.features, estimator.handles):
        return np.ones(estimator.rows.size, bool), [(np.ones(estimator.rows.size, bool), reason)]
    reasons = [(np.broadcast_to(rows, estimator.rows.size), reason) for rows, reason in estimator.refusals()]
    return _any_of(reasons, estimator.rows.size), reasons


def _reason(subjects: Subjects, measure: str, method: str, row: RowSet) -> str | None:
    """From the method's class that takes the row's parameter, if it has one."""
    others = []
    for kind in estimator_classes(measure, method, subjects.weighted):
        reasons = [reason for rows, reason in _other_kinds(subjects, measure, kind, row) if rows[0]]
        if not reasons:
            found = _refused(_estimator(subjects, measure, kind, row))[1]
            return next((reason for rows, reason in found if rows[0]), None)
        others += reasons
    return others[0]


def explain(subjects: Subjects, measure: str, method: str, rows: RowSet, at: int, reason: str | None = None) -> str:
    """Why a method is not valid for a row, and what is."""
    row = rows.take(np.array([at]))
    reason = reason or _reason(subjects, measure, method, row)
    others = (other for other in methods_of(measure, subjects.weighted) if other != method)
    valid = [f"{measure}/{other}" for other in others if _reason(subjects, measure, other, row) is None][:2]
    fallback = "quantile" if measure == "quantile_gradient" else measure.partition("_gradient")[0]
    instead = "tail at times on either side" if measure == "density" else f"{fallback} over a sweep of the parameter"
    advice = f"Use {' or '.join(valid)}." if valid else f"No method is valid here: estimate {instead} instead."
    if valid and valid[0].partition("/")[2] in BIASED:
        advice = (
            f"Use {valid[0]} only for the change over a small step, since it gives a number even where there is no "
            f"derivative. To see whether there is one, estimate {instead}."
        )
    lacks_step = subjects.model.dates.several and subjects.model.request.options.fd_step is None
    if not valid and lacks_step and "fd" in MEASURES[measure].methods:
        advice = f"Use {measure}/fd, with an options.fd_step that moves the finish by some days."
    if not valid and fallback == measure != "density":
        advice = "No method is valid here."
    return f"{measure}/{method}{subjects.describe(rows, at)} is not valid: {reason}. {advice}"


def _explain_first(subjects: Subjects, measure: str, methods: list[str], rows: RowSet, at: int) -> str:
    """For the first of these methods that takes such a parameter at all."""
    row = rows.take(np.array([at]))
    kinds = ((method, kind) for method in methods for kind in estimator_classes(measure, method, subjects.weighted))
    taking = (method for method, kind in kinds if not _any_of(_other_kinds(subjects, measure, kind, row), 1)[0])
    return explain(subjects, measure, next(taking, methods[0]), rows, at)


def _insisted_on(subjects: Subjects, rows: RowSet, lost: Bools) -> Bools:
    """The lost rows that no glob excuses: all their keys were named, or a named key would have no row left."""
    if lost.all() or rows.risk[0] >= 0:
        return lost
    everything = np.ones(rows.size, bool)
    keys: list[tuple[np.ndarray, Bools]] = []
    if rows.activity[0] >= 0:
        keys.append((rows.activity, subjects.named_activity(rows.activity)))
    if rows.target[0] >= 0:
        keys.append((rows.target, subjects.named_target(rows.target)))
    keys += [(key, everything) for key in (rows.time, rows.level, rows.cost) if not np.isnan(key[0])]
    orphaned = np.logical_or.reduce([named & ~np.isin(key, key[~lost]) for key, named in keys])
    return lost & (orphaned | np.logical_and.reduce([named for _, named in keys]))


def choose(subjects: Subjects, text: str) -> Choice:
    measure, named = parse_measure(text)
    methods = (
        [named]
        if named
        else [method for method in methods_of(measure, subjects.weighted) if method not in BY_NAME_ONLY]
    )
    rows = subjects.rows(measure)
    left, estimators, taken, revisions = np.arange(rows.size), [], [], []
    for kind in (kind for method in methods for kind in estimator_classes(measure, method, subjects.weighted)):
        tried = left[~_any_of(_other_kinds(subjects, measure, kind, rows.take(left)), len(left))]
        if not len(tried):
            continue
        estimator = _estimator(subjects, measure, kind, rows.take(tried))
        refused = _refused(estimator)[0]
        if estimator.revision:
            revisions.append(f"{estimator.name}:{estimator.revision}")
        if not refused.all():
            estimators.append(
                _estimator(subjects, measure, kind, rows.take(tried[~refused])) if refused.any() else estimator
            )
            taken.append(tried[~refused])
        left = np.delete(left, left.searchsorted(tried[~refused]))
        if not len(left):
            return Choice(measure, estimators, np.argsort(np.concatenate(taken)), None, revisions)
    lost = np.isin(np.arange(rows.size), left)
    insisted = _insisted_on(subjects, rows, lost).nonzero()[0]
    if len(insisted):
        raise InputError(
            f"{subjects.model.network.source}: {_explain_first(subjects, measure, methods, rows, insisted[0])}"
        )
    why = _explain_first(subjects, measure, methods, rows, left[0])
    warning = f"{text} leaves out {len(left):,} of {rows.size:,} rows. For one, {why}"
    return Choice(measure, estimators, np.argsort(np.concatenate(taken)), warning, revisions)
