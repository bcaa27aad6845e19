import numpy as np
import pytest

from reservecli.data.triangle import Triangle
from reservecli.fitting import cautions
from tests.fitting.triangle.test_triangle_fit import PREMIUM, book, drawn, exact
from tests.predictors.selected.books import fitted, saved


def test_ordinary_books_earn_no_caution():
    assert not [said for seed in range(50) for said in cautions.of_triangle(book(seed))]


def test_one_huge_cell_is_named():
    increments = drawn(0)
    increments[2, 5] += 2000
    (said,) = cautions.of_triangle(Triangle.of(increments.cumsum(axis=1), exposure=PREMIUM))
    assert "2003 at 72 months" in said


@pytest.mark.parametrize(("delay", "count"), [(1.0, 1), (15.0, 0)])
def test_a_running_origin_that_pays_at_once_depends_on_the_seasons(delay, count):
    assert (
        len([said for said in cautions.of_triangle(exact(12, 12, 90, delay)[0]) if "seasonal" in said])
        == count
    )


@pytest.mark.parametrize("model", ["triangle", "selected"])
@pytest.mark.parametrize("months", [75, 84])
def test_assumptions_are_checked_against_the_past_of_the_new_data(tmp_path, model, months):
    spec = fitted(saved(tmp_path, 72), model=model)
    for shock, is_restated in [(None, False), ((2019, 74, 5000), False), ((2019, 1, 5000), True)]:
        new = fitted(saved(tmp_path, months, shock=shock), assumptions=spec.text)
        assert np.any(["past is not that" in each for each in new.warnings]) == is_restated
