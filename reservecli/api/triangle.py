from collections.abc import Iterator
from typing import Unpack

import numpy as np

from reservecli.classical.assumptions import calendar_test, correlation_test
from reservecli.classical.development import Links
from reservecli.classical.mack import Mack, mack
from reservecli.classical.merz_wuthrich import one_year_std
from reservecli.data.listing import Listing
from reservecli.data.options import DataKeywords, read_options
from reservecli.data.panel import Panel
from reservecli.data.reader import read
from reservecli.data.reading import Reading, Segment
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError, unless_failed
from reservecli.files import Source
from reservecli.maths.arrays import Reals
from reservecli.results.base import finite
from reservecli.results.triangle import ChainLadder, Cumulative, Figures, OriginProjection, TriangleReport
from reservecli.spec.calendar import MONTHS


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
        exposure=None if triangle.exposure is None else _figures(triangle.exposure),
        chain_ladder=_chain_ladder(triangle, found),
        _due=tuple(triangle.due.sum(axis=1).tolist()),
        _notes=reading.notes_on(segment),
    )


def _chain_ladder(triangle: Triangle, found: Mack) -> ChainLadder:
    one_year, total_one_year = one_year_std(triangle.values, MONTHS["year"] // triangle.step)
    errors = (found.std, found.process_std, found.parameter_std, one_year)
    by_origin = map(_figures, (found.latest, found.ultimate, found.reserve, *errors))
    ratios = Links.of(triangle.values).ratios
    return ChainLadder(
        of=triangle.measure,
        latest=float(np.nansum(found.latest)),
        ultimate=float(np.nansum(found.ultimate)),
        reserve=found.total_reserve,
        std=finite(found.total_std),
        factors=_figures(found.factors),
        sigmas=_figures(found.sigmas),
        origins=tuple(map(OriginProjection, triangle.origins.labels, *by_origin)),
        process_std=finite(found.total_process_std),
        parameter_std=finite(found.total_parameter_std),
        one_year_std=finite(total_one_year),
        calendar_test=calendar_test(ratios, triangle.ages[1:] - triangle.origins.ages[:, None]),
        correlation_test=correlation_test(ratios),
    )


def _figures(values: Reals) -> Figures:
    return tuple(map(finite, values.tolist()))


def _table(values: Reals | None) -> Cumulative | None:
    return None if values is None else tuple(map(_figures, values))
