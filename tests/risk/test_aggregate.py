from dataclasses import dataclass

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from reservecli.results.base import Quantile
from reservecli.risk import dependence
from reservecli.risk.aggregate import SegmentSum, Summand, allocated
from reservecli.risk.margin import cost_of_capital_margin
from reservecli.risk.marginal import SCORES, Marginal

LEVELS = (0.05, 0.5, 0.75, 0.995)


@dataclass
class Law:
    """One of SciPy's, as the models offer theirs. Its TVaR is not used."""

    frozen: object

    @property
    def mean(self):
        return self.frozen.mean()

    def quantiles(self, levels):
        return self.frozen.ppf(levels), np.full(len(levels), np.inf)


def summed(laws, ranks):
    parts = [
        Summand(
            f"{law.mean()}",
            law.mean(),
            tuple(Quantile(level, law.ppf(level), 0.0) for level in LEVELS),
            law.std(),
            marginal=Marginal.of(Law(law)),
        )
        for law in laws
    ]
    return SegmentSum(parts, dependence.common(ranks, len(laws)) if np.isscalar(ranks) else np.array(ranks))


def random_ranks(count, seed):
    loadings = np.random.default_rng(seed).normal(0.4, 1, (count, 2 * count + 3))
    ranks = np.triu(np.corrcoef(loadings), 1)
    return ranks + ranks.T + np.eye(count)


@pytest.mark.parametrize(
    ("count", "ranks"), [(2, -0.6), (3, 0.0), (3, 0.25), (4, 0.99), (5, None), (40, None)]
)
def test_normal_segments_have_the_closed_form(count, ranks):
    stds = np.random.default_rng(count).lognormal(3, 0.7, count)
    total = summed(
        [stats.norm(10 * std, std) for std in stds], random_ranks(count, 1) if ranks is None else ranks
    )
    std = np.sqrt(stds @ (2 * np.sin(np.pi * total.ranks / 6)) @ stds)
    assert total.std == pytest.approx(std, rel=1e-4)
    assert total.excess(0.75) == pytest.approx(stats.norm.ppf(0.75) * std, abs=1e-3 * std)
    for each in total.quantiles(exact_at=0.75):
        z = stats.norm.ppf(each.level)
        assert each.value - total.mean == pytest.approx(z * std, abs=2e-3 * std)
        assert each.tvar - total.mean == pytest.approx(
            std * stats.norm.pdf(z) / (1 - each.level), abs=3e-3 * std
        )


@pytest.mark.parametrize("rank", [-0.5, 0.3, 0.8])
def test_two_skewed_segments_match_an_integral_and_the_stated_error_is_honest(rank):
    rho, total = 2 * np.sin(np.pi * rank / 6), summed([stats.lognorm(0.8, scale=3), stats.lognorm(0.5)], rank)

    def cdf(y):
        def given(z):
            score = np.log(y - 3 * np.exp(0.8 * z)) / 0.5
            return stats.norm.pdf(z) * stats.norm.cdf((score - rho * z) / np.sqrt(1 - rho**2))

        z = np.linspace(-8, np.log(y / 3) / 0.8 - 1e-9, 20_001)
        return integrate.simpson(given(z), x=z)

    first, second = 3 * np.exp(0.32), np.exp(0.125)
    variance = (
        first**2 * np.expm1(0.64) + second**2 * np.expm1(0.25) + 2 * first * second * np.expm1(0.4 * rho)
    )
    assert total.std == pytest.approx(np.sqrt(variance), rel=1e-3)
    for level in (0.75, 0.995):
        exact = optimize.brentq(lambda y, level=level: cdf(y) - level, 1, 100) - total.mean
        assert total.excess(level) == pytest.approx(exact, rel=1.5e-3)
        assert abs(total.excess(level) - exact) < 4 * total.standard_error(level) + 1e-4 * total.std


def test_lumpy_and_heavy_segments_match_a_simulation_with_these_rank_correlations():
    laws = [stats.poisson(3), stats.lomax(3.5, scale=4), stats.gamma(0.3, scale=5), stats.binom(1, 0.1)]
    ranks, rng = random_ranks(4, 2), np.random.default_rng(5)
    scores = rng.multivariate_normal(np.zeros(4), dependence.normal_correlations(ranks), 1_000_000)
    assert stats.spearmanr(scores[:200_000]).statistic == pytest.approx(ranks, abs=0.007)
    # Sorted draws of each law, put in the order of the scores.
    draws = [np.sort(law.rvs(len(scores), random_state=rng)) for law in laws]
    sums = sum(each[score.argsort().argsort()] for each, score in zip(draws, scores.T, strict=True))
    total = summed(laws, ranks)
    found = [each.value for each in total.quantiles(exact_at=0.75)]
    assert found[1:] == pytest.approx(np.quantile(sums, LEVELS[1:]), rel=0.01)
    assert total.std == pytest.approx(sums.std(), rel=0.01)


def test_the_copula_meets_full_dependence_and_perfect_opposites_cancel():
    laws = [stats.lognorm(0.6, scale=5), stats.gamma(2), stats.norm(9, 2)]
    assert summed(laws, 1 - 1e-7).excess(0.75) == pytest.approx(summed(laws, 1.0).excess(0.75), rel=1e-4)
    assert summed([stats.norm(9, 2), stats.norm(7, 2)], -1.0).excess(0.995) == pytest.approx(0, abs=1e-6)


def test_the_order_of_segments_changes_nothing():
    laws, ranks = [stats.gamma(shape) for shape in (1, 7, 3, 2)], random_ranks(4, 3)
    order = [2, 0, 3, 1]
    first, second = summed(laws, ranks), summed([laws[k] for k in order], ranks[np.ix_(order, order)])
    assert (first.quantiles(0.75), first.std) == (second.quantiles(0.75), second.std)


@pytest.mark.parametrize(
    "law", [stats.poisson(0.3), stats.poisson(40), stats.poisson(9000), stats.lomax(1.5)]
)
def test_a_table_of_quantiles_keeps_lumps_and_tails(law):
    exact, spread = law.ppf(stats.norm.cdf(SCORES)), law.ppf(0.95) - law.ppf(0.05)
    assert Marginal.of(Law(law)).values == pytest.approx(exact, abs=4e-3 * spread, rel=2e-4)


def test_ranks_at_the_edge_get_the_nearest_copula_and_a_conflict_is_narrowed_down():
    edge = dependence.common(-0.5, 3)
    assert dependence.is_possible(dependence.normal_correlations(edge))
    assert dependence.attained(edge)[0, 1] == pytest.approx(6 / np.pi * np.arcsin(-0.25))
    ranks = np.eye(5)
    ranks[1, 3] = ranks[3, 1] = ranks[3, 4] = ranks[4, 3] = 0.9
    assert dependence.conflicting(ranks) == [1, 3, 4]


def test_shares_add_up_and_each_gives_up_the_same_part():
    assert allocated(60, [50, 30, 0]) == [37.5, 22.5, 0]
    assert allocated(80, [50, 30]) == [50, 30]
    assert sum(allocated(5, [10, -10])) == pytest.approx(5)


def test_the_margin_of_a_geometric_run_off_is_a_geometric_series():
    years = np.arange(400.0)
    factors = 1.03 ** -np.arange(401.0)
    margin = cost_of_capital_margin(0.06, 100, 0.7**years * 1.03 ** -(years + 0.5), factors)
    assert margin == pytest.approx(0.06 * 100 / (1.03 - 0.7))
