"""The one-year view: how far next year's figures will move the estimate of all that is to be paid."""

import math
from dataclasses import replace

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.contract import Distribution
from reservecli.predictors.triangle.runoffs import TriangleRunoff
from reservecli.predictors.triangle.sources import VarianceSource, sources_of

# Added to the figures' correlation matrix, which is singular where a spec has no noise.
_RIDGE = 1e-12


@frozen
class TriangleOneYear:
    """The triangle model's `OneYearLaw`. Nothing is simulated."""

    law: Distribution
    std: float
    standard_error: None = None

    @property
    def mean(self) -> float:
        return self.law.mean

    def quantiles(self, levels: Reals) -> tuple[Reals, Reals]:
        return self.law.quantiles(levels)

    def cdf(self, values: Reals) -> Reals:
        return self.law.cdf(values)


def one_year_law(future: TriangleRunoff) -> TriangleOneYear:
    """The law has the shape of that at ultimate. A reserve is still held, so it has no mass at 0."""
    moments = future.moments(future.pieces(np.array([0, math.inf])))
    variance = min(float(yearly_variances(future, 1)[0]), float(moments.variance[-1]))
    nil = np.zeros_like(moments.mean)
    law = future.law(replace(moments, noise=nil, process=nil + variance, estimation=nil), -1)
    return TriangleOneYear(law, math.sqrt(variance))


def yearly_variances(future: TriangleRunoff, years: int) -> Reals:
    """The variance of each year's claims development result, as seen from today.

    At each year's end every origin shows its payments in the year and its case reserves. With Y all that has
    been shown, the estimate of the total R is the best linear one, E R + Cov(R, Y) Var(Y)⁻¹ (Y − E Y), as
    in Bühlmann's credibility. So levels, factors and the calendar's drift are all learnt. That estimate has
    the variance Cov(R, Y) Var(Y)⁻¹ Cov(Y, R), and a year's result has what its own figures add to it.
    """
    spec, model = future.spec, future.model
    year = 12 / spec.calendar.months
    pieces = future.pieces(np.append(year * np.arange(years + 1.0), math.inf))

    def sources(interval: int, of_case: bool) -> list[VarianceSource]:
        """Of the payments in an interval, or of the case reserves at its end."""
        weights = (pieces.interval == interval) * float(not of_case)
        last = int(np.searchsorted(pieces.interval, interval, side="right"))
        process, estimation = sources_of(spec, model, pieces, weights, last if of_case else None)
        return process + estimation

    kinds = [False, True] if pieces.case else [False]
    shown = [sources(interval, of_case) for interval in range(years) for of_case in kinds]
    process, estimation = sources_of(spec, model, pieces, np.ones(pieces.times.size))
    among = np.block([[_covariance(row, column) for column in shown] for row in shown])
    with_total = np.concatenate([_covariance(row, process + estimation).sum(axis=1) for row in shown])

    scale = np.sqrt(np.diag(among))
    scale[scale == 0] = 1
    root = np.linalg.cholesky(among / scale / scale[:, None] + _RIDGE * scale.size * np.eye(scale.size))
    news = np.linalg.solve(root, with_total / scale).reshape(years, -1)
    return spec.uncertainty.widening**2 * (news**2).sum(axis=1)  # type: ignore[no-any-return]


def _covariance(first: list[VarianceSource], second: list[VarianceSource]) -> Reals:
    return np.sum([one.covariance(other) for one, other in zip(first, second, strict=True)], axis=0)  # type: ignore[no-any-return]
