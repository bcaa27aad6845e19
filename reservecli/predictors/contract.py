"""What a model's package offers the dispatcher."""

from collections.abc import Iterator, Sequence
from typing import Protocol, runtime_checkable

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.progress import Progress, silent
from reservecli.results.base import Result
from reservecli.spec.loading import Spec


@frozen
class Request:
    """What is asked for beyond the spec. `pictured` asks for whatever the result's plot needs."""

    mse: bool = False
    one_year: bool = False
    pictured: bool = False
    progress: Progress = silent


class Model(Protocol):
    def predict(self, spec: Spec, request: Request) -> Result: ...

    def describe(self, spec: Spec) -> Sequence[str]:
        """The model in words, for `check`."""


@runtime_checkable
class Sweeping(Protocol):
    def sweep(
        self, spec: Spec, key: str, values: Sequence[float], request: Request
    ) -> Iterator[Result] | None:
        """A quicker way than one prediction for each value, where the model has one for this key."""


class Distribution(Protocol):
    """The law of a sum of future payments."""

    @property
    def mean(self) -> float: ...

    def quantiles(self, levels: Reals) -> tuple[Reals, Reals]:
        """The quantile and the TVaR at each level."""

    def cdf(self, values: Reals) -> Reals: ...


class Runoff(Protocol):
    """The future of a reserving model, given what was observed, whatever the spec's horizon.

    `edges` are rising times after the valuation, in the spec's periods. The last may be infinite.
    """

    @property
    def origins(self) -> Sequence[str | None]:
        """The labels, or None alone for a spec without a list of origins."""

    def cash_flows(self, edges: Reals) -> Reals:
        """The mean payments between the edges: a row for each origin."""

    def distribution(
        self, edges: Reals, weights: Reals, origins: Sequence[int] | None = None
    ) -> Distribution:
        """The law of the payments between the edges, weighted and summed, for some origins or for all."""

    def extended(self, ahead: float) -> "Runoff":
        """The same, with the claims that will occur in the open origins within so many periods."""


@runtime_checkable
class Reserving(Protocol):
    def runoff(self, spec: Spec) -> Runoff: ...


class OneYearLaw(Distribution, Protocol):
    """The law of the next twelve months' payments plus the reserve that will then be set, undiscounted.

    It covers all origins to ultimate, and only the claims that today's reserve does, so that is its mean.
    """

    @property
    def std(self) -> float: ...

    @property
    def standard_error(self) -> float | None:
        """That of `std`, where it was simulated."""


@runtime_checkable
class Rereserving(Protocol):
    def one_year(self, spec: Spec) -> OneYearLaw: ...
