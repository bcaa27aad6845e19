"""A solved origin's figures as a record, and the sum of several."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import fields
from functools import cached_property
from typing import Any

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.cluster import approximations, expectations
from reservecli.predictors.cluster.engine import Solution, solve
from reservecli.predictors.cluster.model.age_states import AgeQuadrature, Windows
from reservecli.predictors.cluster.moments import IBNR, RBNS, TOTAL, Moments
from reservecli.results.base import finite, root
from reservecli.results.prediction import Between, Expected, FuturePeriod, Observed, Outlook, Part
from reservecli.spec.base import Method
from reservecli.spec.origin_model import OriginModel

# The windows of one solution. Each brings its own kinks to the quadrature, so more would cost their square.
WINDOWS_AT_ONCE = 12
# What stands for an impossible event in the engine's logarithms is no payment.
_NOTHING = 1e-250


def flushed(means: Reals, model: OriginModel) -> Reals:
    """With 0 for what is only rounding. A mean may be negative where the development falls."""
    return np.where((np.abs(means) if model.falls else means) > _NOTHING, means, 0)


@frozen
class OriginMoments:
    """The moments of a solution, as plain numbers: [range][RBNS | IBNR | TOTAL][window]."""

    solution: Solution
    moments: Moments

    @classmethod
    def of(cls, model: OriginModel, windows: Windows, method: Method = "exact") -> "OriginMoments":
        if method in ("saddlepoint", "normal"):
            solution = solve(AgeQuadrature(model, windows), method=approximations.at_saddlepoint)
            return cls(solution, approximations.corrected(solution))
        solution = solve(AgeQuadrature(model, windows))
        return cls(solution, solution.moments)

    @cached_property
    def means(self) -> Any:
        return flushed(self.moments.means, self.solution.prior.model).tolist()

    @cached_property
    def variances(self) -> Any:
        """None where infinite, or where a falling curve makes the formula negative."""
        prior, variances = self.solution.prior, self.moments.variances
        if not prior.model.falls and not any(stream.infinite_variance for stream in prior.unreported.streams):
            return np.where(variances > _NOTHING, variances, 0).tolist()
        undefined = (np.array(self.means) > 0) & expectations.infinite_variance_windows(prior) | (
            variances < 0
        ) & prior.model.falls
        return np.where(undefined, None, np.where(variances > _NOTHING, variances, 0)).tolist()  # type: ignore[call-overload]

    @cached_property
    def claims(self) -> Any:
        return np.where(self.moments.claims > _NOTHING, self.moments.claims, 0).tolist()

    def headline(self, row: int = 0) -> dict[str, Any]:
        """The fields of an `Outlook` that are moments of the first window."""
        means, variances, claims = self.means[row], self.variances[row], self.claims[row]
        reported = self.solution.prior.model.reported
        rbns_claims = claims[RBNS] + self.solution.settled if reported is None else reported
        return {
            "prediction": means[TOTAL][0],
            "variance": variances[TOTAL][0],
            "std": root(variances[TOTAL][0]),
            "rbns": Part(means[RBNS][0], variances[RBNS][0], rbns_claims),
            "ibnr": Part(means[IBNR][0], variances[IBNR][0], claims[IBNR]),
        }


def _period_moments(model: OriginModel, edges: Reals, method: Method) -> list[tuple[float, float | None]]:
    """The mean and the variance between each two edges."""
    found = []
    for windows in Windows.batches(edges, WINDOWS_AT_ONCE):
        figures = OriginMoments.of(model, windows, method)
        found += list(zip(figures.means[0][TOTAL], figures.variances[0][TOTAL], strict=True))
    return found


def periods(model: OriginModel, edges: Reals, method: Method) -> tuple[FuturePeriod, ...]:
    """An origin's own horizon may end before the edges do."""
    ends = map(finite, edges[1:].tolist())
    found = _period_moments(model, np.minimum(edges, model.horizon), method)
    return tuple(
        FuturePeriod(start, end, *each)
        for start, end, each in zip(edges[:-1].tolist(), ends, found, strict=True)
    )


def plain(number: float) -> float:
    """A whole number prints without a point."""
    return int(number) if number.is_integer() and number < 2**53 else number


def observed(model: OriginModel) -> Observed:
    model = model.as_noted if model.noted else model
    return Observed(plain(model.time), model.paid and _paid(*model.paid), model.payments, model.reported)


def _paid(low: float, high: float) -> float | Between:
    return plain(low) if low == high else Between((plain(low), None if high == math.inf else plain(high)))


def ultimate(model: OriginModel, seen: Observed, prediction: float) -> float | None:
    """What was paid and what is to come, where the one is known and the other runs to ultimate."""
    return (
        seen.paid + prediction if model.horizon == math.inf and isinstance(seen.paid, int | float) else None
    )


def summed(values: Iterable[float | None]) -> Any:
    """None if any is."""
    listed = list(values)
    return None if None in listed else sum(value for value in listed if value is not None)


def _fieldwise(kind: Any, records: Sequence[Any], **given: Any) -> Any:
    names = (field.name for field in fields(kind) if field.name not in given)
    return kind(**given, **{name: summed(getattr(record, name) for record in records) for name in names})


def total_observed(models: Sequence[OriginModel]) -> Observed:
    models = [model.as_noted for model in models]
    ranges = [model.paid for model in models if model.paid]
    paid = (
        _paid(*(math.fsum(ends) for ends in zip(*ranges, strict=True)))
        if len(ranges) == len(models)
        else None
    )
    time = plain(models[0].time) if all(model.time == models[0].time for model in models) else None
    return Observed(
        time, paid, summed(model.payments for model in models), summed(model.reported for model in models)
    )


def total_expected(outlooks: Sequence[Outlook]) -> Expected:
    found: Expected = _fieldwise(Expected, [outlook.expected for outlook in outlooks])
    return found


def total(outlooks: Sequence[Outlook]) -> Outlook:
    """The moments of a sum of independent origins."""
    variance = summed(outlook.variance for outlook in outlooks)
    return Outlook(
        observed=Observed(),
        prediction=sum(outlook.prediction for outlook in outlooks),
        variance=variance,
        std=root(variance),
        rbns=_fieldwise(Part, [outlook.rbns for outlook in outlooks]),
        ibnr=_fieldwise(Part, [outlook.ibnr for outlook in outlooks]),
        periods=tuple(
            _fieldwise(FuturePeriod, across, start=across[0].start, end=across[0].end)
            for across in zip(*(outlook.periods for outlook in outlooks), strict=True)
        ),
    )
