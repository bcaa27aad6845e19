"""Listings against the model's closed forms. With Λ = ax and t = 1, a claim's age is uniform on [0, 1]."""

import math
from datetime import date

import numpy as np
import pytest
from scipy import stats

import reservecli
from reservecli.predictors.cluster.simulation import claims

DEVIATIONS = 4
CLAIMS = 20_000
DECAY = "(1 - exp(-x))"
VALUATION = np.datetime64("2024-12-31")
POISSON = {"family": "poisson", "development": f"3*{DECAY}"}
# E μ and E μ² over the ages, for μ = 1 − exp(−x).
FIRST, SECOND = 1 / math.e, 1 - 2 * (1 - 1 / math.e) + (1 - math.exp(-2)) / 2


def book(cluster=POISSON, **keys):
    dated = {"valuation": str(VALUATION), "origins": [{"origin": 2024}]}
    return {"arrivals": f"{CLAIMS}*x", "cluster": cluster, "delay": 0, **dated, **keys}


def assert_mean(values, mean):
    assert values.mean() == pytest.approx(mean, abs=DEVIATIONS * values.std() / math.sqrt(len(values)))


def assert_poisson(count, mean):
    assert count == pytest.approx(mean, abs=DEVIATIONS * math.sqrt(mean))


@pytest.mark.parametrize(
    ("cluster", "mean", "square"),
    [
        (POISSON, 3 * FIRST, 3 * FIRST + 9 * SECOND),
        (
            {"family": "negative_binomial", "development": DECAY, "p": 0.25},
            3 * FIRST,
            12 * FIRST + 9 * SECOND,
        ),
        (
            {
                "family": "compound_poisson",
                "development": DECAY,
                "size": {"law": "gamma", "mean": 10, "cv": 2},
            },
            10 * FIRST,
            500 * FIRST + 100 * SECOND,
        ),
        (
            {
                "family": "single_payment",
                "development": DECAY,
                "size": {"law": "uniform", "low": 0, "high": 6},
            },
            3 * FIRST,
            12 * FIRST,
        ),
        ([POISSON, POISSON], 6 * FIRST, 6 * FIRST + 36 * SECOND),
    ],
)
def test_what_a_claim_has_paid_has_the_models_moments(cluster, mean, square):
    listing = reservecli.simulate(book(cluster))
    paid = np.bincount(listing.claim, listing.amount)[1:]
    assert_poisson(len(paid), CLAIMS)
    assert_mean(paid, mean)
    assert_mean(paid**2, square)


def test_only_reported_claims_are_listed_and_they_pay_from_the_report():
    listing = reservecli.simulate(book(delay={"law": "exponential", "mean": 1}))
    paid = ~np.isnat(listing.paid_on)
    assert_poisson(listing.claim.max(), CLAIMS * FIRST)
    assert (listing.occurred <= listing.reported).all()
    assert (listing.reported[paid] <= listing.paid_on[paid]).all()
    assert max(listing.reported.max(), listing.paid_on[paid].max()) == VALUATION
    assert (listing.amount[~paid] == 0).all()


def test_without_a_delay_a_claim_is_reported_by_its_first_payment():
    listing = reservecli.simulate(
        book({"family": "poisson", "development": "x"}, delay="first_payment", horizon=1)
    )
    first = np.diff(listing.claim, prepend=0) > 0
    assert_poisson(first.sum(), CLAIMS * FIRST)
    assert (listing.reported[first] == listing.paid_on[first]).all()


def test_accidents_follow_the_arrivals_through_a_fiscal_year_up_to_the_valuation():
    spec = book(arrivals={"total": CLAIMS, "weights": [3, 0, 1, 4]}, year_end="06-30", valuation="2024-03-31")
    listing = reservecli.simulate(spec)
    months = listing.occurred[np.diff(listing.claim, prepend=0) > 0].astype("datetime64[M]")
    found, counts = np.unique(months, return_counts=True)
    assert list(map(str, found)) == ["2023-07", "2023-08", "2023-09", "2024-01", "2024-02", "2024-03"]
    for count, share in zip(counts, [3, 3, 3, 1, 1, 1], strict=True):
        assert_poisson(count, CLAIMS * share / 24)


