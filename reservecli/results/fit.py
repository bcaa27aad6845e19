"""A fitted spec as it is printed, and the charts that show how well it fits."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reservecli.frozen import frozen
from reservecli.results.base import Record


def series(values: Iterable[float]) -> tuple[float, ...]:
    """An array as a chart holds it."""
    return tuple(map(float, values))


@frozen
class FittedAgainstObserved:
    """Fitted against observed: points and a line over `x`, or one against the other if there is no `x`."""

    title: str
    x_label: str
    x: tuple[float, ...] | tuple[str, ...] | None
    observed: tuple[float, ...]
    fitted: tuple[float, ...]


@frozen
class Residuals:
    """Standardised residuals. Many may share an `x`, and the plot joins their means."""

    title: str
    x_label: str
    x: tuple[float, ...] | tuple[str, ...]
    values: tuple[float, ...]


FitDiagnostic = FittedAgainstObserved | Residuals


@frozen(kw_only=True, eq=False)
class ClaimValues:
    """Columns by claim. `prediction` is all that it is still to pay, and `std` its standard deviation."""

    segment: str | None
    claim: Sequence[str] | None
    origin: Sequence[str]
    occurred: NDArray[np.datetime64]
    reported: NDArray[np.datetime64]
    status: Sequence[str] | None
    paid: NDArray[np.float64]
    case_reserve: NDArray[np.float64] | None = None
    prediction: NDArray[np.float64]
    std: NDArray[np.float64]


@frozen(kw_only=True)
class Fit(Record):
    """`text` is the commented YAML of `tree`. Notes say what was chosen, for standard error."""

    kind = "fit"

    tree: Mapping[str, Any]
    text: str
    notes: tuple[str, ...] = ()
    charts: tuple[FitDiagnostic, ...] = ()
