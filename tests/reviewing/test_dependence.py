import numpy as np
import pytest
from scipy import stats

from reservecli.reviewing.dependence import dependence
from tests.reviewing.books import compound_book, correlated_books, unmodelled


def test_a_pair_has_spearmans_correlation_of_its_residuals():
    books = correlated_books(np.random.default_rng(0), 0.5, count=3)
    residuals = [np.array(each.development["paid"].residuals, dtype=float).ravel() for each in books]
    found = dependence(books)
    expected = stats.spearmanr(np.array(residuals)[:, ~np.isnan(residuals[0])].T).statistic
    assert [each.correlation for each in found.pairs] == pytest.approx(expected[np.triu_indices(3, 1)])
    assert [each.cells for each in found.pairs] == [44] * 3
    assert found.mean.high - found.mean.low < found.pairs[0].high - found.pairs[0].low


def test_the_interval_holds_the_true_correlation_as_often_as_it_says():
    rank = 0.5
    found = [dependence(correlated_books(np.random.default_rng(seed), rank)).mean for seed in range(50)]
    assert sum(each.low <= rank <= each.high for each in found) >= 42
    assert np.mean([each.correlation for each in found]) == pytest.approx(rank, abs=0.08)


def test_books_that_share_a_name_are_told_apart():
    books = [
        each.but(name=name)
        for each, name in zip(correlated_books(np.random.default_rng(0), 0, 3), ["a", "a", None], strict=True)
    ]
    assert dependence(books).segments == ("a 1", "a 2", "Segment 3")


def test_a_book_and_its_double_are_fully_correlated_and_a_tiny_one_is_left_out():
    paid = compound_book(np.random.default_rng(0))[0]
    found = dependence(
        [unmodelled(paid, name="a"), unmodelled(2 * paid, name="b"), unmodelled(paid[-3:, :3], name="c")]
    )
    assert [(each.segments, each.correlation) for each in found.pairs] == [(("a", "b"), pytest.approx(1))]
