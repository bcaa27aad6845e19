"""The roll-forward: a cluster spec's parameters with other observations."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np

from reservecli.data.listing import Listing
from reservecli.data.origins import Origins
from reservecli.data.triangle import Triangle
from reservecli.errors import InputError
from reservecli.fitting.cluster.claims import ClaimHistories
from reservecli.fitting.cluster.extracts import extract_of
from reservecli.fitting.cluster.observations import observations, total
from reservecli.fitting.cluster.states.groups import with_states
from reservecli.fitting.cluster.states.paths import latest_states
from reservecli.fitting.contract import Fitted, SpecMapping, calendar_keys, check_calendar, rounded
from reservecli.phrases import some_of
from reservecli.spec.calendar import MONTHS
from reservecli.spec.cluster import ClusterSpec
from reservecli.spec.keys import canonical
from reservecli.spec.loading import Spec
from reservecli.spec.open_claims import OpenClaimsSpec
from reservecli.spec.scalars import number
from reservecli.spec.writing import plain_tree

_INHERITED = ("arrivals", "cluster", "delay", "mixing")
# Whole amounts up to this mean may be counts of payments that share a row.
_MOST_UNITS = 10


def roll_to_data(spec: Spec, data: Listing | Triangle) -> Fitted:
    body, origins = cast(ClusterSpec, spec.body), data.origins
    check_calendar(body, origins.period, origins.year_end if origins.dated else None)
    seen = _observed(body, data)
    notes = []
    if not any(stream.size for stream in _streams(body)) and "paid" in body.learn_from:
        counted = "payments" if _is_money(seen) else "paid"
        notes += ["The spec has no sizes, so `paid` is the number of payments."] * (counted == "payments")
        seen = [_in_units(each, counted) for each in seen]
    if not origins.dated:
        seen = [{"time": age / origins.months} | each for age, each in zip(origins.ages, seen, strict=True)]
    if body.learn_from and not any(key in each for each in seen for key in body.learn_from):
        raise InputError(
            f"does not give the {' or '.join(body.learn_from)} from which the assumptions learn. A listing "
            "gives the claims reported only if it has report dates, and holds the unpaid claims too."
        )
    tree = _with_origins(spec, calendar_keys(origins), dict(zip(origins.labels, seen, strict=True)))
    kept = f" of the spec valued at {body.valuation}" if body.valuation else ""
    head = f"The parameters{kept}, with each origin's `observed` taken from the data."
    return Fitted(tree, {"": head}, (*notes, *_notes(body, origins)), tuple(_warnings(body, origins, tree)))


def roll_to_spec(prior: Spec, later: Spec) -> SpecMapping:
    body, now = cast(ClusterSpec, prior.body), cast(ClusterSpec, later.body)
    check_calendar(body, now.period, now.year_end if now.valuation else None)
    keys = {key: value for key in ("valuation", "year_end") if (value := later.document.get(key))}
    shared = later.document.get("observed") or {}
    if now.origins is None:
        document = prior.document.with_value("origins", None).with_value("valuation", keys.get("valuation"))
        return _first_origin(prior) | dict(document.with_value("observed", shared).tree)
    seen = {
        each.origin: later.document.get(f"origins.{place}.observed") or shared
        for place, each in enumerate(now.origins)
    }
    return _with_origins(prior, keys, seen)


def _observed(body: ClusterSpec, data: Listing | Triangle) -> list[SpecMapping]:
    if body.open_claims:
        claims = claims_in_states(body.open_claims, data)
        states = latest_states(claims.listing)
        return with_states(observations(claims, has_delay=True), claims, states, body.open_claims.large)
    if isinstance(data, Triangle):
        return _latest(data)
    return observations(claims_for(body, data), body.books[-1].delay is not None)


def claims_in_states(stated: OpenClaimsSpec, data: Listing | Triangle) -> ClaimHistories:
    listing = extract_of(data).listing if isinstance(data, Listing) else None
    if listing is None or listing.case is None:
        raise InputError(
            "does not say which claims are open, and the assumptions value each claim by its state. Give a "
            "listing with the open claims and their case reserves or status, or fit again."
        )
    if listing.case.outstanding is None and any(row.case for row in stated.by_age):
        raise InputError(
            "has no case reserves, on which the assumptions rely. Name them with --column outstanding=HEADER."
        )
    return ClaimHistories.from_reports(listing)


def claims_for(body: ClusterSpec, listing: Listing) -> ClaimHistories:
    """A fit that found its listing complete has settled that: some quick payments must not stop a close."""
    if body.inflation and body.learn_from == ("payments",) and (extract := extract_of(listing)).is_settled:
        listing = extract.listing
    claims = ClaimHistories.of(listing)
    was_complete = body.fitted and "reported" in body.learn_from and "paid" not in body.learn_from
    has_unpaid = listing.reported is not None and not claims.counts.all()
    return replace(claims, is_complete=True) if was_complete and has_unpaid else claims


def _first_origin(spec: Spec) -> SpecMapping:
    entries = _entries(spec)
    return {
        key: value
        for key, value in next(iter(entries.values()), {}).items()
        if key in _INHERITED and spec.document.get(key) is None
    }


def _streams(body: ClusterSpec) -> list[Any]:
    return [stream for keys in (body, *(body.origins or ())) for stream in keys.cluster or ()]


def _is_money(seen: Sequence[SpecMapping]) -> bool:
    paid, payments = (np.array([each.get(key, 0.0) for each in seen]) for key in ("paid", "payments"))
    is_units = paid.any() and (paid == paid.round()).all() and paid.sum() <= _MOST_UNITS * payments.sum()
    return bool(payments.any() and not is_units)


def _in_units(seen: SpecMapping, counted: str) -> SpecMapping:
    """A spec without sizes counts payments, so their number is what it has paid."""
    rest = {key: value for key, value in seen.items() if key not in ("paid", "payments")}
    return {"paid": seen[counted]} | rest if counted in seen else rest


def _latest(triangle: Triangle) -> list[SpecMapping]:
    """Each origin's figures on the last diagonal. A cell that is missing there is not observed."""
    tables = {"paid": triangle.paid, "payments": triangle.payment_count, "reported": triangle.reported_count}
    last = np.arange(triangle.origins.count), triangle.due.sum(axis=1) - 1
    columns = {key: table[last] for key, table in tables.items() if table is not None}
    return [
        {key: total(column[place]) for key, column in columns.items() if np.isfinite(column[place])}
        for place in range(triangle.origins.count)
    ]


