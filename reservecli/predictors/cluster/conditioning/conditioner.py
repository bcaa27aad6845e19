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
_LOG_NEGLIGIBLE = -36.0
_USUAL_PARTS, _MOST_PARTS = 60, 3000
_DAMPING = 5.0
# More claims than this leave no gaps between their humps. Under mixing, such a book is split by their
# number before its contour grows longer than this.
_LARGE_BOOK, _LONG_CONTOUR = 200, 4000


def condition(past: Past, seen: Sequence[ObservedRange], wide: bool = False) -> Posterior:
    """The amount, if it was seen, comes first in `seen`. `wide` readies it for the future's law."""
    is_cut = any(tilts.needs_cut(stream.size) for stream in past.cells.streams)
    try:
        found = Posterior(tuple(_parts(past, seen, wide, is_cut)))
        allowed = _HEAVY_TAILS if is_cut and seen and not seen[0].span else _allowed(seen)
        if found.parts and found.rounding + found.truncation <= allowed:
            return found
        if found.parts and found.rounding < _DOUBTFUL * allowed and found.truncation < _DOUBTFUL:
            raise too_many_nodes()
    except TooManyNodesError as error:
        raise AccuracyError(error.message, error.field) from None
    raise AccuracyError(
        "what was observed is impossible, or so unlikely beside nearby totals that rounding hides it. "
        "Check it against the sizes, or give a range with `between`.",
        ("observed",),
    )


def _allowed(seen: Sequence[ObservedRange]) -> float:
    return _COUNTS if all(each.span for each in seen) else _AMOUNTS


def _parts(past: Past, seen: Sequence[ObservedRange], wide: bool, is_cut: bool) -> list[MixtureTerm]:
    if is_cut and seen and seen[0].axis == AMOUNT and seen[0].high[0] > 8 * seen[0].low[0]:
        # A wide range under a heavy tail is the difference of two that start at 0, each on its own scale.
        amount, others, zero = seen[0], seen[1:], np.zeros(1)
        if amount.high[0] == math.inf:
            whole = _parts(past, others, wide, is_cut)
        else:
            whole = _direct_or_split(past, [replace(amount, low=zero), *others], wide)
        lower = (
            _direct_or_split(past, [replace(amount, low=zero, high=amount.low), *others], wide)
            if amount.low[0]
            else []
        )
        return [*whole, *(replace(part, sign=-1.0) for part in lower)]
    return _direct_or_split(past, seen, wide)


def _direct_or_split(past: Past, seen: Sequence[ObservedRange], wide: bool) -> list[MixtureTerm]:
    tilt, moving = centred(past, seen)
    if not moving:
        return [MixtureTerm(tilt, replace(Contour.centre(), log_scale=np.array([tilt.cumulant])))]
    is_sweep, is_large = len(seen[0].low) > 1, tilt.load * tilt.claims.mean > _LARGE_BOOK
    may_split = past.reported is None and not is_sweep
    is_mixed = may_split and is_large and past.shape is not None
    try:
        # Under a heavy tail the number of claims has a long tail too, so a long contour is the lesser evil.
        direct = _part(tilt, moving, wide, _LONG_CONTOUR if is_mixed and tilt.past.cut is None else MAX_WORK)
    except TooManyNodesError:
        if not may_split or past.shape is None:
            raise
        return _shorter_way(tilt, seen, wide)
    if is_sweep or (direct and Posterior(tuple(direct)).rounding <= _DOUBTFUL * _allowed(seen)):
        return direct
    try:
        return _by_payments(tilt, seen, wide) or (
            _split(tilt, seen, wide) if may_split and (is_mixed or not is_large) else direct
        )
    except TooManyNodesError:
        return direct


def _shorter_way(tilt: Tilt, seen: Sequence[ObservedRange], wide: bool) -> list[MixtureTerm]:
    """A split shortens a contour that is long for its mixing, and repeats one long for its sizes."""
    one = _part(*centred(tilt.past.given(round(tilt.load * tilt.claims.mean)), seen), wide, MAX_WORK)
    nodes = _USUAL_PARTS * sum(len(part.contour.steps) for part in one)
    if nodes > 2 * _LONG_CONTOUR:
        with suppress(TooManyNodesError):
            return _part(tilt, [each for each in seen if each.high.max() > 0], wide, min(nodes, MAX_WORK - 1))
    return _split(tilt, seen, wide)


def centred(past: Past, seen: Sequence[ObservedRange]) -> tuple[Tilt, list[ObservedRange]]:
    """The tilt that makes the observation typical, and the axes that still need a contour."""
    moving = [each for each in seen if each.high.max() > 0]
    theta = np.zeros(2)
    theta[[each.axis for each in seen if not each.high.max()]] = -math.inf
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


def _with_cut(past: Past, seen: Sequence[ObservedRange]) -> Past:
    """No payment exceeds the total, nor the total less the least that the others can come to."""
    is_cut = any(tilts.needs_cut(stream.size) for stream in past.cells.streams)
    if not is_cut or not seen or seen[0].axis != AMOUNT or past.cut is not None:
        return past
    total = float(seen[0].high.max())
    # The margin keeps the jump that the cut makes in the density away from the total.
    loose = tilting.untilted(replace(past, cut=1.25 * total))
    if len(seen) > 1:
        loose = tilting.saddlepoint(loose, np.array([0, seen[1].low[0]]), [NUMBER], np.full(2, 0.1))
    spread = math.sqrt(
        loose.covariance[AMOUNT, AMOUNT]
        + loose.load * loose.claims.mean * loose.claim_moments[1][AMOUNT, AMOUNT]
    )
    return replace(past, cut=1.25 * min(total, max(total - loose.mean[AMOUNT], 0) + 12 * spread))


