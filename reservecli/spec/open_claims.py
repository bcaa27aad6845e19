"""The state of the reported claims, and what a claim in each state is expected to pay."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import AfterValidator, Field

from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.spec.keys import Node
from reservecli.spec.scalars import NAME, Count, NonNegative, Number, Positive, restricted, scalar

MAX_AGES, MAX_GROUPS = 100, 1000

# A new claim is reported, and has neither a case reserve nor a payment on file yet.
Status = Literal["open", "closed", "new"]
STATUSES: tuple[Status, ...] = get_args(Status)
OPEN, CLOSED, NEW = range(3)
TERMS = ("per_claim", "case", "paid", "closed")


class ClaimGroupSpec(Node):
    """Claims in one state. `age` is their mean from the report, and the amounts are their sums."""

    status: Annotated[Status, NAME] = "open"
    claims: Count
    age: NonNegative
    case: Number | None = None
    paid: Number = 0.0


@frozen(eq=False)
class ClaimStates:
    """Arrays by claim, or for the mean claim of each group. `status` is a place in `STATUSES`."""

    status: Integers
    age: Reals
    case: Reals
    paid: Reals

    @classmethod
    def of(cls, groups: Sequence[ClaimGroupSpec]) -> "ClaimStates":
        rows = [(each.age, each.case or 0, each.paid, max(each.claims, 1)) for each in groups]
        age, case, paid, claims = np.reshape(rows, (-1, 4)).T
        status = np.array([STATUSES.index(each.status) for each in groups], dtype=int)
        return cls(status, age, case / claims, paid / claims)

    def __getitem__(self, chosen: Integers) -> "ClaimStates":
        return ClaimStates(self.status[chosen], self.age[chosen], self.case[chosen], self.paid[chosen])

    def terms(self, large: float, prices: Reals | float) -> Reals:
        """What each of `TERMS` multiplies, as [claim, term]. `prices` is the index of the fixed amounts."""
        is_open, limit = self.status == OPEN, large * prices
        amounts = np.clip(self.case, -limit, limit), np.clip(self.paid, 0, limit)
        columns = is_open * prices, *(is_open * each for each in amounts), (self.status == CLOSED) * prices
        return np.column_stack(columns)

    def excess(self, large: float, prices: Reals | float) -> Reals:
        """The part of an open claim's case reserve above the threshold, which is taken as it stands."""
        return np.asarray(np.maximum(self.case - large * prices, 0) * (self.status == OPEN))


class StateValueSpec(Node):
    """An open claim of this age is to pay `per_claim`, and these multiples of its case reserve and its paid.

    A closed one is to pay `closed`, since it may reopen.
    """

    age: NonNegative
    per_claim: Number = 0.0
    case: Number = 0.0
    paid: Number = 0.0
    closed: Number = 0.0


def _rising(rows: tuple[StateValueSpec, ...]) -> tuple[StateValueSpec, ...]:
    for place in range(1, len(rows)):
        if rows[place].age <= rows[place - 1].age:
            raise InputError("must rise from row to row.", (place, "age"))
    return rows


class ClaimTailSpec(Node):
    """In place of what a claim would pay after this `age`, its cost by then is multiplied by `factor`."""

    age: Positive
    factor: Annotated[float, scalar(restricted(lambda x: x >= 1, "1 or more"))]


class OpenClaimsSpec(Node):
    """`by_age` is straight between its rows, and level beyond them.

    `dispersion` is the variance of what a claim is to pay, over its mean. `factor` multiplies the reserve for
    the reported claims, and `late` the sizes of those that have occurred and are not reported.
    """

    by_age: Annotated[
        tuple[StateValueSpec, ...], Field(min_length=1, max_length=MAX_AGES), AfterValidator(_rising)
    ]
    large: Positive = math.inf
    dispersion: NonNegative
    factor: NonNegative = 1.0
    late: NonNegative = 1.0
    tail: ClaimTailSpec | None = None

    def values(self, states: ClaimStates, prices: Reals | float = 1.0) -> Reals:
        """V = per_claim + case × min(c, u) + (c − u)⁺ + paid × min(p, u), and at least 0, for each claim.

        c is its case reserve, p what it has paid, and u is `large`. It is 0 for a new claim, which has no
        state.
        """
        ages = [row.age for row in self.by_age]
        table = [np.interp(states.age, ages, [getattr(row, term) for row in self.by_age]) for term in TERMS]
        within = (np.transpose(table) * states.terms(self.large, prices)).sum(axis=1)
        return np.asarray(self.factor * np.maximum(within + states.excess(self.large, prices), 0))
