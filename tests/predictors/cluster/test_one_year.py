"""The one-year law against brute-force re-reserving, and against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import reservecli
from reservecli.predictors.cluster.rereserving import one_year
from tests.crosscheck import specs
from tests.predictors.cluster.books import LINEAR, ageless, book, table

LEVELS = np.array([0.1, 0.5, 0.9, 0.995])
LOGNORMAL = {"law": "lognormal", "meanlog": 0, "sdlog": 1}


def law_of(spec):
    return one_year(reservecli.load(spec))


def rereserved(claims, family, size, delay, cv, observed, books=400_000, seed=1):
    """Whole books are drawn, and those that show today's observations are kept. Each is reserved again by the
    mean over the books that show the same next year. An amount with a density is matched in narrow bins."""
    rng, total = np.random.default_rng(seed), 0.9 if family == "single_payment" else 2
    owner = np.repeat(
        np.arange(books), rng.poisson(claims * (rng.gamma(cv**-2, cv**2, books) if cv else np.ones(books)))
    )
    age = rng.random(len(owner)) - (rng.exponential(delay, len(owner)) if delay else 0)
    past, soon = (-total * np.expm1(-0.7 * np.maximum(age + ahead, 0)) for ahead in (0, 1))
    if family == "single_payment":
        luck = rng.random(len(owner))
        before, during = luck < past, (past <= luck) & (luck < soon)
        later = (luck >= soon) * (total - soon) / (1 - soon)
    else:
        draw = (
            (lambda rate: rng.poisson(rng.gamma(rate, 1.5))) if family == "negative_binomial" else rng.poisson
        )
        before, during = draw(past), draw(soon - past)
        later = (total - soon) * (1.5 if family == "negative_binomial" else 1)
    known, known_next = (age >= 0, age >= -1) if delay else (before > 0, before + during > 0)
    before, during, later, known, known_next = (
        np.bincount(owner, each, books) for each in (before, during, later, known, known_next)
    )
    today = {"reported": known, "payments": before, "paid": before}
    kept = np.all([known >= 0, *(today[key] == value for key, value in observed.items())], axis=0)
    during, later, known_next = (
        np.tile(each[kept], 4 if size else 1) for each in (during, later, known_next)
    )
    paid = bins = during
    if size:
        payer = np.repeat(np.arange(len(during)), during.astype(int))
        paid, later = np.bincount(payer, rng.lognormal(0, 1, len(payer)), len(during)), later * math.exp(0.5)
        bins = np.where(
            paid > 0,
            1 + np.searchsorted(np.quantile(paid, stats.norm.cdf(np.linspace(-3, 3.5, 60))), paid),
            0,
        )
    shown = bins * ("payments" not in observed) + 1e3 * during * ("payments" in observed)
    _, group = np.unique(shown + 1e6 * known_next * ("reported" in observed), return_inverse=True)
    return paid + (np.bincount(group, later) / np.bincount(group))[group]


def small_book(claims, family, size, delay, cv, observed):
    total = 0.9 if family == "single_payment" else 2
    cluster = {"family": family, "development": f"{total}*(1 - exp(-0.7*x))"}
    cluster |= ({"size": size} if size else {}) | ({"p": 0.4} if family == "negative_binomial" else {})
    return book(
        claims, cluster, "ultimate", delay=delay and {"law": "exponential", "mean": delay}, cv=cv, **observed
    )


@pytest.mark.parametrize(
    "case",
    [
        (6, "poisson", None, None, 0, {"paid": 4}),
        (6, "poisson", None, 0.7, 0.5, {"paid": 2, "reported": 3}),
        (5, "negative_binomial", None, None, 0.6, {"reported": 2}),
        (8, "single_payment", None, 0.7, 0, {"reported": 4, "paid": 1}),
        (8, "single_payment", LOGNORMAL, None, 0.4, {"payments": 2}),
        (4, "single_payment", LOGNORMAL, 0.7, 0, {"reported": 2}),
        (5, "compound_poisson", LOGNORMAL, 0.7, 0.7, {}),
        (5, "compound_poisson", LOGNORMAL, None, 0.5, {"reported": 2, "payments": 3}),
    ],
)
def test_the_law_is_that_of_reserving_every_outcome_again(case):
    law, outcomes = law_of(small_book(*case)), rereserved(*case)
    assert law.mean == approx(outcomes.mean(), rel=0.01)
    assert law.std == approx(outcomes.std(), rel=0.015)
    values, tvars = law.quantiles(LEVELS)
    slack = 4 * np.sqrt(LEVELS * (1 - LEVELS) / len(outcomes))
    low, high = (np.quantile(outcomes, LEVELS + side * slack) for side in (-1, 1))
    assert (low - 0.1 * law.std <= values).all() and (values <= high + 0.1 * law.std).all()
    assert tvars[2] == approx(np.sort(outcomes)[-len(outcomes) // 10 :].mean(), rel=0.015)


def test_the_yearly_variances_add_up_to_that_at_ultimate():
    """All claims are of one age, so the total paid is all that the past tells, in each later year too."""
    cluster = {
        "family": "poisson",
        "development": {"points": [[0, 0], [0.5, 1], [1.5, 1.8], [2.5, 2.2], [3.5, 2.4]]},
    }

    def spec(time, paid):
        at_once = {"total": 2, "timing": {"law": "fixed", "value": 0.5}}
        return book(2, cluster, "ultimate", time, delay=0, cv=0.3, paid=paid) | {"arrivals": at_once}

    numbers, amounts = np.arange(40), np.arange(25)
    claims = stats.nbinom.pmf(numbers, 0.3**-2, 1 / (1 + 2 * 0.3**2)) * stats.poisson.pmf(2, numbers)
    yearly = [law_of(spec(1, 2)).std ** 2]
    for time, rate in ((2, 0.8), (3, 1.2)):
        chances = stats.poisson.pmf(amounts[:, None], rate * numbers) @ claims / claims.sum()
        yearly.append(chances @ [law_of(spec(time, 2 + int(more))).std ** 2 for more in amounts])
    assert sum(yearly) == approx(reservecli.predict(spec(1, 2)).variance, rel=1e-4)


@pytest.mark.parametrize("claims", [30, 1e4, 1e9])
def test_payments_that_tell_nothing_leave_only_their_own_variance(claims):
    cluster = {"family": "poisson", "development": {"points": [[0, 0], [5, 10]]}}
    law = law_of(book(claims, cluster, "ultimate", delay=0, reported=int(claims)))
    # The later payments vary with the claims' ages, of which the year's payments tell nothing.
    assert law.std == approx(math.sqrt(2 * claims), rel=1e-6)
    expected = stats.poisson.ppf(LEVELS, 2 * claims) + 7 * claims
    assert law.quantiles(LEVELS)[0] == approx(expected, abs=0.03 * law.std)


@pytest.mark.parametrize(
    "size", [table({1: 0.5, 4: 0.5}), LOGNORMAL, {"law": "pareto", "shape": 1.6, "scale": 1}]
)
@pytest.mark.parametrize("origins", [1, 3])
def test_what_is_all_paid_within_the_year_has_its_ultimate_law(size, origins):
    spec = ageless(8, 1, 2, size, payments=9) | {"period": "quarter"}
    spec["origins"] = [{"origin": f"o{k}", "severity": k + 1} for k in range(origins)]
    law, ultimate = law_of(spec), reservecli.predict(spec, quantiles=LEVELS.tolist())
    assert (law.mean, law.std) == approx((ultimate.prediction, ultimate.std or math.inf), rel=1e-6)
    values, tvars = law.quantiles(LEVELS)
    assert values == approx([each.value for each in ultimate.quantiles], rel=0.01)
    assert tvars == approx([each.tvar for each in ultimate.quantiles], rel=0.01)


def test_an_error_in_the_level_emerges_by_credibility():
    cluster = {"family": "poisson", "development": {"points": [[0, 0], [2, 0], [4, 2], [6, 2], [7, 5]]}}
    spec = book(100, cluster, "ultimate", time=3, delay=0, reported=100)
    law = law_of(spec | {"uncertainty": {"shared": [{"cluster.development.total": 0.1}]}})
    # Bühlmann: the year's 100 payments have credibility ½ for a level that moves all 450 to come.
    assert law.std**2 == approx((100 + 0.1**2 * 100 * 450) ** 2 / (100 + 10**2), rel=1e-6)


def test_all_the_parameter_error_of_a_last_year_emerges():
    spec = ageless(50, 1, 2, LOGNORMAL, reported=45) | {"period": "quarter"}
    spec["uncertainty"] = {"shared": [{"severity": 0.1}, {"cluster.development.total": 0.05}], "own": 0.08}
    law, ultimate = law_of(spec), reservecli.predict(spec, quantiles=[0.995])
    assert law.std == approx(ultimate.std, rel=1e-6)
    assert law.quantiles(LEVELS[-1:])[0] == approx(ultimate.quantiles[0].value, rel=2e-3)


def test_a_year_without_payments_changes_nothing():
    law = law_of(
        ageless(50, 1, 2, paid=40)
        | {"cluster": LINEAR | {"development": "max(0, min(x - 3.5, 1)) + min(x, 0.5)"}}
    )
    assert law.std == 0
    assert law.quantiles(LEVELS)[0] == approx(law.mean)


def holds_together(spec):
    result, law = reservecli.predict(spec), law_of(spec)
    assert law.mean == approx(result.prediction, rel=1e-6, abs=1e-9)
    if result.std is not None and law.std > 1e-3 * law.mean / math.sqrt(result.rbns.claims + 1):
        assert law.std <= result.std * (1 + 1e-6)
        mean, variance = law.process.trimmed_moments(1e-12)
        assert mean == approx(law.mean, abs=0.01 * law.std)
        assert math.sqrt(variance) <= 1.01 * law.std


@pytest.mark.parametrize("draw", [specs.small, specs.large])
def test_any_spec_keeps_its_mean_and_has_no_more_risk_than_at_ultimate(draw):
    drawn = (spec for spec in map(draw, range(30)) if spec["horizon"] == "ultimate")
    for spec in drawn:
        try:
            holds_together(spec)
        except reservecli.InputError as error:
            assert "possible" in error.message
