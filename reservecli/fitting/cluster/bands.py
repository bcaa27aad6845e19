"""The sizes as a spec states them: a law for each band of age, and a severity for each origin."""

import math
from functools import cached_property

import numpy as np

from reservecli.fitting.cluster.model import ClusterFit
from reservecli.fitting.contract import DIGITS, SpecMapping, rounded
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.maths.curves import crossing
from reservecli.spec.laws import FORMS

# A new band starts once the mean has moved by about this much, in logarithms. Each costs time to predict.
_STEP, _MOST_BANDS = 0.3, 8
# A band's cv is drawn towards that of all, as if by so many payments.
_POOLED = 300
_MOST_VALUES, _REPEATS = 12, 5
_NO_SPREAD = 1e-3
# These give cvs from 0.03 to far beyond any seen.
_WEIBULL_SHAPES = (0.02, 50.0)


@frozen(eq=False)
class Bands:
    """A band's mean is that of the payments still to come in it, so the steps add no bias to the reserve."""

    model: ClusterFit

    @cached_property
    def starts(self) -> Integers:
        """The first cell of age in each band."""
        model, logs = self.model, np.log(self.model.means[-1])
        # Ages at which next to nothing is paid need no bands of their own.
        shares = (model.payments(model.development) * model.means[-1]).cumsum()
        matters = (shares > 1e-3 * shares[-1]) & (np.append(0, shares[:-1]) < (1 - 1e-4) * shares[-1])
        moved = np.append(0, np.cumsum(np.abs(np.diff(logs)) * (matters & (model.ages < model.oldest))[1:]))
        count = min(math.ceil(moved[-1] / _STEP + 0.5), _MOST_BANDS)
        return np.unique(np.searchsorted(moved, moved[-1] * np.arange(count) / count))

    @property
    def ages(self) -> list[float]:
        return [rounded(age, 3) for age in self.model.edges[self.starts]]

    def summed(self, table: Reals) -> Reals:
        """A table by [origin, age], summed by band."""
        return np.add.reduceat(table.sum(axis=0), self.starts)

    @cached_property
    def severities(self) -> Reals:
        """Against the last origin that has payments."""
        model = self.model
        weights = model.weights.sum(axis=0)
        return np.asarray(model.means @ weights / (model.means[model.sizes.amounts.years == 0][0] @ weights))

    @cached_property
    def means(self) -> Reals:
        weights = self.model.weights
        return self.summed(weights * self.model.means) / self.summed(weights * self.severities[:, None])

    @cached_property
    def cvs(self) -> Reals:
        sizes = self.model.sizes
        amounts, means = sizes.amounts, sizes.means(sizes.amounts.ages)
        squares = amounts.squares / means**2 - 2 * amounts.sums / means + amounts.counts
        band = np.searchsorted(self.ages, amounts.ages, "right") - 1
        sums, counts = (
            np.bincount(band.ravel(), each.ravel(), len(self.starts)) for each in (squares, amounts.counts)
        )
        pooled = sums.sum() / (counts.sum() - 1)
        variances = sizes.together * (sums + _POOLED * pooled) / (counts + _POOLED)
        variances = (1 + variances) * self.model.large.variation - 1
        return np.asarray(np.sqrt(np.maximum(variances, _NO_SPREAD**2)))

    @cached_property
    def table(self) -> SpecMapping | None:
        """The sizes themselves, where they are a few that repeat and depend on nothing."""
        claims, sizes = self.model.claims, self.model.sizes
        amounts = claims.listing.amount
        is_level = len(self.starts) == 1 and np.allclose(self.severities, 1) and sizes.recovered is None
        if not is_level or np.unique(amounts[claims.sample]).size > _MOST_VALUES:
            return None
        values, counts = np.unique(amounts, return_counts=True)
        if len(values) == 1:
            return {"law": "fixed", "value": values[0]}
        if len(values) > min(_MOST_VALUES, amounts.size / _REPEATS):
            return None
        chances = np.diff((counts.cumsum() / amounts.size).round(7), prepend=0).round(7)
        return {"law": "table", "values": values, "probabilities": chances}

    @cached_property
    def scores(self) -> dict[str, float]:
        """Schwarz's criterion for laws that have the payments' own mean and variance."""
        claims = self.model.claims
        sample = claims.sample[claims.listing.amount[claims.sample] > 0]
        origins = claims.payment_origin[sample]
        ages = np.maximum(claims.ages[sample], 1 / 3) * claims.tick * self.model.development.paces[origins]
        cells = np.searchsorted(self.model.edges[1:-1], ages)
        values = claims.listing.amount[sample] / self.model.means[origins, cells]
        if values.size < 2:
            return {"gamma": 0.0}
        values /= values.mean()
        cv, names = max(float(values.std()), _NO_SPREAD), ["gamma", "lognormal"]
        if len(self.starts) == 1 and self.model.sizes.together == 1 and not self.model.sizes.recovered:
            names += (
                ["exponential"] + ["weibull"] * (cv > 0.1) + ["pareto"] * bool(min(cv, self.cvs[0]) > 1.01)
            )
        scores = {}
        for name in names:
            keys = _matching(name, 1, cv)
            law = FORMS[name][tuple(keys)](*keys.values())
            scores[name] = len(keys) * math.log(values.size) - 2 * float(law.log_density(values).sum())
        return scores

    @property
    def laws(self) -> list[SpecMapping]:
        if self.table:
            return [self.table]
        name = min(self.scores, key=self.scores.__getitem__)
        laws = [_written(name, *moments) for moments in zip(self.means, self.cvs, strict=True)]
        if len(laws) == 1:
            return laws
        return [{"age": age, **law} for age, law in zip(self.ages, laws, strict=True)]


def _written(name: str, mean: float, cv: float) -> SpecMapping:
    keys = _matching(name, mean, cv)
    return {"law": name} | {key: rounded(value, 3 if key == "cv" else DIGITS) for key, value in keys.items()}


def _matching(name: str, mean: float, cv: float) -> dict[str, float]:
    """The keys of the law that has this mean and cv."""
    if name == "exponential":
        return {"mean": mean}
    if name == "pareto":
        shape = 2 * cv**2 / (cv**2 - 1)
        return {"shape": shape, "scale": mean * (shape - 1)}
    if name != "weibull":
        return {"mean": mean, "cv": cv}

    def surplus(log_shape: Reals) -> Reals:
        """1 + cv² = Γ(1 + 2/k) / Γ(1 + 1/k)² for a Weibull law of shape k."""
        inverse = math.exp(-log_shape[0])
        return np.array([math.lgamma(1 + 2 * inverse) - 2 * math.lgamma(1 + inverse) - math.log1p(cv**2)])

    shape = math.exp(crossing(surplus, *np.log(_WEIBULL_SHAPES)[:, None])[0])
    return {"shape": shape, "scale": mean / math.gamma(1 + 1 / shape)}
