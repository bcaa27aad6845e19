"""Exponential tilting: a model under which the observation is usual, and the conditional law is the same."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import product

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.maths.logs import log_sum
from reservecli.predictors.cluster.simulation.ages import AgeBins
from reservecli.predictors.cluster.simulation.sums import SizeSampler
from reservecli.spec.origin_model import OriginModel

# In the logarithm of a chance. Any tilt gives the right answer, and the best only gives it sooner.
_CLOSE_ENOUGH = 1e-3
_MOST_STEPS = 200


@frozen
class ClaimClass:
    """Reported claims that have made just these single payments.

    Where a claim is known by its first payment, one with none of those has a `leader`: the first of the
    other streams to have paid.
    """

    made: frozenset[int]
    leader: int | None = None


def single_groups(model: OriginModel) -> list[list[int]]:
    """For each single payment, the streams of the bands of age in which it may fall."""
    return [list(group) for group in model.groups if model.streams[group[0]].family == "single_payment"]


def classes_of(model: OriginModel) -> Iterator[ClaimClass]:
    others = [k for k, stream in enumerate(model.streams) if stream.family != "single_payment"]
    for choice in product(*([None, *group] for group in single_groups(model))):
        made = frozenset(k for k in choice if k is not None)
        if made or model.delay:
            yield ClaimClass(made)
        else:
            yield from (ClaimClass(made, k) for k in others)


@frozen
class SamplingTilt:
    """Each payment's chance is multiplied by exp(`count` + `amount` × its size)."""

    model: OriginModel
    sizes: Sequence[SizeSampler] | None = None
    count: float = 0
    amount: float = 0

    @cached_property
    def log_factors(self) -> Reals:
        """For one payment of each stream."""
        if self.sizes is None:
            return np.zeros(len(self.model.streams))
        return np.array([self.count + size.log_mass(self.amount) for size in self.sizes])

    @cached_property
    def rates(self) -> Reals:
        """The events of each stream for each unit of μ. An event is a payment, or a burst of them."""
        with np.errstate(all="ignore"):
            return np.array([
                0 if stream.family == "single_payment" else -np.log1p(-(1 - stream.p) * z) if stream.p else z
                for stream, z in zip(self.model.streams, np.exp(self.log_factors), strict=True)
            ])  # fmt: skip

    def log_chances(self, claim_class: ClaimClass, past: Reals) -> Reals:
        """The tilted chance, up to a common factor, that a claim with this past μ is of a kind."""
        events = past * self.rates
        logs: Reals = -past @ np.array([_rate(stream.family, stream.p) for stream in self.model.streams])
        logs += events[:, claim_class.leader or 0 :].sum(axis=1)
        with np.errstate(divide="ignore"):
            if claim_class.leader is not None:
                logs += np.log(-np.expm1(-events[:, claim_class.leader]))
            for k in claim_class.made:
                logs += np.log(past[:, k]) + self.log_factors[k]
            for group in filter(claim_class.made.isdisjoint, single_groups(self.model)):
                logs += np.log1p(-np.minimum(past[:, group].sum(axis=1), 1))
        return logs

    def log_reported(self, past: Reals) -> Reals:
        return np.asarray(
            np.logaddexp.reduce(
                [self.log_chances(claim_class, past) for claim_class in classes_of(self.model)]
            )
        )

    def log_claims(self, ages: AgeBins) -> float:
        """The logarithm of the expected number of reported claims, before mixing."""
        there = ages.started & (ages.claims > 0)
        return float(log_sum(np.log(ages.claims[there]) + self.log_reported(ages.past[there])))


def _rate(family: str, p: float | None) -> float:
    return 0 if family == "single_payment" else -math.log(p) if p else 1


def log_unreported(model: OriginModel, ages: AgeBins) -> Reals:
    """The chance that a claim of each age is not yet known."""
    if model.delay:
        return np.where(ages.started, -np.inf, 0)
    unpaid = [1 - np.minimum(ages.past[:, group].sum(axis=1), 1) for group in single_groups(model)]
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(unpaid).sum(axis=0) - ages.past @ SamplingTilt(model).rates)


def best_tilt(model: OriginModel, sizes: Sequence[SizeSampler], ages: AgeBins) -> SamplingTilt:
    """The tilt that gives Chernoff's bound on the chance of the observation."""
    prior = math.exp(SamplingTilt(model).log_claims(ages))

    def bound(count: float, amount: float) -> float:
        tilt = SamplingTilt(model, sizes, count, amount)
        if not (tilt.rates < 1e200).all() or tilt.log_factors.max() == math.inf:
            return math.inf
        paid = amount * model.paid[amount < 0] if model.paid and amount else 0
        return _cumulant(model, tilt.log_claims(ages), prior) - count * (model.payments or 0) - paid

    def best_count(amount: float) -> tuple[float, float]:
        if model.payments is None:
            return 0, bound(0, amount)
        # Starting where a payment's weight is unchanged keeps the search within the domain.
        start = -max(max(size.log_mass(amount) for size in sizes), 0)
        if start == -math.inf:
            return 0, math.inf
        return _minimum(lambda count: bound(count, amount), start, 1 / math.sqrt(model.payments + 1))

    amount = 0.0
    if model.paid and model.paid[1]:
        size = max(float(stream.size.moment(1)) for stream in model.streams)
        amount, _ = _minimum(
            lambda amount: best_count(amount)[1], 0, 1 / math.sqrt(size * (model.paid[0] or size))
        )
    return SamplingTilt(model, sizes, best_count(amount)[0], amount)


def _cumulant(model: OriginModel, log_claims: float, prior: float) -> float:
    if model.reported is not None:
        return model.reported * log_claims if model.reported else 0
    if log_claims > 700:
        return math.inf
    increment = math.exp(log_claims) - prior
    if not model.cv:
        return increment
    return -math.log1p(-increment * model.cv**2) / model.cv**2 if increment * model.cv**2 < 1 else math.inf


def _minimum(function: Callable[[float], float], at: float, step: float) -> tuple[float, float]:
    """Of a convex function that may be infinite in places, or may only level off."""
    least = function(at)
    for _ in range(_MOST_STEPS):
        if not -1e18 < least < math.inf:
            break
        values = {point: function(point) for point in (at + step, at - step)}
        lower = min(values, key=values.__getitem__)
        if values[lower] < least - _CLOSE_ENOUGH:
            at, least, step = lower, values[lower], 2 * step
        elif max(values.values()) < least + 50 * _CLOSE_ENOUGH or step < 1e-12 * abs(at):
            break
        else:
            step /= 4
    return at, least
