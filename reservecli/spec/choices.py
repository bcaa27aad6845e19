"""The parts of a selected spec: how a pattern is drawn, a method, and one entry of the selection."""

import math
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, PlainValidator, model_validator

from reservecli.classical.development import Average
from reservecli.classical.tails import TailCurve
from reservecli.errors import InputError, quoted, suggestion, within
from reservecli.spec.cumulative import MAX_AMOUNT
from reservecli.spec.keys import Node, as_list, spelling
from reservecli.spec.scalars import NAME, Flag, Number, Text, non_negative, restricted, scalar, text

LossBasis = Literal["paid", "incurred"]
MethodName = Literal[
    "chain_ladder", "expected_loss_ratio", "bornhuetter_ferguson", "benktander", "cape_cod", "munich", "model"
]
BASES: tuple[LossBasis, ...] = get_args(LossBasis)
GIVEN_RATIO: tuple[MethodName, ...] = ("expected_loss_ratio", "bornhuetter_ferguson", "benktander")
ON_EXPOSURE: tuple[MethodName, ...] = (*GIVEN_RATIO, "cape_cod")

# A factor outside these is most likely the growth alone, or a percentage.
LEAST_FACTOR, MOST_FACTOR, MOST_TAIL = 0.5, 1e6, 20
# Thirds typed to six decimals pass.
_WEIGHT_TOLERANCE = 2e-6
# The methods that take each of a method's keys.
_TAKEN_BY: dict[str, tuple[MethodName, ...]] = {
    "basis": ("chain_ladder", *ON_EXPOSURE, "munich"),
    "loss_ratio": GIVEN_RATIO,
    "decay": ("cape_cod",),
    "trend": ("cape_cod",),
}

_factor = restricted(
    lambda x: LEAST_FACTOR <= x <= MOST_FACTOR, f"a factor from {LEAST_FACTOR} to a million (1.15 adds 15%)"
)
_tail_factor = restricted(
    lambda x: LEAST_FACTOR <= x <= MOST_TAIL, f"a factor from {LEAST_FACTOR} to {MOST_TAIL} (1.05 adds 5%)"
)
_last = restricted(lambda x: x >= 1 and x.is_integer(), "a whole number of link ratios, 1 or more")
_weight = restricted(lambda x: 0 <= x <= 1, "a weight from 0 to 1 (0.25 or 25%)")
_decay = restricted(lambda x: 0 <= x <= 1, "from 0 to 1")
_trend = restricted(lambda x: -1 < x < 1, "between −1 and 1 (0.05 is 5% from one origin to the next)")
_amount = restricted(lambda x: abs(x) <= MAX_AMOUNT, f"at most {MAX_AMOUNT:g}")


def _tail(value: Any) -> float | str:
    word = spelling(text(value))
    if word == "none" or word in get_args(TailCurve):
        return 1.0 if word == "none" else word
    if word[:1].isalpha():
        choices = suggestion(word, [*get_args(TailCurve), "none"])
        raise InputError(f"{quoted(value)} is neither a factor, such as 1.05, nor a curve. {choices}")
    return _tail_factor(value)


def _loss_ratios(value: Any) -> float | tuple[float, ...]:
    if not isinstance(value, list | tuple):
        return non_negative(value)
    ratios = []
    for place, entry in enumerate(value):
        with within(place):
            ratios.append(non_negative(entry))
    return tuple(ratios)


def _labels(value: Any) -> tuple[str, ...]:
    if not (labels := tuple(map(text, as_list(value)))):
        raise InputError("names no origin. Write all, or a list such as [2023, 2024].")
    return labels


class ExclusionSpec(Node):
    """The link ratio that starts at this age, in months."""

    origin: Text
    age: Number
    reason: Text | None = None


class PatternSpec(Node):
    """`last` picks the link ratios, `exclude` takes some away, and `drop_high_low` trims what is left."""

    average: Annotated[Average, NAME] = "volume"
    last: Annotated[int, scalar(lambda value: int(_last(value)))] | None = None
    drop_high_low: Flag = False
    exclude: tuple[ExclusionSpec, ...] = ()
    factors: dict[Text, Annotated[float, scalar(_factor)]] = Field(default_factory=dict)
    tail: Annotated[float | TailCurve, scalar(_tail)] = 1.0
    reason: Text | None = None


class MethodSpec(Node):
    method: Annotated[MethodName, NAME]
    basis: Annotated[LossBasis, NAME] | None = None
    loss_ratio: Annotated[
        float | tuple[float, ...] | None,
        PlainValidator(_loss_ratios, json_schema_input_type=list[float | str] | float | str),
    ] = None
    decay: Annotated[float, scalar(_decay)] = 1.0
    trend: Annotated[float, scalar(_trend)] = 0.0
    reason: Text | None = None

    @model_validator(mode="after")
    def _has_its_keys(self) -> Self:
        for key, methods in _TAKEN_BY.items():
            if key in self.model_fields_set and self.method not in methods:
                raise InputError(
                    f"has no meaning for {self.method}. Remove it, or use {' or '.join(methods[:3])}.", (key,)
                )
        if self.method in GIVEN_RATIO and self.loss_ratio is None:
            raise InputError(
                f"is missing. {self.method} needs one, such as 0.65, or a list by origin. cape_cod takes it "
                "from the triangle.",
                ("loss_ratio",),
            )
        return self


class SelectionSpec(Node):
    """`origins` is `all`, or labels and ranges such as 2019:2022."""

    origins: Annotated[
        tuple[str, ...], PlainValidator(_labels, json_schema_input_type=list[float | str] | float | str)
    ]
    weights: dict[Text, Annotated[float, scalar(_weight)]] | None = None
    ultimate: Annotated[float, scalar(_amount)] | None = None
    reason: Text | None = None

    @model_validator(mode="after")
    def _selects_once(self) -> Self:
        if self.weights is not None and self.ultimate is not None:
            raise InputError("stands beside `weights`. Keep one of the two.", ("ultimate",))
        if self.weights is None and self.ultimate is None:
            raise InputError("is missing. Give weights such as {paid_cl: 1}, or an `ultimate`.", ("weights",))
        if (
            self.weights is not None
            and abs((total := math.fsum(self.weights.values())) - 1) > _WEIGHT_TOLERANCE
        ):
            raise InputError(
                f"the weights add up to {total:.7g}. Make them add up to 1. A third may be written 1/3.",
                ("weights",),
            )
        return self
