import math

import pytest

from reservecli.errors import InputError
from reservecli.spec import scalars


@pytest.mark.parametrize(
    "text", ["1250", "01250", "1.25e3", "+1250.", "1 250", "1_250", "1'250", "1,250.0", "2500/2", "125000%"]
)
def test_a_number_has_many_spellings(text):
    assert scalars.number(text) == 1250


@pytest.mark.parametrize(
    "text",
    ["1,250", "1.250,5", "12 50", "nan", "inf", "0x10", "1/0", "1e200", "", True, [1], "7" * 10**5 + "x"],
    ids=lambda value: str(value)[:9],
)
def test_what_is_not_surely_a_number_is_refused(text):
    with pytest.raises(InputError):
        scalars.number(text)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("10:13", (10, 11, 12, 13)),
        ("0.1:0.7:0.2", (0.1, 0.3, 0.5, 0.7)),
        ("1:10:4", (1, 5, 9)),
        ("3:1:-1", (3, 2, 1)),
        ("5:5", (5,)),
        ("100,200, 7:8", (100, 200, 7, 8)),
        ("0,0.5", (0, 0.5)),
    ],
)
def test_a_range_includes_both_ends_and_lands_on_decimals(text, values):
    assert scalars.numbers(text) == values


@pytest.mark.parametrize("text", ["5:1", "1:2:0", "1:2:3:4", "1:", "0:1e9", "1,000", "1,200:1,500"])
def test_a_bad_range_is_refused(text):
    with pytest.raises(InputError):
        scalars.numbers(text)


@pytest.mark.parametrize(
    ("text", "quarters"), [("2", 2), ("Year", 4), ("month", 1 / 3), ("18 months", 6), ("ultimate", math.inf)]
)
def test_a_length_is_counted_in_the_spec_s_periods(text, quarters):
    assert scalars.length(text).periods("quarter") == quarters
