"""From the opening to the closing liability, changing one thing at a time.

Each step is the difference of two valuations that differ in that one thing, so none is a balancing figure.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import get_args

import numpy as np

from reservecli.closing import rates
from reservecli.closing.discounting import ACCURACY, PaymentTiming
from reservecli.closing.future import AnnualRunoff
from reservecli.closing.position import OriginKey, Position, future_of, origin_keys
from reservecli.closing.stored import StoredSegment
from reservecli.closing.succession import Predecessor
from reservecli.closing.valuation import AGREEMENT, as_written
from reservecli.errors import InputError
from reservecli.fitting.dispatcher import roll_to_spec
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.results.close import ClosedSegment, Discount, MovementStep, StepName
from reservecli.spec.loading import Spec
from reservecli.spec.origin_model import TIME_TOLERANCE

# These are listed only where they are not zero.
_OCCASIONAL = ("restatement", "removed", "added", "horizon", "correlation")
# A share of the liability: the rounding of sums that cancel.
_ROUNDING = 1e-12

StepAmounts = Iterator[tuple[StepName, float]]


@frozen
class Roll:
    """What all the segments of two closes share."""

    elapsed: float
    old_rates: Discount

    def forward(self, future: AnnualRunoff, timing: PaymentTiming) -> tuple[Reals, Reals]:
        """By origin: the payments between the closes, and the value then of the rest, at the old rates."""
        paid = future.flows(np.array([0, self.elapsed]))[:, 0]
        return paid, timing.values(rates.NONE) - paid - timing.discounts(self.old_rates, self.elapsed)


def of_continuing(
    before: Predecessor, position: Position, closing: ClosedSegment, roll: Roll
) -> tuple[tuple[MovementStep, ...], list[str]]:
    """The steps, and any warnings."""
    timing = position.survey.timing.resolved(position.future, roll.old_rates)
    latest = timing.values(roll.old_rates)
    warnings: list[str] = []
    with before.spec.document.located():
        amounts, rolled = _time_passing(before, roll)
    try:
        amounts += _observing(before, position, timing, rolled, roll)
    except InputError as error:
        warnings.append(
            f"the prior's assumptions cannot be applied to the new observations, so the movement counts "
            f"experience with the changed assumptions. The reason: {error.message}"
        )
        held = [new for _, new in before.held]
        amounts += [*_arriving(before, position, latest, roll), ("assumptions", latest[held].sum() - rolled)]
    amounts.append(("rates", closing.discounted - latest.sum()))
    return _steps(before.booked, amounts, closing), warnings


def of_added(segment: ClosedSegment) -> tuple[MovementStep, ...]:
    return _steps(None, [("added", segment.discounted)], segment)


def of_removed(booked: StoredSegment) -> tuple[MovementStep, ...]:
    return _steps(booked, [("removed", -booked.discounted)], None)


def diversified(
    steps: Sequence[MovementStep], taken_off: float, by_correlation: float
) -> tuple[MovementStep, ...]:
    """A segment's steps once diversification is taken off, and the change of correlation is told apart."""
    changes: list[tuple[StepName, float]] = [
        ("risk_adjustment", -taken_off - by_correlation),
        ("correlation", by_correlation),
        ("closing", -taken_off),
    ]
    return _listed([*((step.step, step.amount) for step in steps), *changes])


def summed(movements: Iterable[Sequence[MovementStep]]) -> tuple[MovementStep, ...]:
    return _listed([(step.step, step.amount) for movement in movements for step in movement])


