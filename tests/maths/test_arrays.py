import numpy as np
from numpy.testing import assert_allclose
from scipy import special

from reservecli.maths import arrays


def test_the_complex_functions_keep_their_digits_at_every_scale():
    rng = np.random.default_rng(1)
    z = 10 ** rng.uniform(-15, 2, 5000) * np.exp(2j * np.pi * rng.random(5000))
    assert_allclose(arrays.expm1(z), special.expm1(z), rtol=1e-13)
    assert_allclose(arrays.log1p(z), special.log1p(z), rtol=1e-13)
