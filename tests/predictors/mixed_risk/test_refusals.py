import pytest

from reservecli import AccuracyError, InputError, check, predict
from reservecli.predictors.mixed_risk import effort
from tests.predictors.mixed_risk.books import book, exponential, gamma, law, lognormal, table, uniform


def seen(*claims):
    return {"time": 2, "claims": list(claims)}


@pytest.mark.parametrize("verb", [predict, check])
@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (book("a - 1"), "rate is negative.* a = "),
        (book("a*sin(2*x)"), "rate is negative.* x = 1.5"),
        (book("a*(1 - 0.15*n)"), "rate is negative.* n = 7"),
        (book("a*sqrt(3 - x)"), "rate is undefined"),
        (book(size=exponential("200 - 10*n")), "size.mean: must be above 0"),
        (book("a*(1 + n)^2"), "explodes"),
        (book("a*1.05^n"), "explodes"),
        (book("a*(1 + n)^1.001"), "explodes"),
        (book("a*(1 + n)*log(2 + n)^2"), "explodes"),
        (book("(1 + n)^a", structure={"a": uniform(0.5, 1.5)}), "explodes"),
        (book("a/(3 - x)"), "explodes at x = 3"),
        (book("a/(3.5 - x)"), "explodes at x = 3.5"),
        (book("a/x"), "explodes at x = 0"),
        (book("1/(a - x)^2", structure={"a": uniform(3, 6)}), "explodes at x = 3"),
        (book("a*(4 - n)"), "probability zero.* time 1.62"),
        (book("a*max(0, x - 1)"), "probability zero.* time 0.15"),
        (book("a*(4 - n)", observed={"amounts": [1] * 5}), "probability zero.* n = 4"),
        (book(structure={"a": table([0], [1])}), "probability zero"),
        (book(size=uniform(0, 200)), "probability zero.* amount 210"),
        (book("2", uniform(0, "a"), structure={"a": uniform(1, 250)}), "probability zero.* amount 260"),
        (book(size=lognormal(4, 1), observed=seen([1, 0])), "probability zero.* no amount of 0"),
        (book(size=law("gamma", shape="a", scale=9), observed=seen([1, 0])), "no amount of 0"),
        (book("a/sqrt(x)", observed=seen([0, 10])), "came at time 0"),
        (book("a*sqrt(1 + n)", observed={"time": 1, "amounts": [1] * 5001}), "limit of 5,000"),
    ],
)
def test_a_process_or_a_history_that_cannot_be_is_refused_by_its_cause(verb, spec, message):
    with pytest.raises(InputError, match=message):
        verb(spec)


def test_a_pole_beyond_the_horizon_is_no_explosion():
    result = predict(book("1/(4 - x)^2", structure={}))
    assert (result.claims, result.next_claim.prediction) == (pytest.approx(2 - 1 / 1.5), None)
    assert "next claim is not predicted" in result.warnings[0]


def test_a_rate_too_rough_to_integrate_gives_no_number():
    with pytest.raises(AccuracyError, match="too rough"):
        predict(book("a/abs(3 - x)^0.5"))


def test_work_past_the_limit_is_given_up(monkeypatch):
    monkeypatch.setattr(effort, "MAX_EFFORT", 1e5)
    with pytest.raises(AccuracyError, match="too long"):
        predict(book("a*sqrt(1 + n)"))


def test_a_variable_that_nothing_uses_keeps_its_prior_and_earns_a_warning():
    result = predict(book(structure={"a": gamma(3, 1.5), "b": gamma(4, 2)}))
    assert (result.structure["b"].mean, result.structure["b"].std) == pytest.approx((2, 1))
    assert "uses b" in result.warnings[0]
