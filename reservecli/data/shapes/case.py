"""A listing's case reserves and status, from its rows to each claim's history."""

import numpy as np

from reservecli.data.case import CaseHistory, Days, Indices
from reservecli.maths.arrays import Flags, Reals


def case_history(claim: Indices, on: Days, outstanding: Reals | None, is_open: Reals | None) -> CaseHistory:
    """Values are by row, and NaN where a row leaves them as they were."""
    order = np.argsort((claim.astype(np.int64) << 32) + on, kind="stable")
    claim, on = claim[order], on[order]
    first = np.diff(claim, prepend=-1) != 0
    history = CaseHistory(
        claim,
        on,
        None if outstanding is None else _carried(outstanding[order], first, 0),
        None if is_open is None else _carried(is_open[order], first, 1) > 0,
    )
    return history[history.is_last | (np.diff(on, append=0) != 0)]


def _carried(values: Reals, first: Flags, opening: float) -> Reals:
    values = np.where(first & np.isnan(values), opening, values)
    return values[np.maximum.accumulate(np.where(np.isnan(values), 0, np.arange(values.size)))]
