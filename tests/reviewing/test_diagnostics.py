import numpy as np
import pytest
from scipy import stats

from reservecli.classical.development import Links
from reservecli.classical.mack import mack
from reservecli.data.triangle import Triangle
from reservecli.results.fit import Residuals
from reservecli.reviewing import diagnostics
from tests.classical.published import RAA
from tests.reviewing.books import upper


def test_an_outliers_chance_is_that_of_a_weighted_regression_without_it():
    before, after = RAA[:9, 0], RAA[:9, 1]
    chances = diagnostics.outlier_chances(Links.of(RAA))[:, 0]
    for row in range(9):
        x, y = np.delete(before, row), np.delete(after, row)
        (factor,), (squares,), *_ = np.linalg.lstsq(np.sqrt(x)[:, None], y / np.sqrt(x))
        variance = squares / 7 * (before[row] + before[row] ** 2 / x.sum())
        t = (after[row] - factor * before[row]) / np.sqrt(variance)
        assert chances[row] == pytest.approx(2 * stats.t.sf(abs(t), 7))


def test_an_outliers_effect_is_what_leaving_it_out_does_to_the_ultimate():
    first, *_ = diagnostics.outliers(Triangle.of(RAA, 1981), mack(RAA))
    assert (first.origin, first.age, first.ratio) == ("1982", 12, pytest.approx(4285 / 106))
    without = RAA.copy()
    without[1, 0] = np.nan
    assert first.effect == pytest.approx(mack(RAA).total_reserve - mack(without).total_reserve)


def test_a_late_ratio_that_is_barely_above_the_others_ones_is_no_outlier():
    table = upper(np.full((8, 8), 1000.0))
    table[2, 3:6] = 1001
    assert not diagnostics.outliers(Triangle.of(table), mack(table))


def test_the_averages_of_the_first_age_by_hand():
    found = {name: each[0] for name, each in diagnostics.averages(Links.of(RAA), [3]).items()}
    ratios = sorted(RAA[:9, 1] / RAA[:9, 0])
    assert found == pytest.approx({
        "volume": 2.999, "volume_last_3": (4020 + 6947 + 5395) / (557 + 1351 + 3133),
        "simple": 8.206, "simple_drop_high_low": np.mean(ratios[1:-1]),
    }, abs=5e-4)  # fmt: skip


def test_a_contrast_is_standard_normal_under_macks_model_whatever_the_volumes():
    random, found = np.random.default_rng(0), []
    times = diagnostics.link_times(Triangle.of(np.ones((8, 8))))
    for _ in range(600):
        square = np.tile(1000 * 1.5 ** np.arange(8.0)[:, None], 8)
        for step in range(7):
            square[:, step + 1] = 1.3 * square[:, step] + 2 * np.sqrt(square[:, step]) * random.normal(size=8)
        found.append([diagnostics.contrast(Links.of(upper(square)), x) for x in (times, 1.0 * (times == 0))])
    assert np.mean(found, axis=0) == pytest.approx(0, abs=0.13)
    assert np.std(found, axis=0) == pytest.approx(1, abs=0.1)


def test_a_trend_is_the_least_squares_slope_over_its_error():
    periods = np.repeat(np.arange(5.0), 4)
    values = 0.5 * periods + np.tile([-0.3, -0.1, 0.1, 0.3], 5)
    residuals = Residuals("", "", tuple(periods[::-1]), tuple(values[::-1]))
    assert diagnostics.trend(residuals) == pytest.approx(0.5 * np.sqrt(20 * periods.var()))
