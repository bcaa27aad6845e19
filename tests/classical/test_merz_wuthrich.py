import numpy as np
import pytest

from reservecli.classical.mack import mack
from reservecli.classical.merz_wuthrich import one_year_std
from tests.classical.published import MERZ_WUTHRICH, TAYLOR_ASHE


def test_their_published_example():
    assert one_year_std(MERZ_WUTHRICH)[1] == pytest.approx(81_080, abs=1)
    assert mack(MERZ_WUTHRICH).total_std == pytest.approx(108_401, abs=1)


def test_over_all_diagonals_it_is_macks_error():
    by_origin, total = one_year_std(TAYLOR_ASHE, diagonals=9)
    assert by_origin == pytest.approx(mack(TAYLOR_ASHE).std)
    assert total == pytest.approx(mack(TAYLOR_ASHE).total_std)


@pytest.mark.parametrize("diagonals", [1, 4])
def test_against_reserving_again_on_simulated_diagonals(diagonals):
    today, random, size, draws = mack(MERZ_WUTHRICH), np.random.default_rng(1), 9, 20_000
    volume = np.array([MERZ_WUTHRICH[: size - 1 - k, k].sum() for k in range(size - 1)])
    true = random.normal(today.factors, today.sigmas / np.sqrt(volume), (draws, size - 1))
    paid = np.tile(MERZ_WUTHRICH, (draws, 1, 1))
    for k in range(size - 1):
        first, known = size - 1 - k, size - 1 - k + diagonals
        now = paid[:, first:known, k]
        paid[:, first:known, k + 1] = random.normal(true[:, k, None] * now, today.sigmas[k] * np.sqrt(now))
        factor = paid[:, :known, k + 1].sum(axis=1) / paid[:, :known, k].sum(axis=1)
        paid[:, known:, k + 1] = paid[:, known:, k] * factor[:, None]
    by_origin, total = one_year_std(MERZ_WUTHRICH, diagonals)
    assert paid[:, :, -1].std(axis=0) == pytest.approx(by_origin, rel=0.02, abs=1e-3)
    assert paid[:, :, -1].sum(axis=1).std() == pytest.approx(total, rel=0.02)
