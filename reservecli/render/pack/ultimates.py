"""Paid, case reserves, ultimates and loss ratios, and the development of prior years."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reservecli.render.document import Section, Sheet
from reservecli.render.pack import wording
from reservecli.render.pack.cells import amount_headings, rows_of, total_of
from reservecli.render.table import Cell, Derived, Table, shown
from reservecli.results.close import Close, ClosedSegment, OriginReserve

_BEYOND_CASE = "Beyond case is the reserve less case reserves: IBNR in the wider sense that finance uses."
_PRIOR_YEARS = (
    "Prior years are the origins of earlier years that had ended by the prior close. Amounts are "
    "undiscounted, and a rise is adverse."
)


def sections(close: Close) -> Iterator[Section]:
    if any(each.ultimate is not None for segment in close.segments for each in segment.origins):
        table = overview(close)
        yield Section(table.title, [table])
    if table_of_changes := prior_years(close.segments, by_origin=not close.segments[1:]):
        shown_table = table_of_changes.without("Origin" if close.segments[1:] else "Segment")
        title = f"{shown_table.title} {wording.since(close)}"
        yield Section(title, [*filter(None, [verdict(close)]), replace(shown_table, title="")], whole=True)


def sheets(close: Close) -> Iterator[Sheet]:
    yield Sheet("Ultimates", [ultimates(close, close.segments)])
    if table := prior_years(close.segments):
        yield Sheet("Prior years", [replace(table, title=f"{table.title} {wording.since(close)}")])


def overview(close: Close) -> Table:
    """By origin for one segment, and by segment for several."""
    several = bool(close.segments[1:])
    return ultimates(close, close.segments, by_origin=not several).without("Origin" if several else "Segment")


def ultimates(close: Close, segments: Sequence[ClosedSegment], *, by_origin: bool = True) -> Table:
    parts, rows = rows_of(segments, by_origin), list[list[Cell]]()
    for name, origin, each in parts:
        beyond = _derived(each.beyond_case, each.undiscounted, each.case_reserves, -1, "{5}-{3}")
        ultimate = _derived(each.ultimate, each.paid, each.undiscounted, 1, "{2}+{5}")
        rows.append(
            [
                name,
                origin,
                each.paid,
                each.case_reserves,
                beyond,
                each.undiscounted,
                ultimate,
                each.loss_ratio,
            ]
        )
    names = ("paid", "case_reserves", "beyond_case", "undiscounted", "ultimate")
    totals = [total_of([getattr(each, name) for _, _, each in parts]) for name in names]
    return Table.of_rows(
        "Ultimates and loss ratios",
        [
            ("Segment", "text"),
            ("Origin", "text"),
            *amount_headings(["Paid to\ndate", "Case\nreserves", "Beyond\ncase", "Reserve", "Ultimate"]),
            ("Loss\nratio", "share"),
        ],
        [*rows, ["Total", None, *totals, (close if segments[1:] else segments[0]).loss_ratio]],
        notes=[_BEYOND_CASE] * any(each.beyond_case is not None for _, _, each in parts),
        total=True,
    )


def verdict(close: Close) -> str | None:
    if (change := close.prior_year_development) is None or not _changed(close.segments):
        return None
    places = wording.decimals(close)
    if not round(change, places):
        return "The ultimates of prior years are unchanged."
    way, effect = ("risen", "adverse") if change > 0 else ("fallen", "favourable")
    return f"The ultimates of prior years have {way} by {shown(abs(change), places)}, which is {effect}."


def prior_years(segments: Sequence[ClosedSegment], *, by_origin: bool = True) -> Table | None:
    """Each change of ultimate, in its two parts: what was paid, and what is still to pay."""
    figures: list[tuple[str, str | None, list[float]]] = []
    for segment in segments:
        compared = segment.actual_vs_expected
        actual = {each.origin: each.actual for each in (compared.origins if compared else ())}
        own = [
            (each.origin or "All", [each.prior_ultimate or 0, each.ultimate or 0, actual.get(each.origin, 0)])
            for each in _changed([segment])
        ]
        if own and not by_origin:
            own = [("", [sum(column) for column in zip(*(each for _, each in own), strict=True)])]
        figures += [(segment.name or "All", origin or None, each) for origin, each in own]
    if not figures:
        return None
    rows: list[list[Cell]] = [
        [name, origin, then, now, Derived(now - then, "{3}-{2}"), paid, Derived(now - then - paid, "{4}-{5}")]
        for name, origin, (then, now, paid) in figures
    ]
    then, now, paid = (sum(each[at] for _, _, each in figures) for at in range(3))
    headings = ["Ultimate,\nprior close", "Ultimate\nnow", "Change", "Of which\npaid", "Of which\nin reserve"]
    return Table.of_rows(
        "Development of prior years",
        [("Segment", "text"), ("Origin", "text"), *amount_headings(headings)],
        [*rows, ["Total", None, *map(Derived, (then, now, now - then, paid, now - then - paid))]],
        notes=[_PRIOR_YEARS],
        total=True,
    )


def _changed(segments: Sequence[ClosedSegment]) -> list[OriginReserve]:
    return [
        each for segment in segments for each in segment.origins if each.prior_year_development is not None
    ]


def _derived(value: float | None, first: float | None, second: float | None, sign: int, formula: str) -> Cell:
    """A formula where it gives the figure. With a finite horizon, the reserve is only part of the rest."""
    if value is None or first is None or second is None:
        return value
    is_exact = abs(first + sign * second - value) <= 1e-9 * (abs(first) + abs(second))
    return Derived(value, formula) if is_exact else value
