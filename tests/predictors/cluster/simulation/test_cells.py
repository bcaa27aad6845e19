import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reservecli.predictors.cluster.simulation.cells import condense

AGES = np.linspace(0, 1, 2000)


@settings(max_examples=30)
@given(st.lists(st.floats(0, 0.99), min_size=1, max_size=6), st.floats(-8, 8), st.integers(2, 30))
def test_cells_keep_the_claims_and_the_mean_of_every_trait(onsets, growth, stretches):
    claims, traits = np.exp(growth * AGES), np.maximum(AGES[:, None] - onsets, 0)
    cells, found = condense(claims, traits, stretches)
    assert len(cells) <= 2 * stretches
    assert (found >= 0).all()
    assert cells.sum() == pytest.approx(claims.sum())
    assert cells @ found == pytest.approx(claims @ traits)


def test_a_smooth_function_of_the_traits_keeps_its_mean():
    cells, found = condense(np.ones_like(AGES), 5 * AGES[:, None], 20)
    assert cells @ np.exp(-found[:, 0]) == pytest.approx(np.exp(-5 * AGES).sum(), rel=1e-5)
