"""The month-end pack. These fields are those of close.json. Times are in years after the valuation."""

from collections.abc import Mapping, Sequence
from dataclasses import field
from datetime import date
from typing import Any, Literal

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.measures import Measure
from reservecli.results.base import Quantile, Record
from reservecli.results.selected import Judgement

FORMAT_VERSION = 1

# Where a spec's parameters came from: the user, a fit, a fit and then the user, or a fit without a digest.
Provenance = Literal["declared", "fitted", "edited", "unverifiable"]

InputRole = Literal["spec", "curve", "correlation", "prior"]

StepName = Literal[
    "opening",
    "restatement",
    "expected_payments",
    "unwind",
    "removed",
    "experience",
    "new_claims",
    "added",
    "horizon",
    "assumptions",
    "rates",
    "risk_adjustment",
    "correlation",
    "closing",
]


@frozen
class Input:
    """A file that was read. A spec that came as text or as a mapping has no file."""

    role: InputRole
    file: str | None
    sha256: str


@frozen
class SpotRate:
    term: float
    rate: float


@frozen
class Discount:
    """Either a flat rate or a curve. Rates are annual effective."""

    rate: float | None = None
    curve: tuple[SpotRate, ...] = ()


@frozen
class RankCorrelation:
    """Spearman's: either one `value` for every two segments, or a `matrix` in the order of `segments`."""

    value: float | None = None
    segments: tuple[str, ...] = ()
    matrix: tuple[tuple[float, ...], ...] = ()


@frozen
class Basis:
    """`step` is the length of a cash-flow period. `dependence` is that of the segments in the total."""

    discount: Discount
    confidence: float
    step: float
    dependence: Literal["comonotonic", "gaussian_copula"] = "comonotonic"
    correlation: RankCorrelation | None = None
    cost_of_capital: float | None = None


@frozen
class OneYearCapital:
    """Of next year's payments plus the reserve then set, undiscounted: the 99.5% quantile less the mean."""

    std: float | None
    capital: float


@frozen
class CashFlow:
    """An end of None is ultimate."""

    start: float
    end: float | None
    undiscounted: float
    discounted: float


@frozen
class MovementStep:
    step: StepName
    amount: float


@frozen(kw_only=True)
class PeriodOutcome:
    """Payments since the prior close, and where they fell in the range that it predicted.

    `expected` includes `expected_on_new_claims`: those that occurred since, in origins that were still open.
    `percentile` is the chance of less than `actual`, plus half the chance of just that.
    """

    actual: float
    expected: float
    expected_on_new_claims: float
    low: float
    high: float
    percentile: float
    outside: bool


@frozen(kw_only=True)
class OriginActualVsExpected(PeriodOutcome):
    segment: str | None
    origin: str | None


@frozen(kw_only=True)
class ActualVsExpected(PeriodOutcome):
    """Actual against expected in total and by origin. Each range holds `level` of the predicted outcomes."""

    level: float
    origins: tuple[OriginActualVsExpected, ...]


@frozen
class OriginYear:
    """`estimates` are of the ultimate, at the end of the year and at each later year end so far.

    Those that are not `booked` are reconstructed. `ultimate` and `paid` are at the valuation.
    """

    origin: str
    estimates: tuple[float | None, ...]
    booked: tuple[bool, ...]
    ultimate: float
    paid: float


@frozen
class ClaimsDevelopment:
    """IFRS 17's table, undiscounted. `other` is the reserve of the origins that it does not show."""

    year_end: str
    origins: tuple[OriginYear, ...]
    other: float


@frozen
class CrossCheck:
    """What another method makes of the same triangle. `_ultimates` are by the triangle's origins."""

    method: Literal["chain_ladder", "cape_cod", "munich", "model"]
    basis: Measure | None
    ultimate: float | None
    reserve: float | None
    _ultimates: tuple[float | None, ...] = field(default=(), repr=False)


