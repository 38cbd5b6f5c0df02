"""From the cells of a row to its distribution and parameters."""

import math
from collections import defaultdict
from collections.abc import Mapping

from sanray.distributions import FAMILIES
from sanray.network.faults import Faults, listing, quoted
from sanray.network.model import COMMON_PARAMETERS
from sanray.network.storage import Planned, ThreePoints
from sanray.readers.cells.grid import CellError, folded, note, warn
from sanray.readers.table.headers import CHOSEN
from sanray.readers.table.layout import Layout
from sanray.readers.table.percentiles import QUANTILES, Levels, fit
from sanray.readers.table.quantities import Value
from sanray.readers.table.recognition import family_named
from sanray.readers.table.vocabulary import NOTHING

Duration = tuple[str, Mapping[str, float | str]]
Row = dict[str, Value]
_POINTS = ("low", "mode", "high")
_STAND_INS = {"value": ("duration", "mean", "mode"), "mean": ("duration",), "mode": ("duration",)}


def milestone() -> Duration:
    return "constant", {"value": 0.0}


class _RowError(CellError):
    def __init__(self, cause: str, role: str) -> None:
        super().__init__(cause)
        self.role = role


class DurationReader:
    def __init__(self, layout: Layout, faults: Faults) -> None:
        self._layout = layout
        self._faults = faults
        self._names: dict[str, str] = {}
        self._remarks: dict[tuple[bool, str], list[str]] = defaultdict(list)  # (is a warning, text) → ids
        self._id = ""
        low, centre, high = (layout.columns[x].heading.level if x in layout.columns else None for x in _POINTS)
        self._levels: Levels | None = (low or 0.0, centre, high or 1.0) if low or centre or high else None

    def read(self, index: int, id_: str, distribution: str, values: Row) -> Duration | None:
        """None for a row that gives no duration. A row at fault becomes a milestone, so that the checks go on."""
        if (
            not distribution and tuple(values) == _POINTS and not self._levels
        ):  # the usual row, with nothing to work out
            return "pert", ThreePoints(values)  # type: ignore[arg-type]
        self._id = id_
        common = {name: values.pop(name) for name in COMMON_PARAMETERS if name in values}
        try:
            name = self._family(distribution)
            if name is None and not values:
                return ("constant", {"value": 0.0, **common}) if common else None  # type: ignore[dict-item]
            self._unpack(values)
            is_stated = name is not None
            name, parameters = self._stated(name, values) if name else self._implied(values)
            if self._levels and "low" in parameters:
                name, parameters = self._fitted(name if is_stated else "triangular", parameters, self._levels)
        except _RowError as error:
            column = self._layout.columns.get(error.role)
            self._faults.add(str(error), self._layout.rows[index], column.header if column else None, id_)
            return milestone()
        parameters.update(common)
        return name, parameters  # type: ignore[return-value]

    def tell(self) -> None:
        for (is_warning, text), ids in self._remarks.items():
            (warn if is_warning else note)(self._faults.source, f"{text}: {listing(ids)}.")

    def _remark(self, text: str, *, warning: bool = False) -> None:
        self._remarks[warning, text].append(self._id)

    def _family(self, text: str) -> str | None:
        if text not in self._names:
            if not text or folded(text) in NOTHING:
                return None
            name = text if text in FAMILIES else family_named(text)
            name = "triangular" if self._levels and folded(text) == "trigen" else name
            if name is None:
                hint = self._faults.nearest(text, FAMILIES) or f" Use one of {', '.join(FAMILIES)}."
                if folded(text) == "trigen":
                    hint = " Its ends are percentiles: put them in the headers, as in Low (P10) and High (P90)."
                hint = " Give its parameters in columns of their own." if "(" in text else hint
                raise _RowError(f"unknown distribution {quoted(text)}.{hint}", "distribution")
            self._names[text] = name
        return self._names[text]

    def _unpack(self, values: Row) -> None:
        """Three points in one cell become low, mode and high, and a variance becomes an sd."""
        points = values.get("duration")
        if type(points) is tuple:
            if any(values.get(name, point) != point for name, point in zip(_POINTS, points, strict=True)):
                raise _RowError("these three points differ from those in the row's other columns.", "duration")
            del values["duration"]
            values.update(zip(_POINTS, points, strict=True))
        if "variance" in values and ("distribution" in self._layout.columns or not values.keys() >= {*_POINTS}):
            variance = values.pop("variance")
            if not isinstance(variance, float) or variance < 0:
                raise _RowError("a variance must be a number, and not negative.", "variance")
            sd = values.setdefault("sd", math.sqrt(variance))
            if not isinstance(sd, float) or not math.isclose(sd, math.sqrt(variance), rel_tol=0.05, abs_tol=0.05):
                raise _RowError(f"the variance {variance:g} is not the square of the row's sd.", "variance")

    def _stated(self, name: str, values: Row) -> tuple[str, Row]:
        needed = FAMILIES[name].parameters
        if name == "lognormal":
            self._refuse_greek()
        parameters = {}
        for parameter in needed:
            given = next((role for role in (parameter, *_STAND_INS.get(parameter, ())) if role in values), None)
            if given is None:
                raise _RowError(f"{name} needs {', '.join(needed)}; {parameter} is missing.", parameter)
            parameters[parameter] = values.pop(given)
        for role in values.keys() - {"duration"}:
            if name != "constant" or values[role] not in (0.0, parameters["value"]):
                self._remark(f"{name} takes no {role}, which is ignored for", warning=True)
        return name, parameters

    def _fitted(self, name: str, given: Row, levels: Levels) -> tuple[str, Row]:
        """The distribution whose percentiles are the given points."""
        low, centre, high = given["low"], given.get("mode", given["low"]), given["high"]
        if name not in QUANTILES or not (
            isinstance(low, float) and isinstance(centre, float) and isinstance(high, float)
        ):
            self._remark("no distribution can be fitted to the percentiles, which are read as bounds for", warning=True)
            return name, given
        if not low <= centre <= high or not 0 < high - low < math.inf:  # for the checks to judge
            return name, given
        points, is_met = fit(name, levels, low, centre, high)
        self._remark(f"a {name} distribution is fitted to the percentiles of")
        if not is_met and "mode" in given:
            self._remark(
                f"no {name} distribution is so skewed; the ends are met, but not the median, for", warning=True
            )
        if points["low"] < 0 <= low:
            width = points["high"] - points["low"]
            is_likely = points["low"] + width * QUANTILES[name](0.01, (points["mode"] - points["low"]) / width) < 0
            self._remark("the distribution with these percentiles reaches below 0 for", warning=is_likely)
        return name, {role: points[role] for role in given}

    def _refuse_greek(self) -> None:
        for role in ("mean", "sd"):
            column = self._layout.columns.get(role)
            if column and column.heading.key in ("mu", "μ", "sigma", "σ") and column.heading.rank != CHOSEN:
                cause = "lognormal takes the mean and sd of the duration itself, not of its logarithm."
                raise _RowError(f"{cause} If that is what these are, head them mean and sd.", role)

    def _implied(self, values: Row) -> tuple[str, Row]:
        if "low" in values or "high" in values:
            points = self._three_points(values)
            if values.get("value", points["mode"]) != points["mode"]:
                self._remark("the three points are used, and the value beside them is ignored, for", warning=True)
            return "pert", ThreePoints(points)  # type: ignore
        centres = [role for role in ("mean", "duration", "mode", "value") if role in values]
        if not centres:
            role = next(iter(values))
            raise _RowError(f"{role} needs a mean, or a distribution that says what it belongs to.", role)
        centre = values[centres[0]]
        if "sd" in values:
            self._remark("a mean with a spread is read as a normal distribution for")
            return "normal", {"mean": centre, "sd": values["sd"]}
        if any(values[role] != centre for role in centres):
            raise _RowError(f"the row's {' and '.join(centres)} differ, and it names no distribution.", centres[0])
        if isinstance(centre, float) and centre < 0:
            self._remark("the duration is negative for", warning=True)
        if centres == ["mean"]:
            forgotten = bool(self._layout.columns.keys() & {"distribution", "sd", "variance"})
            self._remark("a mean without sd or distribution is read as a planned duration for", warning=forgotten)
        return "constant", {"value": centre} if centres == ["value"] else Planned(value=centre)  # type: ignore

    def _three_points(self, values: Row) -> Row:
        if "mode" not in values and "mode" not in self._layout.columns and "duration" in values:
            values["mode"] = values["duration"]
            self._remark("the duration is read as the most likely value for")
        try:
            points = {"low": values["low"], "mode": values["mode"], "high": values["high"]}
        except KeyError as error:
            role = error.args[0]
            way = " For a range, add a column distribution that says uniform." if role == "mode" else ""
            raise _RowError(f"a three-point estimate needs low, mode and high; {role} is missing.{way}", role) from None
        if values.get("duration") and not any(points.values()):
            raise _RowError("the three points are 0, but the duration is not. Fill them in, or empty them.", "mode")
        return points
