"""Large claims, set apart: the fit takes their number and timing from the listing, and gives all one size.

So the ordinary sizes, their growth with age and their trend do not depend on where the very largest fell,
nor on a huge entry that was later reversed.
"""

import math
from dataclasses import replace

import numpy as np

from reservecli.data.listing import Listing
from reservecli.fitting.contract import rounded
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals

# Of n paid claims about this × √n are large: enough for a mean, and a share that shrinks as the book grows.
_LARGE_PER_ROOT = 0.5
_FEWEST_LARGE = 3
# A claim is exceptional if the Pareto tail of the other large ones gives so large a one in under 1 book in
# 50.
_EXCEPTIONAL = 0.02
# The mean logarithm of a large claim over the threshold, 1/α, and the number of claims that this prior is
# worth.
_USUAL_LOG_EXCESS, _PRIOR_CLAIMS = 0.4, 5
# No more than this share of the large claims is ever suspected.
_SUSPECTS = 0.25
# Amounts with no more values than this are a tariff, and have no tail.
_TARIFF, _TARIFF_SAMPLE = 12, 10_000
# A prudent case reserve is a lesson, up to this multiple of the large claims' mean cost.
_MOST_RESERVED = 2.0


@frozen(eq=False)
class LargeClaims:
    """`claims` have `costs`, paid plus case reserve, above the `threshold`. The largest comes first.

    `counted` are those costs, but with each exceptional one at that of the largest claim that is not.
    `fall` is the claim whose cost fell most, and by how much.
    """

    threshold: float
    is_stated: bool
    claims: Integers
    costs: Reals
    counted: Reals
    ordinary_squares: float
    fall: tuple[int, float]

    @classmethod
    def of(cls, listing: Listing, stated: float | None) -> "LargeClaims":
        costs = np.bincount(listing.claim, listing.amount, listing.occurred.size).astype(float, copy=False)
        if listing.case and listing.case.outstanding is not None:
            last = listing.case.is_last
            costs[listing.case.claim[last]] += listing.case.outstanding[last]
        threshold = _threshold(listing, costs) if stated is None else stated
        large = np.flatnonzero(costs > threshold)
        large = large[np.argsort(-costs[large], kind="stable")]
        fall = _largest_fall(listing, costs)
        own, costs[large] = costs[large], 0
        squares = float(costs @ costs)
        return cls(threshold, stated is not None, large, own, _counted(own, threshold), squares, fall)

    @property
    def mean(self) -> float:
        return float(self.counted.mean()) if self.claims.size else 0.0

    @property
    def exceptional(self) -> Integers:
        return self.claims[self.counted < self.costs]

    @property
    def variation(self) -> float:
        """What the large claims' own sizes add to the mean square of a claim, as a factor."""
        pooled = self.ordinary_squares + self.claims.size * self.mean**2
        return float((self.ordinary_squares + self.counted @ self.counted) / pooled) if pooled else 1.0

    def pooled(self, listing: Listing) -> Listing:
        """The listing with all the amounts of each large claim scaled, so that it costs their mean.

        No claim has at any time paid or recovered more than that, on balance.
        """
        if not self.claims.size:
            return listing
        factors = np.ones(listing.occurred.size)
        factors[self.claims] = self.mean / self.costs
        case, amount = listing.case, factors.take(listing.claim)
        if case and case.outstanding is not None:
            most = _MOST_RESERVED * self.mean
            case = replace(case, outstanding=(case.outstanding * factors.take(case.claim)).clip(-most, most))
        amount *= listing.amount
        _hold_within(amount, listing, self.mean)
        return replace(listing, amount=amount, case=case)


def _hold_within(amounts: Reals, listing: Listing, limit: float) -> None:
    """Changes the amounts so that no claim's running total passes ± the limit. Its net is below it."""
    if not (back := np.flatnonzero(amounts < 0)).size:
        return
    net = np.bincount(listing.claim, amounts)
    recovered = np.bincount(listing.claim[back], -amounts[back], net.size)
    rows = np.flatnonzero(((recovered > 0) & (recovered + net.clip(0) > limit)).take(listing.claim))
    rows = rows[np.lexsort((listing.paid_on[rows], listing.claim[rows]))]
    for own in np.split(rows, np.flatnonzero(np.diff(listing.claim[rows])) + 1):
        amounts[own] = np.diff(amounts[own].cumsum().clip(-limit, limit), prepend=0)


def _largest_fall(listing: Listing, costs: Reals) -> tuple[int, float]:
    """The claim, and the amount: a recovery, or a case reserve beyond all that the claim came to cost."""
    row = listing.amount.argmin()
    falls = [(int(listing.claim[row]), -float(listing.amount[row]))]
    if (case := listing.case) and case.outstanding is not None and case.claim.size:
        released = case.outstanding - costs.clip(0).take(case.claim)
        falls.append((int(case.claim[released.argmax()]), float(released.max())))
    return max(falls, key=lambda each: each[1])


def _threshold(listing: Listing, costs: Reals) -> float:
    paid = np.count_nonzero(costs > 0)
    count = max(round(_LARGE_PER_ROOT * math.sqrt(paid)), _FEWEST_LARGE)
    sample = listing.amount[:: 1 + listing.amount.size // _TARIFF_SAMPLE]
    if paid <= count or len(set(sample.tolist())) <= min(_TARIFF, sample.size // 2):
        return math.inf
    return rounded(float(np.partition(costs, -count - 1)[-count - 1]), 2)


def _counted(costs: Reals, threshold: float) -> Reals:
    """The largest of k passes u e^x with chance near k (1 + x/S)^−n, if n others have logs that sum to S.

    That is a Pareto tail above the threshold u, whose index has a gamma prior.
    """
    logs = np.log(costs / threshold)
    for suspect in reversed(range(math.ceil(_SUSPECTS * len(costs)))):
        others = logs[suspect + 1 :]
        total = others.sum() + _PRIOR_CLAIMS * _USUAL_LOG_EXCESS
        if len(costs) * (1 + logs[suspect] / total) ** -(len(others) + _PRIOR_CLAIMS) < _EXCEPTIONAL:
            return np.minimum(costs, costs[suspect + 1] if others.size else threshold)
    return costs
