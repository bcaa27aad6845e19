"""The one-year law of a cluster spec: its origins' sum, with the parameter error that a year reveals."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from reservecli.errors import AccuracyError, InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.fourier.regression import RAREST
from reservecli.maths.scale_mixture import LEVELS, LognormalScaleMixture
from reservecli.maths.tabulated import Tabulated, independent_sum
from reservecli.predictors.cluster.engine import solve
from reservecli.predictors.cluster.model.age_states import AgeQuadrature
from reservecli.predictors.cluster.output.parameter_risk import ParameterErrors, Sensitivity, roughly_solved
from reservecli.predictors.cluster.output.prediction import body_of
from reservecli.predictors.cluster.output.runoffs import ClusterRunoff
from reservecli.predictors.cluster.rereserving.forecast import Reforecast, regression
from reservecli.predictors.cluster.rereserving.year import RESERVE, NextYear, year_and_after
from reservecli.spec.calendar import MONTHS
from reservecli.spec.loading import Spec

# Of the integrals over age. A rule that passes leaves the mean right to about 1e-9.
_TOLERANCE = 1e-6
# In standard deviations of the total: the blur of all the origins' lumps together.
_BLUR = 0.02
# Origins that together have this share of the variance, and add this much skewness, move the 99.5% quantile
# by under 0.005 standard deviations when taken as normal. So do any that have the last share.
_MINOR, _SKEWNESS, _NEGLIGIBLE = 0.05, 0.005, 1e-5
_FARTHEST_TAIL = 5 * RAREST


@frozen
class ClusterOneYear:
    """A `contract.OneYearLaw`. `process` takes the parameters as known, and their error adds `emerging`."""

    mean: float
    process: Tabulated
    process_variance: float
    emerging: float = 0.0
    standard_error: float | None = None

    @property
    def std(self) -> float:
        return math.sqrt(self.process_variance + self.emerging)

    @cached_property
    def _law(self) -> Tabulated | LognormalScaleMixture:
        if not self.emerging:
            return self.process
        table, tvars = self.process.quantiles(LEVELS)
        return LognormalScaleMixture(self.mean, table, float(tvars[-1]), self.emerging)

    def quantiles(self, levels: Reals) -> tuple[Reals, Reals]:
        if np.minimum(levels, 1 - levels).min(initial=1) < _FARTHEST_TAIL * (1 - 1e-9):
            raise AccuracyError(
                f"a level within {_FARTHEST_TAIL:g} of 0 or 1 is lost in rounding.", ("quantiles",)
            )
        return self._law.quantiles(levels)

    def cdf(self, values: Reals) -> Reals:
        return self._law.cdf(values)


def one_year(spec: Spec) -> ClusterOneYear:
    """Next year's payments plus the reserve that will be set from today's observations and the year's."""
    length, forecasts = MONTHS["year"] / MONTHS[body_of(spec).period], []
    for model in ClusterRunoff(spec).models(math.inf):
        if model.falls:
            raise InputError(
                "a falling `development` has moment formulas but no distribution.", model.field("cluster")
            )
        solution = solve(AgeQuadrature(model, year_and_after(length), _TOLERANCE), wide=True)
        forecasts.append(Reforecast(NextYear(solution, length)))
    minor, major = _minor_origins(forecasts)
    blur = _BLUR * math.sqrt(sum(each.bulk_variance for each in forecasts) / max(len(major), 1))
    rest = math.fsum(each.linear_variance for each in minor)
    together = Tabulated.normal(math.fsum(each.mean for each in minor), rest)
    laws, variances = zip((together, rest), *(each.solved(blur) for each in major), strict=True)
    total = independent_sum(laws)
    total = Tabulated(np.maximum(total.values, 0), total.chances)
    variance = math.inf if any(each.year.infinite_variance for each in forecasts) else math.fsum(variances)
    emerging = emerging_variance(forecasts, _errors(spec, length)) if body_of(spec).uncertainty else 0.0
    return ClusterOneYear(math.fsum(each.mean for each in forecasts), total, variance, emerging)


def _minor_origins(forecasts: Sequence[Reforecast]) -> tuple[list[Reforecast], list[Reforecast]]:
    """The smallest origins, whose sum may be taken as normal, and the others."""
    ordered = sorted(forecasts, key=lambda each: each.bulk_variance)
    variances, thirds = np.cumsum([[each.bulk_variance, each.third_cumulant] for each in ordered], axis=0).T
    is_normal = (variances <= _MINOR * variances[-1]) & (thirds <= _SKEWNESS * variances[-1] ** 1.5)
    count = int((is_normal | (variances <= _NEGLIGIBLE * variances[-1])).sum())
    return ordered[:count], ordered[count:]


def _errors(spec: Spec, length: float) -> ParameterErrors:
    """The means are [origin, figure]."""

    def means(variant: Spec) -> Reals:
        solutions = (
            roughly_solved(model, year_and_after(length)) for model in ClusterRunoff(variant).models(math.inf)
        )
        return np.array([NextYear(solution, length).means for solution in solutions])

    return Sensitivity(spec).moved(means)


def emerging_variance(forecasts: Sequence[Reforecast], errors: ParameterErrors) -> float:
    """What the parameters' errors θ add to the variance of the best linear forecast, once they are refitted.

        m′m − r′ (I + F)⁻¹ r,        r = m − Σ Jβ,        F = Σ J Var(D)⁻¹ J′

    θ is standard normal, and moves the reserve by m′θ and an origin's figures D by J′θ. m is `moves`, J is
    `shifts`, β the weights of D with θ known, r `unexplained` and I + F `information`. So the year reveals
    all the error in its own payments, and of the rest what its figures tell of θ. In time all m′m emerges.
    An origin's own error is one more part of the covariance of its figures.
    """
    shared = len(errors.moves)
    information, unexplained, moves, added = np.eye(shared), np.zeros(shared), np.zeros(shared), 0.0
    for place, forecast in enumerate(forecasts):
        observed, covariance = forecast.year.observed, forecast.covariance
        own = errors.own * errors.means[place] * RESERVE
        widened = covariance + np.outer(own, own)
        shifts = errors.moves[:, place]
        targets = np.column_stack([widened[observed] @ RESERVE, shifts.T[observed]])
        weights = regression(widened[np.ix_(observed, observed)], targets)
        information += shifts[:, observed] @ weights[:, 1:]
        moves += shifts @ RESERVE
        unexplained += shifts @ RESERVE - shifts[:, observed] @ weights[:, 0]
        added += float(targets[:, 0] @ weights[:, 0]) - forecast.linear_variance
    return max(added + float(moves @ moves - unexplained @ np.linalg.solve(information, unexplained)), 0)
