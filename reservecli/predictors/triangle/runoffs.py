"""Means, variances and laws of weighted sums of a triangle's future payments."""

import math
from collections.abc import Sequence
from dataclasses import field, replace

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.contract import Distribution
from reservecli.predictors.triangle.law import law_of
from reservecli.predictors.triangle.model import TriangleModel
from reservecli.predictors.triangle.pieces import Pieces, pieces_of
from reservecli.predictors.triangle.sources import sources_of
from reservecli.spec.triangle import TriangleSpec

# Where expected recoveries are this share of all that moves, nothing holds the quantiles above 0.
_FREELY_SIGNED, _ROUNDING = 0.02, 1e-9


@frozen(eq=False)
class RunoffMoments:
    """Each origin's, and then the total's. `size` is the mean with recoveries counted as positive."""

    mean: Reals
    size: Reals
    net_size: Reals  # with only those recoveries that outweigh a cell's payments
    noise: Reals  # the part of the process variance that the dispersion makes
    process: Reals
    estimation: Reals

    @property
    def variance(self) -> Reals:
        return self.process + self.estimation


@frozen(eq=False)
class TriangleRunoff:
    """The triangle model's `Runoff`."""

    spec: TriangleSpec
    model: TriangleModel
    # The moments of the last sum that was asked for, since its law is often wanted for each origin in turn.
    _last: dict[bytes, RunoffMoments] = field(default_factory=dict, init=False, repr=False)

    @property
    def origins(self) -> Sequence[str]:
        return [origin.origin for origin in self.spec.origins]

    def cash_flows(self, edges: Reals) -> Reals:
        return self.model.cash_flows(edges)

    def extended(self, ahead: float) -> "TriangleRunoff":
        unfinished = (self.model.paid.occurred < 1).any()
        return replace(self, model=self.model.extended(ahead)) if unfinished else self

    def distribution(
        self, edges: Reals, weights: Reals, origins: Sequence[int] | None = None
    ) -> Distribution:
        if origins is not None and len(origins) != 1:
            shares = np.zeros(self.model.cells.shape)
            shares[list(origins)] = 1
            pieces = self.pieces(edges).scaled(shares)
            return self.law(self.moments(pieces, np.append(weights, 0)[pieces.interval]), -1)
        if (key := np.append(edges, weights).astype(float).tobytes()) not in self._last:
            pieces = self.pieces(edges)
            self._last.clear()
            self._last[key] = self.moments(pieces, np.append(weights, 0)[pieces.interval])
        return self.law(self._last[key], -1 if origins is None else origins[0])

    def law(self, moments: RunoffMoments, row: int) -> Distribution:
        mean, size, noise = float(moments.mean[row]), float(moments.size[row]), float(moments.noise[row])
        # A Poisson number n of payments has a relative variance of 1/n, or of 2/n with exponential sizes.
        in_money = self.spec.measure in ("paid", "incurred")
        payments = (2 if in_money else 1) * size**2 / noise if noise else math.inf
        net_size, signed = float(moments.net_size[row]), self.spec.recoveries
        recovered = 1 - mean / net_size if net_size else 1
        variance = float(moments.variance[row])
        if isinstance(signed, bool):
            # Stored specs that say only true or false keep their quantiles, which are simply cut off at 0.
            return law_of(mean, variance, size, payments, float(signed or recovered > _ROUNDING), cut=True)
        return law_of(mean, variance, size, payments, max(signed, min(recovered / _FREELY_SIGNED, 1)))

    def pieces(self, edges: Reals) -> Pieces:
        return pieces_of(self.model, edges)

    def moments(self, pieces: Pieces, weights: Reals | float = 1.0) -> RunoffMoments:
        """Of Σ weight × payment, with a weight for each piece. Every standard deviation is widened."""
        weights = np.broadcast_to(weights, pieces.times.shape)
        weighted, widening = pieces.flows * weights, self.spec.uncertainty.widening**2
        process, estimation = (
            widening * np.sum([source.variances for source in sources], axis=0)
            for sources in sources_of(self.spec, self.model, pieces, weights)
        )
        noise = widening * _summed(pieces.dispersions * np.abs(pieces.gross * weights**2))
        # Case reserves foretell the lumps, which are then no surprise.
        noise = np.minimum(noise, process)
        size, net_size = _summed(np.abs(pieces.gross * weights)), _summed(np.abs(weighted))
        return RunoffMoments(_summed(weighted), size, net_size, noise, process, estimation)


def _summed(table: Reals) -> Reals:
    """By origin, and then in total."""
    by_origin = table.sum(axis=1)
    return np.append(by_origin, by_origin.sum())
