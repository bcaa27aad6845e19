"""A claim listing that was drawn from a model."""

from datetime import date

import numpy as np
from numpy.typing import NDArray

from reservecli.frozen import frozen
from reservecli.results.base import Record


@frozen(kw_only=True, eq=False)
class SimulatedListing(Record):
    """Columns with a row for each payment. A claim without one has a row with no `paid_on` and amount 0.

    `valuation` is None where the origins are observed at different dates.
    """

    kind = "listing"

    seed: int
    valuation: date | None
    future: bool
    claim: NDArray[np.int64]
    occurred: NDArray[np.datetime64]
    reported: NDArray[np.datetime64]
    paid_on: NDArray[np.datetime64]
    amount: NDArray[np.float64]
