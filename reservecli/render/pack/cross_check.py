"""The booked reserve beside those of the standard methods, and the triangles that they all rest on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from reservecli.measures import MEASURES
from reservecli.render.document import PagePart, Section, Sheet
from reservecli.render.pack.cells import amount_headings, name_of, total_of
from reservecli.render.table import Cell, Column, Derived, Table, percent
from reservecli.render.triangles import triangle_table
from reservecli.results.close import Close, ClosedSegment, CrossCheck
from reservecli.reviewing.methods import TITLES

_TITLE = "Cross-check against standard methods"
_PLAIN = (
    "The standard methods take no judgement: factors are averaged by volume over all link ratios, and there "
    "is no tail, so they stop at the triangle's oldest age. An origin that is still running is taken for the "
    "part of it that the reserve covers. Amounts are undiscounted."
)


def sections(close: Close) -> Iterator[Section]:
    if table := reserves(close.segments):
        shown = replace(table.without(*["Segment"] * (not close.segments[1:])), title="")
        parts: list[PagePart] = [shown, *_placings(close)]
        yield Section(_TITLE, parts if close.segments[1:] else [*parts, *ultimates(close.segments[0])])


def triangle_sections(close: Close) -> Iterator[Section]:
    """Several segments have theirs in their own sections."""
    if not close.segments[1:] and (tables := triangles(close.segments[0])):
        yield Section("Triangles", tables)


def sheets(close: Close) -> Iterator[Sheet]:
    several = bool(close.segments[1:])

    def named(segment: ClosedSegment, table: Table) -> Table:
        return replace(table, title=f"{name_of(segment)}: {table.title}") if several else table

    if table := reserves(close.segments):
        by_origin = [named(segment, each) for segment in close.segments for each in ultimates(segment)]
        yield Sheet("Cross-check", [replace(table, notes=[*table.notes, *_placings(close)]), *by_origin])
    if tables := [named(segment, each) for segment in close.segments for each in triangles(segment)]:
        yield Sheet("Triangles", tables, "Triangles")


def reserves(segments: Sequence[ClosedSegment]) -> Table | None:
    rows: list[list[Cell]] = []
    for segment in segments:
        for each in segment.cross_check:
            cells: list[Cell] = [None, None]
            if each.reserve is not None:
                gap = segment.undiscounted - each.reserve
                cells = [
                    Derived(gap, "{4}-{3}"),
                    Derived(gap / each.reserve, "{5}/{3}") if each.reserve > 0 else None,
                ]
            rows.append(
                [name_of(segment), _title(each), each.ultimate, each.reserve, segment.undiscounted, *cells]
            )
    if not rows:
        return None
    headings = amount_headings(["Its\nultimate", "Its\nreserve", "Booked\nreserve", "Booked\nless it"])
    return Table.of_rows(
        _TITLE,
        [("Segment", "text"), ("Method", "text"), *headings, ("As a\nshare", "share")],
        rows,
        notes=[_PLAIN],
    )


def ultimates(segment: ClosedSegment) -> list[Table]:
    """By origin, unless the triangle was kept by longer periods than the reserve has."""
    history, labels = segment._history, [each.origin for each in segment.origins]
    if not (history and segment.cross_check and list(history.origins) == labels):
        return []
    given = {"Booked": tuple(each.ultimate for each in segment.origins)}
    given |= {_title(each).replace(", ", ",\n"): each._ultimates for each in segment.cross_check}
    columns = [Column(heading, [*each, total_of(each)]) for heading, each in given.items() if each]
    origins = Column("Origin", [*labels, "Total"], kind="text")
    return [Table([origins, *columns], total=True, title="Ultimates by method")]


def triangles(segment: ClosedSegment) -> list[Table]:
    if not (history := segment._history):
        return []
    return [
        triangle_table(
            f"{MEASURES[measure].title}, cumulative, by age in months",
            history.origins,
            history.ages,
            table.tolist(),
        )
        for measure, table in history.tables.items()
    ]


def _title(check: CrossCheck) -> str:
    if check.method == "model" or check.basis is None:
        return "Our own model"
    return f"{TITLES[check.method]}, {check.basis.replace('_', ' ')}"


def _placings(close: Close) -> Iterator[str]:
    for each in close.segments:
        if each.percentile is not None:
            yield (
                f"{f'{each.name}: our' if close.segments[1:] else 'Our'} own model gives a chance of "
                f"{percent(round(each.percentile, 3))} that the selected reserve is enough."
            )
