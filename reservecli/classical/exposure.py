"""Signs that an exposure is not what it is taken for."""

import numpy as np

from reservecli.maths.arrays import Flags, Reals

# A slip of a digit or of units moves an exposure at least this far, and claims seldom stay within this of
# their neighbours' when it truly moves so.
_JUMP, _STEADY = 7.0, 2.0


def looks_earned(exposure: Reals, elapsed: float) -> bool:
    """Whether a running origin's exposure is nearer, by ratio, to the elapsed share of the one before."""
    return exposure.size > 1 and bool(0 < exposure[-1] < exposure[-2] * elapsed**0.5)


def at_odds(exposure: Reals, cumulative: Reals) -> Flags:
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
