"""What drawn claims go on to pay: its moments given the claims, and draws of its total."""

import math

import numpy as np
from numpy.random import Generator

from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.predictors.cluster.simulation.claims import payments_per_unit
from reservecli.predictors.cluster.simulation.reported import ReportedCells, UnreportedCells
from reservecli.predictors.cluster.simulation.sums import SizeSampler, Strata, sizes_of
from reservecli.spec.origin_model import Stream

# The figures of a draw, which are followed by one for each period.
TOTAL, RBNS, IBNR, REPORTED, UNREPORTED, PERIODS = range(6)
# A size is rare if only this share of the draws holds one as large: fewer than lie beyond any quantile.
_RARE = 2e-4


def _sizes(stream: Stream, increment: float) -> SizeSampler:
    sizes = sizes_of(stream.size)
    payments = increment * payments_per_unit(stream)
    return sizes.with_control_variate(_RARE / max(payments, _RARE)) if isinstance(sizes, Strata) else sizes


class DrawnFuture:
    """`means`, `variances` and `unbounded` are of one claim, by cell and figure, the reported cells first."""

    def __init__(self, reported: ReportedCells, unreported: UnreportedCells, rng: Generator) -> None:
        self.model, self.prior, self.unreported, self.rng = (
            reported.tilt.model,
            reported.prior,
            unreported.claims,
            rng,
        )
        # [cell, stream, period].
        increments = np.concatenate([reported.future, unreported.future])
        self.totals = increments.sum(axis=2)
        usual = np.concatenate([reported.claims * reported.chances, unreported.claims]) @ self.totals
        self.sizes = [
            _sizes(stream, increment) for stream, increment in zip(self.model.streams, usual, strict=True)
        ]
        is_reported = np.arange(len(increments)) < len(reported.future)
        self.means, self.variances = np.zeros((2, len(increments), PERIODS + increments.shape[2]))
        self.unbounded = np.zeros(self.means.shape[1], bool)
        for group in self.model.groups:
            means = sum(self._add(self.model.streams[k], increments[:, k], is_reported) for k in group)
            if self.model.streams[group[0]].family == "single_payment":
                self.variances -= means**2
        self.variances = np.maximum(self.variances, 0)
        self.means[:, REPORTED], self.means[:, UNREPORTED] = is_reported, ~is_reported

    def _add(self, stream: Stream, increments: Reals, is_reported: Flags) -> Reals:
        """Adds a stream's moments, and gives its means."""
        total, none = increments.sum(axis=1), np.zeros(len(increments))
        payments = np.column_stack([total, total * is_reported, total * ~is_reported, none, none, increments])
        payments *= payments_per_unit(stream)
        size, square = float(stream.size.moment(1)), float(stream.size.moment(2))
        self.means += payments * size
        if math.isfinite(square):
            self.variances += payments * (square + (payments_per_unit(stream) * size**2 if stream.p else 0))
        else:
            self.unbounded |= payments.any(axis=0)
        return payments * size

    def _factor(self, reported: Integers) -> tuple[Reals, float]:
        """The mixing factor's mean for each draw of the reported claims, and the scale of its gamma law."""
        if not self.model.cv:
            return np.ones(len(reported)), 0
        shape = self.model.cv**-2
        return (shape + reported.sum(axis=1)) / (shape + self.prior), 1 / (shape + self.prior)

    def moments(self, reported: Integers, weights: Reals) -> tuple[Reals, Reals]:
        """The mean and variance of each figure. The IBNR is a mixed Poisson sum, and needs no draws."""
        factors, scale = self._factor(reported)
        (own, other), (own_spread, other_spread) = (
            np.split(each, [reported.shape[1]]) for each in (self.means, self.variances)
        )
        unreported = self.unreported @ other
        given = reported @ own + factors[:, None] * unreported
        means = weights @ given
        spread = self.unreported @ (other_spread + other**2) + scale * unreported**2
        return means, weights @ (
            given - means
        ) ** 2 + weights @ reported @ own_spread + weights @ factors * spread

    def payments(self, reported: Integers) -> tuple[Reals, Reals]:
        """The total of each draw, and a control variate of mean 0 for its rarest sizes."""
        factors, scale = self._factor(reported)
        if scale:
            factors = self.rng.gamma(factors / scale, scale)
        claims = np.hstack([reported, self.rng.poisson(factors[:, None] * self.unreported)]).astype(float)
        paid, control_variate = np.zeros((2, len(claims)))
        for group in self.model.groups:
            for k, counts in zip(group, self._counts(claims, group), strict=True):
                amounts, scores = self.sizes[k].sums(counts, self.rng)
                paid += amounts
                control_variate += scores if isinstance(self.sizes[k], Strata) else 0
        return paid, control_variate

    def _counts(self, claims: Reals, group: range) -> Integers:
        """The number of payments, by stream and draw."""
        rng, stream, increments = self.rng, self.model.streams[group[0]], self.totals[:, group]
        if stream.family != "single_payment":
            rates = (claims @ increments).T
            return np.asarray(rng.poisson(rng.gamma(rates, payments_per_unit(stream)) if stream.p else rates))
        chances = increments / np.maximum(increments.sum(axis=1, keepdims=True), 1)
        chances = np.column_stack([chances, np.zeros(len(increments))])  # The last takes what is left.
        counts: Integers = rng.multinomial(claims.astype(np.int64), chances).sum(axis=1).T[:-1]
        return counts
