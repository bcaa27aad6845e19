"""A triangle as it was read, with its chain ladder."""

from datetime import date

from reservecli.classical.assumptions import CalendarTest, CorrelationTest
from reservecli.frozen import frozen
from reservecli.measures import Measure
from reservecli.results.base import Record

Figures = tuple[float | None, ...]
Cumulative = tuple[Figures, ...]  # [origin][age]; None is in the future, or missing from the file


@frozen
class OriginProjection:
    origin: str
    latest: float | None
    ultimate: float | None
    reserve: float | None
    std: float | None
    process_std: float | None
    parameter_std: float | None
    one_year_std: float | None


@frozen
class ChainLadder:
    """The totals, with Mack's standard error and no tail. `of` names the table that was projected.

    The squares of `process_std` and `parameter_std` add up to that of `std`. `one_year_std` is Merz and
    Wüthrich's error of the next twelve months' claims development result.
    """

    of: Measure
    latest: float
    ultimate: float
    reserve: float
    std: float | None
    factors: Figures  # from each age to the next
    sigmas: Figures
    origins: tuple[OriginProjection, ...]
    process_std: float | None
    parameter_std: float | None
    one_year_std: float | None
    calendar_test: CalendarTest | None
    correlation_test: CorrelationTest | None


@frozen(kw_only=True)
class TriangleReport(Record):
    kind = "triangle"

    valuation: date | None
    period: str
    year_end: str | None
    origins: tuple[str, ...]
    ages: tuple[float, ...]  # months
    paid: Cumulative | None
    incurred: Cumulative | None
    payment_count: Cumulative | None
    reported_count: Cumulative | None
    exposure: Figures | None
    chain_ladder: ChainLadder
    _due: tuple[int, ...] = ()  # how many of each origin's ages are not in the future
    _notes: tuple[str, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        """What the reader inferred, and how the rows reconcile. The command prints them on standard error."""
        return self._notes
