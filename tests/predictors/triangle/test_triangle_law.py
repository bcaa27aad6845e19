import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtr

from reservecli.predictors.triangle.law import law_of

Z = np.linspace(-7.5, 7.5, 6001)
WEIGHTS = np.exp(-(Z**2) / 2) / np.exp(-(Z**2) / 2).sum()


@pytest.mark.parametrize(("cv", "payments"), [(0.01, math.inf), (0.3, 100), (1, 2.5), (3, 0.3)])
def test_the_quantiles_have_the_mean_the_variance_and_the_tvar(cv, payments):
    law = law_of(100, (100 * cv) ** 2, 100, payments, signed=True)
    values = law.quantiles(ndtr(Z))[0]
    assert WEIGHTS @ values == pytest.approx(100, rel=1e-3)
    assert WEIGHTS @ (values - 100) ** 2 == pytest.approx((100 * cv) ** 2, rel=1e-3)
    levels = np.array([0.01, 0.5, 0.995])
    for level, quantile, tvar in zip(levels, *law.quantiles(levels), strict=True):
        assert tvar == pytest.approx(
            quantile + WEIGHTS @ np.maximum(values - quantile, 0) / (1 - level), rel=2e-3
        )


@given(st.floats(0.001, 30), st.floats(1, 1e4), st.sampled_from([0, 0.3, 1]))
def test_a_quantile_is_the_least_value_that_reaches_its_level(cv, lumps, signed):
    law, levels = law_of(1, cv**2, 1, 2 * lumps / cv**2, signed), np.linspace(0.001, 0.999, 50)
    values, tvars = law.quantiles(levels)
    assert (law.cdf(values + 1e-9) >= levels - 1e-7).all()
    assert (law.cdf(values - 1e-9) <= levels + 1e-7).all()
    assert (tvars >= values).all()
    assert signed or values.min() >= 0


@pytest.mark.parametrize("signed", [0, 0.4])
@pytest.mark.parametrize(("cv", "payments"), [(0.5, math.inf), (1, math.inf), (1.5, 4), (4, 0.5)])
def test_holding_the_quantiles_above_zero_keeps_the_mean_and_the_tvar(cv, payments, signed):
    law = law_of(100, (100 * cv) ** 2, 100, payments, signed)
    values = law.quantiles(ndtr(Z))[0]
    assert WEIGHTS @ values == pytest.approx(100, rel=2e-4)
    levels = np.array([0.001, 0.02, 0.1, 0.3, 0.9])
    for level, quantile, tvar in zip(levels, *law.quantiles(levels), strict=True):
        assert tvar == pytest.approx(
            quantile + WEIGHTS @ np.maximum(values - quantile, 0) / (1 - level), rel=1e-3
        )


def test_a_small_reserve_is_most_likely_not_paid_at_all():
    law = law_of(6, 6 * 200, 6, 0.06, signed=False)
    assert law.cdf(np.array([-1.0, 0.0])) == pytest.approx([0, math.exp(-0.06)], abs=0.01)


def test_no_variance_is_certainty():
    law = law_of(5, 0, 5, math.inf, signed=False)
    assert np.array(law.quantiles(np.array([0.9]))).tolist() == [[5], [5]]
    assert law.cdf(np.array([4.9, 5])).tolist() == [0, 1]
