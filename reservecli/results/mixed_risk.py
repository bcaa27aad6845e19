"""The result of a mixed risk process. None stands for what does not apply or is infinite."""

from collections.abc import Mapping

from reservecli.frozen import frozen
from reservecli.results.base import Quantile, Result

Ordinates = tuple[float, ...]


@frozen
class ObservedClaims:
    """`information` is full_history, times_unknown, last_claim_time or amounts_alone."""

    information: str
    time: float | None
    claims: int
    total: float


@frozen
class Variable:
    """A structure variable, after the observations and before them."""

    mean: float | None
    std: float | None
    prior_mean: float | None
    prior_std: float | None


@frozen
class NextClaim:
    """The next claim whenever it comes, as 0 if it never does or is outside the band."""

    prediction: float | None
    _infinite: bool = False


@frozen
class FirstClaim:
    """The first claim within the horizon, as 0 if there is none or it is outside the band."""

    probability: float
    prediction: float | None
    variance: float | None
    std: float | None
    exceedance: float | None
    stop_loss: float | None
    quantiles: tuple[Quantile, ...]


@frozen
class CurvePoints:
    """A line through points, or the masses at them if it is `discrete`."""

    x: Ordinates
    y: Ordinates
    discrete: bool = False


@frozen
class Learning:
    """What a plot shows. The intensity runs through the history and on through a horizon without claims."""

    priors: Mapping[str, CurvePoints]
    posteriors: Mapping[str, CurvePoints]
    intensity: CurvePoints | None
    size: CurvePoints | None
    times: Ordinates
    amounts: Ordinates


@frozen(kw_only=True)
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
