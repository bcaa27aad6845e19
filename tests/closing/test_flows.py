import numpy as np
import pytest

import reservecli
from reservecli import dispatcher


@pytest.mark.parametrize("solved_first", [False, True])
def test_flows_that_share_work_are_the_predicted_periods_however_far_out(solved_first):
    origins = [{"origin": time, "observed": {"time": time, "paid": 70 * time}} for time in (1, 2)]
    spec = reservecli.load(reservecli.example("reporting-delay"), set={"observed": None, "origins": origins})
    future = dispatcher.runoff(spec)
    if solved_first:
        future.distribution(np.array([0, 0.1]), np.ones(1))
    flows = future.cash_flows(np.append(np.arange(61.0), np.inf))
    for row, origin in zip(flows, reservecli.predict(spec, step=1).origins, strict=True):
        assert row[:5] == pytest.approx([period.prediction for period in origin.periods[:5]], rel=1e-7)
        assert row.sum() == pytest.approx(origin.prediction, rel=1e-7)
