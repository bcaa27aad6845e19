"""Future inflation on top of the engine's results, for the specs that have no closed form.

The means of each origin and period are exact. A spread or a quantile moves in proportion to its mean.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.cluster.claims.prices import PriceIndex, summed_between
from reservecli.predictors.contract import Distribution, OneYearLaw, Runoff
from reservecli.results.base import Quantile
from reservecli.results.prediction import Expected, FuturePeriod, Outlook, Part, Prediction

AnyOutlook = TypeVar("AnyOutlook", bound=Outlook)
Varying = TypeVar("Varying", Part, FuturePeriod)


@frozen
class InflatedRunoff:
    """A `contract.Runoff`."""

    plain: Runoff
    prices: PriceIndex

    @property
    def origins(self) -> Sequence[str | None]:
        return self.plain.origins

    def cash_flows(self, edges: Reals) -> Reals:
        finer, index, places = self.prices.over(edges)
        return summed_between(self.plain.cash_flows(finer) * index, places)

    def distribution(
        self, edges: Reals, weights: Reals, origins: Sequence[int] | None = None
    ) -> Distribution:
        chosen = list(range(len(self.origins)) if origins is None else origins)
        after, before = (each.cash_flows(edges)[chosen].sum(axis=0) for each in (self, self.plain))
        factors = np.divide(after, before, out=np.ones_like(after), where=before > 0)
        return self.plain.distribution(edges, weights * factors, origins)

    def extended(self, ahead: float) -> "InflatedRunoff":
        later = self.plain.extended(ahead)
        return self if later is self.plain else replace(self, plain=later)

    def prediction(self, plain: Prediction, horizons: Sequence[float]) -> Prediction:
        """`horizons` are the origins' own."""
        edges = np.array(
            [0, *(each.end or math.inf for each in plain.periods)] if plain.periods else [0, math.inf]
        )
        flows = np.zeros((len(horizons), len(edges) - 1))
        for horizon in set(horizons):
            own, rows = np.append(edges[edges < horizon], horizon), np.equal(horizons, horizon)
            flows[rows, : len(own) - 1] = self.cash_flows(own)[rows]
        origins = tuple(map(_with_means, plain.origins, flows))
        total = _with_means(replace(plain, origins=origins), flows.sum(axis=0))
        if not origins or total.rbns is None or total.ibnr is None:
            return total
        rbns = sum(each.rbns.prediction for each in origins if each.rbns)
        return replace(total, rbns=_at(total.rbns, rbns), ibnr=_at(total.ibnr, total.prediction - rbns))

    def one_year(self, plain: OneYearLaw) -> OneYearLaw:
        return ScaledLaw(plain, _ratio(float(self.cash_flows(np.array([0, math.inf])).sum()), plain.mean))


@frozen
class ScaledLaw:
    """A `contract.OneYearLaw`."""

    plain: OneYearLaw
    factor: float

    @property
    def mean(self) -> float:
        return self.factor * self.plain.mean

    @property
    def std(self) -> float:
        return self.factor * self.plain.std

    @property
    def standard_error(self) -> float | None:
        return _times(self.plain.standard_error, self.factor)

    def quantiles(self, levels: Reals) -> tuple[Reals, Reals]:
        values, tvars = self.plain.quantiles(levels)
        return self.factor * values, self.factor * tvars

    def cdf(self, values: Reals) -> Reals:
        return self.plain.cdf(values / self.factor)


def scaled_expected(expected: Expected, factor: float) -> Expected:
    return replace(
        expected,
        future=factor * expected.future,
        future_variance=_times(expected.future_variance, factor**2),
        covariance=_times(expected.covariance, factor),
    )


def _with_means(outlook: AnyOutlook, means: Reals) -> AnyOutlook:
    """`means` are by period."""
    factor = _ratio(float(means.sum()), outlook.prediction)
    return replace(
        outlook,
        expected=outlook.expected and scaled_expected(outlook.expected, factor),
        prediction=factor * outlook.prediction,
        variance=_times(outlook.variance, factor**2),
        std=_times(outlook.std, factor),
        process_variance=_times(outlook.process_variance, factor**2),
        estimation_variance=_times(outlook.estimation_variance, factor**2),
        standard_error=_times(outlook.standard_error, factor),
        mse=_times(outlook.mse, factor**2),
        rbns=outlook.rbns and _at(outlook.rbns, factor * outlook.rbns.prediction),
        ibnr=outlook.ibnr and _at(outlook.ibnr, factor * outlook.ibnr.prediction),
        quantiles=tuple(
            Quantile(each.level, factor * each.value, _times(each.tvar, factor)) for each in outlook.quantiles
        ),
        periods=tuple(map(_at, outlook.periods, means.tolist())),
    )


def _at(record: Varying, mean: float) -> Varying:
    return replace(
        record, prediction=mean, variance=_times(record.variance, _ratio(mean, record.prediction) ** 2)
    )


def _ratio(after: float, before: float) -> float:
    return after / before if before else 1.0


def _times(value: float | None, factor: float) -> float | None:
    return None if value is None else value * factor
