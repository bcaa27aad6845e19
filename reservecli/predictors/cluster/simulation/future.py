"""What drawn claims go on to pay: its moments given the claims, and draws of its total."""

import math

import numpy as np
from numpy.random import Generator

from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.predictors.cluster.simulation.claims import payments_per_unit
from reservecli.predictors.cluster.simulation.known import KnownCells, UnknownCells
from reservecli.predictors.cluster.simulation.sums import SizeSampler, Strata, sizes_of
from reservecli.spec.origin_model import Stream

# The figures of a draw, which are followed by one for each period.
TOTAL, RBNS, IBNR, KNOWN, UNKNOWN, PERIODS = range(6)
# A size is rare if only this share of the draws holds one as large: fewer than lie beyond any quantile.
_RARE = 2e-4


def _sizes(stream: Stream, gain: float) -> SizeSampler:
    sizes = sizes_of(stream.size)
    payments = gain * payments_per_unit(stream)
    return sizes.scoring_luck(_RARE / max(payments, _RARE)) if isinstance(sizes, Strata) else sizes


class DrawnFuture:
    """`means`, `variances` and `unbounded` are of one claim, by cell and figure. Known cells come first."""

    def __init__(self, known: KnownCells, unknown: UnknownCells, rng: Generator) -> None:
        self.book, self.prior, self.unknown, self.rng = known.tilt.book, known.prior, unknown.claims, rng
        gains = np.concatenate([known.future, unknown.future])
        self.totals = gains.sum(axis=2)
        usual = np.concatenate([known.claims * known.chances, unknown.claims]) @ self.totals
        self.sizes = [_sizes(stream, gain) for stream, gain in zip(self.book.streams, usual, strict=True)]
        is_known = np.arange(len(gains)) < len(known.future)
        self.means, self.variances = np.zeros((2, len(gains), PERIODS + gains.shape[2]))
        self.unbounded = np.zeros(self.means.shape[1], bool)
        for group in self.book.groups:
            means = sum(self._add(self.book.streams[k], gains[:, k], is_known) for k in group)
            if self.book.streams[group[0]].family == "single_payment":
                self.variances -= means**2
        self.variances = np.maximum(self.variances, 0)
        self.means[:, KNOWN], self.means[:, UNKNOWN] = is_known, ~is_known

    def _add(self, stream: Stream, gains: Reals, is_known: Flags) -> Reals:
        """Adds a stream's moments, and gives its means."""
        total, none = gains.sum(axis=1), np.zeros(len(gains))
        payments = np.column_stack([total, total * is_known, total * ~is_known, none, none, gains])
        payments *= payments_per_unit(stream)
        size, square = float(stream.size.moment(1)), float(stream.size.moment(2))
        self.means += payments * size
        if math.isfinite(square):
            self.variances += payments * (square + (payments_per_unit(stream) * size**2 if stream.p else 0))
        else:
            self.unbounded |= payments.any(axis=0)
        return payments * size

    def _factor(self, known: Integers) -> tuple[Reals, float]:
        """The mixing factor's mean for each draw of the known claims, and the scale of its gamma law."""
        if not self.book.cv:
            return np.ones(len(known)), 0
        shape = self.book.cv**-2
        return (shape + known.sum(axis=1)) / (shape + self.prior), 1 / (shape + self.prior)

    def moments(self, known: Integers, weights: Reals) -> tuple[Reals, Reals]:
        """The mean and variance of each figure. Unknown claims are a mixed Poisson sum, and need no draws."""
        factors, scale = self._factor(known)
        (own, other), (own_spread, other_spread) = (
            np.split(each, [known.shape[1]]) for each in (self.means, self.variances)
        )
        unknown = self.unknown @ other
        given = known @ own + factors[:, None] * unknown
        means = weights @ given
        spread = self.unknown @ (other_spread + other**2) + scale * unknown**2
        return means, weights @ (
            given - means
        ) ** 2 + weights @ known @ own_spread + weights @ factors * spread

    def payments(self, known: Integers) -> tuple[Reals, Reals]:
        """The total of each draw, and its luck with the rarest sizes, which has mean 0."""
        factors, scale = self._factor(known)
        if scale:
            factors = self.rng.gamma(factors / scale, scale)
        claims = np.hstack([known, self.rng.poisson(factors[:, None] * self.unknown)]).astype(float)
        paid, luck = np.zeros((2, len(claims)))
        for group in self.book.groups:
            for k, counts in zip(group, self._counts(claims, group), strict=True):
                amounts, scores = self.sizes[k].sums(counts, self.rng)
                paid += amounts
                luck += scores if isinstance(self.sizes[k], Strata) else 0
        return paid, luck

    def _counts(self, claims: Reals, group: range) -> Integers:
        """The number of payments, by stream and draw."""
        rng, stream, gains = self.rng, self.book.streams[group[0]], self.totals[:, group]
        if stream.family != "single_payment":
            rates = (claims @ gains).T
            return np.asarray(rng.poisson(rng.gamma(rates, payments_per_unit(stream)) if stream.p else rates))
        chances = gains / np.maximum(gains.sum(axis=1, keepdims=True), 1)
        chances = np.column_stack([chances, np.zeros(len(gains))])  # The last takes what is left.
        counts: Integers = rng.multinomial(claims.astype(np.int64), chances).sum(axis=1).T[:-1]
        return counts
