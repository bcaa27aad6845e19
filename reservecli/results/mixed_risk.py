"""The result of a mixed risk process. None stands for what does not apply or is infinite."""

from collections.abc import Mapping
from dataclasses import dataclass

from reservecli.results.base import Quantile, Result

Ordinates = tuple[float, ...]


@dataclass(frozen=True)
class ObservedClaims:
    """`information` is full_history, times_unknown, last_claim_time or amounts_alone."""

    information: str
    time: float | None
    claims: int
    total: float


@dataclass(frozen=True)
class Variable:
    """A structure variable, after the observations and before them."""

    mean: float | None
    std: float | None
    prior_mean: float | None
    prior_std: float | None


@dataclass(frozen=True)
class NextClaim:
    """The next claim whenever it comes, as 0 if it never does or is outside the band."""

    prediction: float | None
    _infinite: bool = False


@dataclass(frozen=True)
class FirstClaim:
    """The first claim within the horizon, as 0 if there is none or it is outside the band."""

    probability: float
    prediction: float | None
    variance: float | None
    std: float | None
    exceedance: float | None
    stop_loss: float | None
    quantiles: tuple[Quantile, ...]


@dataclass(frozen=True)
class CurvePoints:
    """A line through points, or the masses at them if it is `discrete`."""

    x: Ordinates
    y: Ordinates
    discrete: bool = False


@dataclass(frozen=True)
class Learning:
    """What a plot shows. The intensity runs through the history and on through a horizon without claims."""

    priors: Mapping[str, CurvePoints]
    posteriors: Mapping[str, CurvePoints]
    intensity: CurvePoints | None
    size: CurvePoints | None
    times: Ordinates
    amounts: Ordinates


@dataclass(frozen=True, kw_only=True)
class MixedRiskPrediction(Result):
    """`prediction`, `variance` and `claims` are of the claims in the band over the horizon."""

    kind = "mixed_risk"

    observed: ObservedClaims
    period: str
    horizon: float | None
    band: tuple[float, float | None] | None
    threshold: float | None
    variance: float | None = None
    std: float | None = None
    claims: float | None = None
    rate: float | None = None
    structure: Mapping[str, Variable]
    next_claim: NextClaim
    first_claim: FirstClaim | None = None
    _learning: Learning | None = None