def _damped(tilt: Tilt, seen: Sequence[ObservedRange]) -> Tilt:
    """A total made of few payments has a long tail above it. Damping that shortens the contour."""
    for each in seen:
        total = float(each.high.max())
        if total <= max(2 * math.sqrt(tilt.covariance[each.axis, each.axis]), tilt.jumps[each.axis] / 10):
            tilt = tilt.past.tilt(tilt.theta - np.eye(2)[each.axis] * _DAMPING / len(seen) / total) or tilt
    return tilt


def _part(tilt: Tilt, seen: Sequence[ObservedRange], wide: bool, limit: int) -> list[MixtureTerm]:
    """The part on the first contour that has settled, or on the longest. None if its chance is nil."""
    found: list[MixtureTerm] = []
    tilt = _damped(tilt, seen)
    try:
        for contour in contours(tilt, seen, wide, limit):
            found = [MixtureTerm(tilt, contour)]
            if found[0].truncation <= max(
                _allowed(seen) / 2 * found[0].terms[0].real.sum(), 10 * found[0].rounding[0]
            ):
                break
    except TooManyNodesError:
        if not found or limit < MAX_WORK:
            raise
    return found


@dataclass
class _Terms:
    """Parts as they are found. `floor` is the log of a chance that is negligible beside the best so far."""

    parts: list[MixtureTerm] = field(default_factory=list)
    floor: float = -math.inf
    tried: int = 0
    work: int = 0

    def add(
        self, past: Past, seen: Sequence[ObservedRange], wide: bool, log_weight: float, nested: bool = False
    ) -> float:
        """Adds a part unless Chernoff's bound on its chance, which is returned, is negligible."""
        tilt, moving = centred(past, seen)
        ends = [
            (each.high if tilt.theta[each.axis] < 0 else each.low)[0] * tilt.theta[each.axis]
            for each in moving
        ]
        log_bound = log_weight + tilt.cumulant - float(sum(ends))
        self.tried += 1
        if self.tried > _MOST_PARTS or self.work > 2 * MAX_WORK:
            raise too_many_nodes()
        if log_bound >= self.floor:
            found = (
                _direct_or_split(past, seen, wide)
                if nested or not moving
                else _part(tilt, moving, wide, MAX_WORK)
            )
            if self.parts and not found:
                # The total is beyond this part's reach, which a tilt of a certain total cannot show.
                return -math.inf
            for part in found:
                self._keep(replace(part, log_weight=part.log_weight + log_weight), seen)
        return log_bound

    def _keep(self, part: MixtureTerm, seen: Sequence[ObservedRange]) -> None:
        # A density times a standard deviation can be compared with a chance.
        is_density = bool(seen) and not seen[0].span and seen[0].is_point
        chance = part.terms[0].real.sum() * (
            math.sqrt(part.tilt.covariance[AMOUNT, AMOUNT]) if is_density else 1
        )
        self.floor = max(self.floor, part.log_scale[0] + math.log(max(chance, TINY)) + _LOG_NEGLIGIBLE)
        self.work += part.changes.size
        self.parts.append(part)


def _split(tilt: Tilt, seen: Sequence[ObservedRange], wide: bool) -> list[MixtureTerm]:
    """A part for each number of known claims, with its own saddlepoint.

    That reaches a total which lies between the humps of few large claims, and takes the width out of
    heavy mixing. Where the number is spread over many values, a trapezoid rule needs only some of them.
    """
    axis, claims = seen[0].axis, tilt.load * tilt.claims.mean
    first, second = tilt.claim_moments
    own = max(second[axis, axis] - first[axis] ** 2, 0) * claims
    share = tilt.load * tilt.claims.variance / max(tilt.covariance[axis, axis], TINY)
    spread = math.sqrt(share * own)
    # Under mixing, a tilt that is near on its own scale still misses by many of these spreads.
    claims += (
        share * first[axis] * (np.clip(tilt.mean[axis], seen[0].low[0], seen[0].high[0]) - tilt.mean[axis])
    )
    stride, mixture = 1 if spread < 12 else int(spread / 3) | 1, _Terms()
    middle, fewest = max(round(claims), 1), int(any(each.low[0] > 0 for each in seen))
    for numbers in (count(middle, stride), range(middle - stride, fewest - 1, -stride)):
        before = math.inf
        for number in numbers:
            log_weight = log_chance_of(tilt.past, number) + math.log(stride)
            log_bound = mixture.add(tilt.past.given(number), seen if number else [], wide, log_weight)
            if log_bound < mixture.floor and log_bound <= before:
                break
            before = log_bound
    return mixture.parts


def _by_payments(tilt: Tilt, seen: Sequence[ObservedRange], wide: bool) -> list[MixtureTerm]:
    """A part for each number of payments, which reaches a total that only rare sizes can make."""
    mixture = _Terms()
    for number, log_likelihood in payment_likelihoods(tilt, seen):
        if log_likelihood >= mixture.floor:
            counted = ObservedRange(NUMBER, np.array([float(number)]), np.array([float(number)]), 1.0)
            mixture.add(tilt.past, [counted], wide, log_likelihood, nested=True)
    return mixture.parts


def log_chance_of(past: Past, number: int) -> float:
    """The log of the chance of this many known claims, before any observation."""
    known, shape = past.known + TINY, past.shape
    if shape is None:
        return number * math.log(known) - known - math.lgamma(number + 1)
    from scipy.special import betaln

    ways = -float(betaln(number + 1, shape)) - math.log(number + shape)
    return ways - number * math.log1p(shape / known) - shape * math.log1p(known / shape)
