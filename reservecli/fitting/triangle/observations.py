"""What the regression fits, made linear about the present effects: payments, and closing case reserves."""

from functools import cached_property

import numpy as np

from reservecli.fitting.triangle.constants import Constants
from reservecli.fitting.triangle.increments import Increments
from reservecli.fitting.triangle.means import Design, Rates, carried
from reservecli.fitting.triangle.priors import Effect
from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers, Reals
from reservecli.predictors.triangle.cohorts import OLDEST_LUMP

# The variance of every observation is at least this, in units of an origin's size squared. So a cent in a
# cell that should be empty proves nothing.
_LEAST_VARIANCE = 1e-8
# The same for closing case reserves, beside the variance of the payments.
_LEAST_OF_CASE = 1e-3
# The relative error of opening case reserves that are missing, and are replaced by their mean.
_GUESSED = 0.3
# The parts of the noise, whose multipliers the triangle estimates. The first two are of the payments.
NOISES = ("dispersion", "cv", "case_dispersion", "revision_dispersion", "case_cv")


@frozen(eq=False)
class CellMap:
    """Which cells make which observations: first the increments, and then the known case reserves."""

    cells: Increments
    design: Design

    @cached_property
    def closing(self) -> Integers:
        """The cells whose closing case reserves are known."""
        if (table := self.cells.outstanding) is None:
            return np.zeros(0, dtype=np.int64)
        return np.flatnonzero(~np.isnan(table[self.cells.origin, self.cells.age]))

    @cached_property
    def row(self) -> Integers:
        """The observation of each term. A term is a cell's part in an observation."""
        return np.append(self.cells.span, self.cells.amounts.size + np.arange(self.closing.size))

    @cached_property
    def index(self) -> Integers:
        """As [effect, term]."""
        return np.hstack([self.design.index, self.design.index[:, self.closing]])

    @cached_property
    def alone(self) -> Flags:
        """The terms that are a whole observation."""
        return np.append(self.cells.alone, np.ones(self.closing.size, dtype=bool))

    @cached_property
    def pairs(self) -> Integers:
        """Where each two of a term's effects meet in a flat matrix, as [effect, effect, term]."""
        return self.index[:, None] * self.design.prior.mean.size + self.index

    @cached_property
    def guessed(self) -> Flags:
        """The cells whose opening case reserves are missing."""
        return np.isnan(self.cells.opening)

    @cached_property
    def lumps(self) -> Reals:
        return lumps(self.design.axes.ages, self.design.constants)[self.cells.age]


def lumps(ages: Reals, constants: Constants) -> Reals:
    """As `Cohorts.lumps`."""
    return np.clip(ages, 1, OLDEST_LUMP) ** constants.lump_growth


@frozen(eq=False)
class Linearised:
    """Arrays are by observation, but `slopes` is [effect, term] and `noises` is [part, observation]."""

    layout: CellMap
    slopes: Reals
    residuals: Reals
    sizes: Reals
    noises: Reals
    variances: Reals
    paid: Reals  # by cell

    @cached_property
    def proportional(self) -> Reals:
        """The part of the variance that the two cvs make."""
        return self.noises[1::3].sum(axis=0)  # type: ignore[no-any-return]

    def times(self, effects: Reals) -> Reals:
        return np.bincount(self.layout.row, (self.slopes * effects[self.layout.index]).sum(axis=0))  # type: ignore[return-value]

    def summed(self, values: Reals) -> Reals:
        layout = self.layout
        terms = self.slopes * values[layout.row]
        return np.bincount(layout.index.ravel(), terms.ravel(), layout.design.prior.mean.size)  # type: ignore[return-value]

    def information(self, weights: Reals) -> Reals:
        layout, size = self.layout, self.layout.design.prior.mean.size
        products = (self.slopes * (weights[layout.row] * layout.alone))[:, None] * self.slopes
        found = np.bincount(layout.pairs.ravel(), products.ravel(), size**2).reshape(size, size)
        rows, spanning = self._spanning
        return np.asarray(found + (spanning.T * weights[rows]) @ spanning if rows.size else found)

    def spreads(self, covariance: Reals) -> Reals:
        """The variance of each observation's mean."""
        blocks = covariance.ravel()[self.layout.pairs]
        found = np.bincount(self.layout.row, np.einsum("klc,kc,lc->c", blocks, self.slopes, self.slopes))
        rows, spanning = self._spanning
        found[rows] = (spanning @ covariance * spanning).sum(axis=1)
        return found  # type: ignore[return-value]

    @cached_property
    def _spanning(self) -> tuple[Integers, Reals]:
        """The increments that span several cells, and their slopes as [increment, effect]."""
        layout, size = self.layout, self.layout.design.prior.mean.size
        if layout.alone.all():
            return layout.row[:0], np.zeros((0, size))
        rows, place = np.unique(layout.row[~layout.alone], return_inverse=True)
        where, terms = place * size + layout.index[:, ~layout.alone], self.slopes[:, ~layout.alone]
        return rows, np.bincount(where.ravel(), terms.ravel(), rows.size * size).reshape(-1, size)  # type: ignore[return-value]


