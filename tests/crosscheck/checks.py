"""The comparisons. Each raises AssertionError for a wrong answer, and lets a refusal pass up."""

import math
from contextlib import contextmanager
from operator import attrgetter

import numpy as np
import pytest

import reservecli
from reservecli.predictors.cluster.simulation import future, sampling
from tests.crosscheck import reading
from tests.crosscheck.recursion import UNIT, OutOfReach, Recursion

LEVELS = (0.01, 0.3, 0.75, 0.995)
# Standard errors. The simulation's own is estimated, so its tails are a little heavier than normal.
DEVIATIONS = 5


@contextmanager
def or_a_clear_refusal(tally):
    """A refusal that names its field is skipped. The tally learns whether it was for want of accuracy."""
    try:
        yield
        tally.append(False)
    except (reservecli.AccuracyError, reservecli.InputError) as error:
        assert error.field, error
        assert isinstance(error, reservecli.AccuracyError) or "possible" in error.message
        tally.append(isinstance(error, reservecli.AccuracyError))
        pytest.skip(error.message)


def _laws(spec):
    return [stream.get("size", UNIT) for stream in spec["cluster"]]


# SciPy works out a law's kurtosis beside its mean, which overflows for the faintest.
@np.errstate(over="ignore")
def against_recursion(spec):
    reference = Recursion(spec)
    if not reference.is_possible:
        with pytest.raises(reservecli.InputError, match="possible"):
            reservecli.predict(spec)
        return
    result, figures = reservecli.predict(spec), reference.figures
    accuracy = 1e-8 if "paid" not in spec["observed"] or all(map(reading.atoms, _laws(spec))) else 1e-6
    size = max(reading.moments(law)[0] for law in _laws(spec))
    for name, expected in figures.items():
        found = attrgetter(name)(result)
        if found is None:
            assert any(reading.moments(law)[1] == math.inf for law in _laws(spec)), name
            continue
        # The recursion's variances are differences of squares, and its μ to come are differences too.
        floor = 1e-12 * (figures["prediction"] + size) ** (2 if "variance" in name else 1)
        assert found == pytest.approx(expected, rel=accuracy, abs=floor), name
    try:
        values, chances = reference.law()
    except OutOfReach:
        return
    for quantile in reservecli.predict(spec, quantiles=LEVELS).quantiles:
        lowest, highest = values[
            np.searchsorted(np.cumsum(chances), quantile.level + np.array([-1e-9, 1e-9]))
        ]
        assert lowest - 1e-9 <= quantile.value <= highest + 1e-9, (quantile, lowest)
        tvar = quantile.value + np.maximum(values - quantile.value, 0) @ chances / (1 - quantile.level)
        assert quantile.tvar == pytest.approx(tvar, rel=1e-6, abs=1e-6 * size), (quantile, tvar)


def against_simulation(spec, seed):
    exact = reservecli.predict(spec)
    (book,) = reservecli.load(spec).body.books
    drawn = sampling.sample(
        book, np.array([0, book.horizon]), True, np.random.default_rng(seed), lambda _: None
    )
    error = drawn.standard_error + 1e-12 * max(reading.moments(law)[0] for law in _laws(spec))
    assert abs(drawn.means[future.TOTAL] - exact.prediction) <= DEVIATIONS * error, (drawn.means[0], error)
    noise = DEVIATIONS / math.sqrt(drawn.effective_draws)
    for figure, part in ((future.TOTAL, exact), (future.RBNS, exact.rbns), (future.IBNR, exact.ibnr)):
        # A part that is seldom above 0 is too skewed to be judged by its variance.
        if part.variance and part.prediction**2 > part.variance / 30:
            spread = math.sqrt(part.variance)
            assert drawn.means[figure] == pytest.approx(part.prediction, rel=1e-5, abs=noise * spread), figure
            assert drawn.variances[figure] == pytest.approx(
                part.variance, rel=3 * noise * max(1, spread / part.prediction)
            ), figure
    for quantile in reservecli.predict(spec, quantiles=LEVELS).quantiles:
        level, slack = quantile.level, 1e-9 * quantile.value
        allowed = 1.5 * noise * math.sqrt(level * (1 - level)) + 3 / drawn.effective_draws
        assert drawn.weights @ (drawn.totals <= quantile.value + slack) >= level - allowed, quantile
        assert drawn.weights @ (drawn.totals < quantile.value - slack) <= level + allowed, quantile
