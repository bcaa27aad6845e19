"""The triangle model as it is written: a pattern by age, a level by origin, and how sure they are."""

from functools import cached_property
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import Field, PlainValidator, model_validator

from reservecli.errors import InputError, quoted, within
from reservecli.measures import Measure
from reservecli.spec.base import ReservingSpec
from reservecli.spec.keys import Node, spelling
from reservecli.spec.scalars import (
    NAME,
    Flag,
    NonNegative,
    Number,
    Positive,
    Share,
    Text,
    flag,
    fraction,
    restricted,
    scalar,
    text,
)

# Between the pattern's ages. `fit` writes the second, and the first keeps the figures of older specs.
Interpolation = Literal["cubic", "exponential"]

# Fifty years by months. The work grows with origins × ages.
MAX_ORIGINS = 600
MAX_AGES = 600
# Ages are written to six decimals.
SAME_AGE = 1e-5
# Products of all the factors, and their powers, stay far inside a float.
MAX_DEVELOPMENT = 1e30
FASTEST = 10
MOST_RELATIVE = 100
# The measures under which each observation has a meaning.
_OBSERVED_IN = {
    "paid": ("paid", "payment_count", "reported_count"),
    "case_reserves": ("paid",),
    "incurred": ("incurred",),
}


def _flag_or_share(value: Any) -> bool | float:
    return flag(value) if text(value).isalpha() else fraction(value)


DispersionGrowth = Annotated[float, scalar(restricted(lambda x: -3 <= x <= 3, "from -3 to 3"))]
Relative = Annotated[
    float, scalar(restricted(lambda x: 0 <= x <= MOST_RELATIVE, f"from 0 to {MOST_RELATIVE} (0.1 is 10%)"))
]
Speed = Annotated[
    float, scalar(restricted(lambda x: 1 / FASTEST <= x <= FASTEST, f"from {1 / FASTEST} to {FASTEST}"))
]
Amount = Annotated[float, scalar(restricted(lambda x: 0 <= x <= 1e30, "from 0 to 1e30"))]


class StepSpec(Node):
    """The cumulative grows by `factor` between two ages. `error` is that of the growth, relative to it.

    `recovered` is a share of the level that is both paid and recovered. Noise and error count it both ways.
    """

    start: Positive
    end: Positive
    factor: Positive
    error: Relative = 0.0
    recovered: Amount = 0.0


class LevelMixingSpec(Node):
    cv: Relative = 0.0


class NoiseSpec(Node):
    """A cell of mean μ has variance dispersion × μ + (cv × μ)².

    Every dispersion, those of the case reserves too, is multiplied by (years of age)^growth.
    """

    dispersion: Amount = 0.0
    cv: Relative = 0.0
    growth: DispersionGrowth = 0.0


class CaseAgeSpec(Node):
    """Case reserves at an age: their `expected` share of the level, and the `weight` that a unit will cost.

    Of that, the share `settled` is paid by the next age. `error` is relative to `expected`.
    """

    age: Positive
    expected: Amount
    weight: Relative
    settled: Share | None = None
    error: Relative = 0.0


class CaseNoiseSpec(Node):
    """With n new and k kept over p periods, the variance is dispersion × n + revision × pk + cv²(n + k)²."""

    dispersion: Amount = 0.0
    revision: Amount = 0.0
    cv: Relative = 0.0


class CaseReservesSpec(Node):
    """`drawdown` is the share of a surprise in the payments that comes out of the case reserves."""

    development: Annotated[tuple[CaseAgeSpec, ...], Field(min_length=2, max_length=MAX_AGES + 1)]
    drawdown: Annotated[float, scalar(restricted(lambda x: -1 <= x <= 1, "from -1 to 1"))] = 0.0
    noise: CaseNoiseSpec = CaseNoiseSpec.model_construct()


class PatternKeys(Node):
    """How one table of cumulative values develops."""

    development: Annotated[tuple[StepSpec, ...], Field(min_length=1, max_length=MAX_AGES)]
    mixing: LevelMixingSpec = LevelMixingSpec.model_construct()
    noise: NoiseSpec = NoiseSpec.model_construct()

    @model_validator(mode="after")
    def _steps_join(self) -> Self:
        product = 1.0
        for place, step in enumerate(self.development):
            if step.end <= step.start + SAME_AGE:
                raise InputError(f"must be after the start, {step.start:g}.", ("development", place, "end"))
            product *= max(step.factor, 1 / step.factor)
            if product > MAX_DEVELOPMENT:
                raise InputError(
                    f"takes the factors' product past the limit of {MAX_DEVELOPMENT:g}.",
                    ("development", place, "factor"),
                )
        for place, (before, step) in enumerate(pairwise(self.development), 1):
            if abs(step.start - before.end) > SAME_AGE:
                raise InputError(
                    f"must be {before.end:g}, where the step before it ends.", ("development", place, "start")
                )
        return self


class TailSpec(Node):
    """Beyond the last age, all that was paid grows by `factor`, on average `mean` periods later."""

    factor: Annotated[float, scalar(restricted(lambda x: 0 < x <= 1e6, "above 0 and at most 1e6"))] = 1.0
    mean: Positive | None = None
    error: Relative | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        if isinstance(value, dict):
            return value
        return {} if spelling(str(value)) == "none" else {"factor": value}


class CalendarEffectsSpec(Node):
    """What moves all origins at once: a random walk by period, and a shock to each diagonal."""

    drift: Relative = 0.0
    shock: Relative = 0.0


