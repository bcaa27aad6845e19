"""From observations to a posterior: by one contour where that is accurate, and otherwise by a mixture."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import count

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.maths import tilts
from reservecli.maths.arrays import TINY
from reservecli.predictors.cluster.conditioning import tilting
from reservecli.predictors.cluster.conditioning.axes import ObservedRange, TooManyNodesError, too_many_nodes
from reservecli.predictors.cluster.conditioning.contour import MAX_WORK, Contour, contours
from reservecli.predictors.cluster.conditioning.likelihoods import payment_likelihoods
from reservecli.predictors.cluster.conditioning.posterior import MixtureTerm, Posterior
from reservecli.predictors.cluster.conditioning.tilting import AMOUNT, NUMBER, Past, Tilt

# Errors relative to the chance of the observation. Those of a tapered sum are the change when it is halved,
# and the full sum is far better.
_COUNTS, _AMOUNTS, _HEAVY_TAILS = 5e-9, 1e-6, 3e-5
# A mixture is tried once rounding takes this share of the error allowed.
_DOUBTFUL = 0.1
# A term this far below the largest is lost in a double's rounding.
_LOG_NEGLIGIBLE = -36.0
# The terms that a mixture has as a rule, for weighing its cost, and the most that it may have.
_USUAL_TERMS, _MOST_TERMS = 60, 3000
# The standard deviations over which a mixed number of claims has terms that matter.
_DEVIATIONS = 20
# The total is damped by exp(−5), which costs two digits and cuts its upper tail short.
_DAMPING = 5.0
# More claims than this leave no gaps between their humps. Under mixing, such a book is split by their
# number before its contour grows longer than this.
_LARGE_BOOK, _LONG_CONTOUR = 200, 4000


def condition(past: Past, observed: Sequence[ObservedRange], wide: bool = False) -> Posterior:
    """The amount, if it was seen, comes first in `observed`. `wide` readies it for the future's law."""
    is_cut = _needs_cut(past)
    try:
        found = Posterior(tuple(_terms(past, observed, wide, is_cut)))
        allowed = _HEAVY_TAILS if is_cut and observed and not observed[0].span else _allowed(observed)
        if found.terms and found.rounding + found.truncation <= allowed:
            return found
        if found.terms and found.rounding < _DOUBTFUL * allowed and found.truncation < _DOUBTFUL:
            raise too_many_nodes()
    except TooManyNodesError as error:
        raise AccuracyError(error.message, error.field) from None
    raise AccuracyError(
        "what was observed is impossible, or so unlikely beside nearby totals that rounding hides it. "
        "Check it against the sizes, or give a range with `between`.",
        ("observed",),
    )


def _needs_cut(past: Past) -> bool:
    return not past.only_discrete and any(tilts.needs_cut(stream.size) for stream in past.states.streams)


def _allowed(observed: Sequence[ObservedRange]) -> float:
    return _COUNTS if all(each.span for each in observed) else _AMOUNTS


def _terms(past: Past, observed: Sequence[ObservedRange], wide: bool, is_cut: bool) -> list[MixtureTerm]:
    if is_cut and observed and observed[0].axis == AMOUNT and observed[0].high[0] > 8 * observed[0].low[0]:
        # A wide range under a heavy tail is the difference of two that start at 0, each on its own scale.
        amount, others, zero = observed[0], observed[1:], np.zeros(1)
        if amount.high[0] == math.inf:
            whole = _terms(past, others, wide, is_cut)
        else:
            whole = _direct_or_split(past, [replace(amount, low=zero), *others], wide)
        lower = (
            _direct_or_split(past, [replace(amount, low=zero, high=amount.low), *others], wide)
            if amount.low[0]
            else []
        )
        return [*whole, *(replace(term, sign=-1.0) for term in lower)]
    return _direct_or_split(past, observed, wide)


def _direct_or_split(past: Past, observed: Sequence[ObservedRange], wide: bool) -> list[MixtureTerm]:
    tilt, moving = centred(past, observed)
    if not moving:
        return [MixtureTerm(tilt, replace(Contour.centre(), log_scale=np.array([tilt.cumulant])))]
    is_sweep, is_large = len(observed[0].low) > 1, tilt.expected_claims > _LARGE_BOOK
    may_split = past.reported is None and not is_sweep
    # Every point of the future's transform pays for a long contour again, so there a split pays off sooner.
    is_mixed = may_split and (is_large or wide) and past.shape is not None
    try:
        # Under a heavy tail the number of claims has a long tail too, so a long contour is the lesser evil.
        direct = _term(tilt, moving, wide, _LONG_CONTOUR if is_mixed and tilt.past.cut is None else MAX_WORK)
    except TooManyNodesError:
        if not may_split or past.shape is None:
            raise
        return _shorter_way(tilt, observed, wide)
    if is_sweep or (
        direct and direct[0].rounding[0] <= _DOUBTFUL * _allowed(observed) * direct[0].chances[0]
    ):
        return direct
    try:
        return _by_payments(tilt, observed, wide) or (
            _split(tilt, observed, wide) if may_split and (is_mixed or not is_large) else direct
        )
    except TooManyNodesError:
        return direct


