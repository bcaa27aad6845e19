"""Several segments at a glance, and how their residuals are correlated."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from reservecli.phrases import first_sentence
from reservecli.render.chart import Boxes, Chart, ChartAxis
from reservecli.render.colours import shade
from reservecli.render.document import Aside, PagePart, Section
from reservecli.render.review import projections
from reservecli.render.table import Cell, Column, Derived, Table, filled, percent
from reservecli.render.triangles import amount_decimals
from reservecli.results.review import MethodProjection, SegmentDependence
from reservecli.reviewing.worked import WorkedReview, segment_names

# Past so many pairs, a page and a terminal list only the strongest.
_MOST_PAIRS = 28
_MOST_IN_MATRIX = 8
# More findings than these are left to each segment's own page.
_MOST_FINDINGS = 20
_CAUTION = (
    "These are correlations of single cells. Inflation and court awards move whole reserves together more "
    "than they move cells, so take them as the least that `close --correlation` should assume."
)


def sections(reviews: Sequence[WorkedReview], dependence: SegmentDependence) -> Iterator[Section]:
    found = [
        f"{name}: {first_sentence(each.text)}."
        for name, review in zip(dependence.segments, reviews, strict=True)
        for each in review.findings
    ]
    listed = [Aside("Findings", found)] * (0 < len(found) <= _MOST_FINDINGS)
    yield Section("The segments", [summary(reviews), *listed])
    parts: list[PagePart] = [verdict(dependence)]
    if dependence.pairs:
        parts += [
            matrix(dependence) if len(reviews) <= _MOST_IN_MATRIX else _heat_map(dependence),
            pairs(dependence),
        ]
    yield Section("Correlation between the segments", parts)


def summary(reviews: Sequence[WorkedReview]) -> Table:
    """What each method leaves to come. Only a column that every segment has is totalled."""
    found: dict[str, list[float | None]] = {"Latest": [each.latest for each in reviews]}
    for row, review in enumerate(reviews):
        for _, line in projections.lines(review):
            if line.method in SUMMARISED:
                found.setdefault(summary_heading(line), [None] * len(reviews))[row] = projections.to_come(
                    review, line
                )
    alike = len({each.measure for each in reviews}) == 1
    columns = [Column("Segment", [*segment_names(reviews), "Total"], kind="text")]
    places = amount_decimals([10 * sum(each.latest for each in reviews)])
    for heading, cells in found.items():
        known = [each for each in cells if each is not None]
        total = Derived(math.fsum(known)) if alike and len(known) == len(cells) else None
        columns.append(Column(heading, [*cells, total], places))
    counts = [len(each.findings) for each in reviews]
    columns.append(Column("Findings", [*counts, sum(counts)], 0))
    note = (
        "Each method's figure is its ultimate less the latest amount: the reserve, where that amount is paid."
    )
    return Table(filled(columns), total=True, title="The segments", notes=[note])


SUMMARISED = {
    "chain_ladder": "Chain ladder",
    "cape_cod": "Cape Cod",
    "model": "Our\nmodel",
    "selected": "Selected",
}


def summary_heading(line: MethodProjection) -> str:
    return SUMMARISED[line.method] + (f"\n{line.basis.replace('_', ' ')}" if line.basis else "")


def verdict(dependence: SegmentDependence) -> str:
    if not (mean := dependence.mean):
        return "The segments have too few cells in common to show how they are correlated."
    said = (
        "more than chance would give"
        if mean.low > 0
        else "below what chance would give"
        if mean.high < 0
        else "which does not rule out independence"
    )
    subject = "The mean rank correlation" if dependence.pairs[1:] else "The rank correlation"
    return (
        f"{subject} of the segments' residuals is {mean.correlation:z.2f}, with a "
        f"{percent(dependence.coverage)} interval of {mean.low:z.2f} to "
        f"{mean.high:z.2f}{',' if said.startswith('which') else ':'} {said}."
    )


def pairs(dependence: SegmentDependence, most: int | None = _MOST_PAIRS) -> Table:
    every = dependence.pairs
    cut = most is not None and len(every) > most
    listed = sorted(every, key=lambda each: -max(each.low, -each.high))[:most] if cut else every
    columns = [
        Column("Segment", [each.segments[0] for each in listed], kind="text"),
        Column("With", [each.segments[1] for each in listed], kind="text"),
        Column("Correlation", [each.correlation for each in listed], 2),
        Column(f"{percent(dependence.coverage)} interval\nfrom", [each.low for each in listed], 2),
        Column("to", [each.high for each in listed], 2, joined=True),
        Column("Cells", [each.cells for each in listed], 0),
    ]
    notes = [
        f"These are the clearest of {len(every):,} pairs. One interval in ten leaves out 0 by chance alone."
    ] * cut
    return Table(columns, title="Rank correlation of the chain ladder's residuals", notes=[*notes, _CAUTION])


def matrix(dependence: SegmentDependence) -> Table:
    """Laid out as `close --correlation` reads it."""
    names = dependence.segments
    known = {
        pair: each.correlation for each in dependence.pairs for pair in (each.segments, each.segments[::-1])
    }
    columns = [Column("Segment", names, kind="text")]
    for name in names:
        cells: list[Cell] = [1.0 if other == name else known.get((name, other)) for other in names]
        heat = {row: known[name, other] for row, other in enumerate(names) if (name, other) in known}
        columns.append(Column(name, cells, 2, heat=heat))
    return Table(columns)


def _heat_map(dependence: SegmentDependence) -> Chart:
    place, cells = (
        {name: at for at, name in enumerate(dependence.segments)},
        dict[str, list[tuple[int, int]]](),
    )
    for each in dependence.pairs:
        first, second = (place[name] for name in each.segments)
        cells.setdefault(shade(each.correlation), []).extend([(first, second), (second, first)])
    marks = [
        Boxes(x - 0.5, x + 0.5, y - 0.5, y + 0.5, colour)
        for colour, spots in cells.items()
        for x, y in [np.array(spots, float).T]
    ]
    across, down = (ChartAxis.of_names(dependence.segments, downwards=way) for way in (False, True))
    return Chart("From −1 (blue) to 1 (orange)", marks, across, down, min(80 + 18 * len(place), 520))
