"""The reserve for the reported claims, claim by claim."""

import math
from dataclasses import replace
from typing import cast

import numpy as np

from reservecli.data.listing import Listing
from reservecli.errors import InputError
from reservecli.fitting.cluster.claims import ClaimHistories
from reservecli.fitting.cluster.roll_forward import claims_for, claims_in_states
from reservecli.fitting.cluster.states.paths import latest_states
from reservecli.maths.arrays import TINY, Reals
from reservecli.predictors import cluster
from reservecli.predictors.cluster.claims.runoff import ULTIMATE, MomentRunoff
from reservecli.predictors.contract import Request
from reservecli.results.fit import ClaimValues
from reservecli.spec.cluster import ClusterSpec
from reservecli.spec.loading import Spec
from reservecli.spec.open_claims import CLOSED, OPEN, STATUSES, ClaimStates

# So many claims are valued at once, which bounds the memory that inflation's steps take.
_BLOCK = 20_000


def claim_values(spec: Spec, listing: Listing) -> ClaimValues:
    """For a spec with this listing's observations, to ultimate.

    The spec values claims in groups, so each origin's are scaled to add up to its RBNS.
    """
    spec = spec.with_values({"horizon": math.inf, "step": None, "quantiles": None, "method": None})
    body = cast(ClusterSpec, spec.body)
    claims, states = _states(body, listing)
    outlooks = cluster.predict(spec, Request()).origins
    means, variances = np.zeros((2, states.age.size))
    valuers = MomentRunoff.of(spec).claims
    for place, (valuer, outlook) in enumerate(zip(valuers, outlooks, strict=True)):
        members = np.flatnonzero(claims.origin == place)
        for block in np.array_split(members, 1 + members.size // _BLOCK):
            found = valuer.in_states(states[block], ULTIMATE)
            means[block], variances[block] = (each[:, 0] for each in found)
        assert outlook.rbns is not None
        scale = outlook.rbns.prediction / (means[members].sum() + TINY)
        error = (outlook.estimation_variance or 0) / (outlook.prediction**2 + TINY)
        means[members] *= scale
        variances[members] = variances[members] * scale + error * means[members] ** 2
    return _listed(body, claims, states, means, variances)


def _states(body: ClusterSpec, listing: Listing) -> tuple[ClaimHistories, ClaimStates]:
    if body.open_claims:
        claims = claims_in_states(body.open_claims, listing)
        return claims, latest_states(claims.listing)
    claims = claims_for(body, listing)
    if not claims.is_complete or any(model.delay is None for model in body.books):
        raise InputError(
            "needs every reported claim, but this listing holds a claim only once it has been paid. Add the "
            "unpaid claims with their report dates, or leave out the option.",
            ("--claims",),
        )
    is_single = all(stream.family == "single_payment" for stream in body.books[-1].streams)
    status = np.where(is_single & (claims.counts > 0), CLOSED, OPEN)
    paid = np.bincount(listing.claim, listing.amount, status.size).astype(float)
    return claims, ClaimStates(status, (claims.started + 0.5) * claims.tick, np.zeros(status.size), paid)


def _listed(
    body: ClusterSpec, claims: ClaimHistories, states: ClaimStates, means: Reals, variances: Reals
) -> ClaimValues:
    """The open claims, and the closed ones that may reopen."""
    listing = claims.listing
    kept = np.flatnonzero((states.status != CLOSED) | (means > 0))
    has_case = body.open_claims and listing.case and listing.case.outstanding is not None
    assert listing.reported is not None
    found = ClaimValues(
        segment=body.name,
        claim=listing.labels.of(kept) if listing.labels else None,
        origin=np.array(listing.origins.labels)[claims.origin[kept]].tolist(),
        occurred=listing.occurred[kept].astype("datetime64[D]"),
        reported=listing.reported[kept].astype("datetime64[D]"),
        status=np.array(STATUSES)[states.status[kept]].tolist() if body.open_claims else None,
        paid=states.paid[kept],
        prediction=means[kept],
        std=np.sqrt(variances[kept]),
    )
    return replace(found, case_reserve=states.case[kept]) if has_case else found
