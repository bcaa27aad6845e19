"""The cluster model as it is written, and its origins resolved into a model each."""

from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PlainValidator, WrapValidator, model_validator

from reservecli.errors import FieldPath, InputError, quoted
from reservecli.maths.scaling import Portion
from reservecli.spec import origin_model
from reservecli.spec.base import Method, ReservingSpec
from reservecli.spec.curves import AnyCurve
from reservecli.spec.inflation import InflationSpec
from reservecli.spec.keys import Node, as_list, spelling
from reservecli.spec.laws import LawSpec, PlainLaw
from reservecli.spec.open_claims import MAX_GROUPS, ClaimGroupSpec, OpenClaimsSpec
from reservecli.spec.origin_model import Family, OriginModel
from reservecli.spec.scalars import (
    NAME,
    Bound,
    Count,
    Duration,
    Flag,
    Level,
    NonNegative,
    Positive,
    Text,
    non_negative,
    number,
    restricted,
    scalar,
)
from reservecli.spec.sizes import Sizes, at_pace, in_bands
from reservecli.spec.uncertainty import UncertaintySpec

MAX_ORIGINS = 2000
MAX_STREAMS = 16
MAX_FACTOR = 1e6

FIRST_PAYMENT = "first_payment"

Observation = Literal["paid", "payments", "reported"]
OBSERVATIONS: tuple[Observation, ...] = ("paid", "payments", "reported")

Volume = Annotated[float, scalar(restricted(lambda x: 0 <= x <= MAX_FACTOR, f"from 0 to {MAX_FACTOR:g}"))]
Severity = Annotated[
    float,
    scalar(
        restricted(lambda x: 1 / MAX_FACTOR <= x <= MAX_FACTOR, f"from {1 / MAX_FACTOR:g} to {MAX_FACTOR:g}")
    ),
]


class StreamSpec(Node):
    """One stream of payments on each claim."""

    family: Annotated[Family, NAME]
    development: AnyCurve
    p: Level | None = None
    size: Sizes | None = None
    allow_decreasing: Flag = False

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        if (self.p is None) == (self.family == "negative_binomial"):
            problem = (
                "is missing. Add it." if self.p is None else "belongs to the negative_binomial family only."
            )
            raise InputError(problem, ("p",))
        if self.family == "compound_poisson" and self.size is None:
            raise InputError("is missing. Add the law of a payment's size.", ("size",))
        if self.family == "poisson" and self.size is not None:
            raise InputError("poisson payments are of 1 each. Use `family: compound_poisson`.", ("size",))
        if self.development.weights is not None:
            raise InputError("are for arrivals only. Use `points` or `timing`.", ("development", "weights"))
        return self


class BetweenSpec(Node):
    between: tuple[NonNegative, Bound]

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.between[0] > self.between[1]:
            raise InputError("must give the lower end first.", ("between",))
        return self


def _paid(value: Any) -> float | BetweenSpec:
    return BetweenSpec.model_validate(value) if isinstance(value, dict) else number(value)


class ObservedSpec(Node):
    time: Positive | None = None
    paid: (
        Annotated[
            float | BetweenSpec, PlainValidator(_paid, json_schema_input_type=float | str | BetweenSpec)
        ]
        | None
    ) = None
    payments: Count | None = None
    reported: Count | None = None
    states: Annotated[tuple[ClaimGroupSpec, ...], Field(max_length=MAX_GROUPS)] = ()


class MixingSpec(Node):
    cv: NonNegative


def _delay(value: Any, law: Any) -> Any:
    """A number is a fixed delay."""
    if isinstance(value, dict):
        return law(value)
    if isinstance(value, str) and value[:1].isalpha():
        if spelling(value) != FIRST_PAYMENT:
            raise InputError(
                f"{quoted(value)} is not a delay. Give a law such as {{law: exponential, mean: 0.5}}, 0 for "
                f"none, or first_payment."
            )
        return None
    non_negative(value)
    return law({"law": "fixed", "value": value})


