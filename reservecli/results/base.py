"""What the results of every model have in common."""

import math
from dataclasses import field
from typing import ClassVar, Literal, Self

from reservecli.frozen import frozen

SCHEMA = 1

# What chooses a record's view and its plot.
RecordKind = Literal[
    "prediction",
    "selected",
    "credibility",
    "mixed_risk",
    "triangle",
    "fit",
    "backtest",
    "review",
    "close",
    "listing",
    "description",
    "example",
]


def finite(value: float) -> float | None:
    """A figure as a record holds it. JSON has no infinity and no NaN."""
    return float(value) if math.isfinite(value) else None


def root(variance: float | None) -> float | None:
    return None if variance is None else math.sqrt(variance)


@frozen(kw_only=True)
class Record:
    """Anything that a command prints. Warnings also go to standard error.

    Here and in all that a record holds, a field whose name starts with `_` is left out of the JSON.
    """

    kind: ClassVar[RecordKind]

    schema: int = SCHEMA
    name: str | None = None
    warnings: tuple[str, ...] = ()

    def but(self, **changes: object) -> Self:
        """`dataclasses.replace` in a fraction of the time, which a long sweep would notice."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), **changes)
        return copy


@frozen
class SweepPoint:
    key: str
    value: float
    _place: int = field(default=0, compare=False, repr=False)

    @property
    def is_first(self) -> bool:
        """Whether a spec's sweep begins here."""
        return not self._place


@frozen(kw_only=True)
class Result(Record):
    """What a model predicts."""

    model: str
    prediction: float | None
    sweep: SweepPoint | None = None


@frozen
class Quantile:
    """The least y with F(y) ≥ level, and y + E(Y − y)⁺/(1 − level)."""

    level: float
    value: float
    tvar: float | None
