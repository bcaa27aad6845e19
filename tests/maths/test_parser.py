import math
import random

import numpy as np
import pytest

from reservecli.errors import InputError
from reservecli.maths.parser import MAX_DEPTH, MAX_LENGTH, MAX_OPERATIONS, parse

X = 1.7


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("5*x^2", 5 * X**2),
        ("5*x**2", 5 * X**2),
        ("5x²", 5 * X**2),
        ("5 X", 5 * X),
        ("5𝑥", 5 * X),
        ("1e3x", 1000 * X),
        ("5×10³·x", 5000 * X),
        ("-x^2", -(X**2)),
        ("2^-x", 2**-X),
        ("2^x^2", 2 ** (X**2)),
        ("8/x/2", 4 / X),
        ("8 - x - 2", 6 - X),
        ("5x/(1+x²)", 5 * X / (1 + X**2)),
        ("x(1 + x)(2 − x)", X * (1 + X) * (2 - X)),
        ("3[1 – e⁻ˣ]", 3 * (1 - math.exp(-X))),
        ("1 - e^{-2x}", 1 - math.exp(-2 * X)),
        ("x^2 exp(-x)", X**2 * math.exp(-X)),
        ("sin(2πx) + cos(pi*x)", math.sin(2 * math.pi * X) + math.cos(math.pi * X)),
        ("2√x + sqrt(x)", 3 * math.sqrt(X)),
        ("LOG(x) + ln(x)", 2 * math.log(X)),
        ("min(3, x, 2) + max(x, 4) + abs(1 - x)", 2 * X + 3),
        ("x^½", math.sqrt(X)),
        ("½x", X / 2),
        ("1½x", 1.5 * X),
        ("1/½", 2),
    ],
)
def test_a_formula_reads_as_in_code_or_in_a_paper(text, value):
    assert parse(text)(x=X) == pytest.approx(value, rel=1e-14)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1/2x", "two things"),
        ("e^-2x", "where the power ends"),
        ("1,000*x", "decimal point"),
        ("1 000*x", "decimal point"),
        ("exp(x", "ends"),
        ("exp(x, 2)", "number of arguments"),
        ("min(x)", "number of arguments"),
        ("", "ends"),
        ("x.real", "operator"),
        ("__import__('os')", "where a number"),
        ("x*9^9^9^9", "too large"),
        ("x + 1/0", "undefined"),
        ("(" * (MAX_DEPTH + 1) + "x" + ")" * (MAX_DEPTH + 1), "nested"),
        ("-" * 1000 + "x", "nested"),
        ("x" + "+x" * (MAX_OPERATIONS + 1), "operations"),
        ("1" * (MAX_LENGTH + 1), "longer"),
    ],
    ids=lambda value: value[:20],
)
def test_an_ambiguous_or_hostile_formula_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        parse(text)


def expression(draw, depth):
    """Text that is also Python, with brackets left to chance so that precedence matters."""
    kind = draw.randrange(5) if depth else 0
    if kind == 0:
        return draw.choice(["x", "x", "2.0", "0.5", "3.25"])
    inner = expression(draw, depth - 1)
    if kind == 1:
        return draw.choice(["({})", "-{}", "sin({})", "abs({})"]).format(inner)
    return inner + draw.choice(["+", "-", "*", "/", "**"]) + expression(draw, depth - 1)


def test_random_expressions_have_the_value_that_python_gives_them():
    draw, compared = random.Random(1), 0
    for text in (expression(draw, 3) for _ in range(1500)):
        try:
            # A complex step stands for a power of a negative number, which is undefined here.
            value = eval(text, {"x": X, "sin": math.sin, "abs": math.fabs})
        except (ArithmeticError, TypeError):
            continue
        if isinstance(value, float) and abs(value) < 1e6:
            assert parse(text)(x=X) == pytest.approx(value, rel=1e-9, abs=1e-12), text
            compared += 1
    assert compared > 1000


def test_any_text_is_a_formula_or_a_clear_refusal():
    draw, accepted = random.Random(2), 0
    pieces = [*"xxx()()+-*/^,. 0129e²⁻½√π[}%'\\_٣\0", "exp", "min", "**", "1e999", "\ud800"]
    for _ in range(8000):
        text = "".join(draw.choices(pieces, k=draw.randrange(1, 9)))
        try:
            formula = parse(text).allow_only(["x"])
        except InputError:
            continue
        assert formula(x=np.array([0, 0.5, np.inf])).dtype == float
        accepted += 1
    assert accepted > 200


@pytest.mark.parametrize(
    ("text", "value"), [("1_000*x", 2000), ("1_250_000.5x", 2500001), ("x/1_000", 0.002)]
)
def test_underscores_may_group_thousands(text, value):
    assert parse(text)(x=2.0) == value
