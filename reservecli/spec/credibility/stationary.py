"""The weakly stationary families."""

import math
from abc import abstractmethod
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from reservecli.errors import InputError
from reservecli.maths import covariances
from reservecli.maths.arrays import Reals
from reservecli.spec.credibility.process import Process
from reservecli.spec.scalars import Number, Positive, Share, restricted, scalar

MAX_LAGS = 10_000

Persistence = Annotated[float, scalar(restricted(lambda x: 0 <= x < 1, "0 or more and below 1"))]
Autocorrelation = Annotated[float, scalar(restricted(lambda x: abs(x) <= 1, "from -1 to 1"))]


class Stationary(Process):
    """(12) and (13): one mean, and covariances that depend on the lag alone."""

    @property
    @abstractmethod
    def level(self) -> float:
        """m."""

    @abstractmethod
    def lagged(self, lags: int) -> Reals:
        """r₀, r₁, ..., so many of them."""

    @property
    def timeless(self) -> bool:
        return True

    def expected(self, periods: int) -> Reals:
        return np.full(periods, self.level)

    def matrix(self, periods: int) -> Reals:
        return covariances.toeplitz(self.lagged(periods))


class _WithMean(Stationary):
    mean: Positive

    @property
    def level(self) -> float:
        return self.mean


def _then_zero(values: tuple[float, ...], lags: int) -> Reals:
    return np.concatenate([values, np.zeros(lags)])[:lags]


class Autocovariance(_WithMean):
    """r₀, r₁, ... as they are given."""

    title = "stationary process"
    description = "Two periods' covariance depends on their distance alone, and is 0 past the last lag given."

    family: Literal["stationary"]
    autocovariance: Annotated[tuple[Number, ...], Field(min_length=1, max_length=MAX_LAGS)]

    def cover(self, periods: int) -> None:
        periods = max(periods, len(self.autocovariance))
        valid = covariances.valid_periods(np.array(self.autocovariance), periods)
        if valid < periods:
            raise InputError(
                f"is not positive semi-definite over {valid + 1} or more periods: some mix of them would "
                f"have a variance below 0. It counts as 0 after its last entry, so let it fade to 0, or "
                f"raise the first entry.",
                ("autocovariance",),
            )

    def lagged(self, lags: int) -> Reals:
        return _then_zero(self.autocovariance, lags)


class Ear1(_WithMean):
    """Exponential autoregression, (40)."""

    title = "EAR(1) process"
    description = (
        "The intensity is exponential, and a share rho of its excess over the mean lasts each period."
    )

    family: Literal["ear1"]
    rho: Persistence

    def lagged(self, lags: int) -> Reals:
        """rₖ = ρᵏ/λ², where 1/λ is `mean`. Albrecht (1985), Example 1, (40)."""
        return self.mean**2 * self.rho ** np.arange(lags, dtype=float)


class Gar1(_WithMean):
    """As EAR(1), with a variance of its own."""

    title = "GAR(1) process"
    description = "The intensity is gamma, and a share rho of its excess over the mean lasts each period."

    family: Literal["gar1"]
    variance: Positive
    rho: Persistence

    def lagged(self, lags: int) -> Reals:
        return self.variance * self.rho ** np.arange(lags, dtype=float)


class Ema1(_WithMean):
    """Exponential moving average, (50)."""

    title = "EMA(1) process"
    description = "The intensity is exponential, and only neighbouring periods are correlated."

    family: Literal["ema1"]
    beta: Share

    def lagged(self, lags: int) -> Reals:
        """r₀ = 1/λ², r₁ = β(1 − β) r₀, and then 0, where 1/λ is `mean`. Albrecht (1985), Example 2, (50)."""
        return self.mean**2 * _then_zero((1, self.beta * (1 - self.beta)), lags)


class Earma11(_WithMean):
    """Exponential autoregression and moving average, (56)."""

    title = "EARMA(1,1) process"
    description = "The intensity is exponential. Part of a change passes at once, and the rest fades by rho."

    family: Literal["earma11"]
    beta: Share
    rho: Share

    def lagged(self, lags: int) -> Reals:
        """r₁ = r₀(1 − β)(β + ρ(1 − 2β)), rₖ = ρᵏ⁻¹r₁, and r₀ = `mean`². Albrecht (1985), Example 3, (56)."""
        first = (1 - self.beta) * (self.beta + self.rho * (1 - 2 * self.beta))
        correlations: Reals = np.append(1, first * self.rho ** np.arange(lags - 1, dtype=float))
        return self.mean**2 * correlations


class ChiSquared(Stationary):
    """Model B, (79): sums of squares of normal variables, whose neighbours have this correlation."""

    title = "multivariate χ² process"
    description = "The intensity is χ², and only neighbouring periods are correlated."

    family: Literal["chi_squared"]
    degrees: Positive
    correlation: Autocorrelation

    def cover(self, periods: int) -> None:
        """The normals' correlation matrix has the eigenvalues 1 + 2r cos(kπ/(n + 1))."""
        reach = 2 * math.cos(math.pi / (periods + 1))
        if abs(self.correlation) * reach > 1 + covariances.SLACK:
            limit = math.floor(1e6 / reach) / 1e6
            raise InputError(
                f"must be from -{limit:g} to {limit:g} over the {periods:,} periods that are observed or "
                f"forecast, not {self.correlation:.15g}. Up to 0.5 suits any number of periods.",
                ("correlation",),
            )

    @property
    def level(self) -> float:
        return self.degrees

    def lagged(self, lags: int) -> Reals:
        """r₀ = 2m and r₁ = 2mr², for m `degrees` and `correlation` r. Albrecht (1985), Model B, (79)."""
        return 2 * self.degrees * _then_zero((1, self.correlation**2), lags)
