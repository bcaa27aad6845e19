"""`method: simulation`, against closed forms and the exact engine, which shares no numerics with it."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import reservecli

# Standard errors, or their like for a figure that states none.
DEVIATIONS = 4.5
DECAY = "(1 - exp(-x))"
POISSON = {"family": "poisson", "development": f"3*{DECAY}"}
DELAY = {"law": "weibull", "shape": 0.7, "scale": 0.4}
GAMMA = {"law": "gamma", "mean": 100, "cv": 0.8}


def book(cluster=POISSON, claims=20, **keys):
    observed = {key: keys.pop(key) for key in ("time", "paid", "payments", "reported") if key in keys}
    return {"arrivals": f"{claims}*x", "cluster": cluster, "observed": {"time": 1, **observed}, **keys}


def compound(size):
    return {"family": "compound_poisson", "development": f"2*{DECAY}", "size": size}


def simulated(spec, **options):
    return reservecli.predict(spec, method="simulation", **options)


BOOKS = {
    "nothing observed": book(),
    "paid": book(paid=30),
    "nothing paid": book(paid=0, delay=DELAY),
    "paid far out": book(paid=150),
    "a range": book(paid={"between": [10, 20]}),
    "an open origin": book(time=0.6, paid=9, horizon=0.5),
    "reported": book(delay=DELAY, paid=14, reported=15),
    "known by the first payment": book(paid=24, reported=11),
    "mixing": book(delay=0.2, paid=40, mixing={"cv": 0.4}),
    "bursts": book({"family": "negative_binomial", "development": "2*x^2", "p": 0.4}, paid=25, horizon=1),
    "amounts": book(compound(GAMMA), paid=1700),
    "amounts and payments": book(compound(GAMMA), delay=0, paid=1700, payments=12),
    "a lattice": book(compound({"law": "table", "values": [5, 15], "probabilities": [0.7, 0.3]}), paid=135),
    "lognormal sizes": book(compound({"law": "lognormal", "mean": 100, "cv": 1}), claims=5, paid=500),
    "a lone payment": book(
        compound({"law": "lognormal", "mean": 100, "cv": 1}), delay=0.5, reported=1, paid=110
    ),
    "sizes by age": book(compound([{"age": 0, **GAMMA}, {"age": 0.8, **GAMMA, "mean": 400}]), payments=15),
    "two streams": book([POISSON, {"family": "single_payment", "development": f"0.9*{DECAY}"}], paid=28),
    "a large book": book(claims=1e8, delay=0, reported=10**8 + 5000),
}


@pytest.mark.parametrize("name", BOOKS)
def test_the_exact_figures_are_within_the_stated_error(name):
    exact, found = reservecli.predict(BOOKS[name]), simulated(BOOKS[name])
    assert found.method == "simulation"
    assert 0 < found.standard_error < exact.std / 50
    assert found.prediction == pytest.approx(exact.prediction, abs=DEVIATIONS * found.standard_error)
    assert found.variance == pytest.approx(exact.variance, rel=0.04)
    for part, truth in ((found.rbns, exact.rbns), (found.ibnr, exact.ibnr)):
        assert part.prediction == pytest.approx(truth.prediction, abs=exact.std / 30)
        assert part.claims == pytest.approx(truth.claims, rel=0.02)


def test_the_standard_error_is_the_scatter_between_seeds():
    spec = book(claims=5, delay=0, paid=9)
    found = [simulated(spec, seed=seed) for seed in range(10)]
    truth = reservecli.predict(spec).prediction
    squares = sum(((each.prediction - truth) / each.standard_error) ** 2 for each in found)
    assert stats.chi2.ppf(0.001, len(found)) < squares < stats.chi2.ppf(0.999, len(found))


def test_a_seed_fixes_the_result():
    first, again, other = (simulated(book(delay=0), seed=seed, quantiles=[0.9]) for seed in (1, 1, 2))
    assert first == again
    assert first.prediction != other.prediction


def test_asking_for_quantiles_moves_no_other_figure():
    spec = book(delay=0.2, reported=15, mixing={"cv": 0.4})
    assert replace(simulated(spec, quantiles=[0.9]), quantiles=()) == simulated(spec)


def test_claims_too_rare_to_be_drawn_still_count_if_they_are_unreported():
    found = simulated(book(claims=1e-9, delay=2))
    assert (found.prediction, found.variance) == pytest.approx((3e-9, 12e-9), rel=1e-6, abs=0)


def test_a_book_whose_draws_hardly_ever_pay_is_refused():
    with pytest.raises(reservecli.AccuracyError, match="so few random draws pay"):
        simulated(book(claims=1e-6, delay=0))


def test_single_payments_to_come_are_binomial_and_origins_add_as_laws():
    """Of the claims reported and not yet paid, each pays with the chance 1 − 1/e, whatever its age."""
    origins = [
        {"origin": "A", "observed": {"time": 1, "reported": 30, "paid": 12}},
        {"origin": "B", "observed": {"time": 2, "reported": 40, "paid": 29}},
    ]
    spec = {"arrivals": "30*x", "cluster": {"family": "single_payment", "development": DECAY}, "delay": 0}
    levels = [0.05, 0.5, 0.99]
    result = simulated({**spec, "origins": origins}, horizon=1, quantiles=levels)
    for found, unpaid in zip([*result.origins, result], (18, 11, 29), strict=True):
        law, counts = stats.binom(unpaid, 1 - 1 / math.e), np.arange(unpaid + 1)
        assert (found.prediction, found.variance) == pytest.approx(law.stats(), rel=1e-6)
        for quantile in found.quantiles:
            assert quantile.value == law.ppf(quantile.level)
            tvar = quantile.value + np.maximum(counts - quantile.value, 0) @ law.pmf(counts) / (
                1 - quantile.level
            )
            assert quantile.tvar == pytest.approx(tvar, rel=0.01)
    assert result.standard_error == math.hypot(*(origin.standard_error for origin in result.origins))


def test_an_amount_that_discrete_sizes_make_exactly_is_taken_to_be_theirs():
    """Then the one claim has made one payment, so its age a has the density a·exp(−4a) on [0, 1]."""
    streams = [
        {"family": "compound_poisson", "development": "2*min(x, 1)", "size": size}
        for size in ({"law": "fixed", "value": 100}, GAMMA)
    ]
    found = simulated(book(streams, delay=0, reported=1, paid=100))
    age = 2 / 4 * stats.gamma.cdf(4, 3) / stats.gamma.cdf(4, 2)
    assert found.prediction == pytest.approx(400 * (1 - age), abs=DEVIATIONS * found.standard_error)


def test_periods_add_no_bias_to_a_large_book():
    """Claims that are reported late pay nothing in the first periods, which is hard on a cell's means."""
    spec = book(claims=1e6, delay=DELAY)
    exact, found = reservecli.predict(spec, step="quarter"), simulated(spec, step="quarter")
    assert found.prediction == pytest.approx(exact.prediction, abs=DEVIATIONS * found.standard_error)
    assert sum(period.prediction for period in found.periods) == pytest.approx(found.prediction)
    for period, truth in zip(found.periods, exact.periods, strict=True):
        assert (period.start, period.end) == (truth.start, truth.end)
        assert period.prediction == pytest.approx(truth.prediction, rel=3e-4)
        assert period.variance == pytest.approx(truth.variance, rel=0.03)


