"""The exposure as the fit can use it."""

import numpy as np

from reservecli.data.triangle import Triangle
from reservecli.maths.arrays import Flags, Reals
from reservecli.phrases import some_of

# A slip of a digit or of units moves an exposure at least this far, and claims seldom stay within this of
# their neighbours' when it truly moves so.
_JUMP, _STEADY = 7.0, 2.0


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
    if triangle.exposure is not None and np.isnan(exposure).any():
        notes.append("Some origins have no exposure above zero, so their levels come from payments alone.")
    part = origins.ages[-1] / origins.months
    # Whichever is nearer, by ratio, to the exposure of the origin before.
    if part < 1 and origins.count > 1 and 0 < exposure[-1] < exposure[-2] * part**0.5:
        exposure[-1] /= part
        notes.append(
            f"The exposure of {origins.labels[-1]} is taken as earned so far, and scaled to a whole period."
        )
    if (odd := _at_odds(exposure, triangle.values)).any():
        exposure[odd] = np.nan
        notes.append(
            f"The exposure of {some_of(np.array(origins.labels)[odd].tolist())} is far from that of the "
            f"origins around it, but the claims are not. It is left out: check it."
        )
    return exposure, notes


def _at_odds(exposure: Reals, cumulative: Reals) -> Flags:
    """Origins whose exposure jumps away from each neighbour's, while their claims stay with them."""
    odd = np.zeros(exposure.size, dtype=bool)
    for origin in np.flatnonzero(exposure > 0):
        near = [each for each in (origin - 1, origin + 1) if 0 <= each < exposure.size and exposure[each] > 0]
        odd[origin] = bool(near) and all(
            _jumps(exposure[origin] / exposure[each], cumulative[origin], cumulative[each]) for each in near
        )
    return odd


def _jumps(by_exposure: float, own: Reals, other: Reals) -> bool:
    both = (own > 0) & (other > 0)
    if not both.any():
        return False
    by_claims = (own[both] / other[both])[-1]
    return bool(abs(np.log(by_exposure)) > np.log(_JUMP) and abs(np.log(by_claims)) < np.log(_STEADY))
