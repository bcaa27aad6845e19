"""IFRS 17's claims development table, and its reconciliation to the liability."""

import math
from collections.abc import Iterator
from dataclasses import replace

from reservecli.render.document import Section, Sheet
from reservecli.render.pack.cells import name_of
from reservecli.render.table import Cell, CellFlag, Column, Derived, Table, reference
from reservecli.results.close import ClaimsDevelopment, Close, Liability, OriginYear

_TITLE = "Claims development"
_SCOPE = "Estimates of each origin year's ultimate claims, undiscounted (IFRS 17, paragraph 130)."
_RECONSTRUCTED = (
    "Figures in grey italics are reconstructed, and were never booked. Each is today's ultimate, taken "
    "back by the chain ladder on today's factors from the amount then incurred, or paid where there are no "
    "case reserves. They use hindsight, so they often move less than estimates made at the time."
)
_BOOKED = "The others were booked, by this close or by those before it."
_MISSING = "A gap is a year end at which no close was booked, and which no triangle in the specs reaches."
# The rows below the estimates.
_FOOT = ("At the valuation", "Paid to date", "Still to pay")


def sections(close: Close) -> Iterator[Section]:
    if found := tables(close):
        yield Section(_TITLE, [_SCOPE, replace(found[0], title=""), found[1]], whole=True)


def sheets(close: Close) -> Iterator[Sheet]:
    parts: list[tuple[str, Liability]] = [("All segments" if close.segments[1:] else "", close)]
    parts += [(name_of(each), each) for each in close.segments if close.segments[1:]]
    found = [
        each for at, (name, part) in enumerate(parts) for each in tables(part, name, f"development_{at}")
    ]
    if found:
        first = replace(found[0], notes=[_SCOPE, *dict.fromkeys(n for each in found for n in each.notes)])
        yield Sheet(_TITLE, [first, *(replace(each, notes=()) for each in found[1:])], _TITLE)


def tables(part: Liability, name: str = "", key: str = "development") -> list[Table]:
    """The table and its reconciliation, or nothing."""
    if not (development := part.claims_development):
        return []
    years, suffix = development.origins, f": {name}" * bool(name)
    depth = max(len(year.estimates) for year in years)
    labels = [f"{k} year{'s' * (k > 1)} later" if k else "At end of year" for k in range(depth)]
    sums = math.fsum(year.ultimate for year in years), math.fsum(year.paid for year in years)
    across = f"SUM({{1}}:{{{len(years)}}})"
    totals = [*[None] * depth, *(Derived(each, across) for each in (*sums, sums[0] - sums[1]))]
    table = Table(
        [
            Column("Origin year", [*labels, *_FOOT], kind="text"),
            *(_column(year, depth, key, at) for at, year in enumerate(years, 1)),
            Column("Total", totals),
        ],
        title=_TITLE + suffix,
        notes=list(_notes(development)),
        footer=len(_FOOT),
        key=key,
        triangular=True,
    )
    rows: list[list[Cell]] = [
        [
            "Still to pay on these years",
            Derived(sums[0] - sums[1], reference(key, depth + 2, len(years) + 1)),
        ],
        ["Other origins", development.other],
        ["Discount", part.discounted - part.undiscounted],
        ["Risk adjustment", part.risk_adjustment],
        ["Liability", Derived(part.liability)],
    ]
    title = "Reconciliation to the liability" + suffix
    return [table, Table.of_rows(title, [("", "text"), ("Amount", "amount")], rows, total=True)]


def _column(year: OriginYear, depth: int, key: str, place: int) -> Column:
    unpaid = Derived(year.ultimate - year.paid, "-".join(reference(key, depth + k, place) for k in (0, 1)))
    cells = [*year.estimates, *[None] * (depth - len(year.estimates)), year.ultimate, year.paid, unpaid]
    flags: dict[int, CellFlag] = {
        row: "reconstructed"
        for row, each in enumerate(year.estimates)
        if each is not None and not year.booked[row]
    }
    return Column(year.origin, cells, flags=flags)


def _notes(development: ClaimsDevelopment) -> Iterator[str]:
    cells = [cell for year in development.origins for cell in zip(year.estimates, year.booked, strict=True)]
    if any(estimate is not None and not is_booked for estimate, is_booked in cells):
        yield f"{_RECONSTRUCTED} {_BOOKED}"
    if any(estimate is None for estimate, _ in cells):
        yield _MISSING
