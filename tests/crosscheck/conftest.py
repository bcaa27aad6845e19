import math

import pytest

# The share of the random specs of each kind that may be skipped for AccuracyError, rounded up.
MOST_REFUSED = {"small": 0.02, "large": 0.1}


@pytest.fixture(scope="session")
def refusals():
    """For each kind of spec, whether each one was refused. Too many fail the run at its end."""
    tallies = {kind: [] for kind in MOST_REFUSED}
    yield tallies
    for kind, tally in tallies.items():
        assert sum(tally) <= math.ceil(MOST_REFUSED[kind] * len(tally)), (
            f"{sum(tally)} of {len(tally)} {kind}"
        )


def pytest_generate_tests(metafunc):
    """A test with a `seed` runs for its module's QUICK_SEEDS, or for those of --crosscheck."""
    if "seed" in metafunc.fixturenames:
        chosen = metafunc.config.getoption("--crosscheck")
        seeds = range(*map(int, chosen.split(":"))) if chosen else range(metafunc.module.QUICK_SEEDS)
        metafunc.parametrize("seed", seeds)
