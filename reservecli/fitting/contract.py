"""What a model's fitter takes and gives."""

from collections.abc import Mapping
from dataclasses import field
from typing import Any, Protocol, TypeVar, runtime_checkable

from reservecli.data.origins import Origins
from reservecli.data.reading import Data
from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.results.fit import FitDiagnostic
from reservecli.spec.base import ReservingSpec
from reservecli.spec.loading import Spec

# A spec as mappings, lists, numbers and text, in the order in which it is written.
SpecMapping = dict[str, Any]

# Far finer than any estimate is known, and still short enough to read.
DIGITS = 5


@frozen
class FitOptions:
    """A `tail` of None is fitted, and 1 is none. `large`, the threshold, is chosen if it is None.

    `pictured` asks for charts, and `compared` for a back-test against the other model.
    """

    tail: float | None = None
    process: str | None = None
    pictured: bool = False
    large: float | None = None
    compared: bool = False


@frozen
class Fitted:
    """A spec without its heading. Comments stand above the dotted key that they are filed under."""

    tree: SpecMapping
    comments: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    charts: tuple[FitDiagnostic, ...] = ()


Shape = TypeVar("Shape", bound=Data, contravariant=True)


class Fitter(Protocol[Shape]):
    """Each function raises an InputError, with the reason, for data that is too thin."""

    def fit(self, data: Shape, options: FitOptions) -> Fitted: ...

    def roll_to_data(self, spec: Spec, data: Shape) -> Fitted:
        """The spec's parameters with the data's observations."""


@runtime_checkable
class RollingForward(Protocol):
    """What the fitter of a reserving model offers besides, for the close."""

    def roll_to_spec(self, prior: Spec, later: Spec) -> SpecMapping:
        """One spec's assumptions with a later one's valuation and observations."""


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


def calendar_keys(origins: Origins) -> SpecMapping:
    """The keys that place a reserving spec in time, without those that have their default."""
    keys: SpecMapping = {"valuation": origins.valuation.isoformat()} if origins.valuation else {}
    if origins.period != "year":
        keys["period"] = origins.period
    if origins.dated and origins.year_end != 12:
        keys["year_end"] = origins.year_end_text
    return keys
