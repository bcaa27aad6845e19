"""The reserve, and its split into RBNS and IBNR."""

from collections.abc import Iterator, Sequence

from reservecli.render.document import Section, Sheet
from reservecli.render.notes import SPLIT
from reservecli.render.pack import wording
from reservecli.render.pack.cells import amount_headings, rows_of, total_of
from reservecli.render.table import Cell, Table
from reservecli.results.close import Close, ClosedSegment, Reserve


def sections(close: Close) -> Iterator[Section]:
    several = bool(close.segments[1:])
    table = reserves(close.segments, by_origin=not several)
    yield Section(table.title, [table.without("Origin" if several else "Segment")])


def sheets(close: Close) -> Iterator[Sheet]:
    yield Sheet("IBNR", [reserves(close.segments)])


def reserves(segments: Sequence[ClosedSegment], *, by_origin: bool = True) -> Table:
    """The IBNR table. Standard deviations do not add, so the total of several segments has none."""

    def figures(each: Reserve) -> list[float | None]:
        return [each.paid, each.unreported_claims, each.rbns, each.ibnr, each.undiscounted, each.discounted]

    parts = rows_of(segments, by_origin)
    rows: list[list[Cell]] = [[name, label, *figures(each), _std(each)] for name, label, each in parts]
    totals = [total_of(column) for column in zip(*(figures(each) for _, _, each in parts), strict=True)]
    split = [segment.ibnr is not None for segment in segments]
    return Table.of_rows(
        "Reserve and IBNR",
        [
            ("Segment", "text"),
            ("Origin", "text"),
            ("Paid to\ndate", "amount"),
            ("Unreported\nclaims", "count"),
            *amount_headings(["RBNS", "IBNR", "Reserve", "Discounted", "Std dev of\nreserve"]),
        ],
        [*rows, ["Total", None, *totals, None if segments[1:] else _std(segments[0])]],
        notes=[SPLIT] * any(split) + [wording.NO_SPLIT] * (not all(split)),
        total=True,
    )


def _std(each: Reserve) -> Cell:
    return "infinite" if each.std is None else each.std
