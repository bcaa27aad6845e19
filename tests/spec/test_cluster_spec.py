"""The language of the cluster model: what each way of writing means, and where a fault is said to be."""

import math
from pathlib import Path

import numpy as np
import pytest
import yaml

import reservecli
from reservecli import InputError

SPEC = """\
arrivals: 30*x
cluster:
  family: poisson
  development: 5*x
observed:
  time: 1
  paid: 75
horizon: 1
"""
SIZED = "family: compound_poisson\n  size: "


def book(**values):
    return reservecli.load(SPEC, set={key: yaml.safe_load(text) for key, text in values.items()}).body.books[
        0
    ]


def test_symbols_and_letter_case_change_nothing():
    typed = "Λ: 30x\nCluster: {Family: POISSON, µ: 5 x}\nOBSERVED: {t: 1.0, M: 075}\ns: year\n"
    assert reservecli.predict(typed) == reservecli.predict(SPEC)


@pytest.mark.parametrize(
    ("curve", "values"),
    [
        ("8x^2", [0.5, 2, 8]),
        ("{rate: 16x}", [0.5, 2, 8]),
        ("{points: [[0.5, 6], [0.75, 8]]}", [3, 6, 8]),
        ("{total: 8, weights: [3, 1]}", [3, 6, 8]),
        ("{total: 8, timing: {law: uniform, low: 0, high: 2}}", [1, 2, 4]),
    ],
)
def test_each_form_of_curve_has_its_values(curve, values):
    assert book(arrivals=curve).arrivals(np.array([0.25, 0.5, 1])) == pytest.approx(values)


@pytest.mark.parametrize(
    ("law", "mean", "variance"),
    [
        ("{law: exponential, mean: 2}", 2, 4),
        ("{law: Exponential, rate: 1/2}", 2, 4),
        ("{law: gamma, shape: 4, scale: 0.5}", 2, 1),
        ("{law: gamma, shape: 4, rate: 2}", 2, 1),
        ("{law: gamma, mean: 2, cv: 50%}", 2, 1),
        ("{law: lognormal, mean: 2, cv: 0.5}", 2, 1),
        ("{law: lognormal, meanlog: -0.5, sdlog: 1}", 1, math.e - 1),
        ("{law: weibull, shape: 0.5, scale: 1}", 2, 20),
        ("{law: pareto, shape: 3, scale: 4}", 2, 12),
        ("{law: uniform, low: 1, high: 3}", 2, 1 / 3),
        ("{law: table, values: [3, 1, 3], probabilities: [0.25, 0.5, 0.25]}", 2, 1),
        ("{law: fixed, value: 2}", 2, 0),
        ("2", 2, 0),
    ],
)
def test_each_form_of_law_has_its_moments(law, mean, variance):
    delay = book(delay=law).delay
    assert (delay.moment(1), delay.moment(2)) == pytest.approx((mean, variance + mean**2))


