"""The exposure as the fit can use it."""

import numpy as np

from reservecli.data.triangle import Triangle
from reservecli.maths.arrays import Reals


def usable_exposure(triangle: Triangle) -> tuple[Reals, list[str]]:
    """By origin, for a whole period: NaN where it says nothing, and 0 for an origin with no business."""
    origins = triangle.origins
    tables = [table for table in (triangle.values, triangle.reported_count) if table is not None]
    has_claims = np.any([np.nan_to_num(table).any(axis=1) for table in tables], axis=(0,))
    given = np.full(origins.count, np.nan) if triangle.exposure is None else triangle.exposure
    exposure = np.where(given > 0, given, np.nan)
    # The book had not begun before its first claim, unless exposure says that it had.
    idle = ~has_claims & ((given <= 0) | (np.isnan(given) & (np.cumsum(has_claims) == 0)))
    exposure[idle] = 0

    notes = []
    if triangle.exposure is not None and np.isnan(exposure).any():
        notes.append("Some origins have no exposure above zero, so their levels come from payments alone.")
    part = origins.ages[-1] / origins.months
    # Whichever is nearer, by ratio, to the exposure of the origin before.
    if part < 1 and origins.count > 1 and 0 < exposure[-1] < exposure[-2] * part**0.5:
        exposure[-1] /= part
        notes.append(
            f"The exposure of {origins.labels[-1]} is taken as earned so far, and scaled to a whole period."
        )
    return exposure, notes
