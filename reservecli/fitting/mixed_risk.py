"""A listing's claims as the history of a mixed risk spec."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import cast

import numpy as np

from reservecli.data.listing import Listing
from reservecli.errors import InputError
from reservecli.fitting.contract import FitOptions, Fitted, rounded
from reservecli.maths.arrays import Flags, Reals
from reservecli.spec.calendar import MONTHS, clock, day_at
from reservecli.spec.loading import Spec
from reservecli.spec.mixed_risk import MAX_CLAIMS, MixedRiskSpec

# Times to within a second, and sums of payments without their rounding noise.
_TIME_DECIMALS, _AMOUNT_DIGITS = 8, 15


def fit(data: Listing, options: FitOptions) -> Fitted:
    raise InputError(
        "a mixed_risk model learns from its priors and formulas, which you choose. Start from `reserve "
        "example mixed-risk-seasonal`, and pass it with --assumptions SPEC to load these claims."
    )


def roll_to_data(spec: Spec, data: Listing) -> Fitted:
    """Each claim comes when it occurred, and its size is what has been paid on it."""
    body, origins = cast(MixedRiskSpec, spec.body), data.origins
    start = body.start or day_at(origins.first) + timedelta(1)
    # The spec's clock starts with its first day, and the listing's with its first origin.
    shift, months = clock(start - timedelta(1)) - origins.first, MONTHS[body.period]
    end = round((origins.elapsed - shift) / months, _TIME_DECIMALS)
    if end <= 0:
        raise InputError(f"the valuation, {origins.valuation}, is before the spec's `start`, {start}.")
    times = np.round((data.time(data.occurred) - shift) / months, _TIME_DECIMALS)
    amounts = np.bincount(data.claim, data.amount, len(times))
    paid = amounts > 1e-12 * np.bincount(data.claim, np.abs(data.amount), len(times))
    (kept,) = np.nonzero(paid & (times >= 0))
    if len(kept) > MAX_CLAIMS:
        raise InputError(f"has {len(kept):,} claims, above the mixed_risk model's limit of {MAX_CLAIMS:,}.")
    kept = kept[np.argsort(times[kept], kind="stable")]
    claims = [
        [min(time, end), rounded(amount, _AMOUNT_DIGITS)]
        for time, amount in zip(times[kept].tolist(), amounts[kept].tolist(), strict=True)
    ]
    document = spec.document.with_value("observed", None).with_value("start", start.isoformat())
    sentence = (
        f"{len(claims):,} claims from {start} to {origins.valuation}, as [{body.period}s since the start, "
        f"amount]."
    )
    return Fitted(
        dict(document.with_value("observed", {"time": end, "claims": claims}).tree),
        comments={"observed": sentence},
        notes=(f"The history is {sentence}",),
        warnings=tuple(_warnings(data, start, shift, times, paid)),
    )


def _warnings(data: Listing, start: date, shift: float, times: Reals, paid: Flags) -> Iterator[str]:
    if early := int((times < 0).sum()):
        yield f"Claims left out because they occurred before the spec's `start`, {start}: {early:,}."
    if unpaid := int((~paid & (times >= 0)).sum()):
        yield f"Claims left out because nothing, or less than nothing, has been paid on them: {unpaid:,}."
    if shift < 0:
        yield (
            f"The data begin with {data.origins.labels[0]}, so the time since the spec's `start`, {start}, "
            f"counts as free of claims. If it was not, move `start`."
        )
    if data.has_payment_dates and (data.paid_on != data.occurred.take(data.claim)).any():
        yield (
            "A mixed risk model takes each claim as known and settled at once. Claims not yet reported are "
            "missing from this history, and open ones count at what has been paid so far."
        )
