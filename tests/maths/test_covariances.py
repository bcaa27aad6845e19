import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import toeplitz

from reservecli.maths.covariances import SLACK, is_semidefinite, valid_periods


@given(st.integers(0, 3), st.lists(st.integers(-10, 10), max_size=4))
def test_valid_periods_end_where_an_eigenvalue_turns_negative(first, rest):
    lagged = np.array([5 * first, *rest], dtype=float)
    padded = np.append(lagged, np.zeros(20))
    valid = [np.linalg.eigvalsh(toeplitz(padded[:n])).min() >= -SLACK * lagged[0] for n in range(1, 21)]
    assert valid_periods(lagged, 20) == sum(valid)


def test_singular_covariances_are_valid():
    assert valid_periods(np.ones(50), 50) == 50
    assert valid_periods(np.array([2.0, 1.0]), 5000) == 5000
    assert is_semidefinite(np.outer([0, 0.1, 3e8], [0, 0.1, 3e8]))


def test_a_fault_among_small_entries_is_not_hidden_by_a_large_one():
    assert not is_semidefinite(np.array([[1e15, 0, 0], [0, 1, 2], [0, 2, 1]]))
    assert not is_semidefinite(np.array([[0.0, 1], [1, 5]]))
    assert not is_semidefinite(np.array([[-1.0]]))
