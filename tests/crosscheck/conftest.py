def pytest_generate_tests(metafunc):
    """A test with a `seed` runs for its module's QUICK_SEEDS, or for those of --crosscheck."""
    if "seed" in metafunc.fixturenames:
        chosen = metafunc.config.getoption("--crosscheck")
        seeds = range(*map(int, chosen.split(":"))) if chosen else range(metafunc.module.QUICK_SEEDS)
        metafunc.parametrize("seed", seeds)
