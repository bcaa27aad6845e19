import numpy as np
import pytest
from scipy import integrate, stats

from reservecli.maths import laws

CONTINUOUS = [
    (laws.Exponential(1.3), stats.expon(scale=1.3)),
    (laws.Gamma(0.6, 2.0), stats.gamma(0.6, scale=2)),
    (laws.Gamma(7.0, 0.3), stats.gamma(7, scale=0.3)),
    (laws.Weibull(0.7, 0.4), stats.weibull_min(0.7, scale=0.4)),
    (laws.Pareto(3.5, 2.0), stats.lomax(3.5, scale=2)),
    (laws.Lognormal(0.2, 0.9), stats.lognorm(0.9, scale=np.exp(0.2))),
    (laws.Uniform(0.5, 3.0), stats.uniform(0.5, 2.5)),
]
each_law = pytest.mark.parametrize(("law", "peer"), CONTINUOUS, ids=[str(law) for law, _ in CONTINUOUS])


def close(value):
    return pytest.approx(value, rel=1e-10, abs=0)


@each_law
def test_a_law_agrees_with_scipy_far_into_both_tails(law, peer):
    x = np.array([-np.inf, -1, 1e-9, 0.3, 1, 2.5, 40, 150])
    assert law.cdf(x) == close(peer.cdf(x))
    assert law.sf(x) == close(peer.sf(x))
    assert law.log_density(x) == close(peer.logpdf(x))
    assert (law.cdf(np.inf), law.sf(np.inf), law.log_density(np.inf)) == (1, 0, -np.inf)
    levels = np.array([1e-12, 0.01, 0.5, 0.995])
    assert law.quantile(levels) == close(peer.ppf(levels))
    assert law.upper_quantile(levels) == close(peer.isf(levels))
    assert [law.moment(k) for k in (1, 2, 3)] == close([peer.moment(k) for k in (1, 2, 3)])


@each_law
def test_partial_moments_and_survival_integrals_agree_with_quadrature(law, peer):
    for k in (0, 1, 2):
        area, _ = integrate.quad(lambda x, k=k: x**k * peer.pdf(x), 0.7, 2.9)
        assert law.partial_moment(k, 0.7, 2.9) == close(area)
    area, _ = integrate.quad(peer.sf, 0.7, 2.9)
    assert law.survival_integral(np.array(0.7), np.array(2.9)) == close(area)


def test_a_probability_far_out_keeps_its_digits():
    assert laws.Exponential(1.0).probability(100, 101) == close(np.exp(-100) - np.exp(-101))


def test_a_pareto_moment_is_infinite_from_its_shape_on_but_finite_in_a_layer():
    law = laws.Pareto(1.0, 1.0)
    assert law.moment(1) == law.moment(2) == np.inf
    assert law.partial_moment(1, 0, 9) == close(np.log(10) - 0.9)


def test_a_table_agrees_with_scipy_at_and_between_its_values():
    values, chances = (1.0, 2.0, 5.0), (0.5, 0.25, 0.25)
    law, peer = laws.Discrete(values, chances), stats.rv_discrete(values=(values, chances))
    x = np.array([0, 1, 1.5, 2, 5, 6])
    assert law.cdf(x) == close(peer.cdf(x))
    assert law.sf(x) == close(peer.sf(x))
    assert np.exp(law.log_density(x)) == close(peer.pmf(x))
    levels = np.array([0.1, 0.5, 0.51, 0.75, 0.99])
    assert law.quantile(levels).tolist() == law.upper_quantile(1 - levels).tolist() == [1, 1, 2, 2, 5]
    assert law.partial_moment(2, 1, 5) == 0.25 * 4 + 0.25 * 25


def test_a_fixed_law_is_a_table_of_one_value():
    law, x = laws.Fixed(2.0), np.array([1, 2, 3])
    table = laws.as_table(law)
    assert law.cdf(x).tolist() == table.cdf(x).tolist() == [0, 1, 1]
    assert law.moment(3) == table.moment(3) == 8


def test_parameters_broadcast():
    shapes = np.array([0.5, 2.0])
    assert laws.Weibull(shapes, 3.0).sf(1.0) == close(stats.weibull_min.sf(1, shapes, scale=3))
