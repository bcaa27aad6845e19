"""What the tables of several sections share."""

import math
from collections.abc import Iterable, Sequence

from reservecli.render.table import Derived, Kind
from reservecli.results.close import ClosedSegment, Reserve


def amount_headings(headings: Iterable[str]) -> list[tuple[str, Kind]]:
    return [(heading, "amount") for heading in headings]


def name_of(segment: ClosedSegment) -> str:
    return segment.name or "All"


def rows_of(segments: Sequence[ClosedSegment], by_origin: bool) -> list[tuple[str, str | None, Reserve]]:
    """Each segment or each origin, with its segment's name and its own label."""
    if by_origin:
        return [
            (name_of(each), origin.origin or "All", origin) for each in segments for origin in each.origins
        ]
    return [(name_of(each), None, each) for each in segments]


def total_of(amounts: Sequence[float | None]) -> Derived | None:
    """A total of some of the rows would look like a total of all."""
    known = [amount for amount in amounts if amount is not None]
    return Derived(math.fsum(known)) if len(known) == len(amounts) else None
