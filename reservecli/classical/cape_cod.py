"""Cape Cod: Bornhuetter and Ferguson's method at the loss ratio that the triangle itself shows."""

import numpy as np

from reservecli.classical.development import Links, latest_columns, latest_values, quotient, to_ultimate
from reservecli.maths.arrays import Reals


def loss_ratios(
    latest: Reals, developed: Reals, exposure: Reals, decay: float = 1.0, trend: float = 0.0
) -> Reals:
    """Origin i's ratio is Σₖ wₖ Cₖ (1 + trend)^(i−k)/Σₖ wₖ Eₖ pₖ, with wₖ = decay^|i−k|. Gluck (1997).

    Cₖ is `latest`, Eₖ `exposure` and pₖ `developed`. An origin that lacks one of them is not counted.
    """
    used = exposure * developed
    counted = np.flatnonzero(np.isfinite(used + latest))
    apart = np.arange(latest.size)[:, None] - counted
    weights = decay ** np.abs(apart)
    losses = (weights * (1.0 + trend) ** apart * latest[counted]).sum(axis=1)
    return quotient(losses, (weights * used[counted]).sum(axis=1), np.nan)


def cape_cod(cumulative: Reals, exposure: Reals) -> Reals:
    """The table [origin, age] completed at one loss ratio, along the chain ladder's pattern with no tail."""
    developed = quotient(1, to_ultimate(Links.of(cumulative).factors()), np.nan)
    column, latest = latest_columns(cumulative), latest_values(cumulative)
    ratios, used = loss_ratios(latest, developed[column], exposure), exposure * developed[column]
    projected = latest[:, None] + ratios[:, None] * (exposure[:, None] * developed - used[:, None])
    return np.where(np.arange(developed.size) > column[:, None], projected, cumulative)
