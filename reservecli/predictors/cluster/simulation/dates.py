"""Where a spec's origins lie on the calendar, and its times as days."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from reservecli.errors import InputError
from reservecli.spec.calendar import YEARS, clock
from reservecli.spec.cluster import ClusterSpec

Dates = NDArray[np.datetime64]

# The years that a listing may hold, so that it can be read back.
FIRST_DAY, LAST_DAY = date(YEARS[0], 1, 1), date(YEARS[-1], 12, 31)
# The year in which the oldest origin of a spec without dates starts.
UNDATED_YEAR = 2001


def origin_starts(spec: ClusterSpec) -> tuple[list[float], bool]:
    """When each origin period starts, on the calendar's clock, and whether the spec says so itself."""
    calendar = spec.calendar
    ages = [model.time * calendar.months for model in spec.books]
    try:
        starts, dated = [float(calendar.start(model.origin or "")) for model in spec.books], True
    except InputError:
        first = calendar.containing(12 * UNDATED_YEAR)
        valuation = clock(spec.valuation) if spec.valuation else first + max(ages)
        starts, dated = [valuation - age for age in ages], spec.valuation is not None
    for model, start, age in zip(spec.books, starts, ages, strict=True):
        if start < 12 * FIRST_DAY.year or start + age > clock(LAST_DAY):
            raise InputError(
                f"puts the origin or its valuation outside the years {FIRST_DAY.year} to {LAST_DAY.year}, "
                f"to which a listing is limited.",
                model.field("observed", "time"),
            )
    return starts, dated
