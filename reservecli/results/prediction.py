"""The result of a reserving model. None stands for what does not apply or is infinite."""

from dataclasses import field
from datetime import date

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.results.base import Quantile, Result

# Solvency II's level for capital over one year.
CAPITAL_LEVEL = 0.995


@frozen
class Between:
    """Both ends are included. None is no upper end."""

    between: tuple[float, float | None]


@frozen
class Observed:
    time: float | None = None
    paid: float | Between | None = None
    payments: int | None = None
    reported: float | None = None


@frozen
class Expected:
    """The model before any observation. Matsui (2014), Lemma 2.1."""

    paid: float | None
    paid_variance: float | None
    reported: float | None
    future: float
    future_variance: float | None
    covariance: float | None


@frozen
class Part:
    """The future payments on the known claims, or on the unknown ones, and how many those are."""

    prediction: float
    variance: float | None
    claims: float | None


@frozen
class FuturePeriod:
    """Payments between two times after the valuation. An end of None is ultimate."""

    start: float
    end: float | None
    prediction: float
    variance: float | None


@frozen(kw_only=True)
class Outlook:
    """The future of one origin, or of all.

    Where the spec carries uncertainty, `variance` is `process_variance` plus `estimation_variance`.
    `standard_error` is that of `prediction`, where it was simulated.
    `beyond_case` is all that is still to be paid less `case_reserves`, `ultimate` is that and what was paid,
    and `loss_ratio` is `ultimate` over the exposure. All three look to ultimate, whatever the horizon.
    """

    observed: Observed
    expected: Expected | None = None
    prediction: float
    variance: float | None
    std: float | None
    process_variance: float | None = None
    estimation_variance: float | None = None
    standard_error: float | None = None
    mse: float | None = None
    rbns: Part | None = None
    ibnr: Part | None = None
    case_reserves: float | None = None
    beyond_case: float | None = None
    ultimate: float | None = None
    loss_ratio: float | None = None
    quantiles: tuple[Quantile, ...] = ()
    periods: tuple[FuturePeriod, ...] = ()

    @property
    def mean(self) -> float:
        """That of the amount which `variance` and `quantiles` describe."""
        return self.prediction


@frozen(kw_only=True)
class OriginOutlook(Outlook):
    origin: str


@frozen
class OneYear:
    """Next year's payments plus the reserve that will then be set. Its mean is today's reserve.

    `standard_error` is that of `std`, where it was simulated.
    """

    std: float | None
    quantiles: tuple[Quantile, ...]
    standard_error: float | None = None


@frozen(eq=False)
class Histogram:
    """The chance between each two edges, and the quantiles to mark."""

    edges: Reals
    chances: Reals
    marks: tuple[Quantile, ...]


@frozen(eq=False)
class CashFlows:
    """The mean payments between the edges, with a row for each origin. The last edge may be infinite."""

    edges: Reals
    means: Reals


@frozen
class Picture:
    """What `--plot` draws. A text says why a part cannot be drawn."""

    histogram: Histogram | str
    cash_flows: CashFlows | str


@frozen(kw_only=True)
class Prediction(Outlook, Result):
    """The total, and its origins where the spec lists any. A horizon of None is ultimate."""

    kind = "prediction"

    method: str
    valuation: date | None = None
    period: str = "year"
    horizon: float | None = None
    origins: tuple[OriginOutlook, ...] = ()
    one_year: OneYear | None = None
    _picture: Picture | None = field(default=None, compare=False, repr=False)


@frozen(kw_only=True)
class IncurredOutlook(Outlook):
    """From incurred amounts alone, which cannot tell what is still to be paid.

    The variance and the quantiles are those of `beyond_case`. Incurred is `ultimate` less `beyond_case`.
    """

    prediction: None = None  # type: ignore[assignment]

    @property
    def mean(self) -> float:
        return self.beyond_case or 0.0


@frozen(kw_only=True)
class IncurredOriginOutlook(IncurredOutlook, OriginOutlook):
    pass


@frozen(kw_only=True)
class IncurredPrediction(IncurredOutlook, Prediction):
    prediction: None = None  # type: ignore[assignment]
