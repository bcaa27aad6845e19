"""The families of a drifting intensity Λ₁, Λ₂, ...: each is its parameters, means and covariances.

Equation numbers are those of Albrecht (1985). Periods count from 1.
"""

import math
import unicodedata
from abc import abstractmethod
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from reservecli.errors import InputError, quoted, suggestion
from reservecli.maths import covariances
from reservecli.maths.arrays import Reals
from reservecli.spec.keys import Node
from reservecli.spec.scalars import NonNegative, Number, Positive, Text, restricted, scalar, text

# A family with neither stationarity nor a closed form is solved with its whole covariance matrix.
MAX_MATRIX = 2000
MAX_LAGS = 10_000

Persistence = Annotated[float, scalar(restricted(lambda x: 0 <= x < 1, "0 or more and below 1"))]
Share = Annotated[float, scalar(restricted(lambda x: 0 <= x <= 1, "from 0 to 1"))]
Correlation = Annotated[float, scalar(restricted(lambda x: abs(x) <= 1, "from -1 to 1"))]
Offset = Annotated[float, scalar(restricted(lambda x: x > -1, "above -1"))]


class Process(Node):
    """The law of one risk's intensities, as far as a linear forecast needs it."""

    title: ClassVar[str]
    story: ClassVar[str]

    family: Text

    @abstractmethod
    def expected(self, periods: int) -> Reals:
        """mᵢ = E Λᵢ."""

    @abstractmethod
    def matrix(self, periods: int) -> Reals:
        """rᵢⱼ = Cov(Λᵢ, Λⱼ)."""

    def cover(self, periods: int) -> None:
        """Refuse parameters that do not make a process of so many periods."""

    @property
    def timeless(self) -> bool:
        """Whether the moments are the same whichever period is called the first."""
        return False


def _enough(values: tuple[Any, ...], periods: int, key: str) -> None:
    if len(values) < periods:
        raise InputError(
            f"covers {len(values):,} of the {periods:,} periods that are observed or forecast. Add the rest.",
            (key,),
        )


class General(Process):
    """(4)."""

    title = "general process"
    story = "Each period has its own mean, and each pair its own covariance."

    means: tuple[Positive, ...]
    covariance: Annotated[tuple[tuple[Number, ...], ...], Field(max_length=MAX_MATRIX)]

    @model_validator(mode="after")
    def _is_a_covariance(self) -> Self:
        size = len(self.covariance)
        for place, row in enumerate(self.covariance):
            if len(row) != size:
                raise InputError(
                    f"has {len(row)} entries, but the matrix has {size} rows. Make it square.",
                    ("covariance", place),
                )
        _enough(self.means, size, "means")
        _enough(self.covariance, len(self.means), "covariance")
        matrix = np.array(self.covariance).reshape(size, size)
        for i, j in np.argwhere(~np.isclose(matrix, matrix.T, rtol=covariances.SLACK, atol=0)).tolist():
            raise InputError(
                f"is {matrix[i, j]:.15g}, but its mirror image is {matrix[j, i]:.15g}. Make the matrix "
                f"symmetric.",
                ("covariance", i, j),
            )
        if not covariances.is_semidefinite(matrix):
            raise InputError(
                "is not positive semi-definite: some mix of periods would have a variance below 0. Raise "
                "the variances, or bring the covariances nearer to 0.",
                ("covariance",),
            )
        return self

    def cover(self, periods: int) -> None:
        _enough(self.means, periods, "means")

    def expected(self, periods: int) -> Reals:
        return np.array(self.means[:periods])

    def matrix(self, periods: int) -> Reals:
        return np.array([row[:periods] for row in self.covariance[:periods]])


class IndependentIncrements(Process):
    """Model C, (82)."""

    title = "process with independent increments"
    story = "The intensity is a random walk: a change lasts for ever."

    mean: Positive
    variances: Annotated[tuple[NonNegative, ...], Field(max_length=MAX_MATRIX)]

    @model_validator(mode="after")
    def _never_fall(self) -> Self:
        for place in np.flatnonzero(np.diff(self.variances) < 0).tolist():
            raise InputError(
                f"falls from {self.variances[place]:g} to {self.variances[place + 1]:g}, so the covariance "
                f"is not positive semi-definite. Give the variance of each period's intensity, not of its "
                f"increment.",
                ("variances", place + 1),
            )
        return self

    def cover(self, periods: int) -> None:
        _enough(self.variances, periods, "variances")

    def expected(self, periods: int) -> Reals:
        return np.full(periods, self.mean)

    def matrix(self, periods: int) -> Reals:
        return np.minimum.outer(self.variances[:periods], self.variances[:periods])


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
    title = "stationary process"
    story = "Two periods' covariance depends on their distance alone, and is 0 past the last lag given."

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
    """(40)."""

    title = "EAR(1) process"
    story = "The intensity is exponential, and a share rho of its excess over the mean lasts each period."

    rho: Persistence

    def lagged(self, lags: int) -> Reals:
        return self.mean**2 * self.rho ** np.arange(lags, dtype=float)


