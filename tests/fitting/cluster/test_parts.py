"""The numerical pieces, each against something simpler."""

import numpy as np
import pytest
from scipy import integrate

from reservecli.fitting.cluster.durations import Bins
from reservecli.fitting.cluster.levels import smoother
from reservecli.fitting.cluster.shapes import Free
from reservecli.maths.laplace import fit_map, principal

FREE = Free(np.array([0.01, 0.3, 1.0, 2.5]), 1.0)
PARAMETERS = np.array([-1, 1.2, -0.5, -0.4, 3.0])


def test_the_mode_of_a_normal_likelihood_is_the_conjugate_posterior():
    precision, seen, spread = (
        np.array([[9, 2, 1], [2, 4, -1], [1, -1, 3]]),
        np.array([1, -2, 3]),
        np.array([1, 2, 3.0]),
    )
    posterior = fit_map(
        lambda x: -(((x - seen) @ precision) * (x - seen)).sum(axis=1) / 2, np.zeros(3), spread
    )
    covariance = np.linalg.inv(precision + np.diag(spread**-2))
    assert posterior.mode == pytest.approx(covariance @ precision @ seen, abs=1e-3)
    assert posterior.covariance_root.T @ posterior.covariance_root == pytest.approx(covariance, abs=1e-6)


def test_errors_with_one_effect_combine_into_one_without_loss():
    (combined,) = principal(np.eye(3), np.outer([3, 0, 4], [1, 2]), 1)
    assert combined == pytest.approx([0.6, 0, 0.8])


def test_a_bin_holds_the_chance_that_two_dates_are_so_many_ticks_apart():
    random, bins = np.random.default_rng(0), Bins.of(0, 60, 1 / 12)
    apart = np.floor(random.random(10**6) + 12 * 0.5 * random.weibull(0.6, 10**6))
    times, weights = bins.nodes
    beyond = np.exp(-((times / 0.5) ** 0.6)) @ weights
    assert beyond == pytest.approx([np.mean(apart > end) for end in bins.ends], abs=2e-3)


def test_a_free_curve_integrates_its_hazard():
    rates = np.exp(PARAMETERS[:-1].cumsum())

    def hazard(age):
        return np.interp(age, FREE.knots, rates, left=rates[0] * np.exp(PARAMETERS[-1]))

    ages = np.array([0.005, 0.2, 2, 6])
    areas = [integrate.quad(hazard, 0, age, points=FREE.knots[FREE.knots < age])[0] for age in ages]
    assert FREE.survival(PARAMETERS[None], ages)[0] == pytest.approx(np.exp(-np.array(areas)))


@pytest.mark.parametrize("start", [0, 1, 3])
def test_the_points_that_are_written_leave_as_much_to_pay_as_the_curve(start):
    ages, heights = np.transpose([[0, 0], *FREE.curve(PARAMETERS, 1)["points"]])
    grid = np.linspace(start, 40, 40_000)
    written, exact = 1 - np.interp(grid, ages, heights), FREE.survival(PARAMETERS[None], grid)[0]
    assert written.sum() == pytest.approx(exact.sum(), rel=0.01)


def test_an_origin_has_no_say_in_its_own_prior():
    levels = np.array([0.9, 1.2, 0.8, 1.1, 1.0])
    found = smoother(np.arange(5.0), levels, np.full(5, 1e-6))
    assert found.others.diagonal() == pytest.approx(0, abs=1e-9)
    assert 1 + found.whole @ (levels - 1) == pytest.approx(levels, abs=1e-3)
