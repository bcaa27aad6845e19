"""Ultimates by origin and in total, and how those of prior years have developed since the prior close."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from reservecli.closing.position import Position, origin_keys, reserving
from reservecli.closing.stored import StoredOrigin, StoredSegment
from reservecli.closing.succession import Predecessor
from reservecli.results.close import ClosedSegment, OriginReserve
from reservecli.spec.calendar import Calendar, month_of
from reservecli.spec.triangle import SAME_AGE


def sum_of(amounts: Iterable[float | None]) -> float | None:
    """None if any is unknown: a total of some would look like a total of all."""
    listed = list(amounts)
    known = [amount for amount in listed if amount is not None]
    return math.fsum(known) if len(known) == len(listed) else None


def paid_to_date(origin: StoredOrigin | OriginReserve) -> float | None:
    """None unless it was observed at the valuation."""
    return origin.paid if origin.paid_at > origin.age - SAME_AGE else None


def ultimate_of(origin: StoredOrigin | OriginReserve, segment: StoredSegment | ClosedSegment) -> float | None:
    """The model's own, or else what was paid and the reserve. The first release's packs state none."""
    if origin.ultimate is not None or segment.horizon is not None or (paid := paid_to_date(origin)) is None:
        return origin.ultimate
    return paid + origin.undiscounted


def completed(segment: ClosedSegment) -> ClosedSegment:
    """With an ultimate wherever one follows from its other figures."""
    origins = tuple(replace(each, ultimate=ultimate_of(each, segment)) for each in segment.origins)
    return replace(segment, origins=origins, ultimate=sum_of(each.ultimate for each in origins))


def developed(segment: ClosedSegment, before: Predecessor, position: Position) -> ClosedSegment:
    """With the ultimates that the prior close booked, and the change in those of prior years."""
    body, keys = reserving(position.spec), origin_keys(position.spec, position.future)
    origins, changes = list(segment.origins), list[float | None]()
    for old, new in before.held:
        then, now, start = before.booked.origins[old], origins[new], keys[new]
        booked = ultimate_of(then, before.booked)
        # The ultimate of an origin that was still open has also gained the claims that occurred since.
        is_prior = then.age > position.future.period - SAME_AGE
        if body.valuation and isinstance(start, int):
            is_prior &= start < Calendar("year", body.year_end).containing(month_of(body.valuation))
        change = None if booked is None or now.ultimate is None else now.ultimate - booked
        origins[new] = replace(
            now, prior_ultimate=booked, prior_year_development=change if is_prior else None
        )
        changes += [change] * is_prior
    return replace(segment, origins=tuple(origins), prior_year_development=sum_of(changes))


def of_total(segments: Sequence[ClosedSegment]) -> dict[str, Any]:
    """The fields of the close that add up the segments' ultimates."""
    names = ("paid", "case_reserves", "beyond_case", "ultimate")
    sums = {name: sum_of(getattr(each, name) for each in segments) for name in names}
    exposure = sum_of(
        each.ultimate / each.loss_ratio if each.ultimate and each.loss_ratio else None for each in segments
    )
    ultimate = sums["ultimate"]
    compared = [
        each for each in segments if any(origin.prior_ultimate is not None for origin in each.origins)
    ]
    return sums | {
        "loss_ratio": ultimate / exposure if exposure and ultimate is not None else None,
        "prior_year_development": sum_of(each.prior_year_development for each in compared)
        if compared
        else None,
    }