def test_mixing_spreads_the_origins_counts():
    origins = [{"origin": year} for year in range(1925, 2025)]
    listing = reservecli.simulate(book(arrivals="100*x", mixing={"cv": 0.5}, origins=origins))
    years = listing.occurred[np.diff(listing.claim, prepend=0) > 0].astype("datetime64[Y]")
    assert stats.kstest(np.unique(years, return_counts=True)[1], stats.nbinom(4, 4 / 104).cdf).pvalue > 0.01


def test_the_future_adds_rows_and_changes_none():
    spec = book(delay={"law": "exponential", "mean": 0.5})
    now, whole = reservecli.simulate(spec), reservecli.simulate(spec, future=True)
    made, past = ~np.isnat(now.paid_on), whole.paid_on <= VALUATION
    for column in ("claim", "occurred", "reported", "paid_on", "amount"):
        assert (getattr(now, column)[made] == getattr(whole, column)[past]).all()
    assert_poisson(whole.claim.max(), CLAIMS)
    assert_mean(np.bincount(whole.claim, whole.amount)[1:], 3)


def test_the_future_stops_at_the_horizon():
    listing = reservecli.simulate(book(horizon="quarter"), future=True)
    assert np.nanmax(listing.paid_on) == np.datetime64("2025-03-31")


def test_a_single_payment_is_made_once_at_the_size_of_its_age():
    bands = [{"age": 0, "law": "fixed", "value": 10}, {"age": 1, "law": "fixed", "value": 70}]
    spec = book({"family": "single_payment", "development": f"0.8*{DECAY}", "size": bands})
    listing = reservecli.simulate(spec, future=True)
    assert len(listing.claim) == listing.claim.max()
    assert_mean(listing.amount, 0.8 * (10 + 60 / math.e))


def test_small_amounts_are_not_rounded_away():
    size = {"law": "exponential", "mean": 0.002}
    listing = reservecli.simulate(book({"family": "compound_poisson", "development": DECAY, "size": size}))
    amounts = listing.amount[~np.isnat(listing.paid_on)]
    assert amounts.min() > 0
    assert_mean(amounts, 0.002)


def test_what_the_listing_assumes_or_leaves_out_is_said():
    slow = {"family": "poisson", "development": {"total": 1, "timing": {"law": "exponential", "mean": 200}}}
    spec = {"arrivals": "100*x", "cluster": slow, "observed": {"time": 1.5, "paid": 1}}
    listing = reservecli.simulate({**spec, "uncertainty": {"own": 0.1}}, future=True)
    assert listing.valuation == date(2002, 6, 30)
    subjects = ("fresh draw", "`uncertainty`", "starts on 2001-01-01", "fall after 2199-12-31")
    assert all(subject in warning for subject, warning in zip(subjects, listing.warnings, strict=True))


def test_a_book_without_claims_has_an_empty_listing():
    assert len(reservecli.simulate(book(arrivals="1e-9*x")).claim) == 0


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (book(arrivals="1e9*x"), "arrivals: would draw about 4,000,000,000 .* limit is 30,000,000"),
        (book(origins=[{"origin": 1850}]), "1900 to 2199"),
        (book({**POISSON, "development": "x/(1+x^2)", "allow_decreasing": True}, horizon=1), "falling"),
    ],
)
def test_what_cannot_be_listed_is_refused(spec, message):
    with pytest.raises(reservecli.InputError, match=message):
        reservecli.simulate(spec)


def test_one_claim_past_the_limit_is_refused_although_few_were_expected(monkeypatch):
    monkeypatch.setattr(claims, "MAX_EVENTS", 1000)
    spec = book({"family": "poisson", "development": f"5000*{DECAY}"}, arrivals="0.15*x")
    with pytest.raises(reservecli.InputError, match="limit is 1,000"):
        for seed in range(50):
            assert len(reservecli.simulate(spec, seed=seed).claim) == 0
