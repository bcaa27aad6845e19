import numpy as np
import pytest

from reservecli.errors import InputError
from reservecli.maths.parser import parse


def test_variables_broadcast():
    assert parse("a*x")(a=[[1], [2]], x=[3, 4]).tolist() == [[3, 4], [6, 8]]


def test_where_a_formula_is_undefined_it_is_nan_without_a_warning():
    assert np.isnan(parse("sqrt(x) + log(x)/x")(x=-1))


def test_constants_and_functions_are_not_variables():
    assert parse("Theta*exp(pi*x) + e").names == {"theta", "x"}


def test_an_unknown_name_is_refused_with_the_nearest():
    with pytest.raises(InputError, match=r"'sqr'\. Did you mean 'sqrt'"):
        parse("sqr(x)").allow_only(["x"])


def test_a_switch_is_zero_at_each_kink():
    first, second = parse("min(x, 2) + abs(x - 5)").switches
    assert (first(x=2), second(x=5)) == (0, 0)


def test_an_overflow_is_counted_though_the_result_hides_it():
    assert parse("1/x^2").overflows(x=np.array([1e100, 1e200])).tolist() == [0, 1]