Delay = Annotated[PlainLaw | None, WrapValidator(_delay, json_schema_input_type=LawSpec | float | str)]
Streams = Annotated[
    tuple[StreamSpec, ...],
    Field(min_length=1, max_length=MAX_STREAMS),
    BeforeValidator(as_list, json_schema_input_type=StreamSpec | list[StreamSpec]),
]


class _OriginKeys(Node):
    """The keys that an origin may replace.

    `volume` multiplies the arrivals, `severity` the sizes, and `pace` the speed of the development.
    """

    arrivals: AnyCurve | None = None
    cluster: Streams | None = None
    delay: Delay = None
    mixing: MixingSpec | None = None
    volume: Volume = 1.0
    severity: Severity = 1.0
    pace: Severity = 1.0
    observed: ObservedSpec = ObservedSpec.model_construct()


class OriginSpec(_OriginKeys):
    origin: Text
    horizon: Duration | None = None


class ClusterSpec(ReservingSpec, _OriginKeys):
    """Claims arrive by Λ, are reported after a delay, and pay by μ."""

    method: Annotated[Method, NAME] = "exact"
    seed: Count = 0
    learn_from: Annotated[
        tuple[Annotated[Observation, NAME], ...],
        BeforeValidator(as_list, json_schema_input_type=Observation | list[Observation]),
    ] = OBSERVATIONS
    open_claims: OpenClaimsSpec | None = None
    inflation: InflationSpec | None = None
    uncertainty: UncertaintySpec | None = None
    origins: Annotated[tuple[OriginSpec, ...], Field(min_length=1, max_length=MAX_ORIGINS)] | None = None

    @model_validator(mode="after")
    def _resolves(self) -> Self:
        labels = set()
        for place, model in enumerate(self.books):
            if (label := self._usual(model.origin)) in labels:
                raise InputError(f"{quoted(label)} is listed twice.", ("origins", place, "origin"))
            labels.add(label)
            if model.falls and (self.quantiles or self.method == "simulation"):
                key = "quantiles" if self.quantiles else "method"
                raise InputError(
                    "a falling `development` has moment formulas but no distribution, so no quantiles and "
                    "no simulation.",
                    (key,),
                )
            if self.open_claims:
                _check_states(model)
        if self.open_claims and not self.has_closed_form:
            raise InputError(
                "needs a `delay`, `learn_from: [reported]`, and a `cluster` whose development ends, whose "
                "sizes have a variance, and that has no single_payment.",
                ("open_claims",),
            )
        return self

    @property
    def asks_for_moments(self) -> bool:
        return bool(self.open_claims or (self.uncertainty and self.uncertainty.law))

    @cached_property
    def has_closed_form(self) -> bool:
        return all(model.has_closed_form for model in self.books)

    @property
    def is_by_moments(self) -> bool:
        """Whether it is valued in closed form. The other methods need the engine, which knows no states."""
        wants_engine = self.method in ("simulation", "saddlepoint") and not self.open_claims
        return self.asks_for_moments and not wants_engine and self.has_closed_form

    def _usual(self, label: str | None) -> str | None:
        """2024Q1 and 2024-q1 are one origin."""
        try:
            return label and self.calendar.label(self.calendar.start(label))
        except InputError:
            return label

    @cached_property
    def books(self) -> tuple[OriginModel, ...]:
        """One for each origin, or one in all."""
        if self.origins is None:
            return (self._resolved(None, ()),)
        return tuple(self._resolved(origin, ("origins", place)) for place, origin in enumerate(self.origins))

    def _resolved(self, origin: OriginSpec | None, path: FieldPath) -> OriginModel:
        own = origin.model_fields_set if origin else set()
        keys = {
            key: getattr(origin if key in own else self, key)
            for key in (*_OriginKeys.model_fields, "horizon")
        }
        paths = {
            key: (*path, key) if key in own or key not in self.model_fields_set else (key,) for key in keys
        }
        for key in ("arrivals", "cluster"):
            if keys[key] is None:
                raise InputError("is missing. Add it.", paths[key])
        observed: ObservedSpec = keys["observed"]
        time = self._time(origin, observed.time, path, paths["observed"])
        horizon = keys["horizon"].periods(self.period)
        seen = self._seen(observed, paths["observed"])
        learnt: dict[str, Any] = {
            key: seen.pop(key) if key in self.learn_from else None for key in OBSERVATIONS
        }
        model = origin_model.checked(
            OriginModel(
                origin=origin.origin if origin else None,
                arrivals=keys["arrivals"].up_to(1.0),
                streams=tuple(_stream(stream, time + horizon, keys["pace"]) for stream in keys["cluster"]),
                delay=keys["delay"] and keys["delay"].constant,
                cv=keys["mixing"].cv if keys["mixing"] else 0.0,
                time=time,
                horizon=horizon,
                paths=paths,
                noted=tuple(seen.items()),
                states=observed.states,
                **learnt,
            ),
            keys["pace"],
        )
        return _adjusted(model, keys["cluster"], keys["volume"], keys["severity"], keys["pace"])

    def _seen(self, observed: ObservedSpec, path: FieldPath) -> dict[str, Any]:
        """Recoveries can exceed the payments, though no such total can be learnt from."""
        paid = observed.paid
        if isinstance(paid, float) and paid < 0 and "paid" in self.learn_from:
            raise InputError(f"must be 0 or more, not {paid:.15g}.", (*path, "paid"))
        ends = paid.between if isinstance(paid, BetweenSpec) else None if paid is None else (paid, paid)
        return {"paid": ends, "payments": observed.payments, "reported": observed.reported}

    def _time(
        self, origin: OriginSpec | None, given: float | None, path: FieldPath, observed: FieldPath
    ) -> float:
        if origin is None or self.valuation is None:
            if given is None:
                raise InputError(
                    "is missing. Give the time since the origin period began, or a `valuation` date with "
                    "`origins`.",
                    (*observed, "time"),
                )
            return given
        try:
            elapsed = self.calendar.elapsed(origin.origin, self.valuation)
        except InputError as error:
            if given is None:
                raise InputError(error.message, (*path, "origin")) from None
            return given
        if elapsed <= 0:
            raise InputError(
                f"{origin.origin} starts after the valuation, {self.valuation}.", (*path, "origin")
            )
        if given is not None and abs(given - elapsed) > origin_model.TIME_TOLERANCE:
            raise InputError(
                f"is {given:g}, but the valuation makes it {elapsed:.6g}. Remove one of them.",
                (*observed, "time"),
            )
        return elapsed if given is None else given


