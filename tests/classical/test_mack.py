import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from reservecli.classical.cape_cod import cape_cod
from reservecli.classical.mack import mack
from tests.classical.published import TAYLOR_ASHE

nan = np.nan


def upper(square):
    rows, columns = np.indices(square.shape)
    return np.where(rows + columns < square.shape[0], square, nan)


def as_printed(paid):
    """Mack (1993), Theorem 3 and its corollary, term by term."""
    n, c = len(paid), paid.copy()
    volume = [c[: n - 1 - k, k].sum() for k in range(n - 1)]
    f = [c[: n - 1 - k, k + 1].sum() / volume[k] for k in range(n - 1)]
    s2 = [
        sum(c[i, k] * (c[i, k + 1] / c[i, k] - f[k]) ** 2 for i in range(n - 1 - k)) / (n - 2 - k)
        for k in range(n - 2)
    ]
    s2.append(min(s2[-1] ** 2 / s2[-2], s2[-2], s2[-1]))
    for k in range(n - 1):
        c[n - 1 - k :, k + 1] = c[n - 1 - k :, k] * f[k]
    ahead = [range(n - 1 - i, n - 1) for i in range(n)]
    mse = [
        c[i, -1] ** 2 * sum(s2[k] / f[k] ** 2 * (1 / c[i, k] + 1 / volume[k]) for k in ahead[i])
        for i in range(n)
    ]
    shared = [
        c[i, -1] * c[i + 1 :, -1].sum() * sum(2 * s2[k] / f[k] ** 2 / volume[k] for k in ahead[i])
        for i in range(n)
    ]
    return c[:, -1], np.sqrt(mse), np.sqrt(sum(mse) + sum(shared))


@pytest.mark.parametrize("size", [4, 7, 12])
def test_macks_formulas_as_printed(size):
    paid = upper(
        np.random.default_rng(size).gamma(3, 100 * 0.7 ** np.arange(size), (size, size)).cumsum(axis=1)
    )
    ultimate, std, total_std = as_printed(paid)
    found = mack(paid)
    assert found.ultimate == pytest.approx(ultimate, rel=1e-12)
    assert found.std == pytest.approx(std, rel=1e-12)
    assert found.total_std == pytest.approx(total_std, rel=1e-12)


def test_macks_error_is_the_error_of_prediction_in_macks_own_model():
    random = np.random.default_rng(0)
    paid = np.full((3000, 8, 4), 1000.0)
    for age, (factor, sigma) in enumerate([(2, 6), (1.3, 3), (1.1, 2)]):
        paid[..., age + 1] = random.normal(factor * paid[..., age], sigma * np.sqrt(paid[..., age]))
    found = [mack(upper(square)) for square in paid]
    misses = [each.ultimate.sum() for each in found] - paid[..., -1].sum(axis=1)
    assert np.mean(misses**2) == pytest.approx(np.mean([each.total_std**2 for each in found]), rel=0.08)


def test_a_missing_cell_leaves_out_only_its_own_two_ratios():
    found = mack(np.array([[10, nan, 40], [10, 20, 30], [20, 50, nan], [10, nan, nan]]))
    assert found.factors == pytest.approx([70 / 30, 1.5])
    assert found.reserve == pytest.approx([0, 0, 25, 25])


def test_an_error_that_cannot_be_estimated_is_not_called_zero():
    found = mack(np.array([[10, 20], [10, nan]]))
    assert (found.total_reserve, found.std[0]) == (10, 0)
    assert np.isnan(found.total_std)
    assert "too few ratios" in " ".join(found.warnings)


@given(
    st.integers(1, 5).flatmap(
        lambda n: arrays(float, (5, n), elements=st.sampled_from([nan, 0, 0, -3, 1, 8, 20]))
    )
)
def test_any_ragged_table_has_a_finite_reserve_that_scales_with_it(paid):
    found, scaled = mack(paid), mack(4 * paid)
    assert np.isfinite(found.total_reserve)
    assert (scaled.total_reserve, scaled.total_std) == pytest.approx(
        (4 * found.total_reserve, 4 * found.total_std), nan_ok=True
    )


def test_cape_cod_by_hand():
    # Half is paid in the first year. 130 is paid on 100 + 200/2 of exposure used: a loss ratio of 65%.
    completed = cape_cod(np.array([[40, 80], [50, nan]]), np.array([100.0, 200]))
    assert completed.tolist() == [[40, 80], [50, pytest.approx(50 + 0.65 * 100)]]


def test_taylor_and_ashes_published_figures():
    found = mack(TAYLOR_ASHE)
    assert (round(found.total_reserve), round(found.total_std)) == (18_680_856, 2_447_095)
    assert found.total_process_std**2 + found.total_parameter_std**2 == pytest.approx(found.total_std**2)
    assert found.process_std**2 + found.parameter_std**2 == pytest.approx(found.std**2)


def test_the_process_error_is_the_spread_of_macks_model_at_the_fitted_parameters():
    found, random = mack(TAYLOR_ASHE), np.random.default_rng(0)
    paths = np.tile(found.latest, (40_000, 1))
    for step, (factor, sigma) in enumerate(zip(found.factors, found.sigmas, strict=True)):
        now = paths[:, 9 - step :]
        now[:] = random.gamma(now * (factor / sigma) ** 2, sigma**2 / factor)
    assert paths.sum(axis=1).std() == pytest.approx(found.total_process_std, rel=0.015)
