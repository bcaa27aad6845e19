"""A triangle's chain ladder, with its errors and tests, as a record."""

import numpy as np

from reservecli.classical.assumptions import calendar_test, correlation_test
from reservecli.classical.development import Links
from reservecli.classical.mack import Mack
from reservecli.classical.merz_wuthrich import one_year_std
from reservecli.data.triangle import Triangle
from reservecli.maths.arrays import Reals
from reservecli.results.base import finite
from reservecli.results.triangle import ChainLadder, Cumulative, Figures, OriginProjection
from reservecli.spec.calendar import MONTHS


def chain_ladder(triangle: Triangle, found: Mack) -> ChainLadder:
    one_year, total_one_year = one_year_std(triangle.values, MONTHS["year"] // triangle.step)
    errors = (found.std, found.process_std, found.parameter_std, one_year)
    by_origin = map(figures, (found.latest, found.ultimate, found.reserve, *errors))
    ratios = Links.of(triangle.values).ratios
    return ChainLadder(
        of=triangle.measure,
        latest=float(np.nansum(found.latest)),
        ultimate=float(np.nansum(found.ultimate)),
        reserve=found.total_reserve,
        std=finite(found.total_std),
        factors=figures(found.factors),
        sigmas=figures(found.sigmas),
        origins=tuple(map(OriginProjection, triangle.origins.labels, *by_origin)),
        process_std=finite(found.total_process_std),
        parameter_std=finite(found.total_parameter_std),
        one_year_std=finite(total_one_year),
        calendar_test=calendar_test(ratios, triangle.ages[1:] - triangle.origins.ages[:, None]),
        correlation_test=correlation_test(ratios),
    )


def figures(values: Reals) -> Figures:
    return tuple(map(finite, values.tolist()))


def nested(values: Reals) -> Cumulative:
    return tuple(map(figures, values))
