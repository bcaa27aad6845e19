"""The errors of a fit, as the independent sources of a spec's `uncertainty`."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from reservecli.fitting.cluster.bands import Bands
from reservecli.fitting.cluster.claim_development import ClaimDevelopment
from reservecli.fitting.cluster.frequency import ErrorSource, written_errors
from reservecli.fitting.cluster.inflation import INFLATION_DOUBT
from reservecli.fitting.cluster.model import ClusterFit
from reservecli.fitting.cluster.shapes import Moves
from reservecli.fitting.cluster.sizes import Growth
from reservecli.fitting.contract import SpecMapping
from reservecli.maths.arrays import Reals
from reservecli.maths.laplace import principal

_MOST_OF_A_KIND = 3
# Candidates with less of a chance are not worth valuing.
_SLIGHT = 1e-3
# The chance that sizes go on changing with age where the fit holds them level.
_UNLEVELLED = 0.25
# No data can confirm the shape of a fitted tail. Besides the errors of its parameters its amount has this cv,
# plus the logarithm of the tail factor.
_TAIL_DOUBT = 0.2

Candidate = TypeVar("Candidate")


def uncertainty(
    model: ClusterFit, bands: Bands, stream: str, by_moments: bool
) -> tuple[SpecMapping, dict[str, str]]:
    """The key's value and its comments. `stream` is the dotted key of the stream of payments."""
    sources: list[ErrorSource] = [
        *model.frequency.delay_errors(),
        *_development(model, stream),
        *_sizes(model, bands, stream),
        model.frequency.level_error(),
        ("drift between years, the tail, and the choice of laws", {"severity": _misfit(model)}),
        *_inflation(model, bands, by_moments),
    ]
    amounts = (model.weights * model.means).sum(axis=1)
    return written_errors(sources, math.sqrt(np.average(model.sizes.errors**2, weights=amounts**2)))


def _inflation(model: ClusterFit, bands: Bands, by_moments: bool) -> Iterator[ErrorSource]:
    """The engine moves no calendar, so there it is a change of all sizes, for the reserve's mean wait."""
    if bands.table:
        return
    if by_moments:
        yield "future inflation, as a change of the yearly rate", {"inflation.future": INFLATION_DOUBT}
        return
    amounts = model.payments(model.development) * model.means[-1] + 1e-300
    wait = (
        float(amounts @ model.ages**2 / (2 * amounts @ model.ages)) * model.claims.listing.origins.months / 12
    )
    yield "future inflation", {"severity": INFLATION_DOUBT * wait}


def _reserves(model: ClusterFit, development: ClaimDevelopment) -> Reals:
    """What is to be paid from each age on."""
    return np.asarray((model.future(development) * model.means).sum(axis=0)[::-1].cumsum()[::-1])


def _development(model: ClusterFit, stream: str) -> Iterator[ErrorSource]:
    timing, errors = model.development.timing, model.development.timing.covariance_root
    if len(errors) > _MOST_OF_A_KIND:
        effects = np.array(
            [_reserves(model, model.development.moved(timing=timing.moved(error))) for error in errors]
        )
        errors = principal(errors, effects - _reserves(model, model.development), _MOST_OF_A_KIND)
    for error in errors:
        development = model.development.moved(timing=timing.moved(error))
        growth = math.log(development.payments / model.development.payments)
        moves = timing.shape.moves(timing.parameters, development.timing.parameters, growth)
        keyed: Moves = {f"{stream}.development.{key}": value for key, value in moves.items()}
        yield "the development", keyed | _trends(model, development) | model.frequency.volume(development)


def _trends(model: ClusterFit, development: ClaimDevelopment) -> Moves:
    """A trend's error differs by origin. This is the one change for all that moves the total as much."""
    amounts = (model.weights * model.means).sum(axis=1)
    hastened = model.future(model.development, 1.01) * model.means
    losses = np.maximum(amounts - hastened.sum(axis=1), 1e-9 * amounts)
    return {
        "pace": float(np.average(np.log(development.paces / model.development.paces)[:-1], weights=losses)),
        "severity": float(
            np.average(np.log(development.numbers / model.development.numbers)[:-1], weights=amounts)
        ),
    }


def _sizes(model: ClusterFit, bands: Bands, stream: str) -> Iterator[ErrorSource]:
    """An error in the inflation moves each band as it moves the payments to come in that band."""
    if bands.table and bands.table["law"] == "fixed":
        return
    amounts = bands.summed(model.weights * model.means)
    moved = [
        bands.summed(model.weights * model.sizes.means(model.ages, each)) for each in model.sizes.changes
    ]
    changes = np.log(np.array(moved) / amounts)
    if len(amounts) == 1:
        yield "the sizes", {"severity": math.hypot(*changes[:, 0])}
        return
    for change in principal(changes, (changes * amounts)[:, ::-1].cumsum(axis=1), _MOST_OF_A_KIND):
        yield "the sizes", {f"{stream}.size.*.mean": change.tolist()}


def _misfit(model: ClusterFit) -> float:
    """The drift seen in the past, and the spread of the reserves that the other candidates would give."""
    choices, sizes, future = model.choices, model.sizes, model.future(model.development)
    # What is nearly nothing may differ manyfold between laws, and is left to the parameters' own errors.
    floor = 1e-3 * model.claims.listing.amount.sum()

    def gap(payments: Reals, means: Reals) -> float:
        return math.log(((payments * means).sum() + floor) / ((future * model.means).sum() + floor)) ** 2

    def sized(growth: Growth) -> float:
        return gap(future, replace(sizes, gross=growth).means(model.ages))

    variance = choices.timing.overdispersion.drift**2 + sizes.drift**2 + _UNLEVELLED * sized(sizes.unlevelled)
    tail = (future * model.means)[:, model.ages > model.oldest].sum()
    variance += (
        (_TAIL_DOUBT + math.log(model.tail_factor)) * tail / ((future * model.means).sum() + floor)
    ) ** 2
    variance += _mean_gap(sizes.candidates, [each.score for each in sizes.candidates], sized)
    for role, choice in (("delay", choices.delay), ("timing", choices.timing)):
        if choice:
            # A long tail lost the choice partly by assumption, which makes it no less possible.
            scores = [each.score - each.tail_cost for each in choice.candidates]
            developments = [model.development.moved(**{role: each}) for each in choice.candidates]
            variance += _mean_gap(
                developments, scores, lambda development: gap(model.future(development), model.means)
            )
    return math.sqrt(variance)


def _mean_gap(
    candidates: Sequence[Candidate], scores: Sequence[float], gap: Callable[[Candidate], float]
) -> float:
    """The evidence counts half, since it is mostly about the ages seen, and the reserve about the rest."""
    chances = np.exp((min(scores) - np.array(scores)) / 4)
    pairs = zip(candidates, chances / chances.sum(), strict=True)
    return sum(float(chance) * gap(each) for each, chance in pairs if chance > _SLIGHT)