def _shorter_way(tilt: Tilt, observed: Sequence[ObservedRange], wide: bool) -> list[MixtureTerm]:
    """A split shortens a contour that is long for its mixing, and repeats one long for its sizes."""
    one = _term(*centred(tilt.past.given(round(tilt.expected_claims)), observed), wide, MAX_WORK)
    # A range leaves the number of claims wide. On a lattice, few of its terms matter at any one point.
    is_few = observed[0].is_point or observed[0].span
    spread = 0 if is_few else math.sqrt(tilt.operational_time * tilt.claims.variance)
    terms = max(_USUAL_TERMS, int(_DEVIATIONS * spread) // _stride(tilt, observed[0].axis))
    nodes = terms * sum(len(term.contour.steps) for term in one)
    if nodes > 2 * _LONG_CONTOUR:
        with suppress(TooManyNodesError):
            return _term(
                tilt, [each for each in observed if each.high.max() > 0], wide, min(nodes, MAX_WORK - 1)
            )
    return _split(tilt, observed, wide)


def centred(past: Past, observed: Sequence[ObservedRange]) -> tuple[Tilt, list[ObservedRange]]:
    """The tilt that makes the observation typical, and the axes that still need a contour."""
    moving = [each for each in observed if each.high.max() > 0]
    theta = np.zeros(2)
    theta[[each.axis for each in observed if not each.high.max()]] = -math.inf
    tilt = tilting.existing(_with_cut(past, moving).tilt(theta))
    target, slack, axes = np.zeros(2), np.zeros(2), []
    # A range needs a tilt only if the mean is still outside it once the exact totals have had theirs.
    for each in sorted(moving, key=lambda each: not each.is_point):
        middle = len(each.low) // 2
        target[each.axis] = min(max(tilt.mean[each.axis], each.low[middle]), each.high[middle])
        slack[each.axis] = each.span / 10
        if target[each.axis] != tilt.mean[each.axis] or each.is_point:
            axes.append(each.axis)
            tilt = tilting.saddlepoint(tilt, target, sorted(axes), slack)
    return tilt, moving


def _with_cut(past: Past, observed: Sequence[ObservedRange]) -> Past:
    """No payment exceeds the total, nor the total less the least that the others can come to."""
    is_cut = _needs_cut(past)
    if not is_cut or not observed or observed[0].axis != AMOUNT or past.cut is not None:
        return past
    total = float(observed[0].high.max())
    # The margin keeps the jump that the cut makes in the density away from the total.
    loose = tilting.untilted(replace(past, cut=1.25 * total))
    if len(observed) > 1:
        loose = tilting.saddlepoint(loose, np.array([0, observed[1].low[0]]), [NUMBER], np.full(2, 0.1))
    spread = math.sqrt(
        loose.covariance[AMOUNT, AMOUNT] + loose.expected_claims * loose.claim_moments[1][AMOUNT, AMOUNT]
    )
    return replace(past, cut=1.25 * min(total, max(total - loose.mean[AMOUNT], 0) + 12 * spread))


def _damped(tilt: Tilt, observed: Sequence[ObservedRange]) -> Tilt:
    """A total made of few payments has a long tail above it. Damping that shortens the contour."""
    for each in observed:
        total = float(each.high.max())
        if total <= max(2 * math.sqrt(tilt.covariance[each.axis, each.axis]), tilt.jumps[each.axis] / 10):
            tilt = (
                tilt.past.tilt(tilt.theta - np.eye(2)[each.axis] * _DAMPING / len(observed) / total) or tilt
            )
    return tilt


def _term(tilt: Tilt, observed: Sequence[ObservedRange], wide: bool, limit: int) -> list[MixtureTerm]:
    """The term on the first contour that has settled, or on the longest. None if its chance is nil."""
    found: list[MixtureTerm] = []
    tilt = _damped(tilt, observed)
    try:
        for contour in contours(tilt, observed, wide, limit):
            found = [MixtureTerm(tilt, contour)]
            if found[0].truncation <= max(
                _allowed(observed) / 2 * found[0].chances[0], 10 * found[0].rounding[0]
            ):
                break
    except TooManyNodesError:
        if not found or limit < MAX_WORK:
            raise
    return found


@dataclass
class _Mixture:
    """Terms as they are found. `floor` is the log of a chance that is negligible beside the best so far."""

    terms: list[MixtureTerm] = field(default_factory=list)
    floor: float = -math.inf
    tried: int = 0
    work: int = 0

    def add(
        self,
        past: Past,
        observed: Sequence[ObservedRange],
        wide: bool,
        log_weight: float,
        nested: bool = False,
    ) -> float:
        """Adds a term unless Chernoff's bound on its chance, which is returned, is negligible."""
        tilt, moving = centred(past, observed)
        ends = [
            (each.high if tilt.theta[each.axis] < 0 else each.low)[0] * tilt.theta[each.axis]
            for each in moving
        ]
        log_bound = log_weight + tilt.cumulant - float(sum(ends))
        self.tried += 1
        if self.tried > _MOST_TERMS or self.work > 2 * MAX_WORK:
            raise too_many_nodes()
        if log_bound >= self.floor:
            found = (
                _direct_or_split(past, observed, wide)
                if nested or not moving
                else _term(tilt, moving, wide, MAX_WORK)
            )
            if self.terms and not found:
                # The total is beyond this term's reach, which a tilt of a certain total cannot show.
                return -math.inf
            for term in found:
                self._keep(replace(term, log_weight=term.log_weight + log_weight), observed)
        return log_bound

    def _keep(self, term: MixtureTerm, observed: Sequence[ObservedRange]) -> None:
        # A density times a standard deviation can be compared with a chance.
        is_density = bool(observed) and not observed[0].span and observed[0].is_point
        chance = term.chances[0] * (math.sqrt(term.tilt.covariance[AMOUNT, AMOUNT]) if is_density else 1)
        self.floor = max(self.floor, term.log_scale[0] + math.log(max(chance, TINY)) + _LOG_NEGLIGIBLE)
        self.work += term.changes.size
        self.terms.append(term)


def _split(tilt: Tilt, observed: Sequence[ObservedRange], wide: bool) -> list[MixtureTerm]:
    """A term for each number of reported claims, with its own saddlepoint.

    That reaches a total which lies between the humps of few large claims, and takes the width out of
    heavy mixing. Where the number is spread over many values, a trapezoid rule needs only some of them.
    """
    axis = observed[0].axis
    # Under mixing, a tilt that is near on its own scale still misses by many strides.
    miss = np.clip(tilt.mean[axis], observed[0].low[0], observed[0].high[0]) - tilt.mean[axis]
    claims = tilt.expected_claims + _variance_ratio(tilt, axis) * tilt.claim_moments[0][axis] * miss
    stride, mixture = _stride(tilt, axis), _Mixture()
    middle, fewest = max(round(claims), 1), int(any(each.low[0] > 0 for each in observed))
    for numbers in (count(middle, stride), range(middle - stride, fewest - 1, -stride)):
        before = math.inf
        for number in numbers:
            log_weight = log_chance_of(tilt.past, number) + math.log(stride)
            log_bound = mixture.add(tilt.past.given(number), observed if number else [], wide, log_weight)
            if log_bound < mixture.floor and log_bound <= before:
                break
            before = log_bound
    return mixture.terms


def _variance_ratio(tilt: Tilt, axis: int) -> float:
    """The variance of the number of claims, over that of the total."""
    return float(tilt.operational_time * tilt.claims.variance / max(tilt.covariance[axis, axis], TINY))


def _stride(tilt: Tilt, axis: int) -> int:
    """A third of the standard deviation of the number of claims given the total, if that is wide."""
    first, second = tilt.claim_moments
    own = max(second[axis, axis] - first[axis] ** 2, 0) * tilt.expected_claims
    spread = math.sqrt(_variance_ratio(tilt, axis) * own)
    return 1 if spread < 12 else int(spread / 3) | 1


def _by_payments(tilt: Tilt, observed: Sequence[ObservedRange], wide: bool) -> list[MixtureTerm]:
    """A term for each number of payments, which reaches a total that only rare sizes can make."""
    mixture = _Mixture()
    for number, log_likelihood in payment_likelihoods(tilt, observed):
        if log_likelihood >= mixture.floor:
            counted = ObservedRange(NUMBER, np.array([float(number)]), np.array([float(number)]), 1.0)
            mixture.add(tilt.past, [counted], wide, log_likelihood, nested=True)
    return mixture.terms


def log_chance_of(past: Past, number: int) -> float:
    """The log of the chance of this many reported claims, before any observation."""
    expected, shape = past.expected_reported + TINY, past.shape
    if shape is None:
        return number * math.log(expected) - expected - math.lgamma(number + 1)
    from scipy.special import betaln

    ways = -float(betaln(number + 1, shape)) - math.log(number + shape)
    return ways - number * math.log1p(shape / expected) - shape * math.log1p(expected / shape)
