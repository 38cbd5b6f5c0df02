"""Right answers by quadrature on SciPy's distributions. An instance, called with a row of results, gives its answer."""

from functools import cached_property

import numpy as np
from scipy import optimize, special, stats

NODES, WEIGHTS = np.polynomial.legendre.leggauss(8)
STENCILS = {"": [1, -8, 0, 8, -1], "2": [-1, 16, -30, 16, -1], "3": [-6, 12, 0, -12, 6]}  # over 12 steps


def panels(starts, ends):
    half = (ends - starts)[..., None] / 2
    return starts[..., None] + half * (1 + NODES), half * WEIGHTS


class Atoms:
    def __init__(self, values, chances):
        self.values, self.chances = np.array(values, float), np.array(chances, float)

    def cdf(self, x):
        return (np.asarray(x)[..., None] >= self.values) @ self.chances

    def pdf(self, x):
        return np.zeros(np.shape(x))

    def mean(self):
        return self.values @ self.chances

    def std(self):
        return np.sqrt((self.values - self.mean()) ** 2 @ self.chances)


def law(distribution, shift=0.0, **given):
    low, high, mode = (given.get(name, 0.0) + shift for name in ("low", "high", "mode"))
    mean, sd = given.get("mean"), given.get("sd")
    match distribution:
        case "constant":
            return Atoms([given["value"] + shift], [1])
        case "two_point":
            return Atoms([low, high], [given["p"], 1 - given["p"]])
        case "exponential":
            return stats.expon(shift, mean)
        case "normal":
            return stats.norm(mean + shift, sd)
        case "lognormal":
            return stats.lognorm(np.sqrt(np.log1p((sd / mean) ** 2)), shift, mean / np.hypot(1, sd / mean))
        case "uniform":
            return stats.uniform(low, high - low)
        case "weibull":
            return stats.weibull_min(given["shape"], shift, given["scale"])
        case "pert":
            alpha = 1 + 4 * (mode - low) / (high - low)
            return stats.beta(alpha, 6 - alpha, low, high - low)
    raise ValueError(distribution)


class Exact:
    """Subclasses give the plain measures. Their gradients are five-point differences."""

    def __init__(self, **activities):
        self.activities, self._moved, self._answers = activities, {}, {}

    def moved(self, wrt, step):
        if (wrt, step) not in self._moved:
            name, parameter = wrt.split(".")
            cells = {**self.activities[name], parameter: self.activities[name].get(parameter, 0.0) + step}
            self._moved[wrt, step] = type(self)(**{**self.activities, name: cells})
        return self._moved[wrt, step]

    def __call__(self, row):
        row = row._replace(method="")
        if row not in self._answers:
            self._answers[row] = self.answer(row)
        return self._answers[row]

    def answer(self, row):
        measure, gradient, order = row.measure.partition("_gradient")
        if not gradient:
            return float(getattr(self, measure)(row))
        step, plain = 4e-3 if order else 1e-4 if row.wrt.endswith(".p") else 1e-3, row._replace(measure=measure)
        values = np.array([self.moved(row.wrt, k * step)(plain) for k in range(-2, 3)])
        return float((values - values[2]) @ STENCILS[order]) / 12 / step ** int(order or 1)


