from collections.abc import Iterator
from typing import Unpack

from reservecli.classical.mack import mack
from reservecli.data.listing import Listing
from reservecli.data.options import DataKeywords, read_options
from reservecli.data.panel import Panel
from reservecli.data.reader import read
from reservecli.data.reading import Reading, Segment
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError, unless_failed
from reservecli.files import Source
from reservecli.maths.arrays import Reals
from reservecli.results.triangle import Cumulative, TriangleReport
from reservecli.reviewing.ladder import chain_ladder, figures, nested


def triangle(
    data: Source, **options: Unpack[DataKeywords]
) -> TriangleReport | list[TriangleReport | InputError]:
    """The triangle in a listing or a triangle's file, with the chain ladder and Mack's error.

    The options are those of `reserve triangle`: `valuation`, `period`, `step`, `year_end`, `cumulative`,
    `columns` (role to header), `date_format`, `decimal`, `encoding`, `sheet` and `by`.
    With `by` the answer is a list, in which a segment that cannot be read stands as its error.
    """
    reading = read(data, read_options(**options))
    outcomes = list(reports(reading))
    return outcomes if reading.options.by else unless_failed(outcomes[0])


def reports(reading: Reading) -> Iterator[TriangleReport | InputError]:
    """Each segment's report, or its error."""
    for segment in reading.segments:
        try:
            yield _report(reading, segment)
        except InputError as error:
            yield reading.placed(error, segment.name)


def _triangle_of(segment: Segment) -> Triangle:
    data = segment.data
    if isinstance(data, InputError):
        raise data
    if isinstance(data, Panel):
        raise InputError("is a panel of counts, which has no triangle. Use reserve fit --model credibility.")
    return data.triangle() if isinstance(data, Listing) else data


def _report(reading: Reading, segment: Segment) -> TriangleReport:
    triangle = _triangle_of(segment)
    origins, found = triangle.origins, mack(triangle.values)
    return TriangleReport(
        name=segment.name,
        warnings=(*reading.warnings_on(segment), *found.warnings),
        valuation=origins.valuation,
        period=origins.period,
        year_end=origins.year_end_text if origins.dated else None,
        origins=origins.labels,
        ages=tuple(int(age) if age.is_integer() else age for age in triangle.ages.round(9).tolist()),
        paid=_table(triangle.paid),
        incurred=_table(triangle.incurred),
        payment_count=_table(triangle.payment_count),
        reported_count=_table(triangle.reported_count),
        exposure=None if triangle.exposure is None else figures(triangle.exposure),
        chain_ladder=chain_ladder(triangle, found),
        _due=tuple(triangle.due.sum(axis=1).tolist()),
        _notes=reading.notes_on(segment),
    )


def _table(values: Reals | None) -> Cumulative | None:
    return None if values is None else nested(values)
