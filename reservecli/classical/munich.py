"""The Munich chain ladder, which lets paid and incurred correct each other. Quarg and Mack (2004)."""

import numpy as np

from reservecli.classical.development import ROUNDING, Links, latest_columns, quotient
from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals


@frozen(eq=False)
class MunichSide:
    """One of the two tables, [origin, age], with the links that count, and by step f̂ₖ and σ̂ₖ²."""

    cumulative: Reals
    links: Links
    factors: Reals
    variances: Reals

    @classmethod
    def of(cls, cumulative: Reals) -> "MunichSide":
        """With all its links, averaged by volume."""
        links = Links.of(cumulative)
        return cls(cumulative, links, links.factors(), links.variances())


@frozen(eq=False)
class Munich:
    """The completed tables, and the slope λ of each."""

    paid: Reals
    incurred: Reals
    paid_slope: float
    incurred_slope: float


def munich(paid: MunichSide, incurred: MunichSide) -> Munich:
    """P̂ᵢ,ₖ₊₁ = f̂ₖ P̂ᵢₖ + λ (σ̂ₖ/ρ̂ₖ)(Îᵢₖ − q̂ₖ P̂ᵢₖ), and the same with paid P and incurred I exchanged.

    q̂ₖ = Σᵢ Iᵢₖ/Σᵢ Pᵢₖ is the usual ratio at age k, and ρ̂ₖ² is to it what Mack's σ̂ₖ² is to f̂ₖ. λ is the slope,
    through 0, of the link ratios' residuals on those of I/P. It leaves out a step with a single ratio.
    """
    sides = (paid, incurred)
    corrections = (_correction(paid, incurred), _correction(incurred, paid))
    tables = np.array([side.cumulative for side in sides])  # [side, origin, age]
    columns = [latest_columns(side.cumulative) for side in sides]
    for step in range(paid.factors.size):
        for own, (side, (_, gains, usual)) in enumerate(zip(sides, corrections, strict=True)):
            now, other = tables[own, :, step], tables[1 - own, :, step]
            gap = np.nan_to_num(other - usual[step] * now)
            ahead = columns[own] <= step
            tables[own, ahead, step + 1] = (side.factors[step] * now + gains[step] * gap)[ahead]
    return Munich(tables[0], tables[1], corrections[0][0], corrections[1][0])


def _correction(own: MunichSide, other: MunichSide) -> tuple[float, Reals, Reals]:
    """λ, and by step λσ̂ₖ/ρ̂ₖ and q̂ₖ. Where the two tables keep one ratio, there is nothing to correct."""
    now, beside = own.cumulative[:, :-1], other.cumulative[:, :-1]
    across = Links(now, beside, np.ones(now.shape, dtype=bool)).only(~np.isnan(now + beside))
    x, y = across.residuals(), own.links.residuals()
    paired = ~np.isnan(x + y)
    slope = float(quotient(x[paired] @ y[paired], x[paired] @ x[paired], 0))
    spread = across.variances()
    spread[spread < ROUNDING**2 * np.abs(across.volume)] = 0
    gains = slope * np.sqrt(quotient(own.variances, spread, 0))
    return slope, np.nan_to_num(gains), across.factors()
