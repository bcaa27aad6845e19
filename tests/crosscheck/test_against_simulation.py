import pytest

from tests.crosscheck import checks, specs

QUICK_SEEDS = 2


@pytest.mark.parametrize("draw", [specs.small, specs.large])
def test_the_exact_answer_is_within_the_simulations_error(draw, seed, refusals):
    with checks.or_a_clear_refusal(refusals[draw.__name__]):
        checks.against_simulation(draw(seed), seed)
