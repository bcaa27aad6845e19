import numpy as np
import pytest

from reservecli.errors import AccuracyError
from reservecli.maths.laws import Discrete, Gamma, Uniform
from reservecli.maths.posterior.cells import Border
from reservecli.maths.posterior.cubature import Cubature
from reservecli.maths.posterior.surface import Surface


def mean(priors, likelihood, figure, borders=()):
    with np.errstate(all="ignore"):
        posterior = Cubature.locate(priors, lambda points, _: likelihood(*points.T), borders)
        return float(np.exp(posterior.means(lambda points, _: np.log(figure(*points.T))[None], 1).logs[0]))


def test_a_spike_a_million_prior_deviations_away_is_found():
    found = mean([Gamma(2, 1e-3)], lambda a: 1e7 * np.log(a) - 9000 * a, lambda a: a)
    assert found == pytest.approx((1e7 + 2) / 1e4, rel=1e-7)


def test_a_narrow_slanted_ridge_is_followed():
    found = mean(
        [Uniform(-9, 9)] * 2,
        lambda a, b: -((a - b) ** 2) * 1e6 / 2 - (a + b) ** 2 / 2,
        lambda a, b: (a - b) ** 2,
    )
    assert found == pytest.approx(1e-6, rel=1e-6)


def test_a_jump_along_a_border_costs_no_accuracy():
    border = Border(frozenset([0, 1]), lambda points: points[:, 0] - points[:, 1])
    found = mean([Uniform(0, 1)] * 2, lambda a, b: np.log(1.0 * (a > b)), lambda a, b: a, [border])
    assert found == pytest.approx(2 / 3, rel=1e-6)


@pytest.mark.parametrize(("power", "expected"), [(0.5, np.pi**0.5), (1, np.inf), (3, np.inf)])
def test_a_pole_is_integrated_or_found_infinite(power, expected):
    assert mean([Gamma(1, 1)], lambda a: 0 * a, lambda a: a**-power) == pytest.approx(expected, rel=1e-6)


def test_a_tall_peak_that_the_scan_misses_among_others_gives_no_number():
    def likelihood(a):
        hills = np.logaddexp(-(((a - 0.2) / 0.02) ** 2), -(((a - 0.8) / 0.02) ** 2))
        return np.logaddexp(hills, 9 - ((a - 0.245) / 0.002) ** 2)

    with pytest.raises(AccuracyError, match="too many peaks"):
        mean([Uniform(0, 1)], likelihood, lambda a: a)


def test_discrete_variables_are_summed():
    assert mean([Discrete((1, 3), (0.5, 0.5))], np.log, lambda a: a) == pytest.approx(2.5)


def test_a_likelihood_of_zero_has_no_posterior():
    with np.errstate(all="ignore"):
        assert Cubature.locate([Gamma(1, 1)], lambda points, _: np.full(len(points), -np.inf)) is None


def test_a_surface_stands_in_for_a_smooth_function_and_for_no_other():
    low, high, points = np.zeros(2), np.ones(2), np.random.default_rng(0).random((50, 2))
    smooth = Surface.through(lambda at: np.exp(at.prod(axis=1)), low, high, 1e-9)
    assert smooth(points) == pytest.approx(np.exp(points.prod(axis=1)), abs=1e-9)
    assert Surface.through(lambda at: np.abs(at[:, 0] - 0.3), low, high, 1e-9) is None
