"""A dated claim listing, drawn from a spec."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from reservecli.errors import InputError
from reservecli.frozen import frozen
from reservecli.maths.arrays import Integers, Reals
from reservecli.maths.laws import as_table
from reservecli.predictors.cluster.simulation import dates
from reservecli.predictors.cluster.simulation.claims import (
    DrawnClaims,
    draw_claims,
    draw_factor,
    payments_per_unit,
    refuse_too_many,
)
from reservecli.predictors.cluster.simulation.dates import Dates
from reservecli.progress import Progress
from reservecli.results.listing import SimulatedListing
from reservecli.spec.calendar import clock, day_at, days_at
from reservecli.spec.cluster import ClusterSpec
from reservecli.spec.origin_model import OriginModel

# Amounts are in cents, or finer where that would leave a usual payment with fewer digits than this.
_DIGITS = 5
_NO_DAY = np.datetime64("NaT", "D")


@frozen(eq=False)
class _Rows:
    """Claims, and rows that index them. A claim without a payment has one row, undated and of amount 0."""

    occurred: Dates
    reported: Dates
    claim: Integers
    paid_on: Dates
    amount: Reals


def expected_events(model: OriginModel) -> float:
    """At least the mean number of an origin's claims and payments."""
    reach = np.array([model.time + model.horizon])
    return model.claims * (
        1 + sum(payments_per_unit(s) * float(s.development(reach)[0]) for s in model.streams)
    )


def listing(
    spec: ClusterSpec, place: int, first_claim: int, future: bool, progress: Progress
) -> SimulatedListing:
    """The spec at this place in its file. Each origin of each spec has its own stream of random numbers."""
    if falling := next((model for model in spec.books if model.falls), None):
        raise InputError("a falling `development` has no payments to draw.", falling.field("cluster"))
    starts, dated = dates.origin_starts(spec)
    rngs = [np.random.default_rng([spec.seed, place, origin]) for origin in range(len(starts))]
    factors = [draw_factor(model.cv, rng) for model, rng in zip(spec.books, rngs, strict=True)]
    refuse_too_many(sum(f * expected_events(model) for model, f in zip(spec.books, factors, strict=True)))
    months, parts, unlisted = spec.calendar.months, [], 0.0
    for model, start, factor, rng in zip(spec.books, starts, factors, rngs, strict=True):
        end = min(model.time + model.horizon, (clock(dates.LAST_DAY) - start) / months)
        claims = draw_claims(model, int(rng.poisson(factor * model.claims)), end, rng)
        if spec.inflation and spec.inflation.excess != 1:
            years = (claims.paid_on - model.time) * months / 12 + spec.inflation.years_to(spec.valuation)
            claims = replace(claims, amount=claims.amount * spec.inflation.excess ** years.clip(0))
        parts.append(_rows(model, claims, end if future else model.time, start, months))
        unlisted += _beyond(model, claims, end) if future else 0
        progress(len(parts), len(starts))
    valuations = {
        day_at(start + model.time * months) for model, start in zip(spec.books, starts, strict=True)
    }
    claim, occurred, reported, paid_on, amount = _in_order(parts)
    return SimulatedListing(
        name=spec.name,
        warnings=tuple(_warnings(spec, None if dated else min(starts), max(valuations), unlisted)),
        seed=spec.seed,
        valuation=valuations.pop() if len(valuations) == 1 else None,
        future=future,
        claim=claim + first_claim,
        occurred=occurred,
        reported=reported,
        paid_on=paid_on,
        amount=amount,
    )


def _rows(model: OriginModel, claims: DrawnClaims, cut: float, start: float, months: int) -> _Rows:
    """What a file taken at the time `cut` would hold."""
    known, made = claims.reported <= cut, claims.paid_on <= cut
    claim = (np.cumsum(known) - 1)[claims.claim[made]]
    (unpaid,) = np.nonzero(np.bincount(claim, minlength=int(known.sum())) == 0)
    return _Rows(
        days_at(start, claims.occurred[known] * months),
        days_at(start, claims.reported[known] * months),
        np.concatenate([claim, unpaid]),
        np.concatenate([days_at(start, claims.paid_on[made] * months), np.full(len(unpaid), _NO_DAY)]),
        np.concatenate([_rounded(model, claims.amount[made]), np.zeros(len(unpaid))]),
    )


def _rounded(model: OriginModel, amounts: Reals) -> Reals:
    """No payment is rounded away, and sizes from a table stay as they were written."""
    sizes = [stream.size for stream in model.streams]
    usual = min((float(size.moment(1)) for size in sizes if not as_table(size)), default=None)
    if usual is None:
        return amounts
    decimals = max(2, _DIGITS - 1 - math.floor(math.log10(usual)))
    written = [value for size in sizes if (table := as_table(size)) for value in table.values]
    return np.where(np.isin(amounts, written), amounts, np.maximum(amounts.round(decimals), 1 / 10**decimals))


def _beyond(model: OriginModel, claims: DrawnClaims, end: float) -> float:
    """The mean number of payments that are within the horizon, but later than `end`."""
    if end >= model.time + model.horizon:
        return 0.0
    start = claims.reported if model.delay else claims.occurred
    start = np.minimum(start, np.finfo(float).max)
    ages = end - start, model.time + model.horizon - start
    return sum(payments_per_unit(s) * float(s.development.between(*ages).sum()) for s in model.streams)


def _in_order(parts: Sequence[_Rows]) -> tuple[Integers, Dates, Dates, Dates, Reals]:
    """Claims are numbered from 0 as they are reported, so the future changes no number of the past."""
    offsets = np.cumsum([0, *(len(part.occurred) for part in parts)])
    occurred = np.concatenate([part.occurred for part in parts])
    reported = np.concatenate([part.reported for part in parts])
    paid_on = np.concatenate([part.paid_on for part in parts])
    by_report = np.argsort(reported, kind="stable")
    numbers = np.empty_like(by_report)
    numbers[by_report] = np.arange(len(by_report))
    claim = np.concatenate(
        [numbers[part.claim + offset] for part, offset in zip(parts, offsets, strict=False)]
    )
    day = np.where(np.isnat(paid_on), 0, (paid_on - np.datetime64(dates.FIRST_DAY)).astype(np.int64))
    order = np.argsort(claim * (dates.LAST_DAY - dates.FIRST_DAY).days * 2 + day, kind="stable")
    claim = claim[order]
    amount = np.concatenate([part.amount for part in parts])
    return claim, occurred[by_report][claim], reported[by_report][claim], paid_on[order], amount[order]


def _warnings(spec: ClusterSpec, assumed: float | None, valuation: date, unlisted: float) -> Iterator[str]:
    models = [model.as_noted for model in spec.books]
    if any((model.paid, model.payments, model.reported) != (None, None, None) for model in models):
        yield (
            "of `observed`, only the time is used. The listing is a fresh draw from the model, so its totals "
            "differ from the spec's."
        )
    if spec.open_claims:
        yield "every claim is drawn from `cluster`, so the listing has no status and no case reserves."
    if spec.uncertainty:
        yield "the listing is drawn at the spec's parameters as they stand, without their `uncertainty`."
    if assumed is not None:
        yield (
            f"the spec has no dates, so the listing starts on {day_at(assumed + 1e-6)} and is valued at "
            f"{valuation}. `valuation` moves it."
        )
    if unlisted >= 0.5:
        yield f"about {unlisted:,.0f} payments fall after {dates.LAST_DAY}, and are not listed."
