"""An origin as cells of claims that are alike: the reported ones under the tilt, and the unreported ones."""

import math

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.frozen import frozen
from reservecli.maths.arrays import TINY, Flags, Reals
from reservecli.maths.logs import log_sum
from reservecli.predictors.cluster.simulation.ages import AgeBins, Timeline
from reservecli.predictors.cluster.simulation.cells import condense
from reservecli.predictors.cluster.simulation.sums import sizes_of
from reservecli.predictors.cluster.simulation.tilting import (
    ClaimClass,
    SamplingTilt,
    best_tilt,
    classes_of,
    log_unreported,
    single_groups,
)
from reservecli.spec.origin_model import OriginModel

# The error falls as the fourth power of this, and is then well below that of the draws.
_STRETCHES = 20
_MOST_STRETCHES = 400
# The share of the tilted claims that may be rounding error.
_NOISE = 1e-5


@frozen(eq=False)
class ReportedCells:
    """`prior` and `claims` are the expected number of reported claims, without the tilt and with it.

    By cell and stream: `events` is the tilted rate of the past, `sure` marks a payment that is certain, and
    `leading` a rate that is conditioned on it. `future` is as for `UnreportedCells`.
    """

    tilt: SamplingTilt
    prior: float
    claims: float
    chances: Reals
    events: Reals
    sure: Flags
    leading: Flags
    future: Reals


@frozen(eq=False)
class UnreportedCells:
    """`future` is by cell, stream and period: the gain in μ, or the chance of a single payment."""

    claims: Reals
    future: Reals


def too_unlikely(model: OriginModel) -> AccuracyError:
    return AccuracyError(
        "too few random draws match this observation, which is impossible, very unlikely or very precise. "
        "Use `--method exact`.",
        model.field("observed"),
    )


def cells_of(model: OriginModel, edges: Reals) -> tuple[ReportedCells, UnreportedCells]:
    timeline = Timeline(model, edges)
    ages, tilt = timeline.ages(), SamplingTilt(model)
    if (model.paid or model.payments is not None) and model.reported != 0:
        sizes = [sizes_of(stream.size, model.paid) for stream in model.streams]
        ages = timeline.ages(best_tilt(model, sizes, ages).log_reported)
        tilt = best_tilt(model, sizes, ages)
    future = _ahead(model, ages, frozenset())
    claims, traits = condense(
        ages.claims * np.exp(log_unreported(model, ages)), _flat(future), _stretches(future)
    )
    return _reported(tilt, ages), UnreportedCells(claims, traits.reshape(-1, *future.shape[1:]))


def _reported(tilt: SamplingTilt, ages: AgeBins) -> ReportedCells:
    model, log_claims = tilt.model, tilt.log_claims(ages)
    if model.reported or (model.paid and model.paid[0]) or model.payments:
        with np.errstate(divide="ignore"):
            log_noise = log_sum((np.log(ages.noise) + tilt.log_reported(ages.past))[ages.started])
        if not log_noise < log_claims + math.log(_NOISE):
            raise too_unlikely(model)
    nobody = model.reported == 0 or log_claims == -math.inf
    classes = list(classes_of(model))
    parts = [
        _of_class(tilt, claim_class, ages, math.inf if nobody else log_claims) for claim_class in classes
    ]
    chances, traits = (np.concatenate(each) for each in zip(*parts, strict=True))
    streams, counts = np.arange(len(model.streams)), [len(part[0]) for part in parts]
    leading = np.repeat([streams == claim_class.leader for claim_class in classes], counts, axis=0)
    made = np.repeat([np.isin(streams, list(claim_class.made)) for claim_class in classes], counts, axis=0)
    order = np.argsort(-chances, kind="stable")  # A multinomial draw ends once its claims are used up.
    return ReportedCells(
        tilt,
        prior=math.exp(SamplingTilt(model).log_claims(ages)),
        claims=math.exp(log_claims) if model.reported is None else model.reported,
        chances=chances[order] / (chances.sum() + TINY),
        events=traits[order, : len(streams)],
        sure=(leading | made)[order],
        leading=leading[order],
        future=traits[order, len(streams) :].reshape(-1, *ages.future.shape[1:]),
    )


def _of_class(
    tilt: SamplingTilt, claim_class: ClaimClass, ages: AgeBins, log_claims: float
) -> tuple[Reals, Reals]:
    there = ages.started & (ages.claims > 0)
    shares = np.exp(np.log(ages.claims[there]) + tilt.log_chances(claim_class, ages.past[there]) - log_claims)
    events = ages.past[there] * tilt.rates
    events[:, : claim_class.leader or 0] = 0
    future = _ahead(tilt.model, ages, claim_class.made)[there]
    # A count of events tells its rate to within its square root, and cells must be closer than that.
    told = np.sqrt(events[shares > 1e-12 * shares.max(initial=0)])
    sharpness = float(np.ptp(told, axis=0).sum()) if len(told) else 0
    return condense(shares, np.hstack([events, _flat(future)]), _stretches(future, 2 * sharpness))


def _ahead(model: OriginModel, ages: AgeBins, made: frozenset[int]) -> Reals:
    future = ages.future.copy()
    for group in single_groups(model):
        left = np.maximum(1 - ages.past[:, group].sum(axis=1), future[:, group].sum(axis=(1, 2))) + TINY
        future[:, group] *= made.isdisjoint(group) / left[:, None, None]
    return future


def _flat(future: Reals) -> Reals:
    return future.reshape(len(future), future.shape[1] * future.shape[2])


def _stretches(future: Reals, more: float = 0) -> int:
    return int(min(_STRETCHES + min(future.shape[2], _STRETCHES) + more, _MOST_STRETCHES))
