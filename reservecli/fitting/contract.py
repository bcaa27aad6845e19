"""What a model's fitter takes and gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from reservecli.data.origins import Origins
from reservecli.data.reading import Data
from reservecli.errors import InputError
from reservecli.results.fit import Chart
from reservecli.spec.base import ReservingSpec
from reservecli.spec.loading import Spec

# A spec as mappings, lists, numbers and text, in the order in which it is written.
Tree = dict[str, Any]

# Far finer than any estimate is known, and still short enough to read.
DIGITS = 5


@dataclass(frozen=True)
class FitOptions:
    """A `tail` of None is fitted, and 1 is none. `pictured` asks for charts."""

    tail: float | None = None
    process: str | None = None
    pictured: bool = False


@dataclass(frozen=True)
class Fitted:
    """A spec without its heading. Comments stand above the dotted key that they are filed under."""

    tree: Tree
    comments: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    charts: tuple[Chart, ...] = ()


class Fitter(Protocol):
    """Each function raises an InputError, with the reason, for data that is too thin."""

    def fit(self, data: Data, options: FitOptions) -> Fitted: ...

    def refresh(self, spec: Spec, data: Data) -> Fitted:
        """The spec's parameters with the data's observations."""

    def carried(self, prior: Spec, later: Spec) -> Tree:
        """One spec's assumptions with a later one's valuation and observations. Reserving models only."""


def rounded(value: float, digits: int = DIGITS) -> float:
    """An estimate to so many significant digits."""
    return float(f"{value:.{digits}g}")


def check_calendar(assumptions: ReservingSpec, period: str, year_end: int | None) -> None:
    """Refuses observations whose origins are not those of the assumptions. Undated ones have no year end."""
    if period != assumptions.period:
        raise InputError(
            f"has origins by {period}, but the assumptions are by {assumptions.period}. Use the same "
            f"--period {assumptions.period}, or fit again."
        )
    if assumptions.valuation and period != "month" and year_end not in (None, assumptions.year_end):
        raise InputError(
            f"has another year end than the assumptions. Use --year-end {assumptions.calendar.year_end}."
        )


def calendar_keys(origins: Origins) -> Tree:
    """The keys that place a reserving spec in time, without those that have their default."""
    keys: Tree = {"valuation": origins.valuation.isoformat()} if origins.valuation else {}
    if origins.period != "year":
        keys["period"] = origins.period
    if origins.dated and origins.year_end != 12:
        keys["year_end"] = origins.year_end_text
    return keys
