"""A panel: claim counts by risk and period."""

import numpy as np

from reservecli.frozen import frozen
from reservecli.maths.arrays import Reals


@frozen(eq=False)
class Panel:
    """Counts indexed [risk, period], over consecutive periods. NaN is a period not observed."""

    risks: tuple[str, ...]
    periods: tuple[str, ...]
    counts: Reals
    exposure: Reals | None = None

    def cut(self, periods: int) -> "Panel":
        """The first periods, and the risks that were observed in them."""
        seen = np.flatnonzero(~np.isnan(self.counts[:, :periods]).all(axis=1))
        return Panel(
            tuple(self.risks[risk] for risk in seen),
            self.periods[:periods],
            self.counts[seen, :periods],
            None if self.exposure is None else self.exposure[seen, :periods],
        )
