import pytest

DATES = "2024-01-20,2024-02-25"


def listing(header, *rows):
    return f"{header},occurred,paid_on,amount\n" + "".join(
        f"{label},{DATES},{paid}\n" for label, paid in rows
    )


def test_a_column_of_two_currencies_is_refused_until_it_is_split_or_ignored(reader):
    text = listing("Ccy", ("EUR", 1), ("eur", 2), ("", 4), ("JPY", 800))
    assert "line 5, column 'Ccy' (currency): 'JPY' is in another currency" in reader.refusal(text)
    assert reader(text, by="Ccy").segments[-1].data.amount.sum() == 2
    assert reader.data(text, columns={"currency": ""}).amount.sum() == 807
    assert reader.data(text.replace("JPY", "EUR")).amount.sum() == 807


@pytest.mark.parametrize("kind", ["Case reserve", "INCURRED"])
def test_a_transaction_that_is_no_payment_is_not_added_to_the_payments(reader, kind):
    text = listing("Transaction Type", ("Payment", 5), (kind, 3))
    assert reader.data(text).amount.sum() == 5
    assert "case reserves are left out" in reader.said(text)
    assert reader.data(text, columns={"type": ""}).amount.sum() == 8


def test_negative_recoveries_and_their_reversals_are_kept(reader):
    text = listing("Type", ("Payment", 9), ("Recovery", -3), ("Recovery", 1), ("Reserve", 0))
    assert reader.data(text).amount.tolist() == [9, -3, 1]


def test_a_triangle_of_paid_and_incurred_is_not_added_up(reader):
    text = "origin,age,measure,value\n2024,1,Paid,5\n2024,1,Incurred,9\n"
    triangle = reader.data(text, cumulative=False)
    assert (triangle.paid.tolist(), triangle.incurred.tolist()) == ([[5]], [[9]])


@pytest.mark.parametrize("header", ["line", "type"])
def test_rows_called_total_are_left_out_only_if_they_are_the_sum_of_the_others(reader, header):
    assert reader.data(listing(header, ("Own", 5), ("Fire", 7), ("Total", 12))).amount.tolist() == [5, 7]
    assert reader.data(listing(header, ("Partial", 5), ("Total", 70))).amount.tolist() == [5, 70]


@pytest.mark.parametrize("cumulative", [True, False])
def test_a_total_segment_is_not_counted_twice(reader, cumulative):
    text = "origin,age,line,paid\n2023,1,a,5\n2023,2,a,6\n2023,1,Total,5\n2023,2,Total,6\n"
    assert reader.data(text, cumulative=cumulative).paid[0, 0] == 5
    assert "2 of totals (lines 4, 5)" in reader.said(text, cumulative=cumulative)


def test_increments_that_no_column_tells_apart_are_refused(reader):
    text = "origin,age,paid,company\n2024,1,5,Acme\n2024,1,5,Acme\n"
    assert "already on line 2" in reader.refusal(text, cumulative=False)
    assert "differ in 'company'" in reader.said(text.replace("Acme", "Other", 1), cumulative=False)


def test_running_totals_in_a_listing_are_not_added_up_unless_the_user_says_so(reader):
    text = listing("claim", ("A", 5), ("A", 7)).replace("amount", "Paid (cumulative)")
    assert "--incremental" in reader.refusal(text)
    assert reader.data(text, cumulative=False).amount.sum() == 12


def test_a_ledgers_reversed_signs_earn_a_warning(reader):
    assert "most amounts are negative" in reader.said(listing("claim", ("A", -5), ("B", -7), ("B", 1)))
    assert "warning" not in reader.said(listing("claim", ("A", 5), ("B", 7), ("B", -100)))


def test_a_second_extract_with_its_columns_in_another_order_is_refused(reader):
    first = listing("claim", ("A", 5))
    assert reader.data(first + first).amount.tolist() == [5, 5]
    second = first.replace("occurred,paid_on", "paid_on,occurred")
    assert "line 3: repeats the header" in reader.refusal(first + second)
