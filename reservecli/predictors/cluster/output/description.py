"""A cluster spec in words."""

import math
from collections.abc import Iterator

from reservecli.maths.laws import Fixed
from reservecli.phrases import counted
from reservecli.predictors.cluster.output.prediction import body_of
from reservecli.spec.calendar import reach_in_words
from reservecli.spec.cluster import OBSERVATIONS, ClusterSpec, OriginSpec, StreamSpec
from reservecli.spec.inflation import InflationSpec
from reservecli.spec.loading import Spec
from reservecli.spec.open_claims import OpenClaimsSpec
from reservecli.spec.origin_model import OriginModel
from reservecli.spec.uncertainty import UncertaintySpec

_FAMILIES = {
    "poisson": "payments of 1 at random times",
    "negative_binomial": "payments in bursts (negative binomial)",
    "compound_poisson": "payments at random times",
    "single_payment": "at most one payment",
}
_UNKNOWN_UNTIL_PAID = "Payments can start at the accident, and a claim is unknown until its first."


def describe(spec: Spec) -> list[str]:
    body = body_of(spec)
    valued = f" The valuation is at the end of {body.valuation}." if body.valuation else ""
    sentences = [f"Time is in {body.period}s.{valued}", *_assumptions(body)]
    if "delay" not in body.model_fields_set and (
        body.origins is None or any("delay" not in each.model_fields_set for each in body.origins)
    ):
        sentences.append(_UNKNOWN_UNTIL_PAID)
    for model, origin in zip(body.books, body.origins or [None], strict=True):
        own = list(_assumptions(origin)) if origin else []
        if origin and origin.horizon:
            own.append(f"Its prediction is of payments {reach_in_words(model.horizon, body.period)}.")
        sentences.append(
            " ".join([*([f"Origin {model.origin}:"] if origin else []), *own, _observations(model.as_noted)])
        )
    if unused := [key for key in OBSERVATIONS if key not in body.learn_from]:
        sentences.append(f"Shown, but not learnt from: {', '.join(unused)}.")
    sentences += _open_claims(body.open_claims) if body.open_claims else []
    sentences += [_inflation(body.inflation)] if body.inflation else []
    sentences += _uncertainty(body.uncertainty) if body.uncertainty else []
    horizon = body.horizon.periods(body.period)
    reach = reach_in_words(horizon, body.period)
    return [*sentences, f"The prediction is of payments {reach}, by the {body.method} method."]


def _assumptions(keys: ClusterSpec | OriginSpec) -> Iterator[str]:
    if keys.arrivals:
        yield f"Expected claims, Λ: {keys.arrivals}."
    for factor, what in (
        (keys.volume, "Arrivals"),
        (keys.severity, "Sizes"),
        (keys.pace, "Speeds of development"),
    ):
        if factor != 1:
            yield f"{what} are multiplied by {factor:g}."
    if keys.mixing:
        yield (
            f"The expected claims are uncertain, with a cv of {keys.mixing.cv:g}, and are learnt from what "
            "is observed."
        )
    if keys.delay and isinstance(keys.delay.constant, Fixed) and not keys.delay.constant.value:
        yield "A claim is known at once."
    elif keys.delay:
        yield f"A claim can pay once it is reported. The delay is {keys.delay}."
    elif "delay" in keys.model_fields_set:
        yield _UNKNOWN_UNTIL_PAID
    yield from map(_stream, keys.cluster or ())


def _open_claims(stated: OpenClaimsSpec) -> Iterator[str]:
    yield "A reported claim is valued by its state, and pays on the development that it has left."
    for row in stated.by_age:
        closed = f", and a closed one {row.closed:,.15g}" if row.closed else ""
        yield (
            f"At age {row.age:g} an open claim is to pay {row.per_claim:,.15g}, {row.case:g} times its case "
            f"reserve and {row.paid:g} times what it has paid{closed}."
        )
    if stated.large < math.inf:
        yield f"Both amounts count up to {stated.large:,.15g}. Any more case reserve is taken as it stands."
    if stated.factor != 1:
        yield f"Those values are multiplied by {stated.factor:g}."
    if stated.late != 1:
        yield f"The sizes of the claims that are not yet reported are multiplied by {stated.late:g}."
    if stated.tail:
        yield f"The tail factor after a claim's age of {stated.tail.age:g} is {stated.tail.factor:g}."


def _inflation(stated: InflationSpec) -> str:
    held = f"The amounts hold inflation of {stated.past:.1%} a year"
    if stated.excess == 1:
        return f"{held}, which goes on."
    return f"{held}, and {stated.future:.1%} replaces it after {stated.since or 'the valuation'}."


def _uncertainty(stated: UncertaintySpec) -> Iterator[str]:
    if stated.law:
        yield "Quantiles are those of a lognormal law with the whole variance, where something is paid."
    if keys := dict.fromkeys(key for source in stated.shared for key in source):
        yield f"These are uncertain, in the same way for all origins: {', '.join(keys)}."
    if stated.own:
        yield f"Each origin's sizes have an error of their own, with a cv of {stated.own:g}."


def _stream(stream: StreamSpec) -> str:
    bursts = f", with p = {stream.p:g}" if stream.p else ""
    bands = [f"from age {band.age:g}, {band}" if band.age else str(band) for band in stream.size or ()]
    sizes = f" Sizes are {'; '.join(bands)}." if bands else ""
    return (
        f"Each claim makes {_FAMILIES[stream.family]}{bursts}.{sizes} Development, μ: {stream.development}."
    )


def _observations(model: OriginModel) -> str:
    seen = [
        f"{count:,} {what}"
        for count, what in ((model.reported, "claims reported"), (model.payments, "payments"))
        if count is not None
    ]
    if open_groups := [group for group in model.states if group.status == "open"]:
        seen.append(counted(sum(group.claims for group in open_groups), "open claim"))
    if model.paid:
        ends = " to ".join(f"{end:,.15g}" for end in dict.fromkeys(model.paid) if end < math.inf)
        seen.append(f"{ends} or more paid" if model.paid[1] == math.inf else f"{ends} paid")
    occurred = (
        f"By t = {model.time:.6g}, {round(model.claims, 6):,.15g} claims are expected to have occurred."
    )
    return f"{occurred} Observed: {', '.join(seen) or 'nothing'}."
