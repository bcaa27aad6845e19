"""The reserve review. Tuples run over the origins, or [origin][step], and None is what is not known."""

from collections.abc import Mapping
from datetime import date
from typing import Literal

from reservecli.frozen import frozen
from reservecli.measures import Measure
from reservecli.results.backtest import Backtest
from reservecli.results.base import Record
from reservecli.results.selected import Judgement
from reservecli.results.triangle import ChainLadder, Cumulative, Figures

Topic = Literal[
    "selection", "backtest", "calendar", "correlation", "outlier", "tail", "paid_and_incurred", "methods"
]

# The share of the intervals of correlations that hold the true one.
CORRELATION_COVERAGE = 0.9


@frozen
class Finding:
    topic: Topic
    text: str


@frozen
class OutlyingRatio:
    """The link ratio that starts at `age`. `effect` is the chain ladder's ultimate with it, less without.

    `chance` is that of a ratio so far from the others of its age, under Mack's model with normal errors.
    """

    origin: str
    age: float
    ratio: float
    chance: float
    effect: float


@frozen(kw_only=True)
class Development:
    """One basis. `factors` and `tail` are those in use. The rest takes all link ratios as they are."""

    link_ratios: Cumulative
    averages: Mapping[str, Figures]
    outliers: tuple[OutlyingRatio, ...]
    factors: Figures
    tail: float
    residuals: Cumulative
    chain_ladder: ChainLadder


@frozen(kw_only=True)
class MethodProjection:
    """`reserve` is the ultimate less paid. `percentile` places it in our own model's distribution."""

    method: str
    basis: Measure | None
    ultimate: float | None
    reserve: float | None
    loss_ratio: float | None
    percentile: float | None
    ultimates: Figures
    loss_ratios: Figures


@frozen(kw_only=True)
class SelectedProjection(MethodProjection):
    percentiles: Figures
    judgements: tuple[Judgement, ...]


@frozen(kw_only=True)
class Review(Record):
    """`model` names our own model, and is None where it could not be fitted."""

    kind = "review"

    valuation: date | None
    origins: tuple[str, ...]
    ages: tuple[float, ...]  # months
    model: str | None
    development: Mapping[Measure, Development]
    paid_to_incurred: Cumulative | None
    methods: Mapping[str, MethodProjection]
    selected: SelectedProjection | None
    backtest: Backtest | None
    findings: tuple[Finding, ...]


@frozen
class ResidualCorrelation:
    """A rank correlation over so many `cells`, and its interval. `segments` is empty for the mean of all."""

    segments: tuple[str, ...]
    correlation: float
    low: float
    high: float
    cells: int


@frozen(kw_only=True)
class SegmentDependence(Record):
    """The last record of a review of several segments. Pairs with too few cells in common are left out."""

    kind = "review"

    coverage: float = CORRELATION_COVERAGE
    segments: tuple[str, ...]
    mean: ResidualCorrelation | None
    pairs: tuple[ResidualCorrelation, ...]
