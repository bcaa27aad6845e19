import math

import pytest

from reservecli import predict
from tests.predictors.mixed_risk.books import (
    OBSERVED,
    SEASON,
    book,
    exponential,
    gamma,
    law,
    lognormal,
    pareto,
    table,
    uniform,
)
from tests.predictors.mixed_risk.dense import Dense, field

ONE = {"a": uniform(0.8, 3.5)}
TWO = ONE | {"b": uniform(0.1, 0.9)}
THREE = ONE | {"b": table([0, 0.2], [0.7, 0.3]), "c": table([60, 150], [0.4, 0.6])}
SIZE = lognormal("4.2 + 0.3*log(a)", 0.7)
FULL, UNKNOWN, LAST, ALONE = OBSERVED


def cases(name, informations, rate, size, grid=None, **keys):
    for each in informations:
        spec = book(rate, size, **{"structure": ONE, "observed": OBSERVED[each]} | keys)
        yield pytest.param(spec, {"order": 16, "further": 40} | (grid or {}), id=f"{name}, {each}")


CASES = [
    *cases(
        "inflation in a band",
        [FULL, UNKNOWN],
        f"a*{SEASON}",
        lognormal("4 + 0.05*x*a", 0.6),
        {"wait": 25},
        band=[50, 400],
        threshold=120,
    ),
    *cases(
        "linear contagion",
        OBSERVED,
        "a + 0.3*n",
        law("gamma", shape=2, scale="20*a + 3*n"),
        quantiles=[0.3, 0.995],
    ),
    *cases(
        "concave contagion",
        [UNKNOWN],
        "a*sqrt(1 + n)",
        law("weibull", shape="0.8 + 0.2*a", scale="100*1.02^n"),
        band=[40, 300],
        horizon=0.5,
    ),
    *cases(
        "time and count together",
        [UNKNOWN, LAST],
        f"a*{SEASON} + 0.2*n*exp(-0.1*x)",
        exponential("50*a*exp(0.04*x) + 2*n"),
        {"wait": 35},
        threshold=100,
    ),
    *cases(
        "a closed group",
        [UNKNOWN],
        "a*max(12 - n, 0)/6",
        pareto("2.5 + a", "300 + 10*n"),
        {"further": 8},
        horizon=3,
    ),
    *cases("a trend in sizes", [ALONE], "a + 0.2*n", exponential("50*a + 9*x"), {"wait": 35}, band=[50, 900]),
    *cases("a run-off", [FULL, ALONE], "4*a*exp(-0.5*x)", SIZE, horizon=5),
    *cases(
        "kinks",
        [UNKNOWN],
        "a*(1 + min(x, 3))",
        law("gamma", mean="100 + 10*abs(x - 1)", cv="1/a"),
        {"breaks": [1, 3], "wait": 10, "further": 50},
        quantiles=[0.9],
    ),
    *cases(
        "capped contagion", [FULL], "a*(1 + 0.2*min(n, 8))", SIZE, band=[100, math.inf], quantiles=[0.5, 0.9]
    ),
    *cases("a low cap on fast contagion", [FULL], "a*min(1 + n, 9)^2/20", SIZE, {"further": 55}),
    *cases("learning from claims", [LAST], "a/(1 + n)", SIZE, {"wait": 300}),
    *cases(
        "a gamma prior",
        [UNKNOWN],
        "a + 0.2*n",
        SIZE,
        {"pieces": {"a": [0, 1, 4, 16]}, "wait": 0},
        structure={"a": gamma(3, 1.5)},
        horizon=0.5,
    ),
    *cases(
        "an unknown season",
        [FULL],
        "a*(1 + b*sin(2*pi*x))",
        lognormal("4 + 0.3*a", "0.5 + b"),
        {"order": 12, "wait": 0, "further": 25},
        structure=TWO,
    ),
    *cases(
        "unknown contagion",
        [LAST],
        "a + b*n",
        lognormal("4 + 0.1*b*x", 0.7),
        {"order": 12, "wait": 20},
        structure=TWO,
        horizon=0.5,
    ),
    *cases(
        "three variables",
        [UNKNOWN],
        f"a*{SEASON}*(1 + b*n)",
        law("gamma", mean="c*(1 + 0.03*x)", cv=0.8),
        {"wait": 0},
        structure=THREE,
        horizon=0.25,
    ),
    *cases(
        "an unknown largest size",
        [UNKNOWN],
        "a/150",
        uniform(0, "a"),
        {"pieces": {"a": [260, 300, 600]}},
        structure={"a": uniform(200, 600)},
        threshold=300,
    ),
]


@pytest.mark.parametrize(("spec", "grid"), CASES)
def test_every_figure_agrees_with_equations_solved_on_a_dense_grid(spec, grid):
    result, dense = predict(spec), Dense(spec, **grid)
    expected = dense.figures()
    assert {key: field(result, key) for key in expected} == pytest.approx(expected, rel=1e-6, abs=0)
    for each in result.first_claim.quantiles if result.first_claim else ():
        chance, excess = dense.excess(each.value)
        assert chance == pytest.approx(1 - each.level, rel=1e-6) if each.value else chance <= 1 - each.level
        assert each.tvar == pytest.approx(each.value + excess / (1 - each.level), rel=1e-6)


def test_amounts_alone_under_inflation_teach_of_a_rate_that_may_be_next_to_zero():
    spec = book("a", exponential("60*1.05^x"), structure={"a": uniform(0, 4)}, observed=OBSERVED[ALONE])
    expected = Dense(spec, {"a": [0, 0.1, 0.4, 1, 4]}, order=12, wait=350).figures()
    assert predict(spec).structure["a"].mean == pytest.approx(expected["structure.a.mean"], rel=1e-6)


def test_rates_too_high_for_the_forward_equations_do_not_spoil_the_posterior():
    spec = book("a*0.9^n", exponential("200*1.05^x/a"), structure={"a": lognormal(0.7, 0.66)}, horizon=0.2)
    spec["observed"] = OBSERVED[UNKNOWN]
    dense = Dense(spec, {"a": [0.05, 1, 3, 12]}, order=20)
    assert predict(spec).structure["a"].mean == pytest.approx(
        dense.weights @ dense.theta["a"][:, 0], rel=1e-6
    )
