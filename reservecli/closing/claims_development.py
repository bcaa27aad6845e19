"""IFRS 17's claims development table (paragraph 130): each origin year's ultimate at each year end.

An estimate that a close booked at a year end is handed on from close to close. Any other is reconstructed.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

import numpy as np

from reservecli.classical.development import Links, to_ultimate
from reservecli.closing.position import OriginKey, Position, origin_keys, reserving
from reservecli.closing.succession import Predecessor
from reservecli.closing.ultimates import paid_to_date, sum_of, ultimate_of
from reservecli.data.origins import SAME_TIME
from reservecli.data.triangle import Triangle
from reservecli.maths.arrays import Reals
from reservecli.results.close import ClaimsDevelopment, ClosedSegment, OriginYear
from reservecli.spec.calendar import Calendar, clock

# The standard asks for no more years than these.
MOST_YEARS = 10

Member = TypeVar("Member")
# By the origin year's label, and the number of years since it ended.
Estimates = dict[tuple[str, int], float]


def of_segment(
    position: Position, segment: ClosedSegment, triangle: Triangle | None, before: Predecessor | None
) -> ClaimsDevelopment | None:
    """None without dates, without what has been paid, or for a reserve that stops short of ultimate."""
    body = reserving(position.spec)
    if body.valuation is None or segment.horizon is not None:
        return None
    calendar, now = Calendar("year", body.year_end), clock(body.valuation)
    by_year = _by_year(calendar, origin_keys(position.spec, position.future), segment.origins)
    booked, years, shown = _booked(before, calendar) if before else {}, [], []
    projections = _projections(triangle) if triangle and triangle.origins.dated else {}
    for start in sorted(by_year)[-MOST_YEARS:]:
        if (paid := sum_of(map(paid_to_date, by_year[start]))) is None:
            continue
        shown += by_year[start]
        label, ultimate = calendar.label(start), paid + math.fsum(o.undiscounted for o in by_year[start])
        ends = np.arange(start + 12, now + SAME_TIME, 12)
        found = {k: booked[label, k] for k in range(len(ends)) if (label, k) in booked}
        if ends.size and ends[-1] > now - SAME_TIME:
            found[len(ends) - 1] = ultimate
        own = [each for month, each in projections.items() if start <= month < start + 12]
        estimates = tuple(found.get(k, each) for k, each in enumerate(_reconstructed(ultimate, own, ends)))
        years.append(
            OriginYear(label, estimates, tuple(k in found for k in range(len(ends))), ultimate, paid)
        )
    other = math.fsum(each.undiscounted for each in segment.origins if not any(each is o for o in shown))
    return ClaimsDevelopment(calendar.year_end, tuple(years), other) if years else None


def of_total(tables: Sequence[ClaimsDevelopment | None]) -> ClaimsDevelopment | None:
    """Where every segment has a table, and all have one year end."""
    known = [table for table in tables if table]
    if len(known) < len(tables) or len({table.year_end for table in known}) > 1:
        return None
    by_label: dict[str, list[OriginYear]] = defaultdict(list)
    for year in (year for table in known for year in table.origins):
        by_label[year.origin].append(year)
    years = [
        OriginYear(
            label,
            tuple(map(sum_of, zip(*(each.estimates for each in parts), strict=True))),
            tuple(map(all, zip(*(each.booked for each in parts), strict=True))),
            math.fsum(each.ultimate for each in parts),
            math.fsum(each.paid for each in parts),
        )
        for label, parts in sorted(by_label.items())
    ]
    other = [*(table.other for table in known), *(each.ultimate - each.paid for each in years[:-MOST_YEARS])]
    return ClaimsDevelopment(known[0].year_end, tuple(years[-MOST_YEARS:]), math.fsum(other))


def _by_year(
    calendar: Calendar, keys: Iterable[OriginKey], members: Iterable[Member]
) -> dict[int, list[Member]]:
    """By the month in which their year starts. Origins that are not periods are left out."""
    found: dict[int, list[Member]] = defaultdict(list)
    for key, member in zip(keys, members, strict=True):
        if isinstance(key, int):
            found[calendar.containing(key)].append(member)
    return found


def _booked(before: Predecessor, calendar: Calendar) -> Estimates:
    """Those that the prior close was handed, and its own if it was at a year end."""
    body, table = reserving(before.spec), before.booked.claims_development
    if body.valuation is None or body.year_end != calendar.last_month:
        return {}
    found: Estimates = {
        (year.origin, k): estimate
        for year in (table.origins if table else ())
        for k, (estimate, is_booked) in enumerate(zip(year.estimates, year.booked, strict=False))
        if is_booked and estimate is not None
    }
    by_year = _by_year(calendar, origin_keys(before.spec, before.future), before.booked.origins)
    for start, origins in by_year.items():
        years, rest = divmod(clock(body.valuation) - start, 12)
        if not rest and (total := sum_of(ultimate_of(each, before.booked) for each in origins)) is not None:
            found.setdefault((calendar.label(start), int(years) - 1), total)
    return found


def _projections(triangle: Triangle) -> Mapping[int, tuple[Reals, Reals]]:
    """By an origin's first month: its cells' times, and their ultimates on today's chain-ladder factors."""
    table = triangle.values if triangle.incurred is None else triangle.incurred
    origins, projected = triangle.origins, table * to_ultimate(Links.of(table).factors())
    starts = range(origins.first, origins.first + origins.count * origins.months, origins.months)
    return {
        start: (start + triangle.ages[known], row[known])
        for start, row, known in zip(starts, projected, np.isfinite(projected), strict=True)
    }


def _reconstructed(
    ultimate: float, projections: Sequence[tuple[Reals, Reals]], ends: Reals
) -> list[float | None]:
    """U Ĉ(t) / Ĉ(now), where U is today's `ultimate` and Ĉ(t) the chain ladder's from the amount at time t.

    So an estimate moves only as the year's own amounts departed from the average development, and no
    difference of method shows as development. Ĉ is taken as straight between diagonals.
    """
    times = np.append(ends + SAME_TIME, np.inf)
    total = np.zeros(len(times))
    for at, values in projections:
        total += np.interp(times, at, values, left=np.nan) if values.size else np.nan
    return [float(ultimate * each / total[-1]) if each > 0 < total[-1] else None for each in total[:-1]]
