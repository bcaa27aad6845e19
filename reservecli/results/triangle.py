"""A triangle as it was read, with its chain ladder."""

from dataclasses import dataclass
from datetime import date

from reservecli.measures import Measure
from reservecli.results.base import Record

Figures = tuple[float | None, ...]
Cumulative = tuple[Figures, ...]  # [origin][age]; None is in the future, or missing from the file


@dataclass(frozen=True)
class OriginProjection:
    origin: str
    latest: float | None
    ultimate: float | None
    reserve: float | None
    std: float | None


@dataclass(frozen=True)
class ChainLadder:
    """The totals, with Mack's standard error and no tail. `of` names the table that was projected."""

    of: Measure
    latest: float
    ultimate: float
    reserve: float
    std: float | None
    factors: Figures  # from each age to the next
    sigmas: Figures
    origins: tuple[OriginProjection, ...]


@dataclass(frozen=True, kw_only=True)
class TriangleReport(Record):
    kind = "triangle"

    valuation: date | None
    period: str
    year_end: str | None
    origins: tuple[str, ...]
    ages: tuple[float, ...]  # months
    paid: Cumulative | None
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