def linearised(layout: CellMap, rates: Rates, noise: Reals, churn: float, drawdown: float) -> Linearised:
    """`noise` scales each of `NOISES`. Closing case reserves are fitted plus `drawdown` × the payments."""
    cells, at = layout.cells, layout.closing
    opening, by_level = _opening(layout, rates)
    paid, gross = rates.paid(opening), rates.gross(opening, churn)
    slopes, of_case = rates.slopes(opening)
    residuals, sizes = (
        cells.amounts - np.bincount(cells.span, paid),
        np.asarray(np.bincount(cells.span, gross), float),
    )
    noises = np.zeros((noise.size, cells.amounts.size + at.size))
    noises[0, : sizes.size] = np.bincount(cells.span, gross * layout.lumps)
    noises[1, : sizes.size] = np.bincount(cells.span, gross**2)
    noises[:2] *= noise[:2, None]
    variances = noises[:2, : sizes.size].sum(axis=0) + _LEAST_VARIANCE
    if of_case is None or cells.outstanding is None:
        return Linearised(layout, slopes, residuals, sizes, noises, variances, paid)

    old, kept, new = rates.cost * np.abs(opening), rates.kept, rates.reserved
    slopes[Effect.LEVEL] += rates.settled * rates.cost * by_level
    of_case[Effect.LEVEL] += kept * by_level
    held, span = kept * np.abs(opening) + new, cells.span[at]
    parts = np.array([new * layout.lumps, old * layout.design.steps * layout.lumps, held**2])
    noises[2:, sizes.size :] = noise[2:, None] * parts[:, at]
    doubtful = _GUESSED * layout.guessed
    of_closing = (
        noises[2:, sizes.size :].sum(axis=0)
        + _LEAST_OF_CASE * variances[span]
        + _LEAST_VARIANCE
        + (doubtful * held)[at] ** 2
    )
    variances = variances + np.bincount(cells.span, doubtful * rates.settled * old) ** 2
    drawn = drawdown * cells.alone[at]
    surprise = cells.outstanding[cells.origin[at], cells.age[at]] - (kept * opening + new)[at]
    return Linearised(
        layout=layout,
        slopes=np.hstack([slopes, of_case[:, at] + drawn * slopes[:, at]]),
        residuals=np.append(residuals, surprise + drawn * residuals[span]),
        sizes=np.append(sizes, held[at] + np.abs(drawn) * gross[at]),
        noises=noises,
        variances=np.append(variances, of_closing),
        paid=paid,
    )


def _opening(layout: CellMap, rates: Rates) -> tuple[Reals, Reals | float]:
    cells = layout.cells
    if cells.outstanding is None or not layout.guessed.any():
        return cells.opening, 0.0
    kept, reserved = np.zeros((2, *cells.outstanding.shape))
    where = cells.origin, cells.age
    kept[where], reserved[where] = rates.kept, rates.reserved
    opening, by_level = carried(cells.outstanding, kept, reserved)
    return opening[where], by_level[where]
