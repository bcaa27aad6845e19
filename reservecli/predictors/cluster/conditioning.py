"""The known claims given what was observed, as a mixture of parts that each have one contour."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np

from reservecli.errors import AccuracyError
from reservecli.maths import tilts
from reservecli.maths.arrays import EPSILON, TINY, Complexes, Reals
from reservecli.predictors.cluster import tilting
from reservecli.predictors.cluster.contour import (
    MAX_WORK,
    Contour,
    Seen,
    TooManyNodesError,
    contours,
    too_many_nodes,
)
from reservecli.predictors.cluster.tilting import AMOUNT, Past, Tilt

# Rounding errors, relative to the chance of the observation: what is sought, and what is accepted.
_AIM, _ROUNDING = 1e-11, 2e-9
# The change in a continuous amount's density when its rule is halved. The full rule is far better.
_SETTLED, _HEAVY_TAILS = 1e-6, 3e-5
_LOG_NEGLIGIBLE = -42.0
_MOST_PARTS = 3000
# Under mixing, a book with more claims than this is split by their number before its contour grows longer.
_LARGE_BOOK, _LONG_CONTOUR = 2000, 4000


@dataclass(frozen=True)
class Part:
    """`log_weight` and `sign` are those of the part in its mixture, before the observation."""

    tilt: Tilt
    contour: Contour
    log_weight: float = 0.0
    sign: float = 1.0

    @cached_property
    def changes(self) -> Complexes:
        return self.tilt.changes(self.contour.steps)

    @cached_property
    def deltas(self) -> Complexes:
        """One known claim's transform at each node, less 1."""
        return self.changes @ self.tilt.chances

    @cached_property
    def transform(self) -> Complexes:
        return np.exp(self.tilt.load * self.tilt.claims.exponent(self.deltas))

    @cached_property
    def terms(self) -> Complexes:
        """[range, node]. A row's real part sums to the tilted chance of its range."""
        return self.contour.kernel * self.transform

    @cached_property
    def slopes(self) -> tuple[Complexes, Complexes]:
        """The first two derivatives of log g at each node."""
        first, second = self.tilt.claims.derivatives(self.deltas)
        return self.tilt.load * first, self.tilt.load * second

    @cached_property
    def log_scale(self) -> Reals:
        return self.log_weight + self.contour.log_scale

    @cached_property
    def rounding(self) -> Reals:
        """Of each row's sum. A node's phase is as large as its frequency times the total."""
        sizes = np.abs(self.terms)
        phases = np.abs(self.contour.steps) @ self.tilt.mean
        return np.asarray(EPSILON * (sizes.sum(axis=1) + np.sqrt(sizes**2 @ phases**2)) + self.contour.noise)

    def intensity(self, terms: Complexes) -> Reals:
        """The expected known claims in each cell, over its weight, summed with these terms."""
        slopes = terms * self.slopes[0]
        return np.asarray(
            ((slopes @ self.changes).real + slopes.real.sum() * self.tilt.paying) * self.tilt.ratios
        )

    @cached_property
    def truncation(self) -> float:
        """How much the chance, and the claims in the cells, change if the rule is halved."""
        if self.contour.coarser is None:
            return 0.0
        change, weights = (
            self.terms[0] - self.contour.coarser[0] * self.transform,
            self.tilt.past.cells.weights,
        )
        claims = np.abs(self.intensity(change)) @ weights / max(self.tilt.load * self.tilt.claims.mean, 1)
        return abs(change.real.sum()) + float(claims)


@dataclass(frozen=True)
class Posterior:
    parts: tuple[Part, ...]

    @cached_property
    def _scales(self) -> list[Reals]:
        top = np.max([part.log_scale for part in self.parts], axis=0)
        return [part.sign * np.exp(part.log_scale - top) for part in self.parts]

    @cached_property
    def _chances(self) -> Reals:
        chances = sum(
            scale * part.terms.real.sum(axis=1) for scale, part in zip(self._scales, self.parts, strict=True)
        )
        return np.maximum(chances, TINY**0.5)

    @cached_property
    def factors(self) -> list[Reals]:
        """For each part, what turns its terms into weights that sum to 1 over all the parts."""
        return [scale / self._chances for scale in self._scales]

    @cached_property
    def rounding(self) -> float:
        return float(
            np.max(sum(abs(f) * part.rounding for f, part in zip(self.factors, self.parts, strict=True)))
        )

    @property
    def truncation(self) -> float:
        return float(
            sum(abs(f[0]) * part.truncation for f, part in zip(self.factors, self.parts, strict=True))
        )

    def intensities(self) -> Reals:
        """The expected known claims in each cell, over its weight: for the first range, and for the last."""
        rows = (0, -1)[: len(self._chances)]
        pairs = list(zip(self.factors, self.parts, strict=True))
        return np.array([sum(part.intensity(f[row] * part.terms[row]) for f, part in pairs) for row in rows])


def condition(past: Past, seen: Sequence[Seen], wide: bool = False) -> Posterior:
    """The amount, if it was seen, comes first in `seen`. `wide` readies the posterior for the future's law."""
    is_cut = any(tilts.needs_cut(stream.size) for stream in past.cells.streams)
    try:
        found = Posterior(tuple(_parts(past, seen, wide, is_cut)))
        allowed = _ROUNDING if all(each.span for each in seen) else _HEAVY_TAILS if is_cut else _SETTLED
        if found.parts and found.rounding + found.truncation <= allowed:
            return found
    except TooManyNodesError as error:
        raise AccuracyError(error.message, error.field) from None
    raise AccuracyError(
        "what was observed is impossible, or so unlikely beside nearby totals that rounding hides it. "
        "Check it against the sizes, or give a range with `between`.",
        ("observed",),
    )


