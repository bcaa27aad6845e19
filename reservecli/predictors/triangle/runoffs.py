"""Means, variances and laws of weighted sums of a book's future payments."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from reservecli.maths.arrays import Integers, Reals
from reservecli.predictors.contract import Distribution
from reservecli.predictors.triangle.law import law_of
from reservecli.predictors.triangle.model import TriangleModel
from reservecli.spec.triangle import MAX_AGES, TriangleSpec

# Diagonals are told apart until the tail is down to e⁻⁶ of itself. What is left is one more.
_TAIL_MEANS = 6
_MOST_DIAGONALS = 2 * MAX_AGES


@dataclass(frozen=True, eq=False)
class Pieces:
    """The future, cut at every diagonal and at every edge asked for. Tables are [origin, piece]."""

    flows: Reals
    cells: Reals  # the flow of the whole cell that the piece lies in
    errors: Reals
    times: Reals  # the middle of each piece
    diagonal: Integers
    interval: Integers  # between which of the edges asked for

    def taken(self, columns: slice) -> "Pieces":
        return Pieces(*(table[..., columns] for table in vars(self).values()))

    def scaled(self, shares: Reals) -> "Pieces":
        """The same, for a share of each cell."""
        share = shares[:, self.diagonal]
        return replace(self, flows=self.flows * share, cells=self.cells * share)


@dataclass(frozen=True, eq=False)
class RunoffMoments:
    """Each origin's, and then the total's. `size` is the mean with recoveries counted as positive."""

    mean: Reals
    size: Reals
    noise: Reals  # the part of the process variance that the dispersion makes
    process: Reals
    estimation: Reals

    @property
    def variance(self) -> Reals:
        return self.process + self.estimation

    def widened(self, by: float) -> "RunoffMoments":
        """With every standard deviation multiplied."""
        return RunoffMoments(
            self.mean, self.size, by**2 * self.noise, by**2 * self.process, by**2 * self.estimation
        )


@dataclass(frozen=True, eq=False)
class TriangleRunoff:
    """The triangle model's `Runoff`."""

    spec: TriangleSpec
    model: TriangleModel

    @property
    def origins(self) -> Sequence[str]:
        return [origin.origin for origin in self.spec.origins]

    @property
    def diagonals(self) -> Reals:
        """The times at which the future diagonals start."""
        model = self.model
        reach = model.paid.pattern.ages[-1] + _TAIL_MEANS * model.tail_mean * (model.tail_factor != 1)
        return model.step * np.arange(min(math.ceil(reach / model.step), _MOST_DIAGONALS) + 1.0)

    def cash_flows(self, edges: Reals) -> Reals:
        remaining = self.model.remaining(edges)
        return remaining[:, :-1] - remaining[:, 1:]

    def extended(self, ahead: float) -> "TriangleRunoff":
        return (
            replace(self, model=self.model.extended(ahead)) if (self.model.paid.occurred < 1).any() else self
        )

    def distribution(
        self, edges: Reals, weights: Reals, origins: Sequence[int] | None = None
    ) -> Distribution:
        pieces = self.pieces(edges)
        if origins is not None:
            shares = np.zeros((len(self.spec.origins), self.diagonals.size))
            shares[list(origins)] = 1
            pieces = pieces.scaled(shares)
        return self.law(self.moments(pieces, weights[pieces.interval]), -1)

    def law(self, moments: RunoffMoments, row: int) -> Distribution:
        mean, size, noise = float(moments.mean[row]), float(moments.size[row]), float(moments.noise[row])
        # A Poisson number n of payments has a relative variance of 1/n, or of 2/n with exponential sizes.
        payments = (2 if self.spec.measure == "paid" else 1) * size**2 / noise if noise else math.inf
        signed = self.spec.recoveries or mean < size * (1 - 1e-9)
        return law_of(mean, float(moments.variance[row]), size, payments, signed)

    def pieces(self, edges: Reals) -> Pieces:
        diagonals = self.diagonals
        cuts = np.union1d(edges, diagonals[(diagonals > edges[0]) & (diagonals < edges[-1])])
        times = np.where(np.isinf(cuts[1:]), cuts[:-1] + self.model.tail_mean, (cuts[:-1] + cuts[1:]) / 2)
        diagonal = np.searchsorted(diagonals, cuts[:-1], side="right") - 1
        return Pieces(
            flows=self.cash_flows(cuts),
            cells=self.cash_flows(np.append(diagonals, np.inf))[:, diagonal],
            errors=self.model.errors_at(times),
            times=times,
            diagonal=diagonal,
            interval=np.searchsorted(edges, cuts[:-1], side="right") - 1,
        )

    def moments(self, pieces: Pieces, weights: Reals | float = 1.0) -> RunoffMoments:
        """A cell's noise builds up with its payments, so a part of the cell has that part of its variance."""
        paid, calendar, uncertainty = self.model.paid, self.spec.calendar_effects, self.spec.uncertainty
        weighted = pieces.flows * weights
        mean = weighted.sum(axis=1)
        squared = np.abs(weighted * weights)
        noise = paid.dispersion * squared.sum(axis=1)
        own = (
            noise
            + paid.cell_cv**2 * np.abs(squared * pieces.cells).sum(axis=1)
            + paid.level_variance * mean**2
        )

        together, diagonals = _with_total(weighted), _with_total(pieces.cells)
        shocks = np.abs(together * weights * diagonals).sum(axis=1)
        onward = np.cumsum(together[:, ::-1], axis=1)[:, ::-1]
        walk = onward**2 @ np.diff(pieces.times, prepend=0)
        process = _with_total(own) + calendar.shock**2 * shocks + calendar.drift**2 * walk

        errors = (weighted * pieces.errors).sum(axis=1)
        shared = uncertainty.correlation
        estimation = shared * _with_total(errors) ** 2 + (1 - shared) * _with_total(errors**2)
        size = _with_total(np.abs(weighted).sum(axis=1))
        moments = RunoffMoments(_with_total(mean), size, _with_total(noise), process, estimation)
        return moments.widened(uncertainty.widening)


def _with_total(by_origin: Reals) -> Reals:
    return np.concatenate([by_origin, by_origin.sum(axis=0, keepdims=True)])
