import numpy as np
import pytest

from reservecli.maths.curves import FormulaCurve, Polyline, RateCurve, TimedCurve
from reservecli.maths.laws import Discrete, Exponential
from reservecli.maths.parser import parse

X = np.array([1e-6, 0.3, 1, 2.5, 7])


@pytest.mark.parametrize(
    ("rate", "integral"),
    [
        ("3", 3 * X),
        ("1/sqrt(x)", 2 * np.sqrt(X)),
        ("2 + cos(2*pi*x)", 2 * X + np.sin(2 * np.pi * X) / (2 * np.pi)),
        ("max(0, 2 - x)", np.where(X < 2, 2 * X - X**2 / 2, 2)),
    ],
)
def test_a_rate_integrates_to_its_closed_form(rate, integral):
    assert RateCurve(parse(rate), 7.0)(X) == pytest.approx(integral, rel=1e-10)


@pytest.mark.parametrize(
    ("formula", "limit"),
    [
        ("4*(1 - exp(-x))", 4),
        ("5x/(1 + x)", 5),
        ("1 - (1 + x)^-0.2", 1),
        ("min(x, 3) + min(max(x - 400, 0), 1)", 4),
        ("(exp(x) - 1)/(exp(x) + 1)", 1),
        ("x/sqrt(1 + x^2)", 1),
        ("5x", np.inf),
        ("log(1 + x)", np.inf),
        ("log(1 + log(1 + x))", np.inf),
    ],
)
def test_a_formula_has_its_limit(formula, limit):
    assert FormulaCurve(parse(formula)).limit == pytest.approx(limit, rel=1e-11)


@pytest.mark.parametrize(
    ("rate", "limit"),
    [
        ("x*exp(-x)", 1),
        ("exp(-x) + 20*exp(-(20*(x - 100.3))^2)", 1 + np.pi**0.5),
        ("1/(1 + x^2)", np.pi / 2),
        ("1/(1 + x)", np.inf),
        ("x/(1 + x^2)", np.inf),
    ],
)
def test_a_rate_has_its_whole_integral(rate, limit):
    assert RateCurve(parse(rate), np.inf).limit == pytest.approx(limit, rel=1e-10)


def test_every_curve_is_0_before_0_and_its_limit_at_infinity():
    for curve in (
        FormulaCurve(parse("2*(1 - (1 + x)*exp(-x))")),
        RateCurve(parse("2*exp(-x)"), np.inf),
        Polyline((0, 1, 3), (0, 1, 2)),
        TimedCurve(2, Exponential(1.0)),
    ):
        assert curve(np.array([-1, 0, np.inf])) == pytest.approx([0, 0, 2], rel=1e-11)


def test_kinks_are_found_in_formulas_and_laws():
    assert sorted(FormulaCurve(parse("min(x^2, 2) + abs(x - 3) + x")).kinks(5)) == pytest.approx(
        [0, 2**0.5, 3]
    )
    assert TimedCurve(1, Discrete((1.0, 4.0), (0.5, 0.5))).kinks(5).tolist() == [0, 1, 4]


def test_only_a_curve_of_straight_pieces_has_knots():
    assert FormulaCurve(parse("min(3x, 1.5)")).knots(1.0) == pytest.approx([0, 0.5, 1])
    assert FormulaCurve(parse("x + x^2/1e6")).knots(1.0) is None
