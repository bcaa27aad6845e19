"""The error of the chain ladder's claims development result. Merz and Wüthrich (2008)."""

import numpy as np

from reservecli.classical.development import Links, latest_columns, quotient
from reservecli.classical.mack import ErrorTerms, summed
from reservecli.maths.arrays import Reals


def one_year_std(cumulative: Reals, diagonals: int = 1) -> tuple[Reals, float]:
    """The root mean square of the ultimate's change over the next diagonals: by origin, and in total.

    For one diagonal, and an origin whose latest age is k, this is their formula in its linear form:

        Ûᵢ² [(σ̂ₖ²/f̂ₖ²)(1/Cᵢₖ + 1/Sₖ) + Σⱼ₌ₖ₊₁ (σ̂ⱼ²/f̂ⱼ²) Dⱼ/((Sⱼ + Dⱼ) Sⱼ)]

    Sⱼ is the volume behind f̂ⱼ today, and Dⱼ the sum of the cells that will have made step j by then
    (`arriving`). What they do differs from f̂ⱼDⱼ with the variance σ̂ⱼ²(Dⱼ + Dⱼ²/Sⱼ) (`surprise`, carried to
    ultimate). That moves their own ultimates, and through the new factor those of the `waiting` cells.
    A year of a quarterly triangle is four diagonals, and over all of them the result is Mack's error.
    """
    terms, column = ErrorTerms.of(cumulative), latest_columns(cumulative)
    reached = np.arange(terms.process.size) < column[:, None] + diagonals
    arriving, waiting = terms.projected * reached, terms.projected * ~reached
    size, total = np.abs(arriving).sum(axis=0), arriving.sum(axis=0)

    def surprise(weights: Reals) -> Reals:
        return summed(weights * size, terms.process) + summed(weights * total**2, terms.parameter)

    leverage = quotient(waiting, Links.of(cumulative).volume + total, 0)
    own = summed(np.abs(arriving), terms.process) + summed(arriving**2, terms.parameter)
    by_origin = np.where(column < 0, np.nan, np.sqrt(own + surprise(leverage**2)))
    return by_origin, float(np.sqrt(surprise((1 + leverage.sum(axis=0)) ** 2)))
