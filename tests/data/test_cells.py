from datetime import date

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from reservecli.data.parsing.ages import age_number
from reservecli.data.parsing.dates import DateStyle, stated_style
from reservecli.data.parsing.distinct import distinct, natural_order
from reservecli.data.parsing.numbers import NumberCells, decimal_mark
from reservecli.data.parsing.periods import read_periods
from reservecli.errors import InputError


def numbers(*texts, mark="."):
    return NumberCells.of(pl.Series(texts, dtype=pl.String)).read(mark)


@pytest.mark.parametrize(
    "text",
    ["1234.5", " 1,234.50 ", "$1,234.5", "US$ 1,234.5", "1 234.5 €", "1'234.50", "CHF 1’234.50", "1.2345E+03",
     "１２３４.５", "+1234.5", "1\u202f234.5", "'1234.5", "1234.5 kr"],
)  # fmt: skip
def test_a_number_is_read_however_it_is_dressed(text):
    assert numbers(text).values[0] == 1234.5


@pytest.mark.parametrize(
    "text", ["-1234.5", "(1,234.50)", "($1,234.50)", "$(1,234.5)", "1234.5-", "−1234.5", "-£1,234.5"]
)
def test_negatives_are_read_as_accountants_write_them(text):
    assert numbers(text).values[0] == -1234.5


@pytest.mark.parametrize(
    "text",
    [
        "12O.50",
        "1,23.4",
        "12,34",
        "1.2.3",
        "(5",
        "--5",
        "(-5)",
        "5%",
        "5k",
        "5 CR",
        "inf",
        "1e999",
        "1 2",
        "0x10",
    ],
)
def test_a_slip_is_not_tidied_into_a_number(text):
    assert numbers(text).bad[0]


def test_lakhs_blanks_and_dashes():
    found = numbers("12,34,567", "", "n/a", None, " $ - ")
    np.testing.assert_array_equal(found.or_zero, [1234567, np.nan, np.nan, np.nan, 0])
    assert not found.bad.any()


@given(
    st.lists(st.integers(-(10**12), 10**12), min_size=1, max_size=6),
    st.sampled_from([",.", ".,", " ,", "'."]),
)
def test_money_in_any_locale_shows_its_own_decimal_mark(cents, marks):
    texts = [f"{each / 100:,.2f}".translate(str.maketrans(",.", marks)) for each in cents]
    cells = NumberCells.of(pl.Series(texts))
    found = decimal_mark([cells])
    assert (found.mark, found.doubt) == (marks[1], None)
    assert cells.read(found.mark).values.tolist() == [each / 100 for each in cents]


def test_the_decimal_mark_is_found_however_far_down_it_shows():
    assert decimal_mark([NumberCells.of(pl.Series(["1.000"] * 6000 + ["2.000.000"]))]).mark == ","


@pytest.mark.parametrize(
    "text",
    ["2021-01-19", "2021/1/19", "2021.01.19", "20210119", "19/01/2021", "19.1.21", "19 Jan 2021", "19-JAN-21",
     "January 19th, 2021", "Tue, 19 Jan 2021", "19JAN2021:08:00:00", "19. Januar 2021", "19 de enero de 2021",
     "44215", "44215.75", "2021-01-19T23:59:59.5-05:00", "19/01/2021 3:04 PM", "2021年1月19日",
     "19-JAN-21 12.00.00.000000 AM", "2021-01-19-00.00.00.000000", "2021-01-19 10:00:00 CET"],
)  # fmt: skip
def test_a_date_is_read_in_its_usual_spellings(text):
    (tidy,) = distinct(pl.Series([text]), timeless=True).texts
    assert DateStyle("dmy").read(tidy) == date(2021, 1, 19)


@pytest.mark.parametrize("text", ["2021-03", "202103", "03/2021", "Mar-21", "März 2021"])
def test_a_month_alone_is_its_first_day(text):
    assert DateStyle().read(text) == date(2021, 3, 1)


@pytest.mark.parametrize(
    "text", ["2021-02-30", "2021", "9999-12-31", "19 Foo 2021", "1/2", "", "2021-01-19 x", "1e5", "Jan"]
)
def test_what_is_no_date_is_not_read_as_one(text):
    assert DateStyle().read(text) is None


@pytest.mark.parametrize("given_", ["mdy", "MM/DD/YYYY", "m/d/yyyy", "%m/%d/%Y", "%m/%d/%Y %H:%M"])
def test_a_date_format_has_three_spellings(given_):
    assert stated_style(given_).read("03/02/2022") == date(2022, 3, 2)


@pytest.mark.parametrize("given_", ["european", "%d/%m", "%Y%Y", "%", ""])
def test_a_format_that_cannot_give_a_date_is_refused(given_):
    with pytest.raises(InputError, match="--date-format"):
        stated_style(given_)


def test_2011_12_is_a_month_or_a_split_year_as_its_neighbours_are():
    assert [each.kind for each in read_periods(["2011-11", "2011-12"], DateStyle())] == ["date", "date"]
    assert [each.index for each in read_periods(["2011-12", "2012-13"], DateStyle())] == [2012, 2013]


@pytest.mark.parametrize("text", ["2024Q3", "2024-q3", "Q3 2024", "3Q24", "FY24 Q3"])
def test_quarters(text):
    assert read_periods([text], DateStyle())[0].index == 4 * 2024 + 2


@pytest.mark.parametrize("text", ["12", "12.0", "12m", "12 months", "Dev 12", "lag_12", "X12", "1.2E+01"])
def test_ages(text):
    assert age_number(text) == 12


def test_names_sort_by_their_numbers():
    assert sorted(["s10", "s2", "10", "9"], key=natural_order) == ["9", "10", "s2", "s10"]


@pytest.mark.parametrize(
    ("text", "mark", "value"),
    [
        ("1.234,-", ",", 1234),
        ("Fr. 100.–", ".", 100),
        ("€ 5,--", ",", 5),
        ("-7,-", ",", -7),
        ("▲8円", ".", -8),
    ],
)
def test_a_dash_for_no_cents_is_no_minus(text, mark, value):
    assert decimal_mark([NumberCells.of(pl.Series([text]))]).mark == mark
    assert numbers(text, mark=mark).values[0] == value


@pytest.mark.parametrize("spelling", ["{}{:02}", "{}.{}", "{}-{}", "{}{}", "{}T{}"])
def test_quarters_without_a_q_are_not_months(spelling):
    texts = [spelling.format(*each) for each in [(2023, 4), (2024, 1), (2024, 2)]]
    assert read_periods(texts, DateStyle()) == read_periods(["2023Q4", "2024Q1", "2024Q2"], DateStyle())


@pytest.mark.parametrize(
    ("texts", "unit", "kind"),
    [
        (["2024-01", "2024-02"], None, "date"),
        (["2024-01", "2024-02"], 3, "quarter"),
        (["2024-01", "2024-04"], 3, "date"),
        (["2023-04", "2024-04"], None, "date"),
        (["2023-12", "2024-01"], None, "date"),
    ],
)
def test_labels_that_may_be_months_are_quarters_only_under_such_a_header(texts, unit, kind):
    assert {period.kind for period in read_periods(texts, DateStyle(), unit)} == {kind}
