"""How cumulative values develop from age to age.

Tables are indexed [origin, age], with NaN where unknown. Step k leads from age k to age k + 1.
"""

from typing import Literal

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Flags, Integers, Reals

Average = Literal["volume", "simple"]

# Dropping the highest and the lowest of fewer link ratios would leave none.
_FEWEST_TO_TRIM = 3
# Figures that agree to this share are the same but for the rounding of floats.
ROUNDING = 1e-12


@frozen(eq=False)
class Links:
    """The cells `before` and `after` each step that is `used`, and 0 elsewhere. Indexed [origin, step]."""

    before: Reals
    after: Reals
    used: Flags

    @classmethod
    def of(cls, cumulative: Reals) -> "Links":
        """Every step of which both cells are known."""
        before, after = cumulative[:, :-1], cumulative[:, 1:]
        return cls(before, after, np.ones(before.shape, dtype=bool)).only(~np.isnan(before + after))

    def only(self, kept: Flags) -> "Links":
        used = self.used & kept
        return Links(np.where(used, self.before, 0), np.where(used, self.after, 0), used)

    def last(self, count: int) -> "Links":
        """The most recent of each step."""
        return self.only(np.cumsum(self.used[::-1], axis=0)[::-1] <= count)

    def without_high_low(self) -> "Links":
        """Less one highest and one lowest ratio of each step. Of equal ones, the oldest goes."""
        ratios, kept = self.ratios, self.used.copy()
        steps = np.flatnonzero(np.count_nonzero(self.before, axis=0) >= _FEWEST_TO_TRIM)
        for extreme in (np.nanargmax, np.nanargmin):
            kept[extreme(np.where(kept, ratios, np.nan)[:, steps], axis=0), steps] = False
        return self.only(kept)

    @property
    def ratios(self) -> Reals:
        """The link ratios Cᵢ,ₖ₊₁/Cᵢₖ. A step from 0 has none, though it counts in a volume average."""
        return quotient(self.after, self.before, np.nan)

    @property
    def volume(self) -> Reals:
        """Σᵢ Cᵢₖ by step."""
        return np.asarray(self.before.sum(axis=0))

    def factors(self, average: Average = "volume", otherwise: float = 1.0) -> Reals:
        """f̂ₖ = Σᵢ Cᵢ,ₖ₊₁/Σᵢ Cᵢₖ, or the ratios' plain mean. A step without evidence has `otherwise`."""
        if average == "simple":
            return quotient(np.nansum(self.ratios, axis=0), np.count_nonzero(self.before, axis=0), otherwise)
        return quotient(self.after.sum(axis=0), self.volume, otherwise)

    def variances(self) -> Reals:
        """σ̂ₖ² = Σᵢ Cᵢₖ (Cᵢ,ₖ₊₁/Cᵢₖ − f̂ₖ)²/(nₖ − 1), over the step's nₖ ratios. Mack (1993), section 3.

        One that rests on a single ratio follows his rule, min(σ̂⁴ₖ₋₁/σ̂²ₖ₋₂, σ̂²ₖ₋₂, σ̂²ₖ₋₁).
        His variance σ²C is defined for C > 0. It is taken as σ²|C|, so that a book with recoveries has one.
        """
        squares = quotient((self.after - self.factors() * self.before) ** 2, np.abs(self.before), 0)
        freedom = np.maximum(np.count_nonzero(self.before, axis=0) - 1, 0)
        variances = quotient(squares.sum(axis=0), freedom, np.nan)
        for step in np.flatnonzero(np.isnan(variances)):
            if step >= 2:
                earlier, last = variances[step - 2 : step]
                variances[step] = np.min([quotient(last**2, earlier, 0), earlier, last])
            elif step == 1:
                variances[step] = variances[0]
        return variances

    def residuals(self) -> Reals:
        """(Cᵢ,ₖ₊₁ − f̂ₖ Cᵢₖ)/(σ̂ₖ √Cᵢₖ). NaN where there is no ratio, only one, or no spread among them."""
        several = np.count_nonzero(self.before, axis=0) > 1
        spread = np.sqrt(np.where(several, self.variances(), 0) * np.abs(self.before))
        # Equal ratios differ from their average by rounding alone.
        spread[spread < ROUNDING * np.abs(self.after)] = 0
        return quotient(self.after - self.factors() * self.before, spread, np.nan)


def latest_columns(values: Reals) -> Integers:
    """The last column of each row that is not NaN, or −1."""
    return np.asarray(np.where(np.isnan(values), -1, np.arange(values.shape[1])).max(axis=1))


def latest_values(values: Reals) -> Reals:
    """The last value of each row, or NaN."""
    return np.asarray(values[np.arange(len(values)), latest_columns(values)])


def to_ultimate(factors: Reals, tail: float = 1.0) -> Reals:
    """By age, the product of the factors from there on, and the tail."""
    return np.cumprod(np.append(factors, tail)[::-1])[::-1]


def completed(cumulative: Reals, factors: Reals) -> Reals:
    """The table as given up to each origin's latest cell, and Ĉᵢ,ₖ₊₁ = f̂ₖ Ĉᵢₖ after it."""
    table, column = cumulative.copy(), latest_columns(cumulative)
    for step, factor in enumerate(factors):
        ahead = column <= step
        table[ahead, step + 1] = table[ahead, step] * factor
    return table


def quotient(top: Reals | float, bottom: Reals | Integers | float, otherwise: float) -> Reals:
    """`otherwise` where the bottom is 0."""
    return np.where(bottom == 0, otherwise, top / np.where(bottom == 0, 1, bottom))
