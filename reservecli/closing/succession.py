"""How a close follows the prior one: which segments and origins go on, and how much time has passed."""

from collections.abc import Sequence
from datetime import date

from reservecli.closing.folder import PRIOR
from reservecli.closing.future import AnnualRunoff
from reservecli.closing.position import Position, future_of, origin_keys, reserving, years
from reservecli.closing.stored import StoredClose, StoredSegment
from reservecli.errors import InputError, quoted
from reservecli.frozen import frozen
from reservecli.spec.calendar import clock
from reservecli.spec.document import Document
from reservecli.spec.loading import Spec, validate
from reservecli.spec.origin_model import TIME_TOLERANCE

_EARLIER = "Give the close.json of an earlier close, or a later spec."


@frozen
class Predecessor:
    """A segment as the prior close held it. `held` pairs each origin's row then with its row now."""

    booked: StoredSegment
    spec: Spec
    future: AnnualRunoff
    held: Sequence[tuple[int, int]]

    @classmethod
    def of(cls, booked: StoredSegment, position: Position, source: str) -> "Predecessor":
        spec = validate(
            Document(booked.spec, f"{source}, the spec of {quoted(booked.name or 'its segment')}")
        )
        future = future_of(spec)
        now = {key: row for row, key in enumerate(origin_keys(position.spec, position.future))}
        alike = future.period == position.future.period
        held = [(row, now[key]) for row, key in enumerate(origin_keys(spec, future)) if alike and key in now]
        return cls(booked, spec, future, held)

    def reaching(self, elapsed: float) -> AnnualRunoff:
        """Its future over this many years, even if its horizon was shorter."""
        body = reserving(self.spec)
        if years(body.horizon, body) >= elapsed:
            return self.future.until(elapsed)
        return future_of(self.spec.with_values({"horizon": elapsed / self.future.period}))


def matched(names: Sequence[str | None], prior: StoredClose) -> list[StoredSegment | None]:
    """The prior's segment for each name. Where each close has just one, they are the same under any name."""
    if len(names) == len(prior.segments) == 1:
        return [prior.segments[0]]
    by_name = {name_key(segment.name): segment for segment in prior.segments}
    return [by_name.get(name_key(name)) for name in names]


def name_key(name: str | None) -> str:
    return " ".join((name or "").casefold().split())


def dated_gap(valuation: date | None, prior: StoredClose) -> float | None:
    """The years between the valuations, where both have dates."""
    if valuation is None or prior.valuation is None:
        return None
    if prior.valuation >= valuation:
        again = f" To run that close again, give the {PRIOR} of its pack." * (prior.valuation == valuation)
        raise InputError(
            f"is valued at {prior.valuation}, which is not earlier than {valuation}. {_EARLIER}"
            + (again if prior.prior else "")
        )
    return (clock(valuation) - clock(prior.valuation)) / 12


def time_passed(pairs: Sequence[tuple[Predecessor, Position]], gap: float | None) -> float:
    """The years between the closes. Every origin that both hold must have aged by that much."""
    for before, position in pairs:
        ages = position.ages
        for old, new in before.held:
            then, now = before.booked.origins[old].age, ages[new]
            origin, period = before.booked.origins[old].origin, position.future.period
            what = " of ".join(filter(None, [origin and f"origin {origin}", position.name])) or "the spec"
            times = f"has {what} at time {then / period:.6g}, and it is now at {now / period:.6g}"
            if now <= then and gap is None:
                raise InputError(f"{times}, so the prior is not earlier. {_EARLIER}")
            gap = gap or now - then
            if abs(now - then - gap) > 2 * TIME_TOLERANCE * period:
                raise InputError(
                    f"{times}, but {gap / period:.6g} has passed elsewhere in the close. Correct its "
                    f"`observed.time`."
                )
    if gap is None:
        raise InputError(
            "shares no origin with this close, and one of them has no date, so the time between them is "
            "unknown. Add `valuation: DATE` to the specs of both."
        )
    return gap