class TriangleUncertaintySpec(Node):
    """Estimation errors have a `correlation` between origins, and another between steps."""

    correlation: Share = 1.0
    step_correlation: Share = 1.0
    widening: Relative = 1.0


class LatestSpec(Node):
    time: Positive | None = None
    paid: Number | None = None
    case_reserves: Number | None = None
    incurred: Number | None = None
    reported: NonNegative | None = None


class LevelKeys(Node):
    """An origin's expected value at the last age, per unit of exposure, and its pace along the pattern.

    `ahead` is the part of what was observed that came from timing, and says nothing of the level.
    """

    level: Amount | None = None
    speed: Speed = 1.0
    ahead: Number = 0.0


class TriangleOriginSpec(LevelKeys):
    origin: Text
    age: Positive | None = None
    exposure: Amount | None = None
    error_scale: Relative | None = None
    reporting: LevelKeys = LevelKeys.model_construct()
    observed: LatestSpec = LatestSpec.model_construct()


class TriangleSpec(ReservingSpec, PatternKeys):
    """Each origin pays its level along one pattern, and its own payments correct that level."""

    measure: Annotated[Measure, NAME] = "paid"
    interpolation: Annotated[Interpolation, NAME] = "cubic"
    unexpired: Flag = False
    recoveries: Annotated[
        bool | float, PlainValidator(_flag_or_share, json_schema_input_type=bool | float | str)
    ] = False
    case_reserves: CaseReservesSpec | None = None
    tail: TailSpec = TailSpec.model_construct()
    calendar_effects: CalendarEffectsSpec = CalendarEffectsSpec.model_construct()
    uncertainty: TriangleUncertaintySpec = TriangleUncertaintySpec.model_construct()
    reporting: PatternKeys | None = None
    origins: Annotated[tuple[TriangleOriginSpec, ...], Field(min_length=1, max_length=MAX_ORIGINS)]

    @model_validator(mode="before")
    @classmethod
    def _has_one_method(cls, value: Any) -> Any:
        if isinstance(value, dict) and "method" in value:
            raise InputError("the triangle model has only one method. Leave this out.", ("method",))
        return value

    @model_validator(mode="after")
    def _resolves(self) -> Self:
        labels = set()
        for place, (origin, age) in enumerate(zip(self.origins, self.ages, strict=True)):
            if origin.origin in labels:
                raise InputError(f"{quoted(origin.origin)} is listed twice.", ("origins", place, "origin"))
            labels.add(origin.origin)
            if (origin.observed.time or 0) > age + SAME_AGE:
                raise InputError(
                    f"is after the origin's age at the valuation, {age:.6g}. Correct it or remove it.",
                    ("origins", place, "observed", "time"),
                )
        if all(origin.level is None for origin in self.origins):
            raise InputError("is missing. At least one origin needs it.", ("origins", 0, "level"))
        if self.reporting and all(origin.reporting.level is None for origin in self.origins):
            raise InputError(
                "is missing. Add the claims expected, such as `reporting: {level: 120}`.",
                ("origins", 0, "reporting"),
            )
        return self

    @model_validator(mode="after")
    def _observes_its_measure(self) -> Self:
        if self.case_reserves and self.measure != "paid":
            raise InputError(f"need payments, but the measure is {self.measure}.", ("case_reserves",))
        for place, origin in enumerate(self.origins):
            for key, measures in _OBSERVED_IN.items():
                if getattr(origin.observed, key) is not None and self.measure not in measures:
                    advice = "Give `paid` and `case_reserves`, or `incurred` with `measure: incurred`."
                    raise InputError(
                        f"does not go with `measure: {self.measure}`. {advice}",
                        ("origins", place, "observed", key),
                    )
        return self

    @model_validator(mode="after")
    def _case_ages_are_the_patterns(self) -> Self:
        if not self.case_reserves:
            return self
        where, rows = ("case_reserves", "development"), self.case_reserves.development
        ages = [self.development[0].start, *(step.end for step in self.development)]
        if len(rows) != len(ages):
            raise InputError(f"needs one entry for each of the {len(ages)} ages of `development`.", where)
        for place, (row, age) in enumerate(zip(rows, ages, strict=True)):
            if abs(row.age - age) > SAME_AGE:
                raise InputError(f"must be {age:g}, as in `development`.", (*where, place, "age"))
            if row.settled is None and place < len(rows) - 1:
                raise InputError(
                    "is missing. Give the share paid by the next age.", (*where, place, "settled")
                )
        return self

    @property
    def latest(self) -> list[float | None]:
        """Each origin's observation of the measure."""
        return [o.observed.incurred if self.measure == "incurred" else o.observed.paid for o in self.origins]

    @cached_property
    def ages(self) -> tuple[float, ...]:
        """Each origin's age at the valuation, in periods."""
        return tuple(self._age(place, origin) for place, origin in enumerate(self.origins))

    def _age(self, place: int, origin: TriangleOriginSpec) -> float:
        if self.valuation is None:
            if (given := origin.age or origin.observed.time) is None:
                raise InputError(
                    "is missing. Give the time since the origin period began, or a `valuation` date.",
                    ("origins", place, "observed", "time"),
                )
            return given
        if origin.age:
            raise InputError("follows from the `valuation`. Remove one of them.", ("origins", place, "age"))
        with within("origins", place, "origin"):
            elapsed = self.calendar.elapsed(origin.origin, self.valuation)
        if elapsed <= 0:
            raise InputError(
                f"{origin.origin} starts after the valuation, {self.valuation}.", ("origins", place, "origin")
            )
        return elapsed
