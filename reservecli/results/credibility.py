"""The result of the credibility model."""

from dataclasses import field

from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.results.base import Quantile, Result


@frozen
class RiskForecast:
    risk: str
    prediction: float
    mse: float


@frozen(eq=False)
class Weighting:
    """The forecast formula that some risks share, and the sum of their counts. NaN is not observed."""

    risks: int
    periods: tuple[str, ...]
    counts: Reals
    intercept: float
    coefficients: Reals


@frozen(eq=False)
class Experience:
    """For each risk, how many periods were observed and how many claims they had."""

    periods: Integers
    claims: Reals


@frozen(eq=False)
class Track:
    """The latest periods: the claims of the risks observed in each, and what was forecast a period before."""

    periods: tuple[str, ...]
    counts: Reals
    forecasts: Reals
    errors: Reals


@frozen(kw_only=True)
class Forecast(Result):
    """The claims of the next `horizon` periods, of one risk or summed over `risks`.

    `mse` is averaged over what could have been observed, and `variance` is given what was.
    `_weighting` is that of the commonest pattern of observed periods.
    """

    kind = "credibility"

    prediction: float
    family: str
    horizon: int
    mse: float
    variance: float | None
    intercept: float | None
    coefficients: tuple[float, ...] | None
    log_probability: float | None
    quantiles: tuple[Quantile, ...]
    risks: tuple[RiskForecast, ...]
    _title: str
    _weighting: Weighting = field(compare=False, repr=False)
    _experience: Experience = field(compare=False, repr=False)
    _track: Track | None = field(compare=False, repr=False)
