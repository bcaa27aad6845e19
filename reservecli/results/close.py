"""The month-end pack. These fields are those of close.json. Times are in years after the valuation."""

from dataclasses import dataclass
from datetime import date
from typing import Any, Literal

from reservecli.results.base import Quantile, Record

FORMAT_VERSION = 1

InputRole = Literal["spec", "curve", "prior"]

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
    "closing",
]


@dataclass(frozen=True)
class Input:
    """A file that was read. A spec that came as text or as a mapping has no file."""

    role: InputRole
    file: str | None
    sha256: str


@dataclass(frozen=True)
class SpotRate:
    term: float
    rate: float


@dataclass(frozen=True)
class Discount:
    """Either a flat rate or a curve. Rates are annual effective."""

    rate: float | None = None
    curve: tuple[SpotRate, ...] = ()


@dataclass(frozen=True)
class Basis:
    """`step` is the length of a cash-flow period. `dependence` is that of the segments in the total."""

    discount: Discount
    confidence: float
    step: float
    dependence: Literal["comonotonic"] = "comonotonic"


@dataclass(frozen=True)
class CashFlow:
    """An end of None is ultimate."""

    start: float
    end: float | None
    undiscounted: float
    discounted: float


@dataclass(frozen=True)
class MovementStep:
    step: StepName
    amount: float


@dataclass(frozen=True, kw_only=True)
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


@dataclass(frozen=True, kw_only=True)
class OriginActualVsExpected(PeriodOutcome):
    segment: str | None
    origin: str | None


@dataclass(frozen=True, kw_only=True)
class ActualVsExpected(PeriodOutcome):
    """Actual against expected in total and by origin. Each range holds `level` of the predicted outcomes."""

    level: float
    origins: tuple[OriginActualVsExpected, ...]


@dataclass(frozen=True, kw_only=True)
class Reserve:
    """The IBNR table's figures. `std` is that of the undiscounted payments, and None if it is infinite."""

    paid: float | None
    rbns: float | None
    ibnr: float | None
    unreported_claims: float | None
    undiscounted: float
    std: float | None
    discounted: float


@dataclass(frozen=True, kw_only=True)
class OriginReserve(Reserve):
    """`age` is the time since the origin period began, and `paid_at` the age at which `paid` was observed.

    `cash_flows` has an amount for each period.
    """

    origin: str | None
    age: float
    paid_at: float
    cash_flows: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class Liability:
    """What is booked, for a segment or for all. `quantiles` are those of the present value."""

    undiscounted: float
    discounted: float
    risk_adjustment: float
    liability: float
    actual_vs_expected: ActualVsExpected | None = None
    movement: tuple[MovementStep, ...] | None = None
    cash_flows: tuple[CashFlow, ...]
    quantiles: tuple[Quantile, ...]


@dataclass(frozen=True, kw_only=True)
class SegmentName:
    name: str | None
    model: str


@dataclass(frozen=True, kw_only=True)
class ClosedSegment(Liability, Reserve, SegmentName):
    """`spec` is whole, with every scalar as the text that was read."""

    horizon: float | None
    origins: tuple[OriginReserve, ...]
    spec: dict[str, Any]


@dataclass(frozen=True)
class RemovedSegment:
    name: str | None
    movement: tuple[MovementStep, ...]


@dataclass(frozen=True)
class PriorClose:
    """`elapsed` is the time from its valuation to this one."""

    valuation: date | None
    elapsed: float
    release: str
    checksum: str
    discount: Discount
    confidence: float


@dataclass(frozen=True, kw_only=True)
class Stamp(Record):
    """`version` is that of the format, and `release` that of the program."""

    version: int = FORMAT_VERSION
    release: str
    checksum: str = ""
    valuation: date | None


@dataclass(frozen=True, kw_only=True)
class Close(Liability, Stamp):
    """`risk_adjustment_if_independent` is for information, where there are several segments."""

    kind = "close"

    risk_adjustment_if_independent: float | None
    basis: Basis
    inputs: tuple[Input, ...]
    prior: PriorClose | None
    segments: tuple[ClosedSegment, ...]
    removed_segments: tuple[RemovedSegment, ...]
