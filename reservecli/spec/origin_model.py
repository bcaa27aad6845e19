"""One origin of the cluster model, with every key resolved and checked."""

import math
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from reservecli.errors import FieldPath, InputError, within
from reservecli.frozen import frozen
from reservecli.maths.curves import Curve, FormulaCurve, TimedCurve
from reservecli.maths.laws import Fixed, Law
from reservecli.spec.curves import first_fall
from reservecli.spec.open_claims import ClaimGroupSpec

MAX_CLAIMS = 1e12
MAX_TIME = 1e6
MAX_SIZE = 1e15
MAX_MIXING_CV = 100
# Each doubles the engine's work, since a claim's past and future are independent only given which were made.
MAX_SINGLE_PAYMENTS = 4
# In periods: a time typed to two decimals agrees with the valuation.
TIME_TOLERANCE = 0.005

Family = Literal["poisson", "negative_binomial", "compound_poisson", "single_payment"]

UNIT = Fixed(1.0)


@frozen
class Stream:
    """Payments by μ = `development`, each of an independent size.

    One that `continues` is a later band of age of the stream before. A single payment falls in one band.
    """

    family: Family
    development: Curve
    size: Law = UNIT
    p: float | None = None
    may_fall: bool = False
    continues: bool = False


@frozen(kw_only=True)
class OriginModel:
    """Without a delay, payments start at the accident, and a claim is unknown until its first.

    `cv` is that of the gamma mixing, or 0. `paid` is a range, whose ends are equal for a plain number.
    `paths` says where each top-level key was written. Claims that will occur within `ahead` count as unknown.
    `noted` holds the observations that are shown, but not learnt from. `states` groups the reported claims.
    """

    origin: str | None
    arrivals: Curve
    streams: tuple[Stream, ...]
    delay: Law | None
    cv: float
    time: float
    horizon: float
    paid: tuple[float, float] | None
    payments: int | None
    reported: int | None
    paths: Mapping[str, FieldPath]
    falls: bool = False
    ahead: float = 0.0
    noted: tuple[tuple[str, Any], ...] = ()
    states: tuple[ClaimGroupSpec, ...] = ()

    @property
    def as_noted(self) -> "OriginModel":
        """With all its observations."""
        return replace(self, **dict(self.noted))

    @property
    def groups(self) -> list[range]:
        """The places of the streams that share one single payment. Any other stream stands alone."""
        starts = [k for k, s in enumerate(self.streams) if not (s.continues and s.family == "single_payment")]
        return [range(*ends) for ends in pairwise([*starts, len(self.streams)])]

    @property
    def exposed(self) -> float:
        """The part of the origin period whose claims count."""
        return min(self.time + self.ahead, 1.0)

    @property
    def claims(self) -> float:
        """Λ(min(t, 1)): the expected number of claims that have occurred."""
        return float(self.arrivals(np.array([self.exposed]))[0])

    @property
    def has_closed_form(self) -> bool:
        """Whether the moments to ultimate are plain integrals: given only the claims reported."""
        is_counted = self.reported is not None and self.paid is None and self.payments is None
        return (is_counted and self.delay is not None and not self.falls) and all(
            stream.family != "single_payment"
            and math.isfinite(stream.development.limit * stream.size.moment(2))
            for stream in self.streams
        )

    def field(self, key: str, *steps: str | int) -> FieldPath:
        return (*self.paths[key], *steps)


def checked(model: OriginModel, pace: float = 1.0) -> OriginModel:
    """The model, once its curves, sizes and limits are found to be in order."""
    for field, value in (
        (model.field("observed", "time"), model.time),
        (model.field("horizon"), model.horizon),
    ):
        if value != math.inf and not 1 / MAX_TIME <= value <= MAX_TIME:
            raise InputError(f"is outside the limits of {1 / MAX_TIME:g} to {MAX_TIME:g} periods.", field)
    if model.cv > MAX_MIXING_CV:
        raise InputError(f"is above the limit of {MAX_MIXING_CV}.", model.field("mixing", "cv"))
    with within(*model.field("arrivals")):
        if (fall := first_fall(model.arrivals, 1.0)) is not None:
            advice = " For a rate, write `{rate: ...}`." if isinstance(model.arrivals, FormulaCurve) else ""
            raise InputError(f"falls after x = {fall:.3g}, but it is a running total of claims.{advice}")
        if isinstance(model.arrivals, TimedCurve) and model.arrivals.timing.cdf(0.0):
            raise InputError(
                "puts claims at x = 0, where a curve must be 0. Use a time above 0.", ("timing",)
            )
        if model.claims > MAX_CLAIMS:
            raise InputError(f"expects more than the limit of {MAX_CLAIMS:g} claims.")
    if sum(stream.family == "single_payment" for stream in model.streams) > MAX_SINGLE_PAYMENTS:
        raise InputError(
            f"has more than the limit of {MAX_SINGLE_PAYMENTS} single_payment streams.",
            model.field("cluster"),
        )
    falls = False
    for place, stream in enumerate(model.streams):
        with within(*model.field("cluster", place)):
            falls |= _check_stream(stream, (model.time + model.horizon) * pace)
    return replace(model, falls=True) if falls else model


def _check_stream(stream: Stream, reach: float) -> bool:
    """Whether its development falls."""
    with within("development"):
        fall = first_fall(stream.development, reach)
        if fall is not None and stream.family == "single_payment":
            raise InputError(f"falls after x = {fall:.3g}, but it is the chance of having paid by then.")
        if fall is not None and not stream.may_fall:
            raise InputError(
                f"falls after x = {fall:.3g}, but it is a running total of payments. Add `allow_decreasing: "
                f"true` beside it to use the moment formulas anyway."
            )
        if (
            stream.family == "single_payment"
            and (most := stream.development(np.array([reach]))[0]) > 1 + 1e-12
        ):
            raise InputError(f"reaches {most:.6g}, but for single_payment it is a chance, so at most 1.")
    if stream.size is not UNIT:
        with within("size"):
            if not 0 < (mean := float(stream.size.moment(1))) < math.inf:
                raise InputError(
                    "needs a mean that is finite and above 0. A Pareto law has one if its shape is above 1."
                )
            if not 1 / MAX_SIZE <= mean <= MAX_SIZE:
                raise InputError(
                    f"has a mean of {mean:.3g}, outside the limits of {1 / MAX_SIZE:g} to {MAX_SIZE:g}."
                )
    return fall is not None
