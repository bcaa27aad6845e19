"""A mixed risk process as it is written, and the history that its observations make."""

import math
import unicodedata
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from reservecli.errors import InputError, quoted
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.formula import CONSTANTS, FUNCTIONS
from reservecli.spec.base import ModelSpec
from reservecli.spec.calendar import Period
from reservecli.spec.keys import Node, spelling
from reservecli.spec.laws import LawSpec
from reservecli.spec.scalars import (
    NAME,
    AnyFormula,
    Bound,
    Day,
    Duration,
    Length,
    NonNegative,
    non_negative,
)

MAX_STRUCTURES = 3
MAX_CLAIMS = 1_000_000
MAX_QUANTILES = 200

TIME, COUNT = "x", "n"

Information = Literal["full_history", "times_unknown", "last_claim_time", "amounts_alone"]

_SYMBOLS = {"θ": "structure", "λ": "rate", "lambda": "rate", "b": "band"}


@frozen(eq=False)
class ClaimHistory:
    """The amounts in the order in which they came, and the times of as many of the last as are known."""

    information: Information
    time: float | None
    amounts: Reals
    times: Reals

    @property
    def count(self) -> int:
        return len(self.amounts)


def _entries(value: Any, example: str) -> list[Any]:
    entries = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(entries, list | tuple):
        raise InputError(f"needs a list, such as {example}, or [] for none.")
    if len(entries) > MAX_CLAIMS:
        raise InputError(f"has more than the limit of {MAX_CLAIMS:,} claims.")
    return list(entries)


def _at(place: int, value: Any) -> float:
    try:
        return non_negative(value)
    except InputError as error:
        raise InputError(error.message, (place,)) from None


def _amounts(value: Any) -> Reals:
    return np.array([_at(*each) for each in enumerate(_entries(value, "[130, 42]"))], dtype=float)


def _claims(value: Any) -> Reals:
    pairs = []
    for place, pair in enumerate(_entries(value, "[[0.2, 130], [0.55, 42]]")):
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(
                "a claim is a pair [time, amount], such as [0.2, 130]. Where the times are unknown, use "
                "`amounts`.",
                (place,),
            )
        pairs.append((_at(place, pair[0]), _at(place, pair[1])))
    return np.array(pairs, dtype=float).reshape(-1, 2)


ClaimAmounts = Annotated[Reals, PlainValidator(_amounts, json_schema_input_type=list[float | str])]
DatedClaims = Annotated[
    Reals, PlainValidator(_claims, json_schema_input_type=list[tuple[float | str, float | str]])
]


class ObservedClaimsSpec(Node):
    time: NonNegative | None = None
    claims: DatedClaims | None = None
    amounts: ClaimAmounts | None = None
    last_claim_time: NonNegative | None = None

    @model_validator(mode="after")
    def _is_one_information_set(self) -> Self:
        if self.claims is not None and self.amounts is not None:
            raise InputError("is given beside `claims`. Keep one of the two.", ("amounts",))
        if self.claims is None and self.amounts is None and self.time:
            raise InputError("needs `claims` or `amounts`. Write `claims: []` if there has been none.")
        if self.last_claim_time is not None and (self.amounts is None or not len(self.amounts)):
            raise InputError("goes with a list of `amounts` that is not empty.", ("last_claim_time",))
        # The amounts of unknown time come before this one.
        key, dated = ("time", 0) if self.last_claim_time is None else ("last_claim_time", 1)
        if getattr(self, key) == 0 and self.amounts is not None and len(self.amounts) > dated:
            raise InputError("is 0, which leaves no time for the `amounts` to have come. Raise it.", (key,))
        if self.time is None:
            return self
        if self.claims is not None:
            for place in np.flatnonzero(self.claims[:, 0] > self.time)[:1]:
                raise InputError(self._too_late(self.claims[place, 0]), ("claims", int(place)))
        if self.last_claim_time is not None and self.last_claim_time > self.time:
            raise InputError(self._too_late(self.last_claim_time), ("last_claim_time",))
        return self

    def _too_late(self, time: float) -> str:
        return (
            f"the claim at time {time:.15g} is after the time of observation, {self.time:.15g}. "
            "Remove it, or raise `time`."
        )

    @cached_property
    def history(self) -> ClaimHistory:
        """Without a `time`, dated claims are observed up to the last of them."""
        information: Information
        if self.amounts is None:
            claims = np.empty((0, 2)) if self.claims is None else self.claims
            times, amounts = claims[np.argsort(claims[:, 0], kind="stable")].T.copy()
            information = "full_history"
        elif self.last_claim_time is not None:
            information, times, amounts = "last_claim_time", np.array([self.last_claim_time]), self.amounts
        else:
            information = "amounts_alone" if self.time is None else "times_unknown"
            return ClaimHistory(information, self.time, self.amounts, np.empty(0))
        time = float(times.max(initial=0)) if self.time is None else self.time
        return ClaimHistory(information, time, amounts, times)


