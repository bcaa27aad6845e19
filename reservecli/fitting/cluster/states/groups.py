"""The reported claims of each origin as a few groups: a spec's `observed.states`."""

import numpy as np

from reservecli.fitting.cluster.claims import ClaimHistories
from reservecli.fitting.cluster.observations import total
from reservecli.fitting.contract import SpecMapping, rounded
from reservecli.spec.open_claims import OPEN, STATUSES, ClaimStates

# A value is straight in the amounts, and nearly so in the age. The open claims are cut by age into up to so
# many parts, of at least so many claims each.
_MOST_PARTS, _FEWEST_IN_PART = 3, 20


def with_states(
    seen: list[SpecMapping], claims: ClaimHistories, states: ClaimStates, large: float
) -> list[SpecMapping]:
    """Claims whose case reserve or paid is above the threshold stand apart, since a value bends there."""
    origin, case = claims.origin, claims.listing.case
    has_case = case is not None and case.outstanding is not None
    kinds = np.where(
        states.status == OPEN, 2 * (states.case > large) + (states.paid > large), 3 + states.status
    )
    keys = (origin * 8 + kinds).astype(np.int16)
    order = np.argsort(keys, kind="stable")
    groups: list[list[SpecMapping]] = [[] for _ in seen]
    for members in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        status, parts = states.status[members[0]], [members]
        if status == OPEN:
            count = min(max(members.size // _FEWEST_IN_PART, 1), _MOST_PARTS)
            parts = np.array_split(members[np.argsort(states.age[members], kind="stable")], count)
        for part in parts:
            group = {
                "status": STATUSES[status],
                "claims": part.size,
                "age": rounded(states.age[part].mean(), 3),
            }
            if status == OPEN:
                group |= {"case": total(states.case[part].sum())} if has_case else {}
            group["paid"] = total(states.paid[part].sum())
            groups[origin[members[0]]].append(group)
    return [each | ({"states": own} if own else {}) for each, own in zip(seen, groups, strict=True)]
