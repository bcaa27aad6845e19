"""Actual against expected: what was paid since the prior close, on the origins that it held."""

from collections.abc import Callable, Sequence

import numpy as np

from reservecli.closing.succession import Predecessor
from reservecli.closing.ultimates import paid_to_date
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.contract import Distribution
from reservecli.results.close import (
    ActualVsExpected,
    ClosedSegment,
    OriginActualVsExpected,
    PeriodOutcome,
)
from reservecli.risk.aggregate import SegmentSum, Summand

# An actual amount is a difference of two rounded totals, so it may miss an atom of the law by this share.
_ROUNDING = 1e-9


@frozen
class Compared:
    """`law` is that of the payments that were compared."""

    comparison: ActualVsExpected
    law: Distribution


def unknown_origins(before: Predecessor, segment: ClosedSegment) -> list[str]:
    """The prior's origins whose payments since then cannot be told."""
    known = {old for old, _ in _payments(before, segment)}
    return [each.origin or "the total" for row, each in enumerate(before.booked.origins) if row not in known]


def compare(before: Predecessor, segment: ClosedSegment, elapsed: float, level: float) -> Compared | None:
    """None if no origin has an amount paid at both closes."""
    if not (payments := _payments(before, segment)):
        return None
    rows, edges, weights = [row for row, _ in payments], np.array([0, elapsed]), np.ones(1)
    reserved = before.reaching(elapsed)
    # What is paid on an open origin includes claims that occurred since, so what is expected must too.
    future = reserved.with_claims_of(elapsed)
    law = future.law(edges, weights, rows)
    expected = future.flows(edges)[:, 0]
    new = expected - (expected if future is reserved else reserved.flows(edges)[:, 0])
    origins = []
    for row, actual in payments:
        own = law if len(rows) == 1 else future.law(edges, weights, [row])
        outcome = _outcome(actual, expected[row], new[row], _range(own, level), own.cdf)
        origin = before.booked.origins[row].origin
        origins.append(OriginActualVsExpected(segment=segment.name, origin=origin, **vars(outcome)))
    return Compared(_total(origins, level, _range(law, level), law.cdf), law)


def combined(parts: Sequence[ActualVsExpected], laws: Sequence[Summand]) -> ActualVsExpected | None:
    """The segments are taken as independent, which gives a narrower range than any positive dependence."""
    if len(parts) < 2:
        return parts[0] if parts else None
    law, level = SegmentSum.of_independent(laws), parts[0].level
    origins = [origin for part in parts for origin in part.origins]
    return _total(origins, level, law.interval(_ends(level)), law.cdf)


def _payments(before: Predecessor, segment: ClosedSegment) -> list[tuple[int, float]]:
    pairs = [
        (old, paid_to_date(before.booked.origins[old]), paid_to_date(segment.origins[new]))
        for old, new in before.held
    ]
    return [(row, now - then) for row, then, now in pairs if then is not None and now is not None]


def _ends(level: float) -> Reals:
    return np.array([(1 - level) / 2, (1 + level) / 2])


def _range(law: Distribution, level: float) -> Reals:
    return law.quantiles(_ends(level))[0]


def _total(
    origins: Sequence[OriginActualVsExpected], level: float, ends: Reals, cdf: Callable[[Reals], Reals]
) -> ActualVsExpected:
    sums = np.sum([(each.actual, each.expected, each.expected_on_new_claims) for each in origins], axis=0)
    return ActualVsExpected(
        **vars(_outcome(sums[0], sums[1], sums[2], ends, cdf)), level=level, origins=tuple(origins)
    )


def _outcome(
    actual: float, expected: float, new: float, ends: Reals, cdf: Callable[[Reals], Reals]
) -> PeriodOutcome:
    # Nothing paid is exact, and a hair above it is the dearest place to ask a law about.
    slack = _ROUNDING * abs(actual)
    return PeriodOutcome(
        actual=float(actual),
        expected=float(expected),
        expected_on_new_claims=float(new),
        low=float(ends[0]),
        high=float(ends[1]),
        percentile=float(
            np.clip(cdf(np.array([actual - (slack or _ROUNDING), actual + slack])).mean(), 0, 1)
        ),
        outside=not ends[0] - slack <= actual <= ends[1] + slack,
    )
