"""What `simulate` drew is found again."""

import math

import numpy as np
import polars as pl
import pytest

from reservecli import predict
from tests.fitting.cluster.books import (
    END,
    WEIBULL,
    book,
    by_month,
    drawn,
    keys,
    later_paid,
    paid_only,
    stream,
)

LAWS = [
    {"law": "exponential", "mean": 0.8},
    {"law": "gamma", "shape": 3, "scale": 0.3},
    {"law": "weibull", "shape": 0.6, "scale": 0.4},
    {"law": "lognormal", "meanlog": -0.7, "sdlog": 0.9},
    {"law": "pareto", "shape": 2.5, "scale": 0.7},
]


def near(expected, share):
    if isinstance(expected, dict):
        return {key: value if key == "law" else near(value, share) for key, value in expected.items()}
    return pytest.approx(expected, rel=share)


@pytest.mark.parametrize("law", LAWS, ids=lambda law: law["law"])
def test_each_law_is_found_as_the_delay_and_as_the_development(fit, law):
    spec = keys(fit(drawn(book(4000, delay=law, cluster=stream(timing=law)))))
    assert spec.get("delay") == near(law, 0.08)
    assert spec.get("cluster.development.timing") == near(law, 0.08)
    assert spec.get("cluster.development.total") == near(2, 0.03)
    volume = np.mean([origin["volume"] for origin in spec.get("origins")])
    assert spec.get("arrivals.total") * volume == near(4000, 0.03)


@pytest.mark.parametrize("shown", [by_month, paid_only], ids=["months", "paid claims"])
def test_a_poorer_extract_gives_the_same_laws(fit, shown):
    spec = keys(fit(shown(drawn(book(4000)))))
    assert spec.get("delay") == near({"law": "exponential", "mean": 0.3}, 0.03)
    assert spec.get("cluster.development.timing") == near(WEIBULL, 0.03)
    assert spec.get("cluster.development.total") == near(2, 0.04)


def test_a_delay_as_long_as_the_history_is_not_cut_short(fit):
    draws = [drawn(book(5000, years=3, delay={"law": "exponential", "mean": 1.5}), seed) for seed in range(4)]
    unreported = sum(rows.filter(pl.col("reported") > END)["claim"].n_unique() for rows in draws)
    specs = [fit(rows) for rows in draws]
    assert np.mean([keys(spec).get("delay.mean") for spec in specs]) == near(1.5, 0.05)
    assert sum(predict(spec).ibnr.claims for spec in specs) == near(unreported, 0.07)


def test_seasons_are_found_where_there_are_some_and_only_there(fit):
    seasonal = fit(drawn(book(arrivals={"total": 2000, "weights": [3, 1, 1, 3]})))
    assert keys(seasonal).get("arrivals.weights") == near([1.5, 0.5, 0.5, 1.5], 0.08)
    assert keys(fit(drawn(book()))).get("arrivals.weights") == [1]


@pytest.mark.parametrize(
    "size",
    [
        {"law": "gamma", "mean": 2000, "cv": 0.5},
        {"law": "lognormal", "mean": 2000, "cv": 1},
        {"law": "exponential", "mean": 2000},
        {"law": "fixed", "value": 250},
    ],
    ids=lambda size: size["law"],
)
def test_the_law_of_the_sizes_is_found(fit, size):
    assert keys(fit(drawn(book(cluster=stream(size=size))))).get("cluster.size") == near(size, 0.06)


def test_a_few_sizes_that_repeat_become_a_table(fit):
    table = {"law": "table", "values": [100, 500], "probabilities": [0.7, 0.3]}
    size = keys(fit(drawn(book(cluster=stream(size=table))))).get("cluster.size")
    assert size["values"] == [100, 500]
    assert size["probabilities"] == near([0.7, 0.3], 0.04)


@pytest.mark.parametrize(
    "cluster",
    [stream("poisson", size=None), stream("negative_binomial", p=0.4), stream("single_payment", 0.7)],
    ids=lambda cluster: cluster["family"],
)
def test_the_family_is_found_with_its_parameters(fit, cluster):
    spec = keys(fit(drawn(book(cluster={key: value for key, value in cluster.items() if value}))))
    assert spec.get("cluster.family") == cluster["family"]
    assert (spec.get("cluster.p") or 0) == near(cluster.get("p", 0), 0.06)
    assert spec.get("cluster.development.total") == near(cluster["development"]["total"], 0.1)


def test_trends_in_volume_size_and_pace_are_told_apart(fit):
    rises = {"volume": 1.1, "severity": 1.06, "pace": 1.05}
    first, *_, last = keys(fit(drawn(book(4000, trends=rises)))).get("origins")
    assert {key: (last[key] / first[key]) ** 0.2 for key in rises} == near(rises, 0.012)


def test_fewer_payments_on_each_claim_are_not_taken_for_a_slower_pace(fit):
    spec = book(3000)
    for place, origin in enumerate(spec["origins"]):
        origin["cluster"] = stream(total=3 * 0.9**place)
    rows = drawn(spec)
    fitted = fit(rows)
    assert "payments per claim -" in fitted.text
    assert predict(fitted).prediction == near(later_paid(rows), 0.05)


def test_sizes_that_grow_with_age_are_reserved_at_their_later_size(fit):
    bands = [
        {"age": age, "law": "exponential", "mean": mean} for age, mean in ((0, 500), (0.7, 2000), (1.5, 5000))
    ]
    rows = drawn(book(4000, cluster=stream(size=bands)))
    assert predict(fit(rows)).prediction == near(later_paid(rows), 0.06)


def test_a_development_that_follows_no_law_is_drawn_through_points(fit):
    quick, slow = {"law": "exponential", "mean": 0.05}, {"law": "gamma", "shape": 4, "scale": 0.4}
    rows = drawn(book(3000, cluster=[stream(total=1, timing=quick), stream(total=1, timing=slow)]))
    spec = fit(rows)
    assert keys(spec).get("cluster.development.points")[-1][1] == near(2, 0.04)
    assert predict(spec).prediction == near(later_paid(rows), 0.07)


def test_the_errors_of_the_reserve_and_of_a_parameter_are_as_large_as_stated(fit):
    reserves, delays = [], []
    for seed in range(24):
        rows = drawn(book(200, years=4, cluster=stream(timing={"law": "exponential", "mean": 0.7})), seed)
        spec = fit(rows)
        found = predict(spec)
        reserves.append((later_paid(rows) - found.prediction) / found.std)
        if mean := keys(spec).get("delay.mean"):
            delays.append(math.log(mean / 0.3) / keys(spec).get("uncertainty.shared.0")["delay.mean"])
    # Of 24 standard normal values, the mean and the spread are this close 99 times in 100.
    for scores in (reserves, delays):
        assert abs(np.mean(scores)) < 0.55
        assert 0.62 < np.std(scores) < 1.38