def test_an_origin_replaces_whole_keys_and_takes_its_time_from_the_valuation():
    origins = [{"origin": "2024", "delay": "first_payment"}, {"origin": "2025", "arrivals": "40x"}]
    values = {"observed": None, "delay": 0, "valuation": "2025-06-30", "origins": origins}
    books = reservecli.load(SPEC, set=values).body.books
    assert [(b.time, b.claims, b.delay is None) for b in books] == [(1.5, 30, True), (0.5, 20, False)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("horizon", "horizn", "line 8, horizn: .* Did you mean 'horizon'"),
        ("  paid", "paid", "line 7, paid: .* belongs under `observed`"),
        ("horizon: 1", "horizon: 1\ns: 2", "line 9, s: 'horizon' is given twice"),
        ("paid: 75", "paid:", "line 7, observed.paid: has no value"),
        ("paid: 75", "M: 2,525", "line 7, observed.M: the comma"),
        ("75", "-3", "line 7, observed.paid: must be 0 or more"),
        ("75", "7.5", "line 7, observed.paid: 7.5 is impossible"),
        ("75", "{between: [9, 3]}", "line 7, observed.paid.between: .* lower end first"),
        ("75", "{between: [9]}", "line 7, observed.paid.between: needs more than 1 value"),
        ("75", "75\n  reported: 0", "line 7, observed.paid: .* no claims reported"),
        ("  time: 1\n", "", "line 5, observed.time: is missing"),
        ("poisson", "poison", "line 3, cluster.family: .* Did you mean 'poisson'"),
        ("poisson", "negative_binomial", "line 2, cluster.p: is missing"),
        ("poisson", "single_payment", "line 4, cluster.development: reaches 10"),
        ("family: poisson", SIZED + "{law: fixed, value: 2}", "line 8, observed.paid: .* multiples of 2"),
        (
            "family: poisson",
            SIZED + "{law: pareto, shape: 1, scale: 1}",
            "line 4, cluster.size: needs a mean",
        ),
        (
            "family: poisson",
            SIZED + "{law: lognormal, meanlog: 500, sdlog: 1}",
            "line 4, cluster.size: .* limits",
        ),
        ("family: poisson", SIZED + "{law: gamma, mean: 1}", "line 4, cluster.size: the gamma law takes"),
        (
            "family: poisson",
            SIZED + "{law: gamma, mean: 1, cv: 0}",
            "line 4, cluster.size.cv: must be above 0",
        ),
        (
            "family: poisson",
            SIZED + "{law: exponential, mean: 1,500}",
            "line 4, cluster.size.500: .* a comma",
        ),
        ("5*x", "5*x + 1", "line 4, cluster.development: must be 0 at x = 0"),
        ("5*x", "5*x/(1 + x^2)", "line 4, cluster.development: falls after x = 1,"),
        ("5*x", "5*t", "line 4, cluster.development: .* unknown name, 't'"),
        ("horizon: 1", "horizon: ultimate", "line 4, cluster.development: never levels off"),
        ("30*x", "{rate: 1/x}", "line 1, arrivals: .* no finite integral"),
        ("30*x", "x/(1 - x)", "line 1, arrivals: is undefined"),
        (
            "30*x",
            "{total: 9, timing: {law: fixed, value: 0}}",
            "line 1, arrivals.timing: puts claims at x = 0",
        ),
        ("30*x", "1e13*x", "line 1, arrivals: .* limit"),
        ("horizon: 1", "horizon: 1\nmodel: triangel", "line 9, model: .* Did you mean 'triangle'"),
        ("horizon: 1", "horizon: 1\nnew: 1\nversion: 2", "line 10, version: .* Upgrade"),
        ("horizon: 1", "horizon: 1\nquantiles: 99.5", "line 9, quantiles: a level must be"),
        ("5*x", "5x/(1 + x²)\n  allow_decreasing: yes\nquantiles: 0.5", "line 6, quantiles: a falling"),
        (
            "horizon: 1",
            "horizon: 1\norigins:\n- origin: 2024\n- origin: AY2024",
            "line 11, origins.1.origin: .* twice",
        ),
        (
            "horizon: 1",
            "horizon: 1\nvaluation: 2023-12-31\norigins:\n- origin: 2024",
            "line 11, .* starts after",
        ),
        (
            "horizon: 1",
            "horizon: 1\nvaluation: 2025-12-31\norigins:\n- origin: 2024",
            "line 6, .* makes it 2",
        ),
    ],
)
def test_a_fault_is_named_with_its_file_line_and_field(tmp_path, old, new, message):
    (path := tmp_path / "book.yaml").write_text(SPEC.replace(old, new), encoding="utf-8")
    with pytest.raises(InputError, match=rf"book\.yaml, {message}"):
        reservecli.check(path)


def test_a_stored_version_1_file_still_gives_its_figures():
    """The first two figures come from the papers' recursions. The third spec has a closed form."""
    specs = reservecli.load_all(Path(__file__).parent / "stored/version-1.yaml")
    bursts, compound, book = (reservecli.predict(spec) for spec in specs)
    assert bursts.prediction == pytest.approx(216.154, abs=5e-4)
    assert compound.variance == pytest.approx(7424.8, abs=0.05)
    # A claim is known at once, and pays 2 + 5 a quarter on average.
    assert [origin.prediction for origin in book.origins] == pytest.approx([280, 350], rel=1e-9)
    assert [origin.observed.time for origin in book.origins] == [2, 1]
    assert [period.prediction for period in book.periods] == pytest.approx([210] * 3, rel=1e-9)