@frozen(eq=False)
class SegmentHistory:
    """The triangles that a spec holds, for the pack to show. Ages are in months."""

    origins: Sequence[str]
    ages: Sequence[float]
    tables: Mapping[Measure, Reals]


@frozen(kw_only=True)
class UltimateCost:
    """Undiscounted. `beyond_case` is the reserve less `case_reserves`.

    `prior_year_development` is the rise in `ultimate` since the prior close, on origins of earlier years that
    had ended by then.
    """

    paid: float | None
    case_reserves: float | None = None
    beyond_case: float | None = None
    ultimate: float | None = None
    loss_ratio: float | None = None
    prior_year_development: float | None = None


@frozen(kw_only=True)
class Reserve(UltimateCost):
    """The IBNR table's figures. `std` is that of the undiscounted payments, and None if it is infinite."""

    rbns: float | None
    ibnr: float | None
    unreported_claims: float | None
    undiscounted: float
    std: float | None
    discounted: float


@frozen(kw_only=True)
class OriginReserve(Reserve):
    """`age` is the time since the origin period began, and `paid_at` the age at which `paid` was observed.

    `cash_flows` has an amount for each period. `prior_ultimate` is what the prior close booked.
    """

    origin: str | None
    age: float
    paid_at: float
    cash_flows: tuple[float, ...]
    prior_ultimate: float | None = None


@frozen(kw_only=True)
class Liability:
    """What is booked, for a segment or for all. `quantiles` are those of the present value.

    `diversification` has been taken off `risk_adjustment`. A segment's `quantiles`, `one_year` and
    `risk_margin` are those of the segment on its own. The risk margin is no part of the liability.
    """

    undiscounted: float
    discounted: float
    risk_adjustment: float
    liability: float
    diversification: float = 0.0
    one_year: OneYearCapital | None = None
    risk_margin: float | None = None
    actual_vs_expected: ActualVsExpected | None = None
    movement: tuple[MovementStep, ...] | None = None
    cash_flows: tuple[CashFlow, ...]
    quantiles: tuple[Quantile, ...]
    claims_development: ClaimsDevelopment | None = None


@frozen(kw_only=True)
class SegmentName:
    name: str | None
    model: str


@frozen(kw_only=True)
class ClosedSegment(Liability, Reserve, SegmentName):
    """`spec` is whole, with every scalar as the text that was read.

    `percentile` places a selected reserve in our own model's distribution.
    """

    horizon: float | None
    provenance: Provenance = "declared"
    judgements: tuple[Judgement, ...] = ()
    percentile: float | None = None
    cross_check: tuple[CrossCheck, ...] = ()
    _history: SegmentHistory | None = field(default=None, compare=False, repr=False)
    origins: tuple[OriginReserve, ...]
    spec: dict[str, Any]


@frozen
class RemovedSegment:
    name: str | None
    movement: tuple[MovementStep, ...]


@frozen
class PriorClose:
    """`elapsed` is the time from its valuation to this one."""

    valuation: date | None
    elapsed: float
    release: str
    checksum: str
    discount: Discount
    confidence: float
    correlation: RankCorrelation | None = None


@frozen(kw_only=True)
class Stamp(Record):
    """`version` is that of the format, and `release` that of the program."""

    version: int = FORMAT_VERSION
    release: str
    checksum: str = ""
    valuation: date | None


@frozen(kw_only=True)
class Close(Liability, UltimateCost, Stamp):
    """`risk_adjustment_if_independent` is for information, where there are several segments.

    `standard_error` is the numerical error of the risk adjustment, where it comes from the copula.
    """

    kind = "close"

    risk_adjustment_if_independent: float | None
    standard_error: float | None = None
    basis: Basis
    inputs: tuple[Input, ...]
    prior: PriorClose | None
    segments: tuple[ClosedSegment, ...]
    removed_segments: tuple[RemovedSegment, ...]
