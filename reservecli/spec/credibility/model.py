"""The credibility model as it is written: a process, the counts so far, and a horizon."""

import math
from collections.abc import Sequence
from functools import cached_property, reduce
from operator import or_
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from reservecli.errors import InputError, within
from reservecli.spec.base import ModelSpec
from reservecli.spec.calendar import Calendar, Period
from reservecli.spec.credibility.counts import MAX_PERIODS, Counts, History, RiskGroup, RiskList, cohorts
from reservecli.spec.credibility.families import FAMILIES, family_name
from reservecli.spec.credibility.polya import GammaMixed
from reservecli.spec.credibility.process import Process
from reservecli.spec.keys import Node, canonical
from reservecli.spec.scalars import NAME, Duration, Length, Text

# Risks times periods, once `start` has given every risk the whole calendar.
MAX_CELLS = 50_000_000

# Lengths such as `4 quarters` are products of fractions.
_WHOLE = 1e-9
_YEAR_DIGITS = 4
_MOST_DIGITS = 15


def _process(value: Any) -> Process:
    if not isinstance(value, dict):
        raise InputError("needs keys with values, such as {family: ear1, mean: 2, rho: 0.6}.")
    key = next((key for key in value if canonical(str(key)) == "family"), None)
    if key is None:
        raise InputError(f"is missing. Choose from: {', '.join(FAMILIES)}.", ("family",))
    with within(key):
        name = family_name(value[key])
    return FAMILIES[name].model_validate({**value, key: name})


AnyProcess = Annotated[
    Process, PlainValidator(_process, json_schema_input_type=reduce(or_, FAMILIES.values()))
]


def is_numbered(label: str) -> bool:
    """Whether a period has a number and no date. Four digits are a year."""
    return label.isdecimal() and len(label) != _YEAR_DIGITS and len(label) <= _MOST_DIGITS


def period_number(label: str, period: Period) -> int:
    """A period's place in the calendar."""
    if is_numbered(label):
        return int(label)
    calendar = Calendar(period)
    return calendar.start(label) // calendar.months


class ObservedCounts(Node):
    """One risk's `counts`, or many `risks`. `start` names the period in which every list begins."""

    start: Text | None = None
    counts: Counts | None = None
    risks: RiskList | None = None

    @model_validator(mode="after")
    def _lines_up(self) -> Self:
        if self.risks is None:
            return self
        if self.counts is not None:
            raise InputError("is for one risk, and `risks` for many. Keep one of them.", ("counts",))
        if self.start is not None:
            for place, history in enumerate(self.risks.histories):
                if 0 < len(history) < self.periods:
                    raise InputError(
                        f"covers {len(history)} of the {self.periods} periods from `start`. Write null for "
                        f"each period not observed, before or after these.",
                        ("risks", place, "counts"),
                    )
        return self

    @property
    def histories(self) -> Sequence[History]:
        return self.risks.histories if self.risks else (self.counts or (),)

    @cached_property
    def periods(self) -> int:
        """The length of the longest history."""
        return max(map(len, self.histories))

    @cached_property
    def cohorts(self) -> tuple[RiskGroup, ...]:
        """With a `start`, a risk without counts is forecast for the same periods as the rest."""
        unseen = () if self.start is None else (math.nan,) * self.periods
        return cohorts([history or unseen for history in self.histories])


class CredibilitySpec(ModelSpec):
    """Claim counts are Poisson, given intensities that drift. Risks are independent and share one law."""

    process: AnyProcess
    observed: ObservedCounts = ObservedCounts.model_construct()
    period: Annotated[Period, NAME] = "year"
    horizon: Duration = Length(1)

    @classmethod
    def expand(cls, value: Any) -> Any:
        """Two options of `predict` arrive as keys, and deserve a better answer than that they are unknown."""
        reasons = {
            "step": "a credibility forecast is of the whole horizon. For its parts, sweep over `horizon`.",
            "method": "a credibility forecast has one method. Leave it out.",
        }
        for key in value if isinstance(value, dict) else ():
            if reason := reasons.get(canonical(str(key))):
                raise InputError(reason, (key,))
        return value

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        ahead = self.horizon.periods(self.period)
        if not 1 - _WHOLE <= ahead <= MAX_PERIODS or abs(ahead - round(ahead)) > _WHOLE:
            raise InputError(
                f"must be a whole number of periods from 1 to {MAX_PERIODS:,}, and a period is a "
                f"{self.period}.",
                ("horizon",),
            )
        if self.quantiles and not isinstance(self.process, GammaMixed):
            raise InputError(
                f"{self.process.family} gives a forecast and its mean squared error, but no law of the "
                f"future counts. Leave the quantiles out, or use polya or polya_trend.",
                ("quantiles",),
            )
        with within("observed", "start"):
            self.label(0)
        with within("process"):
            self.process.cover(self.observed.periods + self.ahead)
        if (
            self.observed.start is not None
            and len(self.observed.histories) * self.observed.periods > MAX_CELLS
        ):
            raise InputError(
                f"has more than the limit of {MAX_CELLS:,} counts. Split the risks.", ("observed",)
            )
        return self

    @property
    def ahead(self) -> int:
        """The horizon, in periods."""
        return round(self.horizon.periods(self.period))

    def label(self, place: int) -> str:
        """The name of the period at this place in a list, counting from 0."""
        start, calendar = self.observed.start or "1", Calendar(self.period)
        number = period_number(start, self.period) + place
        return str(number) if is_numbered(start) else calendar.label(number * calendar.months)

    def labels(self, periods: int) -> tuple[str, ...]:
        return tuple(map(self.label, range(periods)))
