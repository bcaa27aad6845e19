"""What the results of every model have in common."""

from dataclasses import dataclass

SCHEMA = 1


@dataclass(frozen=True, kw_only=True)
class Record:
    """Anything that a command prints. Warnings also go to standard error."""

    schema: int = SCHEMA
    name: str | None = None
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class SweepPoint:
    key: str
    value: float


@dataclass(frozen=True, kw_only=True)
class Result(Record):
    """What a model predicts."""

    model: str
    prediction: float | None
    sweep: SweepPoint | None = None


@dataclass(frozen=True)
class Quantile:
    """The least y with F(y) ≥ level, and y + E(Y − y)⁺/(1 − level)."""

    level: float
    value: float
    tvar: float | None
