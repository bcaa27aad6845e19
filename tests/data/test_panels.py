import numpy as np
import pytest
from numpy.testing import assert_array_equal

PANEL = "PolicyNum,Year,Age,Freq\nB,2006,40,0\nB,2008,42,2\nA,2009,50,1\nA,2008,49,\nTotal,2008,,2\n"


def test_a_period_without_a_count_is_not_observed_and_not_zero(reader):
    panel = reader.data(PANEL)
    assert (panel.risks, panel.periods) == (("B", "A"), ("2006", "2007", "2008", "2009"))
    assert_array_equal(panel.counts, [[0, np.nan, 2, np.nan], [np.nan, np.nan, np.nan, 1]])
    assert "used 3, left out 1 of totals (line 6), 1 without a count. Claims: 3." in reader.said(PANEL)


def test_a_valuation_keeps_the_periods_that_have_ended_as_cut_does(reader):
    then, cut = reader.data(PANEL, valuation="2009-06-30"), reader.data(PANEL).cut(3)
    assert then.risks == cut.risks == ("B",)
    assert_array_equal(then.counts, cut.counts)


def test_periods_may_be_numbers_or_months(reader):
    assert reader.data("risk,period,count\nA,1,0\nA,3,1\n").periods == ("1", "2", "3")
    assert reader.data("risk,month,count\nA,2023-12,0\nA,2024-01,1\n").periods == ("2023-12", "2024-01")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("C,2008,1,1.5", "whole number"),
        ("C,2008,1,-1", "whole number"),
        ("B,2006,1,1", "on line 2"),
        (",2006,1,1", "no risk"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(reader, row, words):
    refusal = reader.refusal(PANEL + row)
    assert "line 7" in refusal
    assert words in refusal


RENEWALS = "risk,period,count\nA,2021-03-15,1\nA,2022-03-15,2\nB,2021-07-01,0\nB,2022-07-01,5\n"


def test_policies_that_renew_in_different_months_are_not_read_as_monthly_counts(reader):
    assert "--period year" in reader.refusal(RENEWALS)
    panel = reader.data(RENEWALS, period="year")
    assert (panel.periods, panel.counts.tolist()) == (("2021", "2022"), [[1, 2], [0, 5]])
    assert reader.data(RENEWALS, period="year", year_end="06-30").periods == ("2021", "2022", "2023")


def test_a_mistyped_year_does_not_quietly_move_the_forecast(reader):
    text = "risk,period,count\nA,2021,1\nA,2022,2\nB,2021,0\nB,{},5\n"
    assert "line 5, column 'period': '2122' is far" in reader.refusal(text.format(2122))
    assert "no risk has a count in 2023, 2024" in reader.said(text.format(2025))


def test_a_panel_with_periods_across_is_told_its_shape(reader):
    assert "a row for each risk and period" in reader.refusal("Policy,2021,2022\nA,1,2\nB,0,1\n")