def test_a_size_without_a_variance_has_none_and_keeps_its_tvar():
    """Over half of this TVaR is from sizes that 40,000 draws would hold once or not at all."""
    spec = book(compound({"law": "pareto", "shape": 1.15, "scale": 1000}), claims=2)
    exact, found = reservecli.predict(spec, quantiles=[0.99]), simulated(spec, quantiles=[0.99])
    assert found.variance is None
    assert found.prediction == pytest.approx(exact.prediction, abs=DEVIATIONS * found.standard_error)
    assert found.quantiles[0].value == pytest.approx(exact.quantiles[0].value, rel=0.15)
    assert found.quantiles[0].tvar == pytest.approx(exact.quantiles[0].tvar, rel=0.15)


def test_uncertainty_widens_the_quantiles_as_it_does_the_exact_ones():
    spec = book(compound(GAMMA), delay=0, reported=22, uncertainty={"shared": [{"severity": 0.3}]})
    exact, found = (reservecli.predict(spec, quantiles=[0.995], method=m) for m in ("exact", "simulation"))
    assert found.estimation_variance == pytest.approx(exact.estimation_variance, rel=0.01)
    assert found.quantiles[0].value == pytest.approx(exact.quantiles[0].value, rel=0.02)


def test_a_book_with_nothing_left_pays_nothing():
    found = simulated(book({"family": "poisson", "development": "min(x, 1)"}, time=5), quantiles=[0.5])
    assert (found.prediction, found.variance, found.quantiles[0].tvar) == (0, 0, 0)


def test_a_level_that_the_draws_do_not_reach_is_refused():
    with pytest.raises(reservecli.AccuracyError, match=r"quantiles.* level 0\.99999\. Use `--method exact`"):
        simulated(book(), quantiles=[0.99999])


def test_an_observation_that_no_draw_matches_is_refused():
    spec = book(compound({"law": "table", "values": [4, 7], "probabilities": [0.5, 0.5]}), claims=2, paid=9)
    with pytest.raises((reservecli.AccuracyError, reservecli.InputError), match=r"observed.*impossible"):
        simulated(spec)
