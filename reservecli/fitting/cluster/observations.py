"""What a listing says of each origin, as a spec's `observed`."""

import numpy as np

from reservecli.fitting.cluster.claims import ClaimHistories
from reservecli.fitting.contract import SpecMapping, rounded

# Sums of amounts keep this many digits, which drops the noise of adding them up.
_DIGITS = 12


def total(value: float) -> float:
    return rounded(value, _DIGITS)


def observations(claims: ClaimHistories, has_delay: bool) -> list[SpecMapping]:
    """With a delay, the claims reported are known only if the unpaid ones are listed too."""
    listing = claims.listing
    paid = np.bincount(claims.payment_origin, listing.amount, listing.origins.count)
    columns = {"paid": [total(value) for value in paid], "payments": claims.by_origin(claims.counts).tolist()}
    if has_delay and claims.is_complete:
        columns["reported"] = claims.by_origin().tolist()
    elif not has_delay:
        columns["reported"] = claims.by_origin(claims.counts > 0).tolist()
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
