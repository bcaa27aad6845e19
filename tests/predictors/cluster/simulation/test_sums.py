import numpy as np
import pytest
from scipy import stats

from reservecli.maths.laws import Discrete, Gamma, Lognormal, Uniform, Weibull
from reservecli.predictors.cluster.simulation.sums import FEW, bursts, sizes_of

LAWS = {
    Gamma(2.0, 3.0): stats.gamma(2, scale=3),
    Lognormal(0.0, 1.0): stats.lognorm(1),
    Weibull(0.7, 2.0): stats.weibull_min(0.7, scale=2),
    Uniform(1.0, 4.0): stats.uniform(1, 3),
    Discrete((1.0, 25.0), (0.98, 0.02)): stats.rv_discrete(values=([1, 25], [0.98, 0.02]))(),
}


@pytest.mark.parametrize("count", [3, FEW + 1, 400])
@pytest.mark.parametrize("law", LAWS, ids=lambda law: type(law).__name__)
def test_a_sum_has_the_law_of_so_many_sizes_drawn_one_by_one(law, count):
    rng, draws = np.random.default_rng(1), 3000
    sums, _ = sizes_of(law).sums(np.full(draws, count), rng)
    assert stats.ks_2samp(sums, LAWS[law].rvs((draws, count), rng).sum(axis=1), method="asymp").pvalue > 1e-3


def test_bursts_are_logarithmic():
    law = bursts(0.6)
    assert law.chances == pytest.approx(stats.logser.pmf(law.means, 0.6))
