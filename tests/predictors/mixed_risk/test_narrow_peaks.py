"""Peaks that no slope leads to, against sums on grids that are fine enough for them."""

import numpy as np
import pytest
from pytest import approx
from scipy import special, stats

import reservecli
from tests.predictors.mixed_risk.books import NOTHING, book, gamma, table, uniform

WIDTH = 1e-3
# Each is written in u = (x − d)/WIDTH, with its values and its integral over u.
SHAPES = {
    "exp(-((x - d)/0.001)^2)": (lambda u: np.exp(-(u**2)), lambda u: np.sqrt(np.pi) * special.erf(u) / 2),
    "exp(-1e6*(x*x - 2*x*d + d*d))": (
        lambda u: np.exp(-(u**2)),
        lambda u: np.sqrt(np.pi) * special.erf(u) / 2,
    ),
    "1/(1 + 1e6*(x - d)^2)": (lambda u: 1 / (1 + u**2), np.arctan),
    "max(0, 1 - 1000*abs(x - d))": (
        lambda u: np.maximum(1 - abs(u), 0),
        lambda u: np.clip(u, -1, 1) * (1 - np.minimum(abs(u), 1) / 2),
    ),
    "(1/(1 + exp(1000*(d - x))) - 1/(1 + exp(1000*(d - x) + 3)))": (
        lambda u: special.expit(u) - special.expit(u - 3),
        lambda u: np.logaddexp(0, u) - np.logaddexp(0, u - 3),
    ),
}
DATES = (np.arange(400_000) + 0.5) / 100_000


def history(burst):
    times = np.sort(np.append([0.31, 0.9, 1.42, 2.77], 2.3456 + WIDTH * np.linspace(-0.6, 0.7, burst)))
    return times, {"time": 3, "claims": [[time, 100] for time in times.tolist()]}


@pytest.mark.parametrize(("shape", "burst"), list(zip(SHAPES, [1, 9, 9, 9, 9], strict=True)))
def test_the_date_of_a_brief_rise_in_the_rate_is_found(shape, burst):
    (values, integral), (times, observed) = SHAPES[shape], history(burst)
    result = reservecli.predict(book(f"2 + 3000*{shape}", structure={"d": uniform(0, 4)}, observed=observed))

    def hazard(start, end):
        return 2 * (end - start) + 3000 * WIDTH * (
            integral((end - DATES) / WIDTH) - integral((start - DATES) / WIDTH)
        )

    logs = sum(np.log(2 + 3000 * values((time - DATES) / WIDTH)) for time in times) - hazard(0, 3)
    weights = special.softmax(logs)
    assert result.structure["d"].mean == approx(weights @ DATES, rel=1e-6)
    assert result.claims == approx(weights @ hazard(3, 4), rel=1e-6)
    assert result.rate == approx(weights @ (2 + 3000 * values((3 - DATES) / WIDTH)), rel=1e-6)


@pytest.mark.parametrize("prior", [table([0, 3000], [0.99, 0.01]), gamma(2, 0.001)])
def test_a_rise_is_found_though_its_height_is_unknown_too(prior):
    times, observed = history(12)
    spec = book(
        "2 + b*exp(-((x - d)/0.001)^2)", structure={"b": prior, "d": uniform(0, 2.9)}, observed=observed
    )
    heights = np.linspace(1, 40_000, 400) if prior["law"] == "gamma" else np.array([3000.0])
    dates = 2.3456 + WIDTH * np.linspace(-3, 3, 301)[:, None]
    logs = sum(np.log(2 + heights * np.exp(-(((time - dates) / WIDTH) ** 2))) for time in times)
    weights = special.softmax(
        logs - heights * WIDTH * np.sqrt(np.pi) + stats.gamma.logpdf(heights, 2, scale=1000)
    )
    found = reservecli.predict(spec).structure
    assert (found["d"].mean, found["b"].mean) == approx(
        ((weights * dates).sum(), (weights * heights).sum()), rel=1e-6
    )


@pytest.mark.parametrize(
    ("rate", "values"),
    [
        ("1 + 400*exp(-((a - 1.2345)/0.001)^2)", lambda a: 1 + 400 * np.exp(-(((a - 1.2345) / 0.001) ** 2))),
        ("1e6*(a - 1.2345)^2", lambda a: 1e6 * (a - 1.2345) ** 2),
        ("21 + 20*sin(25*a)", lambda a: 21 + 20 * np.sin(25 * a)),
    ],
)
def test_every_value_that_gives_the_observed_rate_counts(rate, values):
    observed = {"time": 10, "amounts": [100] * 300}
    found = reservecli.predict(book(rate, structure={"a": uniform(0, 2)}, observed=observed)).structure["a"]
    a = (np.arange(2_000_000) + 0.5) / 1e6
    weights = special.softmax(300 * np.log(values(a)) - 10 * values(a))
    assert (found.mean, found.std) == approx(
        (weights @ a, np.sqrt(weights @ (a - weights @ a) ** 2)), rel=1e-6
    )


def test_a_rise_too_brief_for_any_grid_in_time_is_integrated():
    spec = book("1 + 1e7*exp(-((x - 2.9)/1e-7)^2)", structure={})
    assert reservecli.predict(spec).claims == approx(1 + np.sqrt(np.pi), rel=1e-6)


def test_the_forward_equations_follow_a_brief_rise():
    spec = book(
        "(0.2 + 200*exp(-((x - 0.4321)/0.001)^2))*sqrt((1 + 0.5*n)^2)", structure={}, observed=NOTHING
    )
    assert reservecli.predict(spec).claims == approx(2 * np.expm1(0.1 + 0.1 * np.sqrt(np.pi)), rel=1e-6)


def test_the_next_claim_may_come_in_a_brief_rise_long_after_the_horizon():
    spec = book("1000*exp(-((x - 7.3)/0.001)^2)", structure={}, observed=NOTHING)
    assert reservecli.predict(spec).next_claim.prediction == approx(
        -100 * np.expm1(-np.sqrt(np.pi)), rel=1e-6
    )


def test_a_posterior_with_countless_peaks_is_refused():
    spec = book(
        "21 + 20*sin(5000*a)", structure={"a": uniform(0, 2)}, observed={"time": 10, "amounts": [100] * 300}
    )
    with pytest.raises(reservecli.AccuracyError, match="too many peaks"):
        reservecli.predict(spec)