def _entries(spec: Spec) -> dict[str, SpecMapping]:
    """Each origin's own parameters, as they were written."""
    origins = cast(ClusterSpec, spec.body).origins or ()
    return {
        each.origin: {
            name: value
            for key, value in written.items()
            if (name := canonical(key)) not in ("origin", "observed")
        }
        for each, written in zip(origins, plain_tree(spec.document.get("origins") or []), strict=True)
    }


def _with_origins(spec: Spec, calendar: SpecMapping, seen: dict[str, SpecMapping]) -> SpecMapping:
    known, entries = _entries(spec), list[SpecMapping]()
    for label, observed in seen.items():
        own = known.get(label)
        if own is None:
            own = _new_origin(spec, entries or list(known.values())[:1])
        if _factor(own, "volume") == 0 and _has_claims(observed):
            own = {key: value for key, value in own.items() if key != "volume"}
        entries.append({"origin": label} | own | {"observed": observed})
    document = spec.document.with_value("observed", None).with_value("valuation", calendar.get("valuation"))
    for key, value in (calendar | {"origins": entries}).items():
        document = document.with_value(key, value)
    return dict(document.tree)


def _new_origin(spec: Spec, before: Sequence[SpecMapping]) -> SpecMapping:
    """It takes the top-level keys, and the last origin's where there are none. The trends go on."""
    if not before:
        return {}
    own = {key: before[-1][key] for key in _INHERITED if key in before[-1] and spec.document.get(key) is None}
    year = 12 // MONTHS[cast(ClusterSpec, spec.body).period]
    volumes, severities = ([_factor(each, key) for each in before] for key in ("volume", "severity"))
    if volumes[-1] == 0:
        own["volume"] = 0
    elif 1 < year < len(before) and volumes[-1 - year] and "volume" in before[-1]:
        own["volume"] = rounded(volumes[-1] * volumes[-year] / volumes[-1 - year], 4)
    if "pace" in before[-1]:
        own["pace"] = before[-1]["pace"]
    if "severity" in before[-1]:
        growth = (severities[-1] / severities[0]) ** (1 / max(len(before) - 1, 1))
        own["severity"] = rounded(severities[-1] * growth, 4)
    return own


def _factor(entry: SpecMapping, key: str) -> float:
    return number(entry.get(key, 1))


def _has_claims(observed: SpecMapping) -> bool:
    return any(
        isinstance(value, dict) or number(value)
        for key, value in observed.items()
        if canonical(key) not in ("time", "states")
    )


def _notes(body: ClusterSpec, origins: Origins) -> Iterator[str]:
    known = {each.origin for each in body.origins or ()}
    if known and (new := [label for label in origins.labels if label not in known]):
        yield f"New origins take the spec's arrivals, its last pace and its trend in sizes: {some_of(new)}."


def _warnings(body: ClusterSpec, origins: Origins, tree: SpecMapping) -> Iterator[str]:
    volumes = {each.origin: each.volume for each in body.origins or ()}
    if gone := [label for label in volumes if label not in origins.labels]:
        yield f"origins that the data no longer has are left out: {some_of(gone)}."
    unscaled = (each["origin"] for each in tree["origins"] if "volume" not in each)
    if reopened := [label for label in unscaled if volumes.get(label) == 0]:
        yield f"origins that had no claims now have some, and take the spec's arrivals: {some_of(reopened)}."
    if body.valuation and origins.valuation and origins.valuation < body.valuation:
        yield f"the data is valued at {origins.valuation}, before the assumptions' {body.valuation}."
