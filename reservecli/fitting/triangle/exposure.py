"""The exposure as the fit can use it."""

import numpy as np

from reservecli.classical.exposure import at_odds, looks_earned
from reservecli.data.triangle import Triangle
from reservecli.maths.arrays import Flags, Reals
from reservecli.phrases import some_of

# Fewer origins do not show that each soon has claims.
_FEWEST_BEFORE_THE_END = 3


def usable_exposure(triangle: Triangle) -> tuple[Reals, list[str]]:
    """By origin, for a whole period: NaN where it says nothing, and 0 for an origin with no business."""
    origins = triangle.origins
    tables = [
        table for table in (triangle.values, triangle.incurred, triangle.reported_count) if table is not None
    ]
    has_claims = np.any([np.nan_to_num(table).any(axis=1) for table in tables], axis=(0,))
    given = np.full(origins.count, np.nan) if triangle.exposure is None else triangle.exposure
    exposure = np.where(given > 0, given, np.nan)
    # The book had not begun before its first claim, unless exposure says that it had.
    idle = ~has_claims & ((given <= 0) | (np.isnan(given) & (np.cumsum(has_claims) == 0)))
    exposure[idle] = 0

    notes = []
    if (ended := _after_the_end(has_claims, triangle) & np.isnan(given)).any():
        exposure[ended] = 0
        notes.append(
            f"There are no claims from {origins.labels[ended.argmax()]} on, so the book is taken to be "
            f"closed. If it is not, give the exposure."
        )
    if triangle.exposure is not None and np.isnan(exposure).any():
        notes.append("Some origins have no exposure above zero, so their levels come from payments alone.")
    part = origins.ages[-1] / origins.months
    if part < 1 and looks_earned(exposure, part):
        exposure[-1] /= part
        notes.append(
            f"The exposure of {origins.labels[-1]} is taken as earned so far, and scaled to a whole period."
        )
    if (odd := at_odds(exposure, triangle.values)).any():
        exposure[odd] = np.nan
        notes.append(
            f"The exposure of {some_of(np.array(origins.labels)[odd].tolist())} is far from that of the "
            f"origins around it, but the claims are not. It is left out: check it."
        )
    return exposure, notes


def _after_the_end(has_claims: Flags, triangle: Triangle) -> Flags:
    """The empty origins at the end, if every other had claims a step before the age of the oldest of them."""
    ended: Flags = np.cumsum(has_claims[::-1])[::-1] == 0
    earlier = ~ended & (np.cumsum(has_claims) > 0)
    if not ended.any() or earlier.sum() < _FEWEST_BEFORE_THE_END:
        return ended & False
    column = triangle.due[ended.argmax()].sum() - 1
    return ended & bool(np.nan_to_num(triangle.values[earlier, :column]).any(axis=1).all())
