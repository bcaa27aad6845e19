from datetime import date, timedelta

import pytest

ACCIDENTS = [date(2023, month, 14 + month) for month in range(1, 7)]


def listing(pairs):
    return "occurred,paid_on,amount\n" + "".join(f"{occurred},{paid_on},1\n" for occurred, paid_on in pairs)


def month_end(day):
    return day.replace(month=day.month + 1, day=1) - timedelta(1)


@pytest.mark.parametrize(
    "spell",
    [
        lambda day: (day, f"{day:%Y-%m}"),
        lambda day: (month_end(day), day),
        lambda day: (day.replace(day=1), month_end(day)),
    ],
)
def test_one_column_of_months_makes_every_date_a_month(reader, spell):
    found = reader.data(listing(map(spell, ACCIDENTS)))
    assert found.monthly
    assert (
        found.time(found.paid_on).tolist()
        == found.time(found.occurred).tolist()
        == [0.5, 1.5, 2.5, 3.5, 4.5, 5.5]
    )


def test_exact_payment_dates_keep_a_valuation_inside_a_month(reader):
    found = reader.data(listing((day.replace(day=1), day) for day in ACCIDENTS), valuation="2023-06-15")
    assert (found.monthly, found.origins.valuation, found.amount.size) == (False, date(2023, 6, 15), 5)


def test_an_extract_that_stops_long_before_the_valuation_earns_a_warning(reader):
    text = listing((day, day + timedelta(delay)) for day in ACCIDENTS for delay in (1, 2, 3))
    assert "the last date is 2023-06-23" in reader.said(text, valuation="2023-12-31")
    assert "warning" not in reader.said(text, valuation="2023-06-30")


def test_a_far_last_date_does_not_become_the_valuation(reader):
    text = listing([*((day, day) for day in ACCIDENTS), (ACCIDENTS[0], "2032-03-04")])
    assert "line 8, column 'paid_on': '2032-03-04' is long after" in reader.refusal(text)
    assert "1 after the valuation" in reader.said(text, valuation="2023-06-30")


def test_a_placeholder_is_no_accident_date(reader):
    assert "line 2, column 'occurred'" in reader.refusal(listing([("1900-01-01", "2023-03-04")]))


@pytest.mark.parametrize("nothing", ["0000-00-00", "00.00.0000", "0"])
def test_a_date_of_zeros_is_no_date(reader, nothing):
    text = listing([("2023-03-04", "2023-03-14"), ("2023-03-04", nothing)])
    assert "line 3, column 'paid_on'" in reader.refusal(text)
    assert reader.data(text.removesuffix("1\n") + "0\n").amount.tolist() == [1]


def test_dates_that_a_spreadsheet_half_converted_are_refused(reader):
    texts = [("25/01/2023", "2023-12-30")]
    swapped = [(f"2023-{day:02}-03", "2023-12-30") for day in range(4, 9)]
    assert "line 3, column 'occurred': '2023-04-03' may have" in reader.refusal(listing(texts + swapped))
    assert reader.data(listing([*texts, *swapped, ("2023-04-13", "2023-12-30")])).amount.size == 7