class Parallel(Exact):
    """Activities side by side, whose atoms differ."""

    @property
    def network(self):
        return [{"id": name, "from": "s", "to": "t", **cells} for name, cells in self.activities.items()]

    @cached_property
    def laws(self):
        return {name: law(**cells) for name, cells in self.activities.items()}

    @cached_property
    def edges(self):
        tails = np.concatenate([[0], np.logspace(-18, -1.5, 50), np.linspace(0.05, 0.5, 10)])
        found = np.concatenate(
            [x.values if isinstance(x, Atoms) else np.append(x.ppf(tails), x.isf(tails)) for x in self.laws.values()]
        )
        found = np.unique(found[np.isfinite(found)])
        return np.append(found, found[-1])

    @cached_property
    def grid(self):
        return panels(self.edges[:-1], self.edges[1:])

    def cdf(self, t, without=None):
        return np.prod([np.ones(np.shape(t))] + [x.cdf(t) for k, x in self.laws.items() if k != without], axis=0)

    def mean(self, row=None):
        t, weights = self.grid
        return self.edges[0] + ((1 - self.cdf(t)) * weights).sum()

    def sd(self, row=None):
        t, weights = self.grid
        square = (2 * (t - self.edges[0]) * (1 - self.cdf(t)) * weights).sum()
        return np.sqrt(square - (self.mean() - self.edges[0]) ** 2)

    def tail(self, row):
        return 1 - self.cdf(row.time)

    def beyond(self, time):
        edges = np.append(time, self.edges[self.edges > time])
        return panels(edges[:-1], edges[1:])

    def shortfall(self, row):
        t, weights = self.beyond(row.time)
        return row.time + ((1 - self.cdf(t)) * weights).sum() / self.tail(row)

    def blame(self, row):
        own, (t, weights) = self.laws[row.activity], self.beyond(row.time)
        if isinstance(own, Atoms):
            return (self.cdf(own.values, row.activity) * (own.values > row.time)) @ own.chances / self.tail(row)
        return (own.pdf(t) * self.cdf(t, row.activity) * weights).sum() / self.tail(row)

    def density(self, row):
        return sum(x.pdf(row.time) * self.cdf(row.time, name) for name, x in self.laws.items())

    def quantile(self, row):
        at = np.argmax(self.cdf(self.edges) >= row.level)
        if at == 0 or self.cdf(np.nextafter(self.edges[at], -np.inf)) < row.level:
            return self.edges[at]
        return optimize.brentq(lambda t: self.cdf(t) - row.level, *self.edges[at - 1 : at + 1], xtol=1e-14)

    def criticality(self, row):
        own, (t, weights) = self.laws[row.activity], self.grid
        if isinstance(own, Atoms):
            return self.cdf(own.values, row.activity) @ own.chances
        return (own.pdf(t) * self.cdf(t, row.activity) * weights).sum()

    def path_criticality(self, row):
        return 0.0 if row.path == "(other)" else self.criticality(row._replace(activity=row.path))

    def cruciality(self, row):
        """The covariance is the integral of P(the others ≤ t) E[(mean − X) 1{X ≤ t}]."""
        own, (t, weights) = self.laws[row.activity], self.grid
        if not own.std():
            return 0.0
        whole = (own.cdf(t) * weights).sum(axis=1, keepdims=True)
        inner, inner_weights = panels(np.broadcast_to(self.edges[:-1, None], t.shape), t)
        integral = np.cumsum(whole, axis=0) - whole + (own.cdf(inner) * inner_weights).sum(axis=2)
        shortfall = (own.mean() - t) * own.cdf(t) + integral
        return (self.cdf(t, row.activity) * shortfall * weights).sum() / own.std() / self.sd()

    def schedule_sensitivity(self, row):
        return self.criticality(row) * self.laws[row.activity].std() / self.sd()


class Forked(Parallel):
    """The same, with the normal activity `b` in two parts, so that no cutset integrates everything out."""

    SHARES = (("b", "s", "middle", 0.6), ("b2", "middle", "t", 0.8))  # of the standard deviation

    @property
    def network(self):
        b = self.activities["b"]
        parts = [
            {**b, "id": name, "from": tail, "to": head, "mean": b["mean"] / 2, "sd": b["sd"] * share}
            for name, tail, head, share in self.SHARES
        ]
        return [row for row in super().network if row["id"] != "b"] + parts

    def answer(self, row):
        shares = {name: share for name, _, _, share in self.SHARES}
        share = shares.get(row.activity, 1) if row.measure in ("cruciality", "schedule_sensitivity") else 1
        whole = row._replace(activity="b" if row.activity == "b2" else row.activity)
        return share * super().answer(whole._replace(path="b" if row.path == "b>b2" else row.path))


class WanFu(Exact):
    """Wan and Fu's five normal arcs. The three paths are jointly normal, and rare answers keep their digits."""

    ENDS = ((1, 2), (1, 3), (2, 3), (2, 4), (3, 4))
    PATHS = ("a1>a4", "a1>a3>a5", "a2>a5")

    @classmethod
    def at(cls, a2_mean):
        means = (10.0, a2_mean, 15.0, 12.0, 9.0)
        return cls(**{f"a{k + 1}": {"distribution": "normal", "mean": m, "sd": 2.0} for k, m in enumerate(means)})

    @property
    def network(self):
        rows = zip(self.activities.items(), self.ENDS, strict=True)
        return [{"id": name, "from": tail, "to": head, **cells} for (name, cells), (tail, head) in rows]

    @cached_property
    def chances(self):
        on = np.array([[name in path for name in self.activities] for path in self.PATHS], float)
        means, sds = np.array([(cells["mean"], cells["sd"]) for cells in self.activities.values()]).T
        edges = np.linspace(0, 40, 321)
        beyond, weights = panels(edges[:-1], edges[1:])
        found = {}
        for k, path in enumerate(self.PATHS):
            leads = (on[k] - np.delete(on, k, axis=0)) * sds
            spreads = np.linalg.norm(leads, axis=1)
            (first, second), rho = np.sort(leads @ (means / sds) / spreads), leads[0] @ leads[1] / spreads.prod()
            z = max(-first, -12) + beyond
            found[path] = (stats.norm.pdf(z) * special.ndtr((second + rho * z) / np.sqrt(1 - rho**2)) * weights).sum()
        return found

    def path_criticality(self, row):
        return self.chances.get(row.path, 0.0)

    def criticality(self, row):
        return sum(chance for path, chance in self.chances.items() if row.activity in path)

    def answer(self, row):
        if row.measure.startswith("criticality_gradient") and self.criticality(row) > 0.5:
            others = [path for path in self.PATHS if row.activity not in path]
            measure = f"path_{row.measure}"
            return -sum(Exact.answer(self, row._replace(measure=measure, path=path)) for path in others)
        return super().answer(row)
