"""What the tables of several sections share."""

import math
from collections.abc import Iterable, Sequence

from reservecli.render.table import Derived, Kind
from reservecli.results.close import ClosedSegment


def amount_headings(headings: Iterable[str]) -> list[tuple[str, Kind]]:
    return [(heading, "amount") for heading in headings]


def name_of(segment: ClosedSegment) -> str:
    return segment.name or "All"


def total_of(amounts: Sequence[float | None]) -> Derived | None:
    """A total of some of the rows would look like a total of all."""
    known = [amount for amount in amounts if amount is not None]
    return Derived(math.fsum(known)) if len(known) == len(amounts) else None
