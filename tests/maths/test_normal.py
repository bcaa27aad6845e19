import numpy as np
from numpy.testing import assert_allclose
from scipy.stats import norm

from reservecli.maths import normal


def test_the_normal_law_agrees_with_scipy_in_both_tails():
    z = np.linspace(-30, 30, 121)
    assert_allclose(normal.cdf(z), norm.cdf(z), rtol=1e-12)
    assert_allclose(normal.survival(z), norm.sf(z), rtol=1e-12)
    assert_allclose(normal.density(z), norm.pdf(z), rtol=1e-12)
    assert_allclose(normal.quantile(norm.cdf(z[z < 4])), z[z < 4], atol=1e-11)


def test_the_ends_have_finite_quantiles():
    assert np.isfinite(normal.quantile(np.array([0.0, 1.0]))).all()