def _check_states(model: OriginModel) -> None:
    if model.reported is not None and (count := sum(each.claims for each in model.states)) != model.reported:
        raise InputError(
            f"holds {count:,} claims, but {model.reported:,} are reported. `open_claims` needs the state of "
            f"each.",
            model.field("observed", "states"),
        )


def _stream(spec: StreamSpec, reach: float, pace: float) -> origin_model.Stream:
    size = spec.size[0].constant if spec.size else origin_model.UNIT
    return origin_model.Stream(
        spec.family, spec.development.up_to(reach * pace), size, spec.p, spec.allow_decreasing
    )


def _adjusted(
    model: OriginModel, streams: tuple[StreamSpec, ...], volume: float, severity: float, pace: float
) -> OriginModel:
    """The checked model at its volume, with a stream for each band of sizes."""
    if volume * model.claims > origin_model.MAX_CLAIMS:
        raise InputError(
            f"expects more than the limit of {origin_model.MAX_CLAIMS:g} claims.", model.field("volume")
        )
    pairs = zip(model.streams, streams, strict=True)
    return replace(
        model,
        arrivals=model.arrivals if volume == 1 else Portion(model.arrivals, factor=volume),
        streams=tuple(
            at_pace(band, pace) for stream, spec in pairs for band in in_bands(stream, spec.size, severity)
        ),
    )