def _variable(written: str) -> str:
    """A name as the formulas read it."""
    return unicodedata.normalize("NFKC", written).casefold().strip()


def _named(value: Any) -> Any:
    if not isinstance(value, dict) or "law" in value:
        raise InputError("needs a name for each variable, as in `theta: {law: gamma, shape: 3, rate: 1.5}`.")
    if len(value) > MAX_STRUCTURES:
        raise InputError(f"has {len(value)} variables, above the limit of {MAX_STRUCTURES}.")
    names: dict[str, Any] = {}
    for written, prior in value.items():
        name = _variable(str(written))
        if not name.isidentifier() or name in {TIME, COUNT, *CONSTANTS, *FUNCTIONS}:
            raise InputError(
                f"{quoted(written)} cannot be a variable's name in a formula. Take a word such as theta.",
                (written,),
            )
        if name in map(_variable, names):
            raise InputError(f"{quoted(written)} is given twice, under two spellings. Keep one.", (written,))
        names[str(written).strip()] = prior
    return names


def _prior(spec: LawSpec) -> LawSpec:
    spec.allow_only(())
    spec.at()
    return spec


Structure = Annotated[dict[str, Annotated[LawSpec, AfterValidator(_prior)]], BeforeValidator(_named)]


class MixedRiskSpec(ModelSpec):
    """Dettweiler, Section 1. `start` is the day on which x is 0, for claims that come with dates."""

    structure: Structure = Field(default_factory=dict)
    rate: AnyFormula
    size: LawSpec
    observed: ObservedClaimsSpec = Field(default_factory=ObservedClaimsSpec)
    horizon: Duration = Length(1)
    band: tuple[NonNegative, Bound] | None = None
    threshold: NonNegative | None = None
    period: Annotated[Period, NAME] = "year"
    start: Day | None = None

    @classmethod
    def expand(cls, value: Any) -> Any:
        """The paper's symbols, where the key that they stand for is not there too."""
        if not isinstance(value, dict):
            return value
        keys = [_SYMBOLS.get(spelling(str(key)), key) for key in value]
        return dict(zip(keys, value.values(), strict=True)) if len(set(keys)) == len(keys) else value

    @model_validator(mode="after")
    def _knows_its_names(self) -> Self:
        known = (*self.variables, TIME, COUNT)
        formulas = {("rate",): self.rate} | {("size", key): f for key, f in self.size.formulas.items()}
        for field, formula in formulas.items():
            try:
                formula.allow_only(known)
            except InputError as error:
                advice = " Time is x." if formula.names & {"t", "s", "time"} - set(known) else ""
                raise InputError(error.message + advice, field) from None
        return self

    @model_validator(mode="after")
    def _asks_what_can_be_told(self) -> Self:
        if self.band and self.band[0] >= self.band[1]:
            raise InputError("must be [low, high] with low below high, such as [100, inf].", ("band",))
        if self.horizon.amount == math.inf:
            raise InputError(
                "must be a length of time, since new claims go on coming. Give one such as 1.", ("horizon",)
            )
        if len(self.quantiles) > MAX_QUANTILES:
            raise InputError(f"has more than this model's limit of {MAX_QUANTILES} levels.", ("quantiles",))
        return self

    @cached_property
    def variables(self) -> tuple[str, ...]:
        """The names in `structure`, as the formulas have them."""
        return tuple(map(_variable, self.structure))