def _time_passing(before: Predecessor, roll: Roll) -> tuple[list[tuple[StepName, float]], float]:
    """The steps that need no new observation, and the value that they leave on the origins that go on."""
    future, booked, held = before.future, before.booked, [old for old, _ in before.held]
    # The prior's own timing again, so that its small error cancels in the unwind.
    timing = PaymentTiming.of(future, roll.old_rates)
    opening, total = timing.values(roll.old_rates).sum(), timing.values(rates.NONE).sum()
    if math.isclose(total, booked.undiscounted, rel_tol=AGREEMENT) and math.isclose(
        opening, booked.discounted, rel_tol=ACCURACY
    ):
        opening = booked.discounted
    paid, later = roll.forward(future, timing)
    exposed = future.with_claims_of(roll.elapsed)
    rolled = (
        later
        if exposed is future
        else roll.forward(exposed, PaymentTiming.of(exposed, roll.old_rates, timing))[1]
    )
    amounts: list[tuple[StepName, float]] = [
        ("restatement", opening - booked.discounted),
        ("expected_payments", -paid.sum()),
        ("unwind", paid.sum() + later.sum() - opening),
        ("removed", -np.delete(later, held).sum()),
        ("new_claims", (rolled - later)[held].sum()),
    ]
    return amounts, rolled[held].sum()


def _observing(
    before: Predecessor, position: Position, timing: PaymentTiming, rolled: float, roll: Roll
) -> list[tuple[StepName, float]]:
    """The steps through the prior's assumptions with the new observations."""
    held, keys = [new for _, new in before.held], origin_keys(position.spec, position.future)
    latest = timing.values(roll.old_rates)
    if not held:
        return list(_arriving(before, position, latest, roll))
    spec = _carried(before, position)
    unchanged = _substance(spec) == _substance(position.spec)
    future = position.future if unchanged else future_of(spec)

    def valued(future: AnnualRunoff) -> Reals:
        """A new origin of which the old assumptions say nothing enters on the new ones."""
        values = PaymentTiming.of(future, roll.old_rates, timing).values(roll.old_rates)
        found: Mapping[OriginKey, float] = dict(zip(origin_keys(spec, future), values, strict=True))
        return np.array([found.get(key, own) for key, own in zip(keys, latest, strict=True)])

    observed = latest if unchanged else valued(future)
    # With a finite horizon, the opening liability stopped earlier than the closing one.
    same_end = observed if future.end == math.inf else valued(future.until(before.future.end - roll.elapsed))
    return [
        ("experience", same_end[held].sum() - rolled),
        ("horizon", (observed - same_end)[held].sum()),
        *_arriving(before, position, observed, roll),
        ("assumptions", (latest - observed).sum()),
    ]


def _carried(before: Predecessor, position: Position) -> Spec:
    """The prior assumed nothing of a new origin's own keys, such as its arrivals, so those are no change."""
    spec, held = roll_to_spec(before.spec, position.spec), {new for _, new in before.held}
    origins = position.spec.document.get("origins") or ()
    with suppress(InputError):
        return spec.with_values({f"origins.{row}": own for row, own in enumerate(origins) if row not in held})
    return spec


def _arriving(before: Predecessor, position: Position, values: Reals, roll: Roll) -> StepAmounts:
    """An origin that began since the prior close is new claims. An older one was missing from it."""
    held = {new for _, new in before.held}
    slack = 2 * TIME_TOLERANCE * position.future.period
    for row, age in enumerate(position.ages):
        if row not in held:
            yield "new_claims" if age <= roll.elapsed + slack else "added", values[row]


def _substance(spec: Spec) -> object:
    """All that decides its figures."""
    document = spec.document.with_value("model", spec.body.model)
    return as_written(document.with_value("name", None).with_value("fitted", None).tree)


def _steps(
    opening: StoredSegment | None, amounts: Iterable[tuple[StepName, float]], closing: ClosedSegment | None
) -> tuple[MovementStep, ...]:
    first, last = (
        (0.0, 0.0) if end is None else (end.liability, end.risk_adjustment) for end in (opening, closing)
    )
    return _listed(
        [("opening", first[0]), *amounts, ("risk_adjustment", last[1] - first[1]), ("closing", last[0])]
    )


def _listed(amounts: Sequence[tuple[StepName, float]]) -> tuple[MovementStep, ...]:
    totals: dict[StepName, float] = defaultdict(float)
    for name, amount in amounts:
        totals[name] += float(amount)
    noise = _ROUNDING * max(abs(totals["opening"]), abs(totals["closing"]))
    steps = [
        MovementStep(name, totals[name] if abs(totals[name]) > noise else 0.0) for name in get_args(StepName)
    ]
    return tuple(step for step in steps if step.amount or step.step not in _OCCASIONAL)
