"""A weighted sum of future payments, less its mean, as a linear function of independent sources of error.

A payment's surprise counts at its own weight, less what it draws from the case reserves. A surprise in the
case reserves counts at the worth of the payments that they go on to make.
"""

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals
from reservecli.predictors.triangle.model import TriangleModel
from reservecli.predictors.triangle.pieces import CasePieces, Pieces
from reservecli.spec.triangle import TriangleSpec


@frozen(eq=False)
class VarianceSource:
    """Standard deviations as [origin, term]. Terms are independent, and each is alike between origins.

    `total` is for terms whose sum over the origins is known better than by adding them.
    """

    loadings: Reals
    correlation: float = 0.0
    total: Reals | None = None

    @property
    def variances(self) -> Reals:
        """Each origin's, and then the total's."""
        own = (self.loadings**2).sum(axis=1)
        total = self.loadings.sum(axis=0) if self.total is None else self.total
        return np.append(own, self.correlation * total @ total + (1 - self.correlation) * own.sum())

    def covariance(self, other: "VarianceSource") -> Reals:
        """With the same source's part in another sum, as [own origin, other origin]."""
        own = np.diag((self.loadings * other.loadings).sum(axis=1))
        shared = self.correlation * self.loadings @ other.loadings.T if self.correlation else 0
        return np.asarray(shared + (1 - self.correlation) * own)


def sources_of(
    spec: TriangleSpec, model: TriangleModel, pieces: Pieces, weights: Reals, held: int | None = None
) -> tuple[list[VarianceSource], list[VarianceSource]]:
    """Those of process error and of estimation error, before widening.

    The sum has `weights` by piece, and includes the weighted case reserves after `held` pieces, if given.
    """
    paid, calendar, uncertainty = model.paid, spec.calendar_effects, spec.uncertainty
    flows, cells, case = pieces.gross, pieces.cells, pieces.case
    weighted = pieces.flows * weights
    net, by_level = np.broadcast_to(weights, flows.shape), weighted.sum(axis=1)
    process = []
    if case:
        worth = _worth(case, weights, held)
        ends = np.searchsorted(pieces.diagonal, pieces.diagonal, side="right") - 1
        net = weights - case.drawdown * worth[:, ends + 1]
        closing = 0 if held is None else case.reserves[:, held]
        by_level = by_level + closing - case.reserves[:, 0] * worth[:, 0]
        process.append(VarianceSource(np.sqrt(case.noise) * worth[:, 1:]))

    # A cell's noise builds up with its payments, so a part of the cell has that part of its variance.
    noise = np.abs(flows) * (pieces.dispersions + paid.cell_cv**2 * np.abs(cells))
    shocks = calendar.shock * _part_of_cell(flows, cells)
    whole = calendar.shock * _part_of_cell(flows.sum(axis=0), cells.sum(axis=0))
    onward = np.cumsum(weighted[:, ::-1], axis=1)[:, ::-1]
    process += [
        VarianceSource(np.sqrt(noise) * net),
        VarianceSource((np.sqrt(paid.level_variance) * by_level)[:, None]),
        VarianceSource(shocks * net, 1.0, whole * weights + (shocks * (net - weights)).sum(axis=0)),
        VarianceSource(calendar.drift * onward * np.sqrt(np.diff(pieces.times, prepend=0)), 1.0),
    ]

    errors, steps, count = pieces.errors * flows * net, pieces.steps, model.errors.size
    if case:
        errors = np.hstack([errors, case.errors * worth[:, 1:]])
        steps, count = np.hstack([steps, steps + count]), 2 * count
    alike = uncertainty.step_correlation
    estimation = [VarianceSource(alike**0.5 * errors.sum(axis=1, keepdims=True), uncertainty.correlation)]
    if alike < 1:
        places = steps + count * np.arange(len(steps))[:, None]
        by_step = np.bincount(places.ravel(), errors.ravel(), count * len(steps)).reshape(-1, count)
        estimation.append(VarianceSource((1 - alike) ** 0.5 * by_step, uncertainty.correlation))
    return process, estimation


def _worth(case: CasePieces, weights: Reals, held: int | None) -> Reals:
    """What a unit of weighted case reserves adds to the sum, as [origin, edge of a piece]."""
    worth = np.zeros((weights.size + 1, len(case.kept)))
    if held is not None:
        worth[held] = 1
    paid, kept = (case.settled * weights).T, case.kept.T
    for piece in range(weights.size - 1, -1, -1):
        worth[piece] += paid[piece] + kept[piece] * worth[piece + 1]
    return worth.T


def _part_of_cell(flows: Reals, cells: Reals) -> Reals:
    return np.copysign(np.sqrt(np.abs(flows * cells)), cells)
