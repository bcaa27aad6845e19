import numpy as np

from reservecli.classical.assumptions import calendar_test, correlation_test
from reservecli.classical.development import Links
from tests.classical.published import RAA


def test_macks_published_figures():
    ratios = Links.of(RAA).ratios
    calendar, correlation = calendar_test(ratios), correlation_test(ratios)
    assert (calendar.z, calendar.mean, round(calendar.variance, 4)) == (14, 12.875, 3.9785)
    assert (round(correlation.t, 3), correlation.variance) == (0.070, 1 / 28)
    assert not (calendar.rejected or correlation.rejected)


def noise(seed):
    rows, steps = np.indices((14, 14))
    return np.where(rows + steps < 14, np.random.default_rng(seed).normal(size=(14, 14)), np.nan)


def test_independent_ratios_are_rejected_about_as_often_as_the_levels_say():
    assert np.mean([calendar_test(noise(seed)).rejected for seed in range(300)]) < 0.09
    assert 0.42 < np.mean([correlation_test(noise(seed)).rejected for seed in range(300)]) < 0.58


def test_each_finds_its_own_fault():
    rows, steps = np.indices((14, 14))
    assert calendar_test(noise(0) + 3 * ((rows + steps) % 2)).rejected
    assert correlation_test(noise(0) + rows).t > 0.5


def test_equal_ratios_are_no_evidence():
    ratios = Links.of(np.outer([3.0, 7, 11, 13], [0.1, 0.7, 0.9, 1])).ratios
    assert (calendar_test(ratios), correlation_test(ratios)) == (None, None)
