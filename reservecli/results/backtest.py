"""Predictions made at earlier valuations, beside what was then paid."""

from datetime import date

from reservecli.frozen import frozen
from reservecli.measures import Measure
from reservecli.results.base import Record

# The share of outcomes that the interval should hold, and the level that few should pass.
COVERAGE = 0.9
EXTREME = 0.995


@frozen(kw_only=True)
class Hindsight:
    """`percentile` is the predicted chance of less than `actual`, and half that of exactly so much.

    `incurred_chain_ladder` is what that method's reserve would have paid. `own_model` is our triangle
    model's prediction, where `prediction` is that of the actuary's selections.
    """

    actual: float
    prediction: float
    low: float
    high: float
    percentile: float
    chain_ladder: float
    cape_cod: float | None
    chain_ladder_closer: bool
    incurred_chain_ladder: float | None = None
    own_model: float | None = None

    @property
    def inside(self) -> bool:
        return self.low <= self.actual <= self.high


@frozen(kw_only=True)
class OriginHindsight(Hindsight):
    origin: str


@frozen(kw_only=True)
class Trial(Hindsight):
    """One refit, `holdout` periods back, and its total.

    `left_out` was paid on its origins too, but past the oldest age then seen or across a gap in the data.
    """

    holdout: int
    valuation: date | None
    left_out: float
    origins: tuple[OriginHindsight, ...]


@frozen(kw_only=True)
class Backtest(Record):
    kind = "backtest"

    model: str
    measure: Measure
    period: str
    coverage: float = COVERAGE
    trials: tuple[Trial, ...]


@frozen(kw_only=True)
class Scores:
    """Over the segments' totals at one holdout. An error is the mean absolute error.

    `typical_error_ratio` is the median over segments, which no large one can carry. Cape Cod, the
    incurred chain ladder and our own model are scored only where every segment has them.
    """

    holdout: int
    segments: int
    error: float
    chain_ladder_error: float
    cape_cod_error: float | None
    error_ratio: float | None
    typical_error_ratio: float | None
    inside: float
    above_extreme: float
    ks_distance: float
    chain_ladder_closer: tuple[str, ...]
    incurred_chain_ladder_error: float | None = None
    own_model_error: float | None = None


@frozen(kw_only=True)
class BacktestSummary(Record):
    """The last record with `--by`."""

    kind = "backtest"

    coverage: float = COVERAGE
    extreme: float = EXTREME
    scores: tuple[Scores, ...]
    _backtests: tuple[Backtest, ...]