class Gar1(_WithMean):
    """As EAR(1), with a variance of its own."""

    title = "GAR(1) process"
    story = "The intensity is gamma, and a share rho of its excess over the mean lasts each period."

    variance: Positive
    rho: Persistence

    def lagged(self, lags: int) -> Reals:
        return self.variance * self.rho ** np.arange(lags, dtype=float)


class Ema1(_WithMean):
    """(50)."""

    title = "EMA(1) process"
    story = "The intensity is exponential, and only neighbouring periods are correlated."

    beta: Share

    def lagged(self, lags: int) -> Reals:
        return self.mean**2 * _then_zero((1, self.beta * (1 - self.beta)), lags)


class Earma11(_WithMean):
    """(56)."""

    title = "EARMA(1,1) process"
    story = "The intensity is exponential. Part of a change passes at once, and the rest fades by rho."

    beta: Share
    rho: Share

    def lagged(self, lags: int) -> Reals:
        first = (1 - self.beta) * (self.beta + self.rho * (1 - 2 * self.beta))
        correlations: Reals = np.append(1, first * self.rho ** np.arange(lags - 1, dtype=float))
        return self.mean**2 * correlations


class ChiSquared(Stationary):
    """Model B, (79): sums of squares of normal variables, whose neighbours have this correlation."""

    title = "multivariate χ² process"
    story = "The intensity is χ², and only neighbouring periods are correlated."

    degrees: Positive
    correlation: Correlation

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
        return 2 * self.degrees * _then_zero((1, self.correlation**2), lags)


class GammaMixed(Process):
    """Model A, (59) and (60): Λₙ = aₙΛ, where Λ is gamma with shape p and rate b."""

    shape: Positive
    rate: Positive

    @abstractmethod
    def scales(self, periods: int) -> Reals:
        """a₁, a₂, ..."""

    def expected(self, periods: int) -> Reals:
        return self.shape / self.rate * self.scales(periods)

    def matrix(self, periods: int) -> Reals:
        return np.outer(self.expected(periods), self.scales(periods) / self.rate)


class Polya(GammaMixed):
    title = "Pólya process"
    story = "A risk keeps one gamma level for ever, which each period's weight multiplies."

    weights: tuple[Positive, ...] | None = None

    def cover(self, periods: int) -> None:
        if self.weights is not None:
            _enough(self.weights, periods, "weights")

    @property
    def timeless(self) -> bool:
        return len(set(self.weights or ())) <= 1

    def scales(self, periods: int) -> Reals:
        return np.ones(periods) if self.weights is None else np.array(self.weights[:periods])


class PolyaTrend(GammaMixed):
    """(63)."""

    title = "Pólya process with a trend"
    story = "A risk keeps one gamma level for ever, which n + offset multiplies in period n."

    offset: Offset

    def scales(self, periods: int) -> Reals:
        return np.arange(1.0, periods + 1) + self.offset


FAMILIES: Mapping[str, type[Process]] = {
    "general": General,
    "stationary": Autocovariance,
    "ear1": Ear1,
    "gar1": Gar1,
    "ema1": Ema1,
    "earma11": Earma11,
    "polya": Polya,
    "polya_trend": PolyaTrend,
    "chi_squared": ChiSquared,
    "independent_increments": IndependentIncrements,
}


def _letters(name: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", name).casefold()))


_BY_LETTERS = {_letters(name): name for name in FAMILIES} | {"χ2": "chi_squared"}


def family_name(value: Any) -> str:
    """The family that a spelling stands for. The paper's own, such as EAR(1) and Pólya, will do."""
    if name := _BY_LETTERS.get(_letters(written := text(value))):
        return name
    raise InputError(f"{quoted(written)} is not a family. {suggestion(written, FAMILIES)}")