def _parts(past: Past, seen: Sequence[Seen], wide: bool, is_cut: bool) -> list[Part]:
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


def _direct_or_split(past: Past, seen: Sequence[Seen], wide: bool) -> list[Part]:
    tilt, moving = centred(past, seen)
    if not moving:
        return [Part(tilt, replace(Contour.centre(), log_scale=np.array([tilt.cumulant])))]
    may_split = past.reported is None and len(seen[0].low) == 1
    is_large = may_split and past.shape is not None and tilt.load * tilt.claims.mean > _LARGE_BOOK
    try:
        direct = _part(tilt, moving, wide, _LONG_CONTOUR if is_large else MAX_WORK)
    except TooManyNodesError:
        if not is_large:
            raise
        return _split(tilt, seen, wide)
    alone = Posterior(tuple(direct))
    if may_split and not (direct and alone.rounding <= (_AIM if seen[0].span else _SETTLED / 100)):
        try:
            return _split(tilt, seen, wide)
        except TooManyNodesError:
            pass
    return direct


def centred(past: Past, seen: Sequence[Seen]) -> tuple[Tilt, list[Seen]]:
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


def _with_cut(past: Past, seen: Sequence[Seen]) -> Past:
    """No payment exceeds the total, nor the total less the least that the others can come to."""
    is_cut = any(tilts.needs_cut(stream.size) for stream in past.cells.streams)
    if not is_cut or not seen or seen[0].axis != AMOUNT or past.cut is not None:
        return past
    total = float(seen[0].high.max())
    # The margin keeps the jump that the cut makes in the density away from the total.
    loose = tilting.untilted(replace(past, cut=1.25 * total))
    spread = math.sqrt(
        loose.covariance[AMOUNT, AMOUNT]
        + loose.load * loose.claims.mean * loose.claim_moments[1][AMOUNT, AMOUNT]
    )
    room = max(total - loose.mean[AMOUNT], 0) + 12 * spread if len(seen) == 1 else total
    return replace(past, cut=1.25 * min(total, room))


def _part(tilt: Tilt, seen: Sequence[Seen], wide: bool, limit: int) -> list[Part]:
    """The part on the first contour that has settled, or on the longest. None if its chance is nil."""
    found: list[Part] = []
    try:
        for contour in contours(tilt, seen, wide, limit):
            found = [Part(tilt, contour)]
            if found[0].truncation <= max(_SETTLED * found[0].terms[0].real.sum(), 10 * found[0].rounding[0]):
                break
    except TooManyNodesError:
        if not found or limit < MAX_WORK:
            raise
    return found


def _split(tilt: Tilt, seen: Sequence[Seen], wide: bool) -> list[Part]:
    """A part for each number of known claims, with its own saddlepoint.

    That reaches a total which lies between the humps of few large claims, and takes the width out of
    heavy mixing. Where the number is spread over many values, a trapezoid rule needs only some of them.
    """
    axis, claims = seen[0].axis, tilt.load * tilt.claims.mean
    first, second = tilt.claim_moments
    own = max(second[axis, axis] - first[axis] ** 2, 0) * claims
    spread = math.sqrt(tilt.load * tilt.claims.variance * own / max(tilt.covariance[axis, axis], TINY))
    stride = 1 if spread < 12 else int(spread / 3) | 1
    parts: list[Part] = []
    best = -math.inf
    for direction in (1, -1):
        before = math.inf
        for number in count(max(round(claims), 1) - stride * (direction < 0), direction * stride):
            if number < 0 or (number == 0 and any(each.low[0] > 0 for each in seen)):
                break
            if abs(number - claims) > _MOST_PARTS / 2 * stride:
                raise too_many_nodes()
            part, log_bound = _given_number(tilt.past, number, seen, wide, best + _LOG_NEGLIGIBLE)
            for each in part:
                parts.append(each)
                best = max(
                    best,
                    each.log_scale[0] + math.log(max(each.terms[0].real.sum() * _unit(each, seen), TINY)),
                )
            if log_bound < best + _LOG_NEGLIGIBLE and log_bound <= before:
                break
            before = log_bound
    return parts


def _unit(part: Part, seen: Sequence[Seen]) -> float:
    """What makes a density comparable with a chance."""
    return 1.0 if seen[0].span or not seen[0].is_point else math.sqrt(part.tilt.covariance[AMOUNT, AMOUNT])


def _given_number(
    past: Past, number: int, seen: Sequence[Seen], wide: bool, floor: float
) -> tuple[list[Part], float]:
    """The part, unless Chernoff's bound on its chance, which is also given, is below the floor."""
    log_weight = log_chance_of(past, number)
    tilt, moving = centred(past.given(number), seen if number else [])
    nearest = [each.high[0] if tilt.theta[each.axis] < 0 else each.low[0] for each in moving]
    log_bound = (
        log_weight
        + tilt.cumulant
        - sum(tilt.theta[each.axis] * end for each, end in zip(moving, nearest, strict=True))
    )
    if log_bound < floor:
        return [], log_bound
    parts = _part(tilt, moving, wide, MAX_WORK) if moving else [Part(tilt, Contour.centre())]
    return [replace(part, log_weight=log_weight) for part in parts], log_bound


def log_chance_of(past: Past, number: int) -> float:
    """The log of the chance of this many known claims, before any observation."""
    known, shape = past.known + TINY, past.shape
    if shape is None:
        return number * math.log(known) - known - math.lgamma(number + 1)
    from scipy.special import betaln

    ways = -float(betaln(number + 1, shape)) - math.log(number + shape)
    return ways - number * math.log1p(shape / known) - shape * math.log1p(known / shape)
