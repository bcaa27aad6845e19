"""A book as cells of claims that are alike: the known ones under the tilt, and the unknown ones."""

import math
from dataclasses import dataclass

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.maths.arrays import TINY, Flags, Reals
from reservecli.predictors.cluster.simulation.ages import AgeBins, Timeline
from reservecli.predictors.cluster.simulation.cells import condense
from reservecli.predictors.cluster.simulation.sums import log_sum, sizes_of
from reservecli.predictors.cluster.simulation.tilting import (
    ClaimClass,
    SamplingTilt,
    best_tilt,
    kinds_of,
    log_unknown,
    single_groups,
)
from reservecli.spec.origin_model import OriginModel

_STRETCHES = 20
_MOST_STRETCHES = 400
# The share of the tilted claims that may be rounding error.
_NOISE = 1e-5


@dataclass(frozen=True, eq=False)
class KnownCells:
    """`prior` and `claims` are the expected number of known claims, without the tilt and with it.

    By cell and stream: `events` is the tilted rate of the past, `sure` marks a payment that is certain, and
    `leading` a rate that is conditioned on it. `future` is as for `UnknownCells`.
    """

    tilt: SamplingTilt
    prior: float
    claims: float
    chances: Reals
    events: Reals
    sure: Flags
    leading: Flags
    future: Reals


@dataclass(frozen=True, eq=False)
class UnknownCells:
    """`future` is by cell, stream and period: the gain in μ, or the chance of a single payment."""

    claims: Reals
    future: Reals


def too_unlikely(book: OriginModel) -> AccuracyError:
    return AccuracyError(
        "too few random draws match this observation, which is impossible, very unlikely or very precise. "
        "Use `--method exact`.",
        book.field("observed"),
    )


def cells_of(book: OriginModel, edges: Reals) -> tuple[KnownCells, UnknownCells]:
    timeline = Timeline(book, edges)
    ages, tilt = timeline.ages(), SamplingTilt(book)
    if (book.paid or book.payments is not None) and book.reported != 0:
        sizes = [sizes_of(stream.size, book.paid) for stream in book.streams]
        ages = timeline.ages(best_tilt(book, sizes, ages).log_known)
        tilt = best_tilt(book, sizes, ages)
    future = _ahead(book, ages, frozenset())
    claims, traits = condense(
        ages.claims * np.exp(log_unknown(book, ages)), _flat(future), _stretches(future)
    )
    return _known(tilt, ages), UnknownCells(claims, traits.reshape(-1, *future.shape[1:]))


def _known(tilt: SamplingTilt, ages: AgeBins) -> KnownCells:
    book, log_claims = tilt.book, tilt.log_claims(ages)
    if book.reported or (book.paid and book.paid[0]) or book.payments:
        with np.errstate(divide="ignore"):
            log_noise = log_sum((np.log(ages.noise) + tilt.log_known(ages.past))[ages.started])
        if not log_noise < log_claims + math.log(_NOISE):
            raise too_unlikely(book)
    nobody = book.reported == 0 or log_claims == -math.inf
    kinds = list(kinds_of(book))
    parts = [_of_kind(tilt, kind, ages, math.inf if nobody else log_claims) for kind in kinds]
    chances, traits = (np.concatenate(each) for each in zip(*parts, strict=True))
    streams, counts = np.arange(len(book.streams)), [len(part[0]) for part in parts]
    leading = np.repeat([streams == kind.leader for kind in kinds], counts, axis=0)
    made = np.repeat([np.isin(streams, list(kind.made)) for kind in kinds], counts, axis=0)
    order = np.argsort(-chances, kind="stable")  # A multinomial draw ends once its claims are used up.
    return KnownCells(
        tilt,
        prior=math.exp(SamplingTilt(book).log_claims(ages)),
        claims=math.exp(log_claims) if book.reported is None else book.reported,
        chances=chances[order] / (chances.sum() + TINY),
        events=traits[order, : len(streams)],
        sure=(leading | made)[order],
        leading=leading[order],
        future=traits[order, len(streams) :].reshape(-1, *ages.future.shape[1:]),
    )


def _of_kind(tilt: SamplingTilt, kind: ClaimClass, ages: AgeBins, log_claims: float) -> tuple[Reals, Reals]:
    there = ages.started & (ages.claims > 0)
    shares = np.exp(np.log(ages.claims[there]) + tilt.log_chances(kind, ages.past[there]) - log_claims)
    events = ages.past[there] * tilt.rates
    events[:, : kind.leader or 0] = 0
    future = _ahead(tilt.book, ages, kind.made)[there]
    # A count of events tells its rate to within its square root, and cells must be closer than that.
    told = np.sqrt(events[shares > 1e-12 * shares.max(initial=0)])
    sharpness = float(np.ptp(told, axis=0).sum()) if len(told) else 0
    return condense(shares, np.hstack([events, _flat(future)]), _stretches(future, 2 * sharpness))


def _ahead(book: OriginModel, ages: AgeBins, made: frozenset[int]) -> Reals:
    future = ages.future.copy()
    for group in single_groups(book):
        left = np.maximum(1 - ages.past[:, group].sum(axis=1), future[:, group].sum(axis=(1, 2))) + TINY
        future[:, group] *= made.isdisjoint(group) / left[:, None, None]
    return future


def _flat(future: Reals) -> Reals:
    return future.reshape(len(future), future.shape[1] * future.shape[2])


def _stretches(future: Reals, more: float = 0) -> int:
    return int(min(_STRETCHES + min(future.shape[2], _STRETCHES) + more, _MOST_STRETCHES))
