import pytest

from tests.crosscheck import checks, specs
from tests.crosscheck.recursion import OutOfReach

QUICK_SEEDS = 25


def test_a_small_book_has_the_moments_and_quantiles_of_brute_force(seed, refusals):
    for attempt in range(20):
        try:
            with checks.or_a_clear_refusal(refusals["small"]):
                return checks.against_recursion(specs.small(f"{seed}.{attempt}"))
        except OutOfReach:
            continue
    pytest.fail("brute force reached none of twenty specs")
