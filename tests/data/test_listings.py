import pickle
from collections import Counter
from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from reservecli.errors import InputError
from reservecli.spec.calendar import clock

HEADER = "claim,occurred,reported,paid_on,amount\n"
MONTHS = {"year": 12, "quarter": 3, "month": 1}


def month(day):
    return 12 * day.year + day.month - 1


def end_of(index):
    return date((index + 1) // 12, (index + 1) % 12 + 1, 1) - timedelta(1)


def csv(rows):
    return HEADER + "".join(",".join(map(str, row)) + "\n" for row in rows)


def book(seed, claims=25):
    """Payments in no order, from 2019 on."""
    random = np.random.default_rng(seed)
    rows = []
    for claim in range(claims):
        occurred = date(2019, 1, 1) + timedelta(int(random.integers(1400)) if claim else 0)
        reported = occurred + timedelta(int(random.exponential(90)) if claim else 0)
        for _ in range(random.integers(1, 4)):
            paid_on = reported + timedelta(int(random.exponential(300)))
            rows.append((f"C{claim}", occurred, reported, paid_on, int(random.integers(-50, 900))))
    return [rows[place] for place in random.permutation(len(rows))]


@settings(max_examples=40)
@given(
    st.integers(0, 99),
    st.integers(12 * 2020, 12 * 2024),
    st.integers(1, 12),
    st.sampled_from(
        [
            ("year", "year"),
            ("year", "quarter"),
            ("year", "month"),
            ("quarter", "quarter"),
            ("quarter", "month"),
        ]
    ),
)
def test_the_triangle_is_what_counting_by_hand_gives(reader, seed, last, year_end, lengths):
    rows, (period, step) = book(seed), (MONTHS[name] for name in lengths)
    options = {
        "period": lengths[0],
        "step": lengths[1],
        "year_end": f"{end_of(12 * 2021 + year_end - 1):%m-%d}",
    }
    triangle = reader.data(csv(rows), valuation=end_of(last), **options).triangle()

    starts = [m for m in range(12 * 2019 - period + 1, last + 1) if (m - year_end) % period == 0]
    ages = sorted(range(last + 1 - starts[0], 0, -step))
    assert triangle.ages.tolist() == ages
    for origin, start in enumerate(starts):
        own = [row for row in rows if start <= month(row[1]) < start + period]
        for column, age in enumerate(ages):
            paid = [row[4] for row in own if month(row[3]) < start + age and row[4]]
            known = {row[0] for row in own if month(row[2]) < start + age}
            expected = [sum(paid), len(paid), len(known)] if start + age <= last + 1 else [np.nan] * 3
            tables = (triangle.paid, triangle.payment_count, triangle.reported_count)
            np.testing.assert_array_equal([table[origin, column] for table in tables], expected)


@pytest.mark.parametrize("columns", [{}, {"reported": ""}])
@pytest.mark.parametrize("earlier", [date(2021, 12, 31), date(2022, 6, 17)])
def test_cutting_a_listing_is_reading_it_at_that_date(reader, columns, earlier):
    whole = reader.data(csv(book(1)), columns=columns)
    cut, then = (
        whole.cut(clock(earlier) - whole.origins.first),
        reader.data(csv(book(1)), valuation=earlier, columns=columns),
    )
    assert cut.origins == then.origins
    for name in ("occurred", "claim", "paid_on", "amount"):
        np.testing.assert_array_equal(getattr(cut, name), getattr(then, name))
    assert cut.amount.sum() == sum(row[4] for row in book(1) if row[3] <= earlier)


def test_rows_of_one_claim_are_found_in_any_order(reader):
    rows = book(2, claims=3000)
    listing = reader.data(csv(row for row in rows if row[4]))
    assert np.bincount(listing.claim).tolist() == list(Counter(row[0] for row in rows if row[4]).values())


def test_a_fiscal_year_bears_the_number_of_the_year_in_which_it_ends(reader):
    rows = [
        ("A", "2023-06-30", "2023-07-01", "2023-07-02", 1),
        ("B", "2023-07-01", "2023-07-01", "2023-12-02", 2),
    ]
    assert reader.data(csv(rows), year_end="06-30").origins.labels == ("2023", "2024")
    assert reader.data(csv(rows), year_end="06-30", period="quarter").origins.labels == (
        "2023Q4",
        "2024Q1",
        "2024Q2",
    )


def test_a_valuation_counts_to_the_end_of_its_day(reader):
    rows = [("A", "2024-01-10", "2024-01-10", f"2024-09-{day}", day) for day in (15, 16)]
    listing = reader.data(csv(rows), valuation="2024-09-15")
    assert (listing.triangle().ages.tolist(), listing.amount.tolist()) == ([8.5], [15])
    assert listing.time(listing.paid_on) == pytest.approx([8 + 14.5 / 30])


def test_whole_months_stand_at_their_middles_and_are_valued_at_their_ends(reader):
    rows = [(n, "2024-01-01", "2024-02-01", f"2024-0{n}-01", 1) for n in range(2, 7)]
    listing = reader.data(csv(rows), valuation="2024-03-01")
    assert (listing.monthly, listing.origins.valuation) == (True, date(2024, 3, 31))
    assert listing.time(listing.paid_on).tolist() == [1.5, 2.5]


def test_a_claim_with_nothing_paid_is_reported_but_makes_no_payment(reader):
    rows = [("A", "2024-01-10", "2024-01-12", "", ""), ("B", "2024-01-10", "2024-01-12", "2024-02-02", 0)]
    triangle = reader.data(csv(rows)).triangle()
    assert (triangle.reported_count[0, 0], triangle.payment_count[0, 0], triangle.paid[0, 0]) == (2, 0, 0)


def test_odd_claims_are_read_and_the_oddity_is_said(reader):
    rows = [
        ("A", "2023-01-10", "2023-03-01", "2023-02-02", 1),
        ("A", "2024-01-10", "2024-01-12", "2024-02-02", 2),
        ("", "2024-01-10", "2024-01-12", "2024-02-02", 3),
        ("", "2024-01-10", "2024-01-12", "2024-02-02", 4),
    ]
    listing, said = reader.data(csv(rows)), reader.said(csv(rows))
    assert listing.claim.tolist() == [0, 1, 2, 3]
    assert listing.reported[0] == listing.paid_on[0]
    for words in (
        "2 rows without a claim number",
        "more than one accident date",
        "For 1 claim the report date",
    ):
        assert words in said


def test_dates_and_amounts_alone_have_no_triangle(reader):
    listing = reader.data("Date,Loss\n1980-01-03,1.5\n1981-06-04,2.25\n")
    assert (listing.amount.tolist(), listing.identified) == ([1.5, 2.25], False)
    with pytest.raises(InputError, match="--column paid_on="):
        listing.triangle()


GOOD = ("A", "2024-01-20", "2024-01-22", "2024-02-25", 5)


@pytest.mark.parametrize(
    ("row", "options", "words"),
    [
        (
            ("B", "2024-03-20", "2024-03-22", "2024-02-25", 5),
            {},
            "line 3, column 'paid_on': '2024-02-25' is before",
        ),
        (("B", "2024-03-20", "2024-03-19", "2024-04-25", 5), {}, "line 3, column 'reported'"),
        (("B", "2024-02-30", "2024-03-22", "2024-04-25", 5), {}, "line 3, column 'occurred'"),
        (("B", "", "2024-03-22", "2024-04-25", 5), {}, "line 3, column 'occurred'"),
        (("B", "2024-03-20", "2024-03-22", "", 5), {}, "line 3, column 'paid_on'"),
        (("B", "2024-03-20", "2024-03-22", "2024-04-25", ""), {}, "line 3, column 'amount'"),
        (("B", "2024-03-20", "", "", ""), {}, "--column reported="),
        (
            ("B", "03/02/2024", "04/05/2024", "04/05/2024", 5),
            {},
            "line 3, column 'occurred': '03/02/2024' could",
        ),
        (("B", "13/02/2024", "04/25/2024", "04/25/2024", 5), {}, "Make them agree"),
        (
            ("B", "1901-01-01", "2024-03-22", "2024-04-25", 5),
            {"period": "month"},
            "line 3, column 'occurred'",
        ),
        (GOOD, {"valuation": "2023-12-31"}, "--valuation"),
        (GOOD, {"valuation": "2024-01-21"}, "no claim was known"),
        (GOOD, {"period": "quarter", "step": "year"}, "--step"),
        (GOOD, {"cumulative": True}, "--cumulative"),
    ],
)
def test_a_bad_row_is_refused_with_its_line_and_column(reader, row, options, words):
    assert words in reader.refusal(csv([GOOD, row]), **options)


def test_a_segment_reads_as_it_would_alone_and_a_bad_one_stops_no_other(reader):
    books = {
        "s10": book(3),
        "s2": [row for row in book(4) if row[1].year > 2020],
        "bad": [GOOD, (*GOOD[:4], "x")],
    }
    text = "line," + csv((name, *row) for name, rows in books.items() for row in rows)
    reading = reader(text, by="LINE", valuation="2024-06-30")
    assert [segment.name for segment in reading.segments] == ["bad", "s2", "s10"]
    assert f"segment 'bad', line {text.count(chr(10))}," in str(reading.failures[0][1])
    assert "2 in segments that cannot be read" in reading.notes[-1]
    for segment in pickle.loads(pickle.dumps(reading.segments[1:])):
        alone = reader.data(csv(books[segment.name]), valuation="2024-06-30")
        assert segment.data.origins == alone.origins
        np.testing.assert_array_equal(segment.data.triangle().reported_count, alone.triangle().reported_count)
        np.testing.assert_array_equal(segment.data.triangle().paid, alone.triangle().paid)


def test_a_segment_called_total_loss_is_no_total(reader):
    text = "kind," + csv([("Total loss", *GOOD), ("Total loss", "B", "", *GOOD[2:])])
    assert "line 3" in reader.refusal(text, by="kind")


@pytest.mark.parametrize("missing", ["", "#N/A", "NULL", "#REF!", "-"])
def test_rows_without_a_claim_number_stay_apart_and_their_case_reserves_earn_a_warning(reader, missing):
    text = (
        "claim,occurred,paid_on,amount,outstanding\n"
        f"{missing},2023-01-10,2023-02-01,0,900\n"
        "A,2023-01-10,2023-03-01,100,500\n"
        f"{missing},2023-01-10,2023-04-01,30,0\n"
        "A,2023-01-10,2024-03-01,500,0\n"
    )
    assert reader.data(text).occurred.size == 3
    assert "a case reserve has no claim number on line 2" in reader.said(text)
