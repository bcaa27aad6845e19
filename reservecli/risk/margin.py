"""The cost-of-capital risk margin."""

import numpy as np

from reservecli.maths.arrays import Reals


def cost_of_capital_margin(rate: float, capital: float, values: Reals, factors: Reals) -> float:
    """RM = c Σₜ Kₜ v(t + 1), over the years t = 0, 1, ..., with Kₜ = K₀ Bₜ / B₀ and Bₜ = Σₛ≥ₜ Pₛ / v(t).

    c is `rate` and K₀ `capital`. Pₛ is `values`, today's value of the payments of year s, with a year of net
    recoveries counted as one of payments. v is `factors`, at 0, 1, ... years. So capital runs off in step
    with the discounted reserve B, and its cost falls at the end of each year.
    """
    left = np.cumsum(np.abs(values)[::-1])[::-1]
    shares = left / left[0] if left[0] else np.eye(1, len(left))[0]
    return float(rate * max(capital, 0) * shares @ (factors[1:] / factors[:-1]))
